// Best frequency from the plain average of each frequency's tones, which is linear and far less noisy than the paper's STRF.
import { pick } from '../../../analysis/cleaning/sensors.js';
import type { Stretch } from '../../../analysis/receptive-fields/field-job.js';
import { inverseKernel } from '../../../analysis/sources/inverse.js';
import type { SourceModel } from '../../../analysis/sources/model.js';
import { regionByLabels } from '../../../analysis/sources/regions.js';
import type { SourceSpace } from '../../../analysis/sources/source-space.js';
import { whitenerOf } from '../../../analysis/sources/whitener.js';
import type { Hertz, Seconds } from '../../../input/units.js';
import {
  fromRows,
  gram,
  type Matrix,
  matrix,
  multiply,
  sumOf,
  toRows,
  transpose,
} from '../../../signal/matrix.js';
import { dot, indexOfMax } from '../../../signal/statistics.js';
import type { IiptAnalysisSettings } from './settings.js';

/** The SD of the smoothing over frequency, in octaves. The paper's fields were commonly 2.5 octaves wide. */
const SMOOTHING = 0.5;
/** Of the covariance's mean variance, added to its diagonal. */
const REGULARISATION = 0.01;
/** The covariance takes samples this far apart. */
const STRIDE: Seconds = 0.03;

/** The band-passed recording with its tones. */
export interface Trains {
  stretches: readonly Stretch[];
  rate: Hertz;
  frequencies: readonly Hertz[];
  settings: IiptAnalysisSettings;
}

/** Each is channels × frequencies, smoothed over frequency. */
export interface Averages {
  /** The mean over the main peak's lags. */
  response: Matrix;
  /** The same for the shifted train. */
  noise: Matrix;
}

/** From frequencies to frequencies: Gaussians of `octaves` SD, scaled so that the ends have no more noise than the middle. */
export const smootherOf = (frequencies: readonly Hertz[], octaves = SMOOTHING): Matrix =>
  fromRows(
    frequencies.map((centre) => {
      const weights = frequencies.map((each) => Math.exp(-0.5 * (Math.log2(each / centre) / octaves) ** 2));
      const size = Math.hypot(...weights);
      return weights.map((weight) => weight / size);
    }),
  );

export function averageByFrequency({ stretches, rate, frequencies, settings: { m100 } }: Trains): Averages {
  const averaged = (key: 'train' | 'shifted') => {
    const [sums, counts] = [matrix(stretches[0]!.data.rows, frequencies.length), frequencies.map(() => 0)];
    for (const { data, [key]: train } of stretches) {
      for (const [tone, onset] of train.onsets.entries()) {
        const [first, last] = m100.map((lag) => Math.round((onset + lag) * rate)) as [number, number];
        if (last >= data.columns) continue;
        const row = train.rows[tone]!;
        counts[row]!++;
        for (let channel = 0; channel < data.rows; channel++) {
          let total = 0;
          for (let at = first; at <= last; at++) total += data.data[channel * data.columns + at]!;
          sums.data[channel * sums.columns + row]! += total / (last + 1 - first);
        }
      }
    }
    const means = fromRows(toRows(sums).map((own) => own.map((total, row) => total / (counts[row] || 1))));
    return multiply(means, smootherOf(frequencies), { transposeB: true });
  };
  return { response: averaged('train'), noise: averaged('shifted') };
}

/** For each row, the frequency with the largest response of either sign. */
export const bestOf = (tuning: Matrix, frequencies: readonly Hertz[]): Hertz[] =>
  toRows(tuning).map((values) => frequencies[indexOfMax(values.map(Math.abs))]!);

/** Each signal's best frequency, and its peak over the noise. `kernel` makes the signals of the channels. */
export function tuningOf({ response, noise }: Averages, frequencies: readonly Hertz[], kernel?: Matrix) {
  const [tuning, floor] = [response, noise].map((each) => (kernel ? multiply(kernel, each) : each)) as [
    Matrix,
    Matrix,
  ];
  const sizes = toRows(floor).map((values) => Math.sqrt(dot(values, values) / values.length));
  return {
    best: bestOf(tuning, frequencies),
    z: toRows(tuning).map((values, signal) => Math.max(...values.map(Math.abs)) / sizes[signal]!),
  };
}

const OUTER_FACE = 'G_temp_sup-Lateral';

/** By source of the auditory region: 1, but 0 on the gyrus' outer face, where the anatomy's atlas names that. */
export function supratemporal(space: SourceSpace): Float64Array {
  const outer = new Set(
    space.anatomy.hemispheres.right.labels.has(OUTER_FACE) ? regionByLabels(space, [OUTER_FACE]) : [],
  );
  return Float64Array.from(space.sources, (_, source) => Number(!outer.has(source)));
}

/**
 * A minimum norm that has only the supratemporal plane to explain the field with. The rest of the brain is noise
 * to it, so the covariance is that of the recording and not of the empty room.
 */
export function confinedKernel(
  { gain, channels, space }: SourceModel,
  types: readonly string[],
  { stretches, rate, settings }: Trains,
): Matrix {
  const stride = Math.max(1, Math.round(STRIDE * rate));
  const covariance = sumOf(
    stretches.map(({ data, bad }) => {
      const kept = Array.from(
        { length: Math.floor(data.columns / stride) },
        (_, index) => index * stride,
      ).filter((sample) => !bad.some(([start, end]) => sample >= start * rate && sample <= end * rate));
      const some = matrix(channels.length, kept.length);
      for (const [rank, samples] of pick(toRows(data), channels).entries())
        for (let at = 0; at < kept.length; at++) some.data[rank * kept.length + at] = samples[kept[at]!]!;
      return gram(some);
    }),
  );
  return inverseKernel(transpose(gain), {
    components: 1,
    weights: supratemporal(space),
    whitener: whitenerOf(covariance, { types, regularisation: REGULARISATION }),
    lambdaSquared: settings.confinedLambdaSquared,
    method: 'minimum-norm',
  });
}
