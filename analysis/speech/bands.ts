// The two views of a channel from which speech is decoded: its slow waves, and its high-gamma power.
import type { Hertz, Samples } from '../../input/units.js';
import { extended, type Signal } from '../../signal/arrays.js';
import { fastLength } from '../../signal/fft.js';
import { hammingFir, prepareFir } from '../../signal/fir.js';
import { hilbertEnvelope } from '../../signal/hilbert.js';
import { chebyshev2For, sosZeroPhaseAll } from '../../signal/iir.js';
import { resample } from '../../signal/resample.js';

export interface BandEdges {
  /** The pass edges of `lf`; 1 to 15 Hz by default. The upper one also smooths `hgp`. */
  lowFrequency?: readonly [Hertz, Hertz];
  /** 70 to 150 Hz by default. */
  highGamma?: readonly [Hertz, Hertz];
}

export type SimpleBand = 'lf' | 'hgp';

const LOW_FREQUENCY = [1, 15] as const;
const HIGH_GAMMA = [70, 150] as const;
const TOLERANCES = { ripple: 1, attenuation: 60 };

/** Where the low-pass that passes `high` begins to stop. */
export const stopEdge = (high: Hertz): Hertz => (4 * high) / 3;

/** 200 at 512 Hz, and as long in time at any other rate. */
export const highGammaOrder = (rate: Hertz): number => 2 * Math.round((100 * rate) / 512);

function smoothed(signals: readonly Signal[], rate: Hertz, { lowFrequency = LOW_FREQUENCY }: BandEdges) {
  const pass = lowFrequency[1];
  return sosZeroPhaseAll(chebyshev2For(rate, { pass, stop: stopEdge(pass), ...TOLERANCES }), signals);
}

const FILTERS: Record<
  SimpleBand,
  (signals: readonly Signal[], rate: Hertz, edges: BandEdges) => Float64Array[]
> = {
  lf(signals, rate, edges) {
    const [low] = edges.lowFrequency ?? LOW_FREQUENCY;
    const highPass = chebyshev2For(rate, { pass: low, stop: low / 2, ...TOLERANCES });
    return smoothed(sosZeroPhaseAll(highPass, signals), rate, edges);
  },
  hgp(signals, rate, edges) {
    const [low, high] = edges.highGamma ?? HIGH_GAMMA;
    const fir = prepareFir(hammingFir(rate, { low, high, order: highGammaOrder(rate) }));
    const powers = signals.map((signal) => hilbertEnvelope(fir.zeroPhase(signal), fastLength(signal.length)));
    return smoothed(powers, rate, edges);
  },
};

/** Band `lf`: a zero-phase Chebyshev II high-pass and then a low-pass, at the signal's own rate. */
export function lowFrequencyBand(signal: Signal, rate: Hertz, edges: BandEdges = {}): Float64Array {
  return FILTERS.lf([signal], rate, edges)[0]!;
}

/** Band `hgp`: the smoothed Hilbert magnitude after a Hamming FIR band-pass, at the signal's own rate. */
export function highGammaPower(signal: Signal, rate: Hertz, edges: BandEdges = {}): Float64Array {
  return FILTERS.hgp([signal], rate, edges)[0]!;
}

/** A cubic through the four nearest samples. */
function interpolated(signal: Signal, start: Samples, step: Samples, output: Signal): void {
  const first = Math.floor(start) - 1;
  const samples = extended(signal, first, Math.ceil(start + output.length * step) + 3);
  for (let k = 0; k < output.length; k++) {
    const position = start - first + k * step;
    const at = Math.floor(position);
    const x = position - at;
    output[k] =
      (x * (x - 1) * ((x + 1) * samples[at + 2]! - (x - 2) * samples[at - 1]!)) / 6 +
      ((x + 1) * (x - 2) * ((x - 1) * samples[at]! - x * samples[at + 1]!)) / 2;
  }
}

export interface BandJob {
  band: SimpleBand;
  edges: Required<BandEdges>;
  rate: Hertz;
  inputs: Signal[];
  /** In shared memory. Output k is the band at input sample `start + k · step`. */
  outputs: Signal[];
  start: Samples;
  step: Samples;
}

export function fillBand({ band, edges, rate, inputs, outputs, start, step }: BandJob): void {
  // This far below the rate, a cubic errs by under 0.1 % and costs a small part of a windowed sinc.
  const isSmooth = rate >= 16 * edges.lowFrequency[1];
  for (const [channel, filtered] of FILTERS[band](inputs, rate, edges).entries()) {
    const output = outputs[channel]!;
    if (isSmooth) interpolated(filtered, start, step, output);
    else output.set(resample(filtered, step, 1, { start, length: output.length }));
  }
}
