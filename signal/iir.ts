// Butterworth and Chebyshev type II filters as second-order sections, by the bilinear transform.

import { InputError } from '../input/errors.js';
import { copyExtended, type Signal } from './arrays.js';
import { type Band, checkBand } from './band.js';
import { inLanes, spaced } from './lanes.js';
import { withScratch } from './workspace.js';

type Section = readonly [b0: number, b1: number, b2: number, a0: 1, a1: number, a2: number];
export type Sections = readonly Section[];

/** c0 + c1 s + c2 s². In a first-order factor, c2 is zero above and below. */
type Quadratic = [number, number, number];

/** A factor of an analogue filter. */
interface Factor {
  above: Quadratic;
  below: Quadratic;
}

/** Of a low-pass prototype: a real pole or one of a conjugate pair, and zeros at ±i · zero if it has any. */
interface Pole {
  re: number;
  im: number;
  zero?: number;
}

const MOST_ORDER = 200;

const warp = (frequency: number, rate: number) => Math.tan((Math.PI * frequency) / rate);

/** The angles of a prototype's poles from the real axis, with the most damped first. */
function poleAngles(order: number): number[] {
  if (!Number.isInteger(order) || order < 1 || order > MOST_ORDER) {
    throw new InputError(`A filter's order is ${order}. Use 1 to ${MOST_ORDER}, or a wider transition.`);
  }
  const first = order % 2 === 1 ? 0 : 1;
  return Array.from({ length: Math.ceil(order / 2) }, (_, k) => (Math.PI * (first + 2 * k)) / (2 * order));
}

function lowPassFactor({ re, im, zero }: Pole, edge: number): Factor {
  if (im === 0) return { above: [1, 0, 0], below: [1, -1 / (re * edge), 0] };
  const square = re * re + im * im;
  return {
    above: [1, 0, zero ? 1 / (zero * edge) ** 2 : 0],
    below: [1, (-2 * re) / (square * edge), 1 / (square * edge * edge)],
  };
}

/** A low-pass with 1 / s in place of s. */
function highPassFactor(pole: Pole, edge: number): Factor {
  const { above, below } = lowPassFactor(pole, 1 / edge);
  const flip = ([c0, c1, c2]: Quadratic): Quadratic => (pole.im === 0 ? [c1, c0, 0] : [c2, c1, c0]);
  return { above: flip(above), below: flip(below) };
}

/** A low-pass with (s² + low · high) / (s · (high - low)) in place of s, which splits each root in two. */
function bandPassFactors({ re, im, zero }: Pole, low: number, high: number): Factor[] {
  const width = high - low;
  const product = low * high;
  if (im === 0) return [{ above: [0, -re * width, 0], below: [product, -re * width, 1] }];
  const x = (re * width) / 2;
  const y = (im * width) / 2;
  const radius = Math.sqrt(Math.hypot(x * x - y * y - product, 2 * x * y));
  const angle = Math.atan2(2 * x * y, x * x - y * y - product) / 2;
  const poles = [1, -1]
    .map((sign): Quadratic => {
      const real = x + sign * radius * Math.cos(angle);
      return [real ** 2 + (y + sign * radius * Math.sin(angle)) ** 2, -2 * real, 1];
    })
    .sort((a, b) => a[0] - b[0]);
  const size = Math.hypot(re, im);
  return poles.map((below, upper) => {
    if (!zero) return { above: [0, size * width, 0], below };
    const half = (zero * width) / 2;
    const notch = Math.sqrt(half * half + product) + (upper ? half : -half);
    return { above: [(size / zero) * notch * notch, 0, size / zero], below };
  });
}

function bilinear({ above, below }: Factor): Section {
  const map = ([c0, c1, c2]: Quadratic): Quadratic =>
    below[2] === 0 ? [c0 + c1, c0 - c1, 0] : [c0 + c1 + c2, 2 * (c0 - c2), c0 - c1 + c2];
  const [b0, b1, b2] = map(above);
  const [a0, a1, a2] = map(below);
  return [b0 / a0, b1 / a0, b2 / a0, 1, a1 / a0, a2 / a0];
}

function design(rate: number, poles: Pole[], band: Band): Sections {
  checkBand(rate, band);
  const low = band.low && warp(band.low, rate);
  const high = band.high && warp(band.high, rate);
  if (low && high) return poles.flatMap((pole) => bandPassFactors(pole, low, high)).map(bilinear);
  return poles.map((pole) => bilinear(low ? highPassFactor(pole, low) : lowPassFactor(pole, high!)));
}

/** The band's edges are the -3 dB points. A band-pass has twice the order. */
export function butterworth(rate: number, order: number, band: Band): Sections {
  const poles = poleAngles(order).map((angle) => ({ re: -Math.cos(angle), im: Math.sin(angle) }));
  return design(rate, poles, band);
}

/** The band's edges are where the loss first reaches `attenuation` decibels. */
export function chebyshev2(rate: number, order: number, attenuation: number, band: Band): Sections {
  if (!(attenuation > 0))
    throw new InputError(`A filter's attenuation is ${attenuation} dB. Use more than 0.`);
  const spread = Math.asinh(rippleFactor(attenuation)) / order;
  const poles = poleAngles(order).map((angle) => {
    const re = -Math.sinh(spread) * Math.cos(angle);
    const im = Math.cosh(spread) * Math.sin(angle);
    const square = re * re + im * im;
    return { re: re / square, im: im / square, zero: angle === 0 ? undefined : 1 / Math.sin(angle) };
  });
  return design(rate, poles, band);
}

/** A low-pass if `pass` is below `stop`, and otherwise a high-pass. */
export interface Tolerances {
  /** The edges, in hertz. */
  pass: number;
  stop: number;
  /** In decibels: the most loss in the pass band, and the least in the stop band. */
  ripple: number;
  attenuation: number;
}

const rippleFactor = (decibels: number) => Math.sqrt(10 ** (decibels / 10) - 1);

/** The Chebyshev type II filter of least order within the tolerances. It meets the pass edge exactly. */
export function chebyshev2For(rate: number, { pass, stop, ripple, attenuation }: Tolerances): Sections {
  checkBand(rate, { low: Math.min(pass, stop), high: Math.max(pass, stop) });
  const steepness = warp(Math.max(pass, stop), rate) / warp(Math.min(pass, stop), rate);
  const depth = Math.acosh(rippleFactor(attenuation) / rippleFactor(ripple));
  const order = Math.ceil(depth / Math.acosh(steepness));
  const edgeAt = (ratio: number) => (Math.atan(warp(pass, rate) * ratio) * rate) / Math.PI;
  const ratio = Math.cosh(depth / order);
  return chebyshev2(
    rate,
    order,
    attenuation,
    pass < stop ? { high: edgeAt(ratio) } : { low: edgeAt(1 / ratio) },
  );
}

/** The state of a filter that has settled on a constant input of `level`. */
export function sosState(sections: Sections, level = 0): Float64Array {
  const state = new Float64Array(2 * sections.length);
  let input = level;
  for (const [i, [b0, b1, b2, , a1, a2]] of sections.entries()) {
    const output = (input * (b0 + b1 + b2)) / (1 + a1 + a2);
    state.set([output - b0 * input, b2 * input - a2 * output], 2 * i);
    input = output;
  }
  return state;
}

function filterInPlace(sections: Sections, signal: Float64Array, state: Float64Array): Float64Array {
  if (state.length !== 2 * sections.length) throw new RangeError('This state belongs to another filter.');
  const piece = 2 ** 14;
  withScratch((space) => {
    const coefficients = space.put(sections.flat());
    const carried = space.put(state);
    const samples = space.allocate(piece);
    for (let start = 0; start < signal.length; start += piece) {
      const view = space.view(samples, Math.min(piece, signal.length - start));
      view.set(signal.subarray(start, start + piece));
      space.kernels.filterSections(samples, view.length, 8, coefficients, sections.length, carried);
      signal.set(view, start);
    }
    state.set(space.view(carried, state.length));
  });
  return signal;
}

/** Causal filtering. `state` is updated in place, so that the next piece of the signal can go on from it. */
export function sosFilter(sections: Sections, signal: Signal, state = sosState(sections)): Float64Array {
  return filterInPlace(sections, new Float64Array(signal), state);
}

/** Signals are filtered this many side by side, unless fewer than `FEWEST_LANES` are left. */
const [LANES, FEWEST_LANES] = [8, 3];

function thereAndBack(sections: Sections, signals: readonly Signal[]): Float64Array[] {
  const count = signals[0]!.length;
  if (count === 0) return signals.map(() => new Float64Array());
  const order = sections.reduce((sum, [, , b2, , , a2]) => sum + (b2 === 0 && a2 === 0 ? 1 : 2), 0);
  const padding = Math.min(3 * (order + 1), count - 1);
  const [length, lanes] = [count + 2 * padding, signals.length === 1 ? 1 : LANES];
  return withScratch((space) => {
    const { copyLanes, filterLanes, filterSections } = space.kernels;
    const apart = spaced(length);
    const [coefficients, lines] = [space.put(sections.flat()), space.allocate(lanes * apart)];
    for (let lane = 0; lane < lanes; lane++)
      copyExtended(
        space.view(lines + 8 * lane * apart, length),
        signals[lane] ?? signals[0]!,
        -padding,
        'reflect',
      );
    const woven = lanes === 1 ? lines : space.allocate(lanes * length);
    if (lanes > 1) copyLanes(woven, lanes, 1, lines, 1, apart, length, lanes);
    for (const [first, step] of [
      [woven, 8 * lanes],
      [woven + 8 * lanes * (length - 1), -8 * lanes],
    ] as const) {
      const states = space.allocate(2 * sections.length * lanes);
      for (const [lane, level] of space.view(first, lanes).entries())
        copyLanes(
          states + 8 * lane,
          lanes,
          0,
          space.put(sosState(sections, level)),
          1,
          0,
          2 * sections.length,
          1,
        );
      (lanes === 1 ? filterSections : filterLanes)(
        first,
        length,
        step,
        coefficients,
        sections.length,
        states,
      );
    }
    if (lanes > 1) copyLanes(lines, 1, apart, woven, lanes, 1, length, signals.length);
    return signals.map((_, lane) => space.copy(lines + 8 * (lane * apart + padding), count));
  });
}

/** Forward and then backward, which squares the gain and delays nothing. Ends are treated as SciPy does. */
export function sosZeroPhase(sections: Sections, signal: Signal): Float64Array {
  return thereAndBack(sections, [signal])[0]!;
}

/** The same to the bit for signals of one length, and faster than one by one. */
export function sosZeroPhaseAll(sections: Sections, signals: readonly Signal[]): Float64Array[] {
  return inLanes(signals, LANES, FEWEST_LANES).flatMap((some) => thereAndBack(sections, some));
}
