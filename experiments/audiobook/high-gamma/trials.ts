// Each passage's recording in the high-gamma and the slow band, on the sound's clock, with its predictors.

import type { Cleaning } from '../../../analysis/cleaning/cleaning.js';
import { regressOutReferences, sensorNoiseSuppressor } from '../../../analysis/cleaning/denoise.js';
import { readBridged } from '../../../analysis/cleaning/gaps.js';
import { readCleaned } from '../../../analysis/cleaning/plan.js';
import { isSensor, pick } from '../../../analysis/cleaning/sensors.js';
import type { Participant, Run, Stimulus } from '../../../analysis/participant.js';
import type { Hertz, Seconds } from '../../../input/units.js';
import { type Span, segmentAt } from '../../../recordings/joints.js';
import { extended } from '../../../signal/arrays.js';
import { fromRows, type Matrix, multiply, toRows } from '../../../signal/matrix.js';
import { inParallel } from '../../../signal/pool.js';
import { resampleAll } from '../../../signal/resample.js';
import { mean } from '../../../signal/statistics.js';
import { checkedHash } from '../../speech/decoding/envelope-file.js';
import {
  highGammaFilter,
  PREDICTORS,
  type Predictors,
  predictorsOf,
  SLOW_RATE,
  slowFilter,
} from './predictors.js';
import type { HighGammaSettings } from './settings.js';

export interface Passage {
  run: Run;
  stimulus: Stimulus;
}

export interface Trial extends Predictors {
  /** Channels × samples. Bad spans are zero here, and in the predictors. */
  fast: Matrix;
  slowChannels: Matrix;
}

const MARGIN: Seconds = 2;
/** A channel that sits at its highest or lowest value for this share of a passage is saturated. */
const SATURATED = 0.002;

export async function saturatedChannels(passages: readonly Passage[]): Promise<string[]> {
  const names = new Set<string>();
  for (const { run, stimulus } of passages) {
    const recording = run.unprocessed ?? run.recording;
    const { channels, samples } = recording;
    const picks = [...channels.keys()].filter((index) => isSensor(channels[index]!));
    const start = Math.max(0, Math.round(stimulus.sample));
    const data = await recording.read(
      start,
      Math.min(samples - start, Math.round((stimulus.duration || 60) * stimulus.samplesPerSecond)),
      picks,
    );
    for (const [index, signal] of data.entries()) {
      let low = Infinity;
      let high = -Infinity;
      let atLow = 0;
      let atHigh = 0;
      for (let at = 0; at < signal.length; at++) {
        const value = signal[at]!;
        if (value <= low) {
          atLow = value === low ? atLow + 1 : 1;
          low = value;
        }
        if (value >= high) {
          atHigh = value === high ? atHigh + 1 : 1;
          high = value;
        }
      }
      if (atLow + atHigh > Math.max(20, SATURATED * signal.length)) names.add(channels[picks[index]!]!.name);
    }
  }
  return [...names];
}

/** Centred, and zero within the gaps. It works in place. */
function blanked(
  signal: Float64Array,
  rate: Hertz,
  gaps: readonly Span[],
  { sample, samplesPerSecond }: Stimulus,
): Float64Array {
  const placeOf = (at: number) => Math.max(0, Math.round(((at - sample) * rate) / samplesPerSecond));
  const level = mean(signal);
  for (let at = 0; at < signal.length; at++) signal[at]! -= level;
  for (const { start, end } of gaps) signal.fill(0, placeOf(start), placeOf(end));
  return signal;
}

async function readTrial(
  { run: { recording }, stimulus }: Passage,
  predictors: Predictors,
  cleaning: Cleaning,
  settings: HighGammaSettings,
) {
  const { sample, samplesPerSecond } = stimulus;
  const heard = Math.min(
    predictors.envelope.length / settings.rate,
    stimulus.duration || Infinity,
    (recording.samples - sample) / samplesPerSecond,
  );
  const [start, end] = [
    Math.floor(sample - MARGIN * samplesPerSecond),
    Math.ceil(sample + (heard + MARGIN) * samplesPerSecond),
  ];
  // From a joint onward, the time within the sound is no longer known.
  const gaps = [
    ...recording.badSpans.filter((span) => span.start < end && span.end > start),
    { start: segmentAt(recording, sample).end, end },
  ];
  const [fastFilter, slow] = [highGammaFilter(recording.sampleRate, settings), slowFilter(settings)];
  const cut = (signal: Float64Array, rate: Hertz) =>
    blanked(signal.subarray(0, Math.floor(heard * rate)), rate, gaps, stimulus);
  const fastOf = (signals: Float64Array[]) =>
    fromRows(
      resampleAll(signals.map(fastFilter.zeroPhase), samplesPerSecond, settings.rate, {
        start: sample - start,
        length: Math.floor(heard * settings.rate),
        keep: settings.band[1] + settings.transition,
      }).map((signal) => cut(signal, settings.rate)),
    );
  const lead = Math.round((MARGIN - 0.1) * SLOW_RATE);
  const slowOf = (signals: Float64Array[]) =>
    fromRows(
      resampleAll(signals, samplesPerSecond, SLOW_RATE, {
        start: sample - start - (lead * samplesPerSecond) / SLOW_RATE,
        keep: 2 * settings.slowBand[1],
      }).map((signal) => cut(slow.zeroPhase(signal).subarray(lead), SLOW_RATE)),
    );

  const { data } = await readCleaned(recording, cleaning, start, end, sample);
  const picks = [...recording.channels.keys()].filter(
    (index) => recording.channels[index]!.type === 'ref' && !recording.channels[index]!.bad,
  );
  const references =
    picks.length > 0 ? (await readBridged(recording, start, end, picks, { around: sample })).data : [];
  const fast = fastOf(data);
  const slowChannels = slowOf(data);
  const fitted = (signal: Float64Array, { columns }: Matrix, rate: Hertz) =>
    blanked(extended(signal, 0, columns, 'zero'), rate, gaps, stimulus);
  const trial = {
    fast,
    slowChannels,
    carrier: fitted(predictors.carrier, fast, settings.rate),
    envelope: fitted(predictors.envelope, fast, settings.rate),
    pitch: predictors.pitch.slice(0, fast.columns),
    slow: fitted(predictors.slow, slowChannels, SLOW_RATE),
  };
  return { trial, fast: fastOf(references), slowChannels: slowOf(references) };
}

/** `methods` says which of TSPCA and SNS were applied. Both are for MEG, and are fitted within each band. */
export async function readTrials(
  passages: readonly Passage[],
  cleaning: Cleaning,
  settings: HighGammaSettings,
  { signal, progress }: Participant<unknown>,
) {
  const paths = [...new Set(passages.map(({ stimulus }) => stimulus.stimFile!))];
  for (const path of paths) await checkedHash(path);
  const predictors = await inParallel(
    PREDICTORS,
    predictorsOf,
    paths.map((path) => ({ path, settings })),
    { task: 'Predictors', signal, progress },
  );
  const read: Awaited<ReturnType<typeof readTrial>>[] = [];
  for (const passage of passages) {
    signal?.throwIfAborted();
    progress?.('Filtering', read.length / passages.length);
    read.push(
      await readTrial(passage, predictors[paths.indexOf(passage.stimulus.stimFile!)]!, cleaning, settings),
    );
  }
  const trials: Trial[] = read.map(({ trial }) => trial);
  const references = read[0]!.fast.rows;
  const meg = [...cleaning.channels.keys()].filter((index) => cleaning.channels[index]!.type !== 'eeg');
  const suppresses = settings.neighbours > 0 && meg.length > settings.neighbours;
  for (const [key, rate] of [
    ['fast', settings.rate],
    ['slowChannels', SLOW_RATE],
  ] as const) {
    if (references > 0)
      regressOutReferences(
        trials.map((trial) => trial[key]),
        read.map((each) => each[key]),
        Math.round(settings.referenceShift * rate),
      );
    if (!suppresses) continue;
    const megOf = (trial: Trial) =>
      meg.length === trial[key].rows ? trial[key] : fromRows(pick(toRows(trial[key]), meg));
    const suppressor = sensorNoiseSuppressor(trials.map(megOf), settings.neighbours);
    for (const trial of trials)
      for (const [rank, samples] of toRows(multiply(suppressor, megOf(trial))).entries())
        trial[key].data.set(samples, meg[rank]! * samples.length);
  }
  const methods = [
    ...(references > 0
      ? [
          `${references} reference sensors, shifted by up to ${1000 * settings.referenceShift} ms, were regressed out (TSPCA).`,
        ]
      : []),
    ...(suppresses
      ? [
          `Each MEG sensor was replaced by its projection on the ${settings.neighbours} that correlated most with it (SNS).`,
        ]
      : []),
  ];
  return { trials, methods };
}
