// Cleaning that mixes channels. It is linear, so it may come before or after filtering and averaging.
import type { Signal } from '../../signal/arrays.js';

/** Plain data, so that it can be sent to a worker. Vectors have one value for each incoming channel. */
export type SpatialStep =
  /** Each channel loses its share, `pattern`, of the weighted sum of all. */
  | { type: 'subtract'; weights: Float64Array; pattern: Float64Array }
  /** Each output is an incoming channel, by its index, or a weighted sum of them. */
  | { type: 'remap'; outputs: (number | Float64Array)[] };

export function addScaled(target: Float64Array, source: ArrayLike<number>, scale: number): void {
  if (scale === 0) return;
  // A loop that meets only one kind of array is several times as fast.
  const values = source instanceof Float64Array ? source : new Float64Array(source);
  for (let i = 0; i < target.length; i++) target[i]! += scale * values[i]!;
}

export function weightedSum(data: readonly Signal[], weights: ArrayLike<number>): Float64Array {
  const total = new Float64Array(data[0]?.length ?? 0);
  for (const [channel, signal] of data.entries()) addScaled(total, signal, weights[channel]!);
  return total;
}

/** `data` is channels × samples, and is left as it is. With no steps the result is that same data. */
export function applySteps(steps: readonly SpatialStep[], data: readonly Float64Array[]): Float64Array[] {
  return applyStepsOver(steps, steps.length === 0 ? [...data] : data.map((signal) => signal.slice()));
}

/** The same, for data that may be written over. */
export function applyStepsOver(steps: readonly SpatialStep[], data: Float64Array[]): Float64Array[] {
  let result = data;
  for (const step of steps) {
    const input = result;
    if (step.type === 'remap') {
      result = step.outputs.map((from) =>
        typeof from === 'number' ? input[from]! : weightedSum(input, from),
      );
      continue;
    }
    const component = weightedSum(input, step.weights);
    for (const [channel, signal] of input.entries()) addScaled(signal, component, -step.pattern[channel]!);
  }
  return result;
}

/** A vector over `count` channels that has `values` at `indices` and zeros elsewhere. */
export function spread(
  count: number,
  indices: readonly number[],
  values: ArrayLike<number> | number,
): Float64Array {
  const vector = new Float64Array(count);
  for (const [at, index] of indices.entries())
    vector[index] = typeof values === 'number' ? values : values[at]!;
  return vector;
}

/** Subtracts the mean of the `reference` channels from the `electrodes`. */
export function referenceStep(
  count: number,
  electrodes: readonly number[],
  reference = electrodes,
): SpatialStep {
  const weights = spread(count, reference, 1 / reference.length);
  return { type: 'subtract', weights, pattern: spread(count, electrodes, 1) };
}

/** Each channel less the mean of all. `data` is channels × samples. */
export function averageReference(data: readonly Float64Array[]): Float64Array[] {
  return applySteps([referenceStep(data.length, [...data.keys()])], data);
}
