// Finds channels that differ from the others of their type.
import type { Hertz } from '../../input/units.js';
import { butterworth, sosZeroPhaseAll } from '../../signal/iir.js';
import { correlation, median, sd, variance, zScore } from '../../signal/statistics.js';
import { robustSpread } from './robust.js';
import { applySteps, referenceStep } from './spatial.js';

export type BadChannelTest = 'flat' | 'kurtosis' | 'spectrum' | 'joint probability';

export interface BadChannel {
  index: number;
  /** Each failed test, with the channel's distance from the others in robust SDs. `flat` has none. */
  failed: { test: BadChannelTest; z?: number }[];
}

export interface BadChannelOptions {
  /** In robust SDs; 5 by default. */
  threshold?: number;
  /** Whether the channels share a reference, as electrodes do, which is then taken out. True by default. */
  referenced?: boolean;
}

/** With fewer channels than this there is no telling which is the odd one. */
export const FEWEST_TO_COMPARE = 8;
const BINS = 200;
/** The histogram spans this many typical SDs to either side. */
const BINNED_DEVIATIONS = 20;

function logKurtosis(signal: Float64Array): number {
  const scores = zScore(signal);
  let total = 0;
  for (let at = 0; at < scores.length; at++) total += (scores[at]! * scores[at]!) ** 2;
  return Math.log(total / scores.length);
}

/** For each channel, the mean of -ln p over its samples, where p comes from the histogram of all channels. */
function improbability(data: readonly Float64Array[]): number[] {
  const width = (2 * BINNED_DEVIATIONS * median(data.map((signal) => sd(signal)))) / BINS;
  const pooled = new Float64Array(BINS);
  const histograms = data.map((signal) => {
    const shares = new Float64Array(BINS);
    for (let at = 0; at < signal.length; at++)
      shares[Math.min(BINS - 1, Math.max(0, Math.floor(signal[at]! / width + BINS / 2)))]!++;
    return shares.map((count, bin) => {
      pooled[bin]! += count / signal.length / data.length;
      return count / signal.length;
    });
  });
  return histograms.map((shares) =>
    shares.reduce((total, share, bin) => (share > 0 ? total - share * Math.log(pooled[bin]!) : total), 0),
  );
}

/** `leastSpread` keeps a trifling difference from counting where the channels are very much alike. */
function robustScores(values: number[], leastSpread: number): number[] {
  const { centre, spread } = robustSpread(values);
  return values.map((value) => (value - centre) / Math.max(spread, leastSpread));
}

/** The mean of the calmer channels is the reference, so that one wild channel does not reach the rest. */
function withoutReference(data: Float64Array[]): Float64Array[] {
  const sizes = data.map((signal) => sd(signal));
  const calm = [...data.keys()].filter((index) => sizes[index]! <= 2 * median(sizes));
  return applySteps([referenceStep(data.length, [...data.keys()], calm)], data);
}

/** What other channels see too, such as blinks, is no fault of this one. */
function isEchoed(data: readonly Float64Array[], index: number): boolean {
  return data.some((other, at) => at !== index && Math.abs(correlation(other, data[index]!)) > 0.8);
}

function compareChannels(
  raw: Float64Array[],
  rate: Hertz,
  options: BadChannelOptions,
): BadChannel['failed'][] {
  const { threshold = 5, referenced = true } = options;
  const highPass = (low: Hertz, data: Float64Array[]) => sosZeroPhaseAll(butterworth(rate, 4, { low }), data);
  const data = referenced ? withoutReference(highPass(1, raw)) : highPass(1, raw);
  const power = highPass(Math.min(20, rate / 4), data).map((signal) => 10 * Math.log10(variance(signal)));
  const spectrum = robustScores(power, 1.5);
  const kurtosis = robustScores(data.map(logKurtosis), 0.15);
  const probability = robustScores(improbability(data), 0.15);
  return data.map((_, index) => {
    const odd: BadChannel['failed'] = [
      { test: 'kurtosis' as const, z: kurtosis[index]! },
      { test: 'joint probability' as const, z: probability[index]! },
    ].filter(({ z }) => z > threshold);
    if (Math.abs(spectrum[index]!) > threshold) return [{ test: 'spectrum', z: spectrum[index]! }, ...odd];
    return odd.length > 0 && isEchoed(data, index) ? [] : odd;
  });
}

/**
 * `data` is channels × samples, finite and of one sensor type. Above 1 Hz, each channel's kurtosis, power from
 * 20 Hz up, and joint probability are set against the others'. Under eight channels only flat ones are found.
 */
export function findBadChannels(
  data: readonly Float64Array[],
  rate: Hertz,
  options: BadChannelOptions = {},
): BadChannel[] {
  const live = [...data.keys()].filter((index) => variance(data[index]!) > 0);
  const failures =
    live.length < FEWEST_TO_COMPARE
      ? []
      : compareChannels(
          live.map((index) => data[index]!),
          rate,
          options,
        );
  return data
    .map(
      (_, index): BadChannel => ({
        index,
        failed: live.includes(index) ? (failures[live.indexOf(index)] ?? []) : [{ test: 'flat' }],
      }),
    )
    .filter(({ failed }) => failed.length > 0);
}
