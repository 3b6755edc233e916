// Depth-weighted minimum norm, and dSPM. A gain has one row for each dipole, and one column for each channel.
import type { Vector } from '../../recordings/recording.js';
import {
  cholesky,
  choleskySolve,
  gram,
  type Matrix,
  matrix,
  multiply,
  transpose,
} from '../../signal/matrix.js';
import { dot } from '../../signal/statistics.js';

export type DepthPrior = 'brainstorm' | 'mne' | 'none';

const EXPONENTS = { brainstorm: 0.5, mne: 0.8, none: 0 };
/** The weakest source's weight is at most this many times the strongest's, before the exponent. */
const WEIGHT_LIMIT = 100;
const ROWS_AT_ONCE = 3000;

/** Of a symmetric 3 × 3 matrix, from the cubic's closed form. */
function largestEigenvalue(xx: number, yy: number, zz: number, xy: number, xz: number, yz: number): number {
  const third = (xx + yy + zz) / 3;
  const [a, b, c] = [xx - third, yy - third, zz - third];
  const spread = Math.sqrt((a * a + b * b + c * c + 2 * (xy * xy + xz * xz + yz * yz)) / 6);
  if (!(spread > 1e-12 * third)) return third;
  const determinant = a * b * c + 2 * xy * xz * yz - a * yz * yz - b * xz * xz - c * xy * xy;
  return (
    third + 2 * spread * Math.cos(Math.acos(Math.max(-1, Math.min(1, determinant / (2 * spread ** 3)))) / 3)
  );
}

/** How well each source is seen by these columns, from its three rows: their summed squares, or the best orientation's. */
export function sourcePowers(
  gain: Matrix,
  columns: readonly number[],
  prior: DepthPrior,
  components: 1 | 3 = 3,
): Float64Array {
  return Float64Array.from({ length: gain.rows / components }, (_, source) => {
    const first = components * source * gain.columns;
    let [xx, yy, zz, xy, xz, yz] = [0, 0, 0, 0, 0, 0];
    for (const column of columns) {
      const x = gain.data[first + column]!;
      const y = components === 3 ? gain.data[first + gain.columns + column]! : 0;
      const z = components === 3 ? gain.data[first + 2 * gain.columns + column]! : 0;
      xx += x * x;
      yy += y * y;
      zz += z * z;
      xy += x * y;
      xz += x * z;
      yz += y * z;
    }
    return prior === 'mne' ? largestEigenvalue(xx, yy, zz, xy, xz, yz) : xx + yy + zz;
  });
}

/** Each source's prior variance, up to a common factor. */
export function depthWeights(powers: Float64Array, prior: DepthPrior): Float64Array {
  const strongest = powers.reduce((most, power) => Math.max(most, power), 0);
  return powers.map((power) => Math.min(strongest / power, WEIGHT_LIMIT) ** EXPONENTS[prior]);
}

/** From three rows a source to one, along its normal. */
export function alongNormals(gain: Matrix, normals: readonly Vector[]): Matrix {
  const { columns, data } = gain;
  const along = matrix(normals.length, columns);
  for (const [source, [x, y, z]] of normals.entries()) {
    for (let from = 3 * source * columns, to = source * columns; to < (source + 1) * columns; from++, to++)
      along.data[to] = x * data[from]! + y * data[from + columns]! + z * data[from + 2 * columns]!;
  }
  return along;
}

export interface InverseOptions {
  /** Rows of the gain for each source. */
  components: 1 | 3;
  /** By source. */
  weights: Float64Array;
  /** Rank × the data's channels. */
  whitener: Matrix;
  /** The data's channels × the gain's columns: what has been done to the data, and so must be done to the gain. */
  cleaning?: Matrix;
  lambdaSquared: number;
  method: 'minimum-norm' | 'dspm';
  /** The sources whose rows are wanted. By default, all. */
  keep?: readonly number[];
}

function* weightedRows(
  gain: Matrix,
  sources: readonly number[],
  components: number,
  weightOf: (source: number) => number,
) {
  for (let first = 0; first < sources.length; first += ROWS_AT_ONCE / components) {
    const some = sources.slice(first, first + ROWS_AT_ONCE / components);
    const size = components * gain.columns;
    const part = matrix(some.length * components, gain.columns);
    for (const [index, source] of some.entries()) {
      const weight = weightOf(source);
      for (let at = 0; at < size; at++)
        part.data[index * size + at] = weight * gain.data[source * size + at]!;
    }
    yield part;
  }
}

/** R Lᵀ (L R Lᵀ + λ² I)⁻¹ on whitened data, with R scaled so that the trace of L R Lᵀ is the rank. Dipoles × channels. */
export function inverseKernel(gain: Matrix, options: InverseOptions): Matrix {
  const {
    components,
    weights,
    whitener,
    cleaning,
    lambdaSquared,
    method,
    keep = [...weights.keys()],
  } = options;
  const seen = cleaning ? multiply(whitener, cleaning) : whitener;
  const rank = seen.rows;

  const product = matrix(gain.columns, gain.columns);
  for (const part of weightedRows(gain, [...weights.keys()], components, (source) =>
    Math.sqrt(weights[source]!),
  )) {
    const { data } = gram(transpose(part));
    for (let at = 0; at < data.length; at++) product.data[at]! += data[at]!;
  }
  const whitened = multiply(multiply(seen, product), seen, { transposeB: true });
  const scale =
    rank / whitened.data.reduce((trace, value, at) => (at % (rank + 1) === 0 ? trace + value : trace), 0);
  const system = whitened.data.map(
    (value, at) => scale * value + (at % (rank + 1) === 0 ? lambdaSquared : 0),
  );
  const toWhite = transpose(choleskySolve(cholesky(matrix(rank, rank, system)), seen));

  // Only dSPM needs the rows in the whitened space, where their length is their noise.
  const toData = method === 'dspm' ? undefined : multiply(toWhite, whitener);
  function normalised(part: Matrix): Matrix {
    const white = multiply(part, toWhite);
    for (let at = 0; at < white.data.length; at += components * rank) {
      const own = white.data.subarray(at, at + components * rank);
      const noise = Math.sqrt(dot(own, own)) || 1;
      for (let index = 0; index < own.length; index++) own[index]! /= noise;
    }
    return multiply(white, whitener);
  }

  const kernel = matrix(keep.length * components, whitener.columns);
  let filled = 0;
  for (const part of weightedRows(gain, keep, components, (source) => scale * weights[source]!)) {
    const { data } = toData ? multiply(part, toData) : normalised(part);
    kernel.data.set(data, filled);
    filled += data.length;
  }
  return kernel;
}
