// Finds blinks and heartbeats in one signal. Each detector gives nothing unless the signal really holds them.
import type { Hertz, Samples, Seconds } from '../../input/units.js';
import type { Signal } from '../../signal/arrays.js';
import { butterworth, sosZeroPhaseAll } from '../../signal/iir.js';
import { median } from '../../signal/statistics.js';
import { robustSpread } from './robust.js';

export interface Artifact {
  band: { low: Hertz; high: Hertz };
  /** How far it extends to either side of its peak. */
  reach: Seconds;
  /** The peaks in a signal that has been through `isolate`. */
  detect(signal: Float64Array, rate: Hertz): Samples[];
}

const FEWEST_BLINKS = 5;
const FEWEST_BEATS = 10;
/** Two peaks closer than this are one event. */
const REFRACTORY: Seconds = 0.3;
const RINGING: Seconds = 2;

/** The artifact's band of each signal. The upper edge is left out where the rate cannot hold it. */
export function isolate(signals: readonly Signal[], rate: Hertz, { band }: Artifact): Float64Array[] {
  return sosZeroPhaseAll(butterworth(rate, 2, band.high < 0.45 * rate ? band : { low: band.low }), signals);
}

function peaksAbove(signal: Float64Array, threshold: number, apart: Samples): Samples[] {
  const peaks: Samples[] = [];
  for (let i = 1; i < signal.length - 1; i++) {
    const value = signal[i]!;
    if (value <= threshold || value < signal[i - 1]! || value <= signal[i + 1]!) continue;
    const last = peaks.at(-1);
    if (last === undefined || i - last >= apart) peaks.push(i);
    else if (value > signal[last]!) peaks[peaks.length - 1] = i;
  }
  return peaks;
}

/** The filter's ripple around a far greater peak. */
function isRinging(signal: Float64Array, peak: Samples, rate: Hertz): boolean {
  const reach = Math.round(RINGING * rate);
  return signal.subarray(Math.max(0, peak - reach), peak + reach).some((value) => value > 8 * signal[peak]!);
}

/** Peaks of more than `deviations` robust SDs, all on the side that has the greater ones. */
function outstandingPeaks(signal: Float64Array, rate: Hertz, deviations: number) {
  const threshold = deviations * robustSpread(signal).spread;
  // The filter gives each peak two lobes of the other sign, so only the greatest swing of each event votes.
  // It votes by its square root, so that one huge movement cannot outvote many blinks.
  const swings = peaksAbove(signal.map(Math.abs), threshold, 2 * REFRACTORY * rate).map(
    (peak) => signal[peak]!,
  );
  const vote = swings.reduce((total, swing) => total + Math.sign(swing) * Math.sqrt(Math.abs(swing)), 0);
  const upright = vote < 0 ? signal.map((value) => -value) : signal;
  const peaks = peaksAbove(upright, threshold, REFRACTORY * rate).filter(
    (peak) => !isRinging(upright, peak, rate),
  );
  const typical = median(peaks.map((peak) => upright[peak]!));
  return {
    upright,
    peaks: peaks.filter((peak) => upright[peak]! > 0.4 * typical && upright[peak]! < 3 * typical),
  };
}

function widthAtHalfHeight(signal: Float64Array, peak: Samples): Samples {
  let [before, after] = [peak, peak];
  while (signal[before]! > signal[peak]! / 2) before--;
  while (signal[after]! > signal[peak]! / 2) after++;
  return after - before - 1;
}

export const BLINK: Artifact = {
  band: { low: 1, high: 10 },
  reach: 0.2,
  detect(signal, rate) {
    const { upright, peaks } = outstandingPeaks(signal, rate, 5);
    // A spike, or the crest of an alpha wave, is narrower than an eyelid's movement.
    const blinks = peaks.filter((peak) => widthAtHalfHeight(upright, peak) >= 0.065 * rate);
    return blinks.length >= Math.max(FEWEST_BLINKS, peaks.length / 2) ? blinks : [];
  },
};

export const HEARTBEAT: Artifact = {
  band: { low: 8, high: 35 },
  reach: 0.08,
  detect(signal, rate) {
    const { peaks } = outstandingPeaks(signal, rate, 3.5);
    const intervals = peaks.slice(1).map((peak, index) => (peak - peaks[index]!) / rate);
    const usual = median(intervals);
    const regular = intervals.filter((interval) => Math.abs(interval - usual) < 0.25 * usual).length;
    const isPulse = usual >= 60 / 180 && usual <= 60 / 35 && regular * usual >= (0.5 * signal.length) / rate;
    return isPulse && peaks.length >= FEWEST_BEATS ? peaks : [];
  },
};

/** The sample of each blink's peak in an EOG or frontal channel. None unless there are five or more. */
export function findBlinks(signal: Signal, rate: Hertz): Samples[] {
  return BLINK.detect(isolate([signal], rate, BLINK)[0]!, rate);
}

/** The sample of each R wave. None unless a steady pulse of 35 to 180 a minute fills half of the signal. */
export function findHeartbeats(signal: Signal, rate: Hertz): Samples[] {
  return HEARTBEAT.detect(isolate([signal], rate, HEARTBEAT)[0]!, rate);
}
