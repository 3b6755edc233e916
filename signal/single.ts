// Mixes long signals in float32, at twice the speed of `multiply`, where six digits are enough.
import { type Signal, sharedFloat64 } from './arrays.js';
import { kaiserFir } from './fir.js';
import { type Matrix, matrix, toRows } from './matrix.js';
import { type Address, type Workspace, withScratch } from './workspace.js';

/** Of the signals, this many samples are in the cache at once. Rows this long do not share cache sets. */
const PIECE = 1032;

export interface Mixer {
  /** The most samples that `mix` takes. */
  piece: number;
  /** Mixes `count` samples from `first` on, over what the last call gave. */
  mix(signals: readonly Signal[], first: number, count: number): void;
  /** Where one mixture's float32 samples lie. */
  addressOf(row: number): Address;
}

/** Each row of `weights` makes one mixture. It lives until the workspace's current scope ends. */
export function createMixer(space: Workspace, { rows, columns: depth, data }: Matrix): Mixer {
  const { packStrips, multiplySingle } = space.kernels;
  const height = 4 * Math.ceil(rows / 4);
  const strips = space.allocate((height * depth) / 2);
  space.scoped(() => packStrips(strips, space.put(data), rows, depth));
  const [input, output] = [space.zeros(depth * PIECE), space.allocate((height * PIECE) / 2)];
  const panel = space.allocate(4 * depth);
  const samples = space.view(input, depth * PIECE);
  return {
    piece: PIECE,
    mix(signals, first, count) {
      for (let k = 0; k < depth; k++) samples.set(signals[k]!.subarray(first, first + count), k * PIECE);
      multiplySingle(rows, count, depth, strips, input, output, PIECE, panel);
    },
    addressOf: (row) => output + 4 * row * PIECE,
  };
}

/** Band-limited signals of which one sample in `factor` is kept. They cost that much less to mix. */
export interface Thinned {
  /** Signals × samples, over shared memory. */
  data: Matrix;
  factor: number;
  /** Before thinning. */
  length: number;
  /** By phase: the weights of the kept samples around, which give back one that was left out. */
  phases: Float32Array;
}

/** With fewer samples for a cycle of the highest frequency, filling in would cost more than thinning saves. */
const SAMPLES_A_CYCLE = 2.75;
/** Of the error in the samples that are filled in, in decibels. */
const ATTENUATION = 80;

/** `signals` hold nothing above `top`. Within about five cycles of it from either end, they are not given back true. */
export function thinned(signals: Matrix, rate: number, top: number): Thinned {
  const factor = Math.max(1, Math.floor(rate / (SAMPLES_A_CYCLE * top)));
  const columns = Math.ceil(signals.columns / factor);
  const data = matrix(signals.rows, columns, sharedFloat64(signals.rows * columns));
  for (let row = 0; row < data.rows; row++)
    for (let at = 0; at < columns; at++)
      data.data[row * columns + at] = signals.data[row * signals.columns + at * factor]!;
  const filter =
    factor === 1
      ? [1]
      : kaiserFir(rate, { high: top, stopHigh: rate / factor - top, attenuation: ATTENUATION });
  const middle = (filter.length - 1) / 2;
  const reach = Math.ceil(middle / factor);
  const taps = 2 * reach + 1;
  const phases = new Float32Array(factor * taps).map(
    (_, at) => factor * (filter[middle + Math.floor(at / taps) - ((at % taps) - reach) * factor] ?? 0),
  );
  return { data, factor, length: signals.columns, phases };
}

/** Hands each whole mixture of the signals, at their first rate, to `take`, which may not keep it. */
export function forEachMixture(
  weights: Matrix,
  { data, factor, length, phases }: Thinned,
  take: (mixture: Float32Array, row: number) => void,
): void {
  const [signals, taps] = [toRows(data), phases.length / factor];
  const room = data.columns + taps + 16;
  withScratch((space) => {
    const { piece, mix, addressOf } = createMixer(space, weights);
    const mixtures = Array.from({ length: weights.rows }, () =>
      space.singles(space.zeros(Math.ceil(room / 2)), room),
    );
    for (let first = 0; first < data.columns; first += piece) {
      const count = Math.min(piece, data.columns - first);
      mix(signals, first, count);
      for (const [row, mixture] of mixtures.entries())
        mixture.set(space.singles(addressOf(row), count), (taps - 1) / 2 + first);
    }
    const [table, whole] = [space.allocate(phases.length / 2), space.allocate((factor * room) / 2)];
    space.singles(table, phases.length).set(phases);
    for (const [row, { byteOffset }] of mixtures.entries()) {
      space.kernels.upsampleSingle(whole, byteOffset, data.columns, factor, table, taps);
      take(space.singles(whole, length), row);
    }
  });
}
