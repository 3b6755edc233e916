// How long after the tone its response comes. A pure tone's correlation with anything repeats every period,
// so the lag is read from the correlation's envelope, which the tone's start and end shape.
import type { Hertz, Seconds } from '../../../input/units.js';
import { fastLength } from '../../../signal/fft.js';
import { convolve } from '../../../signal/fir.js';
import { hilbertEnvelope } from '../../../signal/hilbert.js';
import { dot } from '../../../signal/statistics.js';
import { raisedCosineRamps } from '../../../signal/windows.js';
import type { Design } from './design.js';

export interface Lag {
  lag: Seconds;
  /** Its standard error. NaN where there is no estimate of the noise. */
  error: Seconds;
  /** The correlation at each lag tried, 0 to 1. */
  curve: { start: Seconds; step: Seconds; values: Float64Array };
}

const LAGS: [Seconds, Seconds] = [-0.03, 0.08];
const REPLICATES = 8;

/** Gives a function that finds the lag of one channel's response. */
export function lagFinder(
  frequency: Hertz,
  tone: { duration: Seconds; ramp: Seconds },
  { rate, epoch }: Design,
) {
  const envelope = raisedCosineRamps(Math.round(tone.duration * rate) + 1, tone.ramp * rate);
  const reversed = envelope
    .map((level, i) => level * Math.sin((2 * Math.PI * frequency * i) / rate))
    .reverse();
  const [first, last] = [Math.round(LAGS[0] * rate), Math.round(LAGS[1] * rate)];
  // At each lag, the length of the part of the tone that falls within the epoch.
  const norms = new Float64Array(last - first + 1).map((_, at) => {
    const offset = epoch.first - first - at;
    const part = envelope.subarray(Math.max(0, offset), Math.max(0, offset + epoch.length));
    return Math.sqrt(dot(part, part) / 2);
  });
  const correlate = (signal: Float64Array) => {
    const products = convolve(signal, reversed);
    const size = hilbertEnvelope(products, fastLength(products.length));
    const total = Math.sqrt(dot(signal, signal));
    const origin = first - epoch.first + reversed.length - 1;
    return norms.map((norm, at) => (size[origin + at] ?? 0) / (norm * total || Number.POSITIVE_INFINITY));
  };
  const peakOf = (values: Float64Array) => (first + values.indexOf(Math.max(...values))) / rate;

  return (response: Float64Array, noise?: Float64Array): Lag => {
    const values = correlate(response);
    const lag = peakOf(values);
    // How far the lag moves when as much noise again is added, in several rotations.
    const moves = Float64Array.from({ length: noise ? REPLICATES : 0 }, (_, turn) => {
      const shift = Math.round((turn * response.length) / REPLICATES);
      return (
        peakOf(correlate(response.map((value, i) => value + noise![(i + shift) % response.length]!))) - lag
      );
    });
    const error = Math.hypot(Math.sqrt(dot(moves, moves) / moves.length), 0.5 / rate);
    return { lag, error, curve: { start: first / rate, step: 1 / rate, values } };
  };
}
