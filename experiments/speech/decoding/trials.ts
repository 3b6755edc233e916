// Which part of each passage was recorded, and its bands on the sound's clock.

import { basename } from 'node:path';
import type { Cleaning } from '../../../analysis/cleaning/cleaning.js';
import { type Span, usableSpans } from '../../../analysis/cleaning/gaps.js';
import { readCleaned } from '../../../analysis/cleaning/plan.js';
import type { Run, Stimulus } from '../../../analysis/participant.js';
import { type BandJob, fillBand, type SimpleBand } from '../../../analysis/speech/bands.js';
import type { Supervision } from '../../../input/progress.js';
import type { Hertz, Seconds } from '../../../input/units.js';
import { segmentAt } from '../../../recordings/joints.js';
import { type Signal, sharedFloat32 } from '../../../signal/arrays.js';
import { inParallel } from '../../../signal/pool.js';
import { allEnded } from '../../../signal/settled.js';
import { mean, sd } from '../../../signal/statistics.js';
import type { Envelope } from './envelope-file.js';
import type { DecodingSettings } from './settings.js';

export interface Passage {
  /** From 1, over all runs. */
  number: number;
  run: Run;
  stimulus: Stimulus;
  /** The attended voice, and then the ignored one if there is one. */
  voices: Envelope[];
}

/** Lengths and spans are in samples at the decoder's rate, from the start of the sound. */
export interface Trial extends Passage {
  name: string;
  /** As it was played. */
  planned: number;
  /** As far as it was recorded without a break. */
  length: number;
  usable: Span[];
  /** Z-scored over the usable spans, and zero outside them. */
  bands: Partial<Record<SimpleBand, Float32Array[]>>;
  /** Why any of it is missing. */
  losses: string[];
}

const BANDS_MODULE = new URL('../../../analysis/speech/bands.js', import.meta.url);
const VALUES_AT_ONCE = 2 ** 22;
const CHANNELS_A_JOB = 8;
/** Read to either side for the filters to settle, in periods of the high-pass edge. */
const SETTLING = 8;
/** Left out to either side of a bad span, where the filters ring. */
const GUARD: Seconds = 0.25;

export const usableLength = ({ usable }: Trial): number =>
  usable.reduce((total, { start, end }) => total + end - start, 0);

/** The usable samples, end to end. */
export function usablePart(signal: Signal, usable: readonly Span[]): Float64Array {
  const part = new Float64Array(usable.reduce((total, { start, end }) => total + end - start, 0));
  let at = 0;
  for (const { start, end } of usable) {
    part.set(signal.subarray(start, end), at);
    at += end - start;
  }
  return part;
}

/** Z-scores in place by the usable samples, and blanks the others so that they weigh nothing in a model. */
export function standardise<Values extends Signal>(signal: Values, usable: readonly Span[]): Values {
  const part = usablePart(signal, usable);
  const [level, spread] = [mean(part), sd(part)];
  signal.fill(0);
  let at = 0;
  for (const { start, end } of spread > 0 ? usable : []) {
    for (let i = start; i < end; i++) signal[i] = (part[at++]! - level) / spread;
  }
  return signal;
}

function extentOf(passage: Passage, rate: Hertz, unbroken: Span) {
  const { run, stimulus, voices } = passage;
  const known = Math.min(...voices.map(({ values }) => values.length));
  const planned = stimulus.duration > 0 ? Math.round(stimulus.duration * rate) : known;
  const until = (sample: number) =>
    Math.max(0, Math.ceil(((sample - stimulus.sample) * rate) / stimulus.samplesPerSecond - 1e-6));
  const next = run.stimuli.find(({ sample, stimFile }) => stimFile && sample > stimulus.sample);
  const limits: [number, string][] = [
    [planned, ''],
    [known, 'the stimulus file is shorter than the event'],
    [
      until(unbroken.end),
      unbroken.end < run.recording.samples ? 'the recording was paused' : 'the recording ends',
    ],
    [next ? until(next.sample) : planned, 'the next passage begins'],
  ];
  const [length, reason] = limits.reduce((a, b) => (b[0] < a[0] ? b : a));
  return { planned, length, losses: planned - length > 0.05 * rate ? [reason] : [] };
}

/** Without its offset, which float32 would keep in place of the detail. */
function sharedCopy(signal: Float64Array, copy: Float32Array): Float32Array {
  const level = mean(signal);
  for (let i = 0; i < signal.length; i++) copy[i] = signal[i]! - level;
  return copy.subarray(0, signal.length);
}

interface Cutting extends Supervision {
  cleaning: Cleaning;
  settings: DecodingSettings;
  rate: Hertz;
  bands: readonly SimpleBand[];
}

/** Gives a function that cuts one trial. It filters in pieces, and keeps its memory from one to the next. */
export function trialCutter({ cleaning, settings, rate, bands, signal }: Cutting, sampleRate: Hertz) {
  const edges = { lowFrequency: settings.lowFrequency, highGamma: settings.highGamma };
  const settling: Seconds = SETTLING / settings.lowFrequency[0];
  const margin = Math.ceil(settling * sampleRate);
  const piece = Math.ceil(
    rate * Math.max(4 * settling, VALUES_AT_ONCE / (cleaning.channels.length * sampleRate)),
  );
  let buffers: Float32Array[] = [];

  return async function cut(passage: Passage): Promise<Trial> {
    const { run, stimulus } = passage;
    // Past a joint, the time within the sound is unknown.
    const unbroken = segmentAt(run.recording, stimulus.sample);
    const { planned, length, losses } = extentOf(passage, rate, unbroken);
    const step = stimulus.samplesPerSecond / rate;
    const outputs = bands.map(() => cleaning.channels.map(() => sharedFloat32(length)));
    const bad: Span[] = [];
    for (let first = 0; first < length; first += piece) {
      const last = Math.min(length, first + piece);
      const onset = stimulus.sample + first * step;
      const from = Math.max(unbroken.start, Math.floor(onset) - margin);
      const to = Math.min(unbroken.end, Math.ceil(stimulus.sample + last * step) + margin);
      const { data, gaps } = await readCleaned(run.recording, cleaning, from, to);
      for (const gap of gaps) {
        const start = Math.floor((gap.start - stimulus.sample) / step - GUARD * rate);
        const end = Math.ceil((gap.end - stimulus.sample) / step + GUARD * rate);
        if (end <= 0 || start >= length) continue;
        bad.push({ start, end });
        losses.push(gap.reason);
      }
      if ((buffers[0]?.length ?? 0) < to - from) buffers = data.map(() => sharedFloat32(to - from + margin));
      const inputs = data.map((channel, index) => sharedCopy(channel, buffers[index]!));
      const jobs = bands.flatMap((band, index) =>
        Array.from({ length: Math.ceil(inputs.length / CHANNELS_A_JOB) }, (_, job): BandJob => {
          const own = (all: Float32Array[]) => all.slice(job * CHANNELS_A_JOB, (job + 1) * CHANNELS_A_JOB);
          const parts = own(outputs[index]!).map((output) => output.subarray(first, last));
          return {
            band,
            edges,
            rate: sampleRate,
            inputs: own(inputs),
            outputs: parts,
            start: onset - from,
            step,
          };
        }),
      );
      await inParallel(BANDS_MODULE, fillBand, jobs, { signal });
    }
    const usable = usableSpans({ start: 0, end: length }, bad);
    for (const channel of outputs.flat()) standardise(channel, usable);
    return {
      ...passage,
      name: basename(stimulus.stimFile!).replace(/-[0-9a-f]{8}(?=\.\w+$)/, ''),
      planned,
      length,
      usable,
      bands: Object.fromEntries(bands.map((band, index) => [band, outputs[index]!])),
      losses: [...new Set(losses)],
    };
  };
}

/** One trial is read while another is filtered. */
export async function cutTrials(
  passages: readonly Passage[],
  cutting: Cutting,
  sampleRate: Hertz,
): Promise<Trial[]> {
  const trials: Trial[] = [];
  let [next, done] = [0, 0];
  async function lane(): Promise<void> {
    const cut = trialCutter(cutting, sampleRate);
    while (next < passages.length) {
      const index = next++;
      trials[index] = await cut(passages[index]!);
      cutting.progress?.('Filtering', ++done / passages.length);
    }
  }
  await allEnded([lane(), lane()]);
  return trials;
}
