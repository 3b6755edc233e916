// Receptive fields of sensors or sources, and their properties in physical units.
import {
  FIELD_JOB,
  type FieldJob,
  type FieldSettings,
  fieldsOf,
  type Stretch,
} from '../../../analysis/receptive-fields/field-job.js';
import type { Peak } from '../../../analysis/receptive-fields/peak.js';
import type { Supervision } from '../../../input/progress.js';
import type { Hertz, Seconds } from '../../../input/units.js';
import { fromRows, type Matrix, row } from '../../../signal/matrix.js';
import { inParallel } from '../../../signal/pool.js';
import { mean } from '../../../signal/statistics.js';
import type { IiptAnalysisSettings } from './settings.js';

export interface Tuning {
  bestFrequency: Hertz;
  latency: Seconds;
  peakZ: number;
  /** In octaves. This and the rate are known only for a peak that passes the z threshold. */
  bandwidth?: number;
  modulationRate?: Hertz;
  responsive: boolean;
}

export interface Receptive {
  m100: Tuning;
  m50: Tuning;
  /** Whether it also passes as responsive to the shifted train. */
  byChance: boolean;
  strf?: Matrix;
}

export interface Estimator {
  frequencies: readonly Hertz[];
  settings: IiptAnalysisSettings;
  /** Of these channels, or of these rows of each stretch's kernel over all the channels. */
  estimate(signals: readonly number[], kernels?: Matrix[], keepFields?: boolean): Promise<Receptive[]>;
}

/** A job's signals are held whole, as this many values. */
const VALUES_A_JOB = 2 ** 23;

export function createEstimator(
  stretches: Stretch[],
  rate: Hertz,
  frequencies: readonly Hertz[],
  settings: IiptAnalysisSettings,
  supervision: Supervision,
): Estimator {
  const { step, activationZ, peakZ, smoothing } = settings;
  /** The bins whose centres lie within a span. */
  const binsOf = ([start, end]: readonly [Seconds, Seconds]) =>
    [Math.ceil(start / step - 0.5 - 1e-9), Math.floor(end / step - 0.5 + 1e-9)] as const;
  const counts = frequencies.map((_, index) =>
    stretches.reduce((sum, { train }) => sum + train.rows.filter((each) => each === index).length, 0),
  );
  const floor = binsOf(settings.floor);
  const shape: FieldSettings = {
    weights: counts.map((count) => (count > 0 ? mean(counts) / count : 0)),
    windows: [binsOf(settings.m100), binsOf(settings.m50)],
    lags: floor[1] + 1,
    ...{ floor, step, smoothing, rate, activationZ, peakZ },
  };
  const octavesARow = Math.log2(frequencies.at(-1)! / frequencies[0]!) / (frequencies.length - 1);

  function tuningOf({ row: best, lag, z, widths }: Peak): Tuning {
    const bandwidth = widths && widths.rows * octavesARow;
    const isInside = best > 0 && best < frequencies.length - 1;
    return {
      bestFrequency: frequencies[best]!,
      latency: (lag + 0.5) * step,
      peakZ: z,
      bandwidth,
      modulationRate: widths && 1 / (2 * widths.lags * step),
      responsive: isInside && bandwidth !== undefined && bandwidth >= settings.leastBandwidth,
    };
  }

  const size = Math.max(
    8,
    Math.floor(VALUES_A_JOB / Math.max(...stretches.map(({ thinned }) => thinned.data.columns))),
  );
  return {
    frequencies,
    settings,
    async estimate(signals, kernels, keepFields) {
      const jobs = Array.from({ length: Math.ceil(signals.length / size) }, (_, index): FieldJob => {
        const some = signals.slice(index * size, (index + 1) * size);
        const parts = new Map(
          [...new Set(kernels)].map((kernel) => [
            kernel,
            fromRows(some.map((source) => row(kernel, source))),
          ]),
        );
        return {
          ...shape,
          stretches,
          keepFields,
          signals: kernels ? { kernels: kernels.map((kernel) => parts.get(kernel)!) } : some,
        };
      });
      const { signal, progress } = supervision;
      const fields = (
        await inParallel(FIELD_JOB, fieldsOf, jobs, { task: 'Receptive fields', signal, progress })
      ).flat();
      return fields.map(({ peaks, chance, strf }) => ({
        m100: tuningOf(peaks[0]!),
        m50: tuningOf(peaks[1]!),
        byChance: tuningOf(chance).responsive,
        strf,
      }));
    },
  };
}
