import { expect, test } from 'vitest';
import { analyzeSequence } from '../../../../experiments/sequence/analysis/analyze.js';
import { sequenceAnalysisSchema } from '../../../../experiments/sequence/analysis/settings.js';
import {
  add,
  brainNoise,
  bump,
  cap,
  measured,
  memoryRun,
  participantOf,
  stimulus,
} from '../../../analysis/evoked/synthetic.js';

const RATE = 200;
const TONES = ['usual', 'rare'].map((name) => ({ name, sound: { type: 'tone', duration: 0.1 } }));
const STEADY = TONES.map(({ name }) => ({ name, sound: { type: 'am-tone', modulation: 40.5, duration: 2 } }));

/** Every third trial is rare, and is followed by `wave` in every channel. */
function session({ wave = [], size = 0, seed = 1, trials = 90, interval = 0.8, channels = cap(12) }) {
  const data = brainNoise(channels, (trials * interval + 1) * RATE, seed);
  const stimuli = Array.from({ length: trials }, (_, index) =>
    stimulus(Math.round((0.5 + index * interval) * RATE), RATE, index % 3 === 0 ? 'rare' : 'usual'),
  );
  for (const { sample, trialType } of stimuli)
    if (trialType === 'rare')
      add(
        data,
        sample,
        wave,
        channels.map(() => size),
      );
  return memoryRun(data, RATE, channels, stimuli);
}

const analyze = (run, analysis = {}, conditions = TONES) =>
  analyzeSequence(participantOf({ conditions, analysis: sequenceAnalysisSchema.parse(analysis) }, run));
const steps = ({ skipped }) => skipped.map(({ step, reason }) => `${step}: ${reason}`).join('\n');

test('a planted difference is found in the mean of the named channels', async () => {
  const run = session({ wave: bump(0.03, RATE), size: -40e-6 });
  const result = await analyze(run, {
    channels: ['e2', 'E1'],
    evoked: { band: [0, 40], contrast: ['Rare', 'usual'] },
  });
  const where = { roi: 'E2+E1', condition: 'rare - usual' };
  expect(Math.abs(measured(result, 'contrastMeanPeakAmplitude', where) + 40e-6)).toBeLessThan(6e-6);
  expect(Math.abs(measured(result, 'contrastMeanPeakLatency', where) - 0.12)).toBeLessThan(0.011);
  expect(measured(result, 'contrastMeanPeakP', where)).toBeLessThan(1e-6);
  const latency = async (peakSign) =>
    measured(await analyze(run, { evoked: { peakSign } }), 'evokedPeakLatency', {
      channel: 'E1',
      condition: 'rare',
    });
  expect(Math.abs((await latency('negative')) - 0.12)).toBeLessThan(0.011);
  expect(Math.abs((await latency('positive')) - 0.12)).toBeGreaterThan(0.05);
});

test('an electrode that would cost every epoch is dropped, and the report says for what', async () => {
  const channels = cap(12);
  const data = brainNoise(channels, 30 * RATE, 1);
  for (let at = 0; at < data[2].length; at++) data[2][at] += 1e-3 * Math.sin(at / 5);
  const stimuli = Array.from({ length: 30 }, (_, at) => stimulus(RATE + 160 * at, RATE, 'usual'));
  const { quality, warnings } = await analyze(memoryRun(data, RATE, channels, stimuli), {
    exclude: ['E1'],
    evoked: { reject: '300 µV' },
  });
  expect(warnings.join()).toMatch(/treated as bad: E3\./);
  expect(
    quality.find(({ caption }) => caption?.startsWith('Bad channels')).rows.map((row) => row.slice(0, 2)),
  ).toEqual([
    ['E1', 'excluded by the protocol'],
    ['E3', 'over the amplitude limit'],
  ]);
});

test('with no settings, modulated sounds get both analyses, at their exact rate', async () => {
  const wave = new Float64Array(2 * RATE).map((_, i) => Math.sin((2 * Math.PI * 40.5 * i) / RATE));
  const result = await analyze(session({ wave, size: 5e-6, trials: 45, interval: 2.4 }), {}, STEADY);
  expect(result.sections.map(({ title }) => title)).toEqual(['Evoked responses', 'Steady-state responses']);
  const at = (name, condition) => measured(result, name, { condition, channel: 'E1', frequency: 40.5 });
  expect(at('spectralSnr', 'rare')).toBeGreaterThan(10);
  expect(at('phaseLockedSnr', 'rare')).toBeGreaterThan(at('spectralSnr', 'rare') + 6);
  expect(Math.abs(at('spectralSnr', 'usual'))).toBeLessThan(2);
});

test('deaf listeners show nothing', async () => {
  const analysis = { evoked: { contrast: ['rare', 'usual'] }, spectrum: {} };
  for (let seed = 0; seed < 8; seed++) {
    const { measures, headline } = await analyze(
      session({ seed, trials: 30, interval: 2.4, channels: cap(6) }),
      analysis,
      STEADY,
    );
    expect(
      Math.min(...measures.filter(({ name }) => name.endsWith('P')).map(({ value }) => value)),
    ).toBeGreaterThan(0.01);
    expect(headline.filter(({ value }) => /^No .* detected/.test(value))).toHaveLength(3);
  }
});

test('what the data cannot support is skipped with its reason', async () => {
  const run = session({ trials: 9, channels: cap(1) });
  const conditions = [...TONES, { name: 'never', sound: { type: 'tone' } }];
  const evoked = { band: [1, 100], contrast: ['never', 'usual'] };
  const result = await analyze(
    run,
    { evoked, spectrum: { window: [0, 1], frequencies: [99, 50] } },
    conditions,
  );
  expect(steps(result)).toMatch(/to never: .*no such event.*Low-pass at 100 Hz.*Contrast.*at 99 Hz/s);
  expect(result.warnings.join()).toMatch(/At 50 Hz, mains hum/);
  expect(result.measures.every(({ value }) => Number.isFinite(value))).toBe(true);
  const none = await analyze(run, { evoked: { reject: '1 nV' } });
  expect(none.warnings.join()).toMatch(/No response could be measured.*Only 0 of 6 epochs/);
  expect(steps(await analyze(run, { evoked: { band: [150, 300] } }))).toMatch(/holds nothing of the band/);
  expect((await analyze(session({ trials: 1 }))).headline[0].value).toBe('No response detected');
});

test('mistakes are refused before anything is read', async () => {
  const run = session({ trials: 3 });
  await expect(analyze(run, { channels: 'Cz' })).rejects.toThrow(/analysis.channels.*Cz/);
  await expect(analyze(run, { evoked: { contrast: ['odd', 'usual'] } })).rejects.toThrow(
    /"odd", which is no condition/,
  );
  await expect(analyze(run, { spectrum: {} })).rejects.toThrow(/no "frequencies"/);
  await expect(analyze(run, { spectrum: { frequencies: 40 } })).rejects.toThrow(/no "window"/);
  await expect(analyze(run, {}, [{ name: 'other', sound: { type: 'tone' } }])).rejects.toThrow(
    /no event of other/,
  );
  expect(run.reads).toEqual([]);
});
