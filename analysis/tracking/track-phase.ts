// The phase tracking of a few signals over one block.
import type { Hertz } from '../../input/units.js';
import type { Signal } from '../../signal/arrays.js';
import { resampleAll } from '../../signal/resample.js';
import { withScratch } from '../../signal/workspace.js';
import { bestRange, centredPhases, sumCycles, trackingR, type Windows, windowsOf } from './contours.js';
import { cycleCoefficients, energyMeter, SAMPLES_A_CYCLE } from './energies.js';

export { SAMPLES_A_CYCLE };

/** Only the shortest windows see further than this many times the modulation rate, and they see little there. */
const HARMONICS_KEPT = 6;

export interface TrackingJob {
  signals: Signal[];
  /** Samples in one second of the sound's clock. */
  rate: Hertz;
  /** The sample, with its fraction, at which the first cycle begins. */
  start: number;
  modulation: Hertz;
  windows: Windows[];
  /** From the lowest pitch to the highest, in the unit of the windows' pitch. */
  pitchSpan: number;
  /** Noise is the mean energy of the bins this near the modulation rate. */
  noiseBand: Hertz;
  /** Whether to give back the phases. */
  keepPhases?: boolean;
}

export interface Tracking {
  /** By window length. */
  contour: Float64Array;
  /** An energy ratio. NaN for a window of one cycle, which has no neighbouring bins. */
  snr: Float64Array;
  /** The mean squared amplitude at the modulation rate. */
  energy: Float64Array;
  /** In radians. */
  range: number;
  phases?: Float64Array[];
}

export function trackPhases(job: TrackingJob): Tracking[] {
  const { rate, start, modulation, windows, pitchSpan, noiseBand } = job;
  const count = Math.max(0, ...windows.map(({ starts, cycles }) => (starts.at(-1) ?? -cycles) + cycles));
  const neighboursIn = ({ cycles }: Windows) =>
    Math.min(cycles - 1, Math.max(1, Math.floor((noiseBand * cycles) / modulation + 1e-9)));
  return withScratch((space) => {
    const options = { start, length: SAMPLES_A_CYCLE * count, keep: HARMONICS_KEPT * modulation };
    const signals = resampleAll(job.signals, rate, SAMPLES_A_CYCLE * modulation, options).map((signal) =>
      space.put(signal),
    );
    const energiesOf = energyMeter(space, signals, count);
    const energies = windows.map((each) => energiesOf(each, neighboursIn(each)));
    return signals.map((signal, at) => {
      const cycles = cycleCoefficients(space, signal, count);
      const phases = windows.map((each) => centredPhases(sumCycles(cycles, each)));
      return {
        contour: Float64Array.from(windows, (each, index) => trackingR(phases[index]!, each)),
        snr: Float64Array.from(energies, (all) => all[at]!.snr),
        energy: Float64Array.from(energies, (all) => all[at]!.energy),
        range: bestRange(phases, windows, pitchSpan),
        phases: job.keepPhases ? phases : undefined,
      };
    });
  });
}

export interface PhaseTrackingOptions {
  rate: Hertz;
  modulation: Hertz;
  /** In semitones, for each cycle of the modulation from the signal's first sample. NaN leaves a cycle out. */
  pitch: ArrayLike<number>;
  /** Window lengths, in cycles. */
  lengths: readonly number[];
}

/** One signal's correlation with pitch, its criterion at α = 0.05 and its SNR, by window length; and its phase range in seconds. */
export function phaseTracking(signal: Signal, { rate, modulation, pitch, lengths }: PhaseTrackingOptions) {
  const semitones = Float64Array.from(pitch);
  if (semitones.length / modulation > (signal.length + 1) / rate)
    throw new RangeError('The pitch has more cycles than the signal lasts.');
  const known = semitones.filter(Number.isFinite).sort();
  const windows = windowsOf(semitones, lengths);
  const [{ contour, snr, range }] = trackPhases({
    signals: [signal],
    rate,
    start: 0,
    modulation,
    windows,
    pitchSpan: known.at(-1)! - known[0]!,
    noiseBand: 5,
  }) as [Tracking];
  return {
    contour,
    criterion: Float64Array.from(windows, ({ criterion }) => criterion),
    snr,
    phaseRange: range / (2 * Math.PI * modulation),
  };
}

export const TRACK_PHASES = import.meta.url;
