// A step of 20 mV is planted at a joint. Whatever an analysis reads must be the same as without the step, and must
// differ once the joint is no longer marked.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { findBlinks } from '../../analysis/cleaning/artifacts.js';
import { describeBadSpans, markBadSpans } from '../../analysis/cleaning/bad-spans.js';
import { readBridged } from '../../analysis/cleaning/gaps.js';
import { surveyRuns } from '../../analysis/cleaning/survey.js';
import { forEachEpoch } from '../../analysis/evoked/epochs.js';
import { findScales, trackScale } from '../../experiments/am-scales/analysis/blocks.js';
import { trackingSchema } from '../../experiments/am-scales/analysis/settings.js';
import { envelopeSchema } from '../../experiments/audiobook/envelope/settings.js';
import { highGammaSchema } from '../../experiments/audiobook/high-gamma/settings.js';
import { readTrials } from '../../experiments/audiobook/high-gamma/trials.js';
import { analyzeFfr } from '../../experiments/ffr/analysis/analyze.js';
import { ffrAnalysisSchema } from '../../experiments/ffr/analysis/settings.js';
import { iiptAnalysisSchema } from '../../experiments/iipt/analysis/settings.js';
import { readStretches } from '../../experiments/iipt/analysis/stretches.js';
import { analyzeSequence } from '../../experiments/sequence/analysis/analyze.js';
import { sequenceAnalysisSchema } from '../../experiments/sequence/analysis/settings.js';
import { trialCutter } from '../../experiments/speech/decoding/trials.js';
import { jointAt } from '../../recordings/joints.js';
import { defaultFir, prepareFir } from '../../signal/fir.js';
import { scratch } from '../support/scratch.js';
import {
  electrodes,
  largestDifference,
  memoryRun,
  noise,
  participantOf,
  stimulus,
} from './evoked/synthetic.js';

const RATE = 1000;
const JOINT = 12_345;
const CHANNELS = electrodes('Cz', 'Fz');
const AS_RECORDED = { picks: [0, 1], steps: [], channels: CHANNELS, chosen: [] };

function runWith(stimuli, { step = 0.02, joints = [JOINT] } = {}) {
  const data = noise(2, 25 * RATE, 5e-6, 1).map((signal) =>
    signal.map((value, at) => value + (at < JOINT ? 0 : step)),
  );
  return memoryRun(data, RATE, CHANNELS, stimuli, { badSpans: joints.map(jointAt) });
}

const train = (interval, fields = () => ({})) =>
  Array.from({ length: Math.floor(23 / interval) }, (_, index) =>
    stimulus(Math.round((1 + index * interval) * RATE), RATE, 'tone', fields(index)),
  );

/** `numbersOf` gives lists of numbers. The tolerance is a share of the largest in each. */
async function expectUntouched(stimuli, numbersOf) {
  const [level, stepped] = [
    await numbersOf(runWith(stimuli, { step: 0 })),
    await numbersOf(runWith(stimuli)),
  ];
  const error = (found, truth) =>
    Math.max(
      ...truth.map(
        (list, index) =>
          largestDifference(found[index] ?? [], list) /
          largestDifference(
            list,
            list.map(() => 0),
          ),
      ),
    );
  expect(level.length).toBeGreaterThan(0);
  expect(stepped).toHaveLength(level.length);
  expect(error(stepped, level)).toBeLessThan(1e-3);
  const unmarked = (step) => numbersOf(runWith(stimuli, { step, joints: [] }));
  expect(error(await unmarked(0.02), await unmarked(0))).toBeGreaterThan(0.02);
}

const valuesNamed = ({ measures }, pattern) =>
  measures.filter(({ name }) => pattern.test(name)).map(({ value }) => [value]);

test('a read holds nothing from beyond a joint, however short its segment', async () => {
  const within = fc.integer({ min: 1, max: 59 });
  const check = async (joints, around, before, after) => {
    const levels = Float64Array.from(
      { length: 60 },
      (_, at) => 1 + joints.filter((joint) => joint <= at).length,
    );
    const { recording } = memoryRun([levels], 1, [], [], { badSpans: joints.map(jointAt) });
    const [start, end] = [around - before, around + 1 + after];
    const { data, gaps } = await readBridged(recording, start, end, [0], { around });
    expect(data[0]).toEqual(new Float64Array(end - start).fill(levels[around]));
    expect(gaps.map((gap) => gap.start)).toEqual(joints.filter((joint) => joint > start && joint < end));
  };
  await fc.assert(
    fc.asyncProperty(fc.array(within, { maxLength: 6 }), within, fc.nat(80), fc.nat(80), check),
    { seed: 1 },
  );
});

test('an epoch may end or start at a joint, but neither cross it nor lie beyond it from its stimulus', async () => {
  const kept = async (first, offsets) => {
    const run = runWith(offsets.map((offset) => stimulus(JOINT + offset, RATE, String(offset))));
    const filter = prepareFir(defaultFir(RATE, { low: 1, high: 30 }));
    const request = {
      conditionOf: ({ trialType }) => trialType,
      extent: { first, length: 100 },
      picks: [0],
      filter,
    };
    const tallies = await forEachEpoch([run], request, ({ data }) => {
      expect(Math.max(...data[0].map(Math.abs))).toBeLessThan(1e-4);
    });
    return offsets.map((offset) => [...tallies.get(String(offset)).dropped.keys()][0] ?? 'kept');
  };
  const across = 'across a joint in the recording';
  expect(await kept(-20, [-80, -79, 19, 20])).toEqual(['kept', across, across, 'kept']);
  expect(await kept(500, [-600, -100, 0])).toEqual(['kept', across, 'kept']);
});

test('sequence', async () => {
  const analysis = sequenceAnalysisSchema.parse({
    reference: 'recorded',
    channels: ['Cz'],
    evoked: { band: [1, 30] },
  });
  const protocol = { conditions: [{ name: 'tone', sound: { type: 'tone' } }], analysis };
  await expectUntouched(train(0.7), async (run) =>
    valuesNamed(await analyzeSequence(participantOf(protocol, run)), /amplitude/i),
  );
});

test('ffr', async () => {
  const protocol = {
    frequencies: [133],
    duration: 0.2,
    ramp: 0.005,
    analysis: ffrAnalysisSchema.parse({ reference: 'recorded' }),
  };
  const tones = train(0.25, (index) => ({ frequency: 133, polarity: index % 2 ? 1 : -1 }));
  await expectUntouched(tones, async (run) =>
    valuesNamed(await analyzeFfr(participantOf(protocol, run)), /amplitude/i),
  );
});

test('iipt', async () => {
  const tones = train(0.3, () => ({ frequency: 500 }));
  await expectUntouched(tones, async (run) => {
    const { stretches } = await readStretches(
      participantOf({}, run),
      AS_RECORDED,
      iiptAnalysisSchema.parse({}),
      [500],
      0.03,
    );
    expect(stretches).toHaveLength(1 + run.recording.badSpans.length);
    return stretches.map(({ data }) => data.data);
  });
});

test.each([
  ['ends just before', JOINT - 6010],
  ['starts just after', JOINT + 0.5],
  ['is cut by', JOINT - 4000],
])('am-scales, with a scale that %s the joint', async (_, start) => {
  const study = {
    modulation: 39,
    octaves: 2,
    duration: 0.5,
    analysis: trackingSchema.parse({}),
  };
  const tones = Array.from({ length: 12 }, (_, index) => ({
    ...stimulus(start + 500 * index, RATE, 'tone', { frequency: 220 * 2 ** (index / 6), mode: 'major' }),
    duration: 0.5,
  }));
  await expectUntouched(tones, async (run) => {
    const [scale] = findScales([run], study);
    const [{ energy }] = await trackScale(scale, AS_RECORDED, study, {}, 0);
    return [energy.filter(Number.isFinite)];
  });
});

const PASSAGES = [JOINT - 4000, JOINT + 10].map((sample) => ({
  ...stimulus(sample, RATE, 'speech'),
  duration: 6,
}));

test.each(PASSAGES)('speech decoding, with a passage from sample $sample', async (passage) => {
  const cutting = { cleaning: AS_RECORDED, settings: envelopeSchema.parse({}), rate: 64, bands: ['lf'] };
  const stimulus = { ...passage, stimFile: 'a.wav' };
  await expectUntouched([stimulus], async (run) => {
    const trial = await trialCutter(
      cutting,
      RATE,
    )({ run, stimulus, voices: [{ values: new Float64Array(6 * 64) }] });
    return trial.bands.lf;
  });
});

test('high gamma', async () => {
  const stimFile = join(scratch(), 'voice.wav');
  const sound = Int16Array.from(
    { length: 5 * 8000 },
    (_, at) => 9000 * Math.sin(at / 12) * Math.sin(at / 900),
  );
  const words = (...values) => Buffer.from(Uint32Array.from(values).buffer);
  const format = words(16, 0x10001, 8000, 16_000, 0x100002);
  const parts = [
    'RIFF',
    words(36 + sound.byteLength),
    'WAVEfmt ',
    format,
    'data',
    words(sound.byteLength),
    sound.buffer,
  ];
  writeFileSync(stimFile, Buffer.concat(parts.map((part) => Buffer.from(part))));
  await expectUntouched([], async (run) => {
    const passages = PASSAGES.map((passage) => ({ run, stimulus: { ...passage, stimFile } }));
    const { trials } = await readTrials(passages, AS_RECORDED, highGammaSchema.parse({}), {});
    return trials.flatMap(({ fast, slowChannels }) => [fast.data, slowChannels.data]);
  });
});

test('the survey holds no step, and no step is taken for a blink or an artifact', async () => {
  await expectUntouched([], async (run) => (await surveyRuns([run], [0, 1])).data);
  const { data, rate } = await surveyRuns([runWith([])], [0]);
  expect(findBlinks(data[0], rate)).toEqual([]);
  const spansOf = async (run) => (await markBadSpans(run, AS_RECORDED)).recording.badSpans;
  expect(await spansOf(runWith([]))).toEqual([jointAt(JOINT)]);
  expect(await spansOf(runWith([], { joints: [] }))).toMatchObject([{ reason: 'large artifact' }]);
  expect(describeBadSpans([runWith([])])).toMatchObject([
    {
      caption: expect.stringMatching(/^Interruptions/),
      rows: [[expect.any(String), 1, expect.any(String), 'joint between segments']],
    },
  ]);
});
