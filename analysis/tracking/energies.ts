// Fourier coefficients at the modulation rate, and the energy there and in the bins around it.
import { addProduct, block, part, transposed, valuesOf, zeroBlock } from '../../signal/blocks.js';
import type { Complex } from '../../signal/fft.js';
import { sum } from '../../signal/statistics.js';
import { remembered } from '../../signal/tables.js';
import type { Address, Workspace } from '../../signal/workspace.js';
import type { Windows } from './contours.js';

export const SAMPLES_A_CYCLE = 16;

/** Of each of the signal's first `count` cycles. */
export function cycleCoefficients(space: Workspace, signal: Address, count: number): Complex {
  const partAt = (shift: number) =>
    space.scoped(() => {
      const wave = Array.from(
        { length: SAMPLES_A_CYCLE },
        (_, at) => (2 / SAMPLES_A_CYCLE) * Math.cos((2 * Math.PI * at) / SAMPLES_A_CYCLE + shift),
      );
      const values = zeroBlock(space, count, 1);
      addProduct(
        space,
        values,
        block(signal, count, SAMPLES_A_CYCLE),
        block(space.put(wave), SAMPLES_A_CYCLE, 1),
      );
      return space.copy(values.address, count);
    });
  return { re: partAt(0), im: partAt(Math.PI / 2) };
}

/** Long windows are whole groups of this many cycles, where their lengths allow. */
const GROUP = 10;
const GROUP_SAMPLES = GROUP * SAMPLES_A_CYCLE;
/** The error that condensing may leave in an amplitude, which is that of the resampler. */
const CONDENSING_ERROR = 1e-5;

/** Chebyshev's nodes across a group, in samples from its start. */
const nodesOf = (count: number) =>
  Array.from(
    { length: count },
    (_, node) => (GROUP_SAMPLES / 2) * (1 - Math.cos((Math.PI * (node + 0.5)) / count)),
  );

/** How many nodes, a multiple of four, follow a wave of so many `turns` a group. */
function nodesNeeded(turns: number): number {
  let count = 0;
  let error = 2;
  while (error > CONDENSING_ERROR || count % 4 > 0) error *= (Math.PI * turns) / 2 / ++count;
  return count;
}

/** Each sample's share in each node, by Lagrange's formula, times the modulation's cosine and then its sine. */
const condensingWeights = remembered((count: number) => {
  const nodes = nodesOf(count);
  const share = (node: number, time: number) =>
    nodes.reduce(
      (product, other) => (other === node ? product : (product * (time - other)) / (node - other)),
      1,
    );
  return Float64Array.from(
    [Math.cos, Math.sin].flatMap((wave) =>
      nodes.flatMap((node) =>
        Array.from(
          { length: GROUP_SAMPLES },
          (_, at) => share(node, at + 0.5) * wave((2 * Math.PI * at) / SAMPLES_A_CYCLE),
        ),
      ),
    ),
  );
});

/** Where a window's values lie in a signal, and the bins that are wanted of it. */
interface Layout {
  cycles: number;
  valuesACycle: number;
  /** In samples from the window's start. The times are symmetric about its middle. */
  timeOf(value: number): number;
  lowest: number;
  bins: number;
}

const bases = new Map<string, Float64Array>();

/** Cosines and then sines about a window's middle, over its first half. */
function basisFor({ cycles, timeOf, lowest, bins }: Layout, half: number): Float64Array {
  const key = `${cycles} ${half} ${lowest} ${bins}`;
  if (!bases.has(key)) {
    const middle = (cycles * SAMPLES_A_CYCLE) / 2;
    const basis = new Float64Array(2 * bins * half);
    for (let at = 0; at < bins * half; at++) {
      const angle = (Math.PI * (lowest + Math.floor(at / half)) * (timeOf(at % half) - middle)) / middle;
      basis[at] = Math.cos(angle) / middle;
      basis[bins * half + at] = Math.sin(angle) / middle;
    }
    bases.set(key, basis);
  }
  return bases.get(key)!;
}

/**
 * For each signal and bin, the squared amplitudes of all windows together. A cosine sees only a window's even part
 * and a sine its odd part, which halves the work.
 */
function powersOf(space: Workspace, signals: Address[], starts: number[], layout: Layout): Float64Array[] {
  const { cycles, valuesACycle, bins } = layout;
  const [half, count] = [Math.round((cycles * valuesACycle) / 2), starts.length];
  return space.scoped(() => {
    const basis = block(space.put(basisFor(layout, half)), 2 * bins, half);
    const folded = block(space.allocate(2 * count * half), 2 * count, half);
    const products = zeroBlock(space, 2 * count, bins);
    const values = valuesOf(space, products);
    const { clear, foldEnds } = space.kernels;
    return signals.map((signal) => {
      for (let at = 0; at < count; at++) {
        const even = folded.address + 8 * at * half;
        foldEnds(even, even + 8 * count * half, signal + 8 * Math.round(valuesACycle * starts[at]!), half);
      }
      clear(products.address, values.length);
      for (const odd of [0, 1]) {
        const waves = transposed(part(basis, odd * bins, bins));
        addProduct(space, part(products, odd * count, count), part(folded, odd * count, count), waves);
      }
      const powers = new Float64Array(bins);
      for (let bin = 0; bin < bins; bin++) {
        let power = 0;
        for (let at = bin; at < values.length; at += bins) power += values[at]! * values[at]!;
        powers[bin] = power;
      }
      return powers;
    });
  });
}

/**
 * Gives a function that finds, for each signal of `count` cycles, the mean squared amplitude at the modulation rate,
 * and its ratio to that in the `neighbours` to either side. It lives until the workspace's current scope ends.
 *
 * Once the modulation's own wave is taken out, those bins' waves are slow. So each group of cycles is condensed to a
 * few nodes that have the same products with any slow wave, and all the long windows share that work.
 */
export function energyMeter(space: Workspace, signals: Address[], count: number) {
  const groups = Math.floor(count / GROUP);
  const condensed = new Map<number, Address[]>();

  /** Each signal's real part and then its imaginary one. */
  function condense(nodes: number): Address[] {
    const weights = block(space.put(condensingWeights(nodes)), 2 * nodes, GROUP_SAMPLES);
    return signals.flatMap((signal) =>
      [0, nodes].map((first) => {
        const values = zeroBlock(space, groups, nodes);
        addProduct(
          space,
          values,
          block(signal, groups, GROUP_SAMPLES),
          transposed(part(weights, first, nodes)),
        );
        return values.address;
      }),
    );
  }

  return ({ cycles, starts }: Windows, neighbours: number) => {
    const result = (energy: number, noise: number) => ({
      energy: energy / starts.length,
      snr: (2 * neighbours * energy) / noise,
    });
    const nodes = nodesNeeded((GROUP * neighbours) / cycles);
    if (cycles <= GROUP || cycles % GROUP > 0 || nodes > GROUP_SAMPLES / 4) {
      const timeOf = (value: number) => value + 0.5;
      const bins = { lowest: cycles - neighbours, bins: 2 * neighbours + 1 };
      return powersOf(space, signals, starts, { cycles, valuesACycle: SAMPLES_A_CYCLE, timeOf, ...bins }).map(
        (powers) =>
          result(
            powers[neighbours]!,
            sum(powers.subarray(0, neighbours)) + sum(powers.subarray(neighbours + 1)),
          ),
      );
    }
    if (!condensed.has(nodes)) condensed.set(nodes, condense(nodes));
    const times = nodesOf(nodes);
    const parts = powersOf(space, condensed.get(nodes)!, starts, {
      cycles,
      valuesACycle: nodes / GROUP,
      timeOf: (value) => GROUP_SAMPLES * Math.floor(value / nodes) + times[value % nodes]!,
      lowest: 0,
      bins: neighbours + 1,
    });
    // The bins to either side at one distance hold twice the two parts' power at that distance.
    return signals.map((_, index) => {
      const [re, im] = [parts[2 * index]!, parts[2 * index + 1]!];
      return result(re[0]! + im[0]!, 2 * (sum(re.subarray(1)) + sum(im.subarray(1))));
    });
  };
}
