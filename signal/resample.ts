// Band-limited resampling by any real ratio, with no delay: output k is the input at sample
// start + k · fromRate / toRate. It is flat to 0.9 of the lower Nyquist frequency and stops all above that Nyquist.
import { InputError } from '../input/errors.js';
import { copyExtended, type Edges, type Signal } from './arrays.js';
import { kaiserBeta, kaiserOrder, sinc } from './fir.js';
import { inLanes, spaced } from './lanes.js';
import { remembered } from './tables.js';
import { kaiserShape } from './windows.js';
import { type Address, withScratch } from './workspace.js';

const ATTENUATION = 100;
/** Enough that a first stage adds next to nothing to the errors of the second. */
const THINNING_ATTENUATION = 120;
const PASSED = 0.9;
/** Rows of the table for a cycle of the lower rate. Interpolation between them errs by -108 dB. */
const PHASES = 512;
const MOST_STEP = 20_000;
const PIECE = 2 ** 16;
/** Signals that are resampled together share the work of finding each output's weights. */
const LANES = 16;
const FEWEST_LANES = 5;

/** The filter passes up to the first share of the lower Nyquist frequency, and stops from the second. */
type Transition = readonly [pass: number, stop: number];

const SHARP: Transition = [PASSED, 1];

/** Where only the `kept` share matters, the transition may reach as far above the Nyquist frequency as below. */
function transitionFor(kept: number): Transition {
  const pass = Math.max(0.5, Math.ceil(20 * kept - 1e-9) / 20);
  return pass > PASSED ? SHARP : [pass, 2 - pass];
}

/** The size of the table of weights for a step, in input samples, from one output to the next. */
function tableShape(step: number, [pass, stop]: Transition): { taps: number; phases: number } {
  const stretch = Math.max(1, step);
  const taps = 8 * Math.ceil(kaiserOrder(ATTENUATION, (stop - pass) / (2 * stretch)) / 8);
  const least = Math.ceil(PHASES / stretch);
  // Where the ratio is a small fraction, every output can fall on a row, which halves the work.
  for (let period = 1; period <= 2 * least; period++) {
    if (Math.abs(period * step - Math.round(period * step)) < 1e-10) {
      return { taps, phases: period * Math.ceil(least / period) };
    }
  }
  return { taps, phases: least };
}

/** A windowed sinc for a position `fraction` past a sample. It sums to 1, so that an offset leaves no ripple. */
function weightsOf(taps: number, cutoff: number, window: (position: number) => number, fraction: number) {
  const weights = new Float64Array(taps).map((_, tap) => {
    const distance = tap + 1 - taps / 2 - fraction;
    return sinc(cutoff * distance) * window((2 * distance) / taps);
  });
  const total = weights.reduce((sum, weight) => sum + weight);
  return weights.map((weight) => weight / total);
}

const weightTable = remembered((step: number, pass: number, stop: number) => {
  const { taps, phases } = tableShape(step, [pass, stop]);
  const cutoff = (stop + pass) / (2 * Math.max(1, step));
  const window = kaiserShape(kaiserBeta(ATTENUATION));
  const table = new Float64Array((phases + 1) * taps);
  for (let phase = 0; 2 * phase <= phases; phase++) {
    const row = weightsOf(taps, cutoff, window, phase / phases);
    table.set(row, phase * taps);
    table.set(row.reverse(), (phases - phase) * taps);
  }
  return table;
});

/** The length of a filter that lets one sample in `factor` be kept, with nothing folded into what `step` keeps. */
const thinningTaps = (step: number, factor: number) =>
  8 * Math.ceil(kaiserOrder(THINNING_ATTENUATION, 1 / factor - 1 / step) / 8);

/** The sharp filter is long, so a large step costs far less after a short one has thinned the input by this factor. */
function thinningFactor(step: number, transition: Transition): number {
  const cost = (factor: number) =>
    factor === 1
      ? tableShape(step, transition).taps
      : (thinningTaps(step, factor) * step) / factor + 1.5 * tableShape(step / factor, transition).taps;
  const factors = [1, Math.floor(step / 2), Math.floor(step / 1.5)].filter((factor) => factor > 0);
  return factors.reduce((best, factor) => (cost(factor) < cost(best) ? factor : best));
}

const thinningWeights = remembered((step: number, factor: number) =>
  weightsOf(thinningTaps(step, factor), 1 / factor, kaiserShape(kaiserBeta(THINNING_ATTENUATION)), 0),
);

/** One pass of a filter. Its output k is its input at `start + k · step`. */
interface Stage {
  start: number;
  step: number;
  taps: number;
  phases: number;
  table(): Float64Array;
}

function stagesOf(step: number, start: number, factor: number, transition: Transition): Stage[] {
  const sharp = (step: number, start: number) => ({
    start,
    step,
    ...tableShape(step, transition),
    table: () => weightTable(step, ...transition),
  });
  if (factor === 1) return [sharp(step, start)];
  const whole = Math.floor(start);
  return [
    {
      start: whole,
      step: factor,
      taps: thinningTaps(step, factor),
      phases: 1,
      table: () => thinningWeights(step, factor),
    },
    sharp(step / factor, (start - whole) / factor),
  ];
}

type Span = { start: number; end: number };

const inputOf = ({ start, end }: Span, stage: Stage): Span => ({
  start: Math.floor(stage.start + start * stage.step) + 1 - stage.taps / 2,
  end: Math.floor(stage.start + (end - 1) * stage.step) + 1 + stage.taps / 2,
});

function planResampling(
  fromRate: number,
  toRate: number,
  { start = 0, keep = Infinity }: Placement,
  factorFor = thinningFactor,
) {
  const step = fromRate / toRate;
  if (!(toRate > 0 && step > 0 && step <= MOST_STEP && Number.isFinite(start))) {
    throw new InputError(
      `Cannot resample from ${fromRate} to ${toRate} Hz, starting at sample ${start}. ` +
        `Both rates must be positive, and the first at most ${MOST_STEP} times the second.`,
    );
  }
  const transition = transitionFor((2 * keep) / Math.min(fromRate, toRate));
  const stages = stagesOf(step, start, factorFor(step, transition), transition);
  const unchanged = step === 1 && Number.isInteger(start);
  const span = (first: number, count: number) =>
    stages.reduceRight(inputOf, { start: first, end: first + count });

  /** One signal, or up to `LANES` side by side. They begin at input sample `offset`. */
  function run(signals: readonly Signal[], offset: number, edges: Edges, first: number, count: number) {
    const results = signals.map((): Float64Array => new Float64Array(count));
    if (unchanged) {
      for (const [lane, signal] of signals.entries())
        copyExtended(results[lane]!, signal, start + first - offset, edges);
      return results;
    }
    const lanes = signals.length === 1 ? 1 : LANES;
    const reach = span(0, 1);
    const piece = Math.min(PIECE, Math.ceil(Math.max(PIECE / lanes, 4 * (reach.end - reach.start)) / step));
    withScratch((space) => {
      const { copyLanes, interpolate, interpolateMany } = space.kernels;
      const tables = stages.map(({ table }) => space.put(table()));
      /** Where these samples of the input lie, after it has been through so many stages. */
      function through(passed: number, wanted: Span): Address {
        const length = wanted.end - wanted.start;
        const stage = stages[passed - 1];
        if (!stage) {
          const [lines, apart] = [space.allocate(lanes * spaced(length)), spaced(length)];
          for (const [lane, signal] of signals.entries())
            copyExtended(space.view(lines + 8 * lane * apart, length), signal, wanted.start - offset, edges);
          if (lanes === 1) return lines;
          const woven = signals.length < lanes ? space.zeros(lanes * length) : space.allocate(lanes * length);
          copyLanes(woven, lanes, 1, lines, 1, apart, length, signals.length);
          return woven;
        }
        const { start, step, phases, taps } = stage;
        const output = space.allocate(lanes * length);
        (lanes === 1 ? interpolate : interpolateMany)(
          through(passed - 1, inputOf(wanted, stage)),
          Math.floor(start + wanted.start * step),
          output,
          wanted.start,
          length,
          start,
          step,
          tables[passed - 1]!,
          phases,
          taps,
          space.allocate(taps),
        );
        return output;
      }
      for (let done = 0; done < count; done += piece) {
        const length = Math.min(piece, count - done);
        space.scoped(() => {
          const woven = through(stages.length, { start: first + done, end: first + done + length });
          const apart = spaced(length);
          const lines = lanes === 1 ? woven : space.allocate(lanes * apart);
          if (lanes > 1) copyLanes(lines, 1, apart, woven, lanes, 1, length, signals.length);
          for (const [lane, result] of results.entries())
            result.set(space.view(lines + 8 * lane * apart, length), done);
        });
      }
    });
    return results;
  }

  function runAll(
    signals: readonly Signal[],
    ...request: [offset: number, edges: Edges, first: number, count: number]
  ) {
    return inLanes(signals, LANES, FEWEST_LANES).flatMap((some) => run(some, ...request));
  }

  /** How many outputs lie before an input sample. */
  const countBefore = (sample: number) => Math.max(0, Math.ceil((sample - start) / step - 1e-6));
  return { span, run: runAll, countBefore };
}

interface Placement {
  /** The input sample of the first output. It may have a fraction. */
  start?: number;
  /** The highest frequency that matters. Those above it may be weakened or mixed, which saves most of the work. */
  keep?: number;
}

export interface ResampleOptions extends Placement {
  /** How many samples to give. By default, as many as cover the rest of the input. */
  length?: number;
  /** `reflect` by default. Use `zero` for a sound, which has silence around it. */
  edges?: Edges;
}

/** Signals of one length. It is several times as fast as taking them one by one, and equal but for rounding. */
export function resampleAll(
  signals: readonly Signal[],
  fromRate: number,
  toRate: number,
  options: ResampleOptions = {},
): Float64Array[] {
  const { run, countBefore } = planResampling(fromRate, toRate, options);
  return run(
    signals,
    0,
    options.edges ?? 'reflect',
    0,
    options.length ?? countBefore(signals[0]?.length ?? 0),
  );
}

export function resample(signal: Signal, fromRate: number, toRate: number, options: ResampleOptions = {}) {
  return resampleAll([signal], fromRate, toRate, options)[0]!;
}

/** As `resample`, in one slower pass. A session is resumed only with the same sounds, so its bits must never change. */
export function resampleSound(
  signal: Signal,
  fromRate: number,
  toRate: number,
  options: ResampleOptions = {},
) {
  const { run, countBefore } = planResampling(fromRate, toRate, { start: options.start }, () => 1);
  return run([signal], 0, options.edges ?? 'reflect', 0, options.length ?? countBefore(signal.length))[0]!;
}

/** Makes any stretch of the output on its own. The pieces equal the whole, bit for bit. */
export interface Resampler {
  /** The input samples that `count` outputs from `first` on are made from. They may pass the input's ends. */
  span(first: number, count: number): { start: number; end: number };
  /** Those outputs, given exactly that span of input. */
  piece(samples: Signal, first: number, count: number): Float64Array;
  /** The same for many signals, as `resampleAll` gives them. */
  pieces(signals: readonly Signal[], first: number, count: number): Float64Array[];
}

export function resampler(fromRate: number, toRate: number, start = 0, keep?: number): Resampler {
  const { span, run } = planResampling(fromRate, toRate, { start, keep });
  function pieces(signals: readonly Signal[], first: number, count: number): Float64Array[] {
    const needed = span(first, count);
    const unfit = signals.find(({ length }) => length !== needed.end - needed.start);
    if (unfit)
      throw new RangeError(`This piece needs ${needed.end - needed.start} samples, not ${unfit.length}.`);
    return run(signals, needed.start, 'zero', first, count);
  }
  return { span, pieces, piece: (samples, first, count) => pieces([samples], first, count)[0]! };
}
