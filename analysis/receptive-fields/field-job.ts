// The receptive fields of a few signals: the work of one job on the pool.
import type { Hertz } from '../../input/units.js';
import type { Signal } from '../../signal/arrays.js';
import { type Matrix, matrix, toRows } from '../../signal/matrix.js';
import { forEachMixture, type Thinned } from '../../signal/single.js';
import { findActivations, type Interval } from './activations.js';
import { findPeak, type Peak } from './peak.js';
import { addActivations, finishStrf, type StrfShape, type Train } from './strf.js';

/** An unbroken stretch of recording with its tones. Times count from its first sample. */
export interface Stretch {
  /** Channels × samples, band-passed, over shared memory. */
  data: Matrix;
  /** The same, for mixing into sources. */
  thinned: Thinned;
  silences: Interval[];
  /** Activations within these are passed over. */
  bad: Interval[];
  train: Train;
  /** The same train, moved in time, which no signal can follow. */
  shifted: Train;
}

export interface FieldSettings extends StrfShape {
  rate: Hertz;
  /** The first and last bin of each window in which a peak is sought. The first is the main one. */
  windows: (readonly [number, number])[];
  activationZ: number;
  peakZ: number;
}

export interface FieldJob extends FieldSettings {
  stretches: Stretch[];
  /** The signals: for each stretch, weights over the channels; or indices of channels. */
  signals: { kernels: Matrix[] } | number[];
  keepFields?: boolean;
}

export interface Field {
  /** One for each window. */
  peaks: Peak[];
  /** The main peak, for the shifted train. */
  chance: Peak;
  strf?: Matrix;
}

export function fieldsOf(job: FieldJob): Field[] {
  const { stretches, signals, weights, lags, step, windows, floor, peakZ } = job;
  const count = Array.isArray(signals) ? signals.length : signals.kernels[0]!.rows;
  const sums = Array.from({ length: count }, () => ({
    real: matrix(weights.length, lags),
    shifted: matrix(weights.length, lags),
    activations: 0,
  }));
  for (const [at, { data, thinned, silences, bad, train, shifted }] of stretches.entries()) {
    const channels = toRows(data);
    const take = (signal: Signal, index: number) => {
      let found = findActivations(signal, job.rate, silences, job.activationZ);
      if (bad.length > 0) {
        const { times, sizes } = found;
        const isGood = (_: number, at: number) =>
          !bad.some(([start, end]) => times[at]! >= start && times[at]! <= end);
        found = { times: times.filter(isGood), sizes: sizes.filter(isGood) };
      }
      addActivations(sums[index]!.real, found, train, step);
      addActivations(sums[index]!.shifted, found, shifted, step);
      sums[index]!.activations += found.times.length;
    };
    if (Array.isArray(signals))
      for (const [index, channel] of signals.entries()) take(channels[channel]!, index);
    else forEachMixture(signals.kernels[at]!, thinned, take);
  }
  return sums.map(({ real, shifted, activations }) => {
    const strf = finishStrf(real, activations, job);
    return {
      peaks: windows.map((window) => findPeak(strf, window, floor, peakZ)),
      chance: findPeak(finishStrf(shifted, activations, job), windows[0]!, floor, peakZ),
      strf: job.keepFields ? strf : undefined,
    };
  });
}

export const FIELD_JOB = import.meta.url;
