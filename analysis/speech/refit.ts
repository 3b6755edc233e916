// A ridge decoder that can be fitted and validated again, thousands of times, on other targets.
//
// A decoder's weights are A · Σ c, where A inverts the penalised covariance of the channels and each c is a
// group's covariance with its target. With one A for all folds, every held-out correlation is a sum of products
// of the candidates' c, and these are found once.

import { type Signal, toShared } from '../../signal/arrays.js';
import {
  cholesky,
  choleskySolve,
  fromRows,
  type Matrix,
  matrix,
  multiply,
  transpose,
} from '../../signal/matrix.js';
import { inParallel } from '../../signal/pool.js';
import { mean, sum, zScore } from '../../signal/statistics.js';
import { addScaled } from '../cleaning/spatial.js';
import { autoProducts } from '../decoding/moments.js';
import type { RidgeOptions } from '../decoding/problem.js';

/** Samples are averaged down to no less than this rate, in hertz. */
const COARSE_RATE = 32;

export interface RefitTrial {
  channels: readonly Signal[];
  /** Equally many in every trial: the targets that it may be given. */
  candidates(): Signal[];
}

/** For one lambda. Rows and columns are the candidates of the first group, then of the second, and so on. */
export interface Products {
  /** The covariance of one candidate with what the weights of another reconstruct. */
  shared: Matrix;
  /** The covariance of the two candidates' reconstructions. */
  power: Matrix;
}

function coarse(signal: Signal, stride: number): Float64Array {
  const values = new Float64Array(Math.floor(signal.length / stride));
  for (let k = 0, i = 0; k < values.length; k++) {
    for (const end = i + stride; i < end; i++) values[k]! += signal[i]! / stride;
  }
  return values;
}

interface MomentsJob {
  channels: readonly Signal[];
  /** Already coarse. */
  candidates: Signal[];
  stride: number;
  firstLag: number;
  lags: number;
}

/** By lag, sums over one trial: `auto` is channels × channels, and `cross` is candidates × channels. */
export function trialMoments({ channels, candidates, stride, firstLag, lags }: MomentsJob) {
  const centred = channels.map((channel) => {
    const values = coarse(channel, stride);
    const level = mean(values);
    for (let i = 0; i < values.length; i++) values[i]! -= level;
    return values;
  });
  const [x, y] = [transpose(fromRows(centred)), transpose(fromRows(candidates))];
  const crossAt = (lag: number) => {
    const rows = x.rows - Math.abs(lag);
    if (rows < 1) return matrix(y.columns, x.columns);
    const from = ({ columns, data }: Matrix, first: number) =>
      matrix(rows, columns, data.subarray(first * columns, (first + rows) * columns));
    return multiply(from(y, Math.max(0, -lag)), from(x, Math.max(0, lag)), { transposeA: true });
  };
  return {
    auto: autoProducts(centred, lags),
    cross: Array.from({ length: lags }, (_, lag) => crossAt(firstLag + lag)),
  };
}

/** `cross` is (lags · channels) × candidates. */
export function productsAt(job: { auto: Matrix[]; cross: Matrix; penalty: number }): Products {
  const { auto, cross, penalty } = job;
  const [size, channels] = [cross.rows, auto[0]!.rows];
  const system = matrix(size, size);
  for (let i = 0; i < size; i++) {
    for (let j = i; j < size; j++) {
      const block = auto[Math.floor(j / channels) - Math.floor(i / channels)]!;
      const value = block.data[(i % channels) * channels + (j % channels)]!;
      system.data[i * size + j] = system.data[j * size + i] = value;
    }
    system.data[i * size + i]! += penalty;
  }
  const weights = choleskySolve(cholesky(system), cross);
  const shared = multiply(cross, weights, { transposeA: true });
  const power = matrix(shared.rows, shared.columns, shared.data.slice());
  addScaled(power.data, multiply(weights, weights, { transposeA: true }).data, -penalty);
  return { shared, power };
}

/** Trials whose moments are held at once. */
const BATCH = 8;

/** One set of products for each lambda. `groups` lists the trials of each. */
export async function prepareRefits(
  trials: readonly RefitTrial[],
  groups: readonly (readonly number[])[],
  { rate, lambdas, lags: [least, most], task, signal, progress }: RidgeOptions,
): Promise<Products[]> {
  const stride = Math.max(1, Math.floor(rate / COARSE_RATE));
  const firstLag = Math.floor((least * rate) / stride);
  const lags = Math.ceil((most * rate) / stride) - firstLag + 1;
  const channels = trials[0]!.channels.length;
  const lengths = trials.map((trial) => Math.floor(trial.channels[0]!.length / stride));
  const options = trials[0]!.candidates().length;
  const auto = Array.from({ length: lags }, () =>
    matrix(channels, channels, toShared(new Float64Array(channels ** 2))),
  );
  const cross = matrix(lags * channels, groups.length * options);

  for (let first = 0; first < trials.length; first += BATCH) {
    const jobs = trials.slice(first, first + BATCH).map((trial) => ({
      channels: trial.channels,
      candidates: trial.candidates().map((candidate) => zScore(coarse(candidate, stride))),
      stride,
      firstLag,
      lags,
    }));
    for (const [at, moments] of (
      await inParallel(import.meta.url, trialMoments, jobs, { signal })
    ).entries()) {
      const group = groups.findIndex((members) => members.includes(first + at));
      const length = sum(groups[group]!.map((trial) => lengths[trial]!));
      for (let lag = 0; lag < lags; lag++) {
        addScaled(auto[lag]!.data, moments.auto[lag]!.data, 1 / sum(lengths));
        for (const [i, value] of moments.cross[lag]!.data.entries()) {
          const column = group * options + Math.floor(i / channels);
          cross.data[(lag * channels + (i % channels)) * cross.columns + column]! += value / length;
        }
      }
    }
    progress?.(`${task}: covariances`, Math.min(1, (first + BATCH) / trials.length));
  }

  const shared = { ...cross, data: toShared(cross.data) };
  // Fewer lags have larger weights, so the same prior is a smaller penalty.
  const jobs = lambdas.map((lambda) => ({
    auto,
    cross: shared,
    penalty: (lambda * rate) / (mean(lengths) * stride ** 2),
  }));
  return inParallel(import.meta.url, productsAt, jobs, { task, signal, progress });
}

function sumAt(values: Float64Array, first: number, offsets: readonly number[]): number {
  let total = 0;
  for (let at = 0; at < offsets.length; at++) total += values[first + offsets[at]!]!;
  return total;
}

/** The mean over groups of the correlation with the candidate `tested`, after training on the others' `chosen`. */
export function heldOutR({ shared, power }: Products, chosen: readonly number[], tested = chosen): number {
  const { columns } = shared;
  const withAll = new Array<number>(chosen.length);
  let whole = 0;
  for (let group = 0; group < chosen.length; group++) {
    withAll[group] = sumAt(power.data, chosen[group]! * columns, chosen);
    whole += withAll[group]!;
  }
  let total = 0;
  for (let group = 0; group < chosen.length; group++) {
    const own = chosen[group]!;
    const row = tested[group]! * columns;
    const covariance = sumAt(shared.data, row, chosen) - shared.data[row + own]!;
    const variance = whole - 2 * withAll[group]! + power.data[own * columns + own]!;
    if (variance > 0) total += covariance / Math.sqrt(variance);
  }
  return total / chosen.length;
}
