import fc from 'fast-check';
import { expect, test } from 'vitest';
import { fromRows, matrix, multiply, toRows } from '../../signal/matrix.js';
import { forEachMixture, thinned } from '../../signal/single.js';
import { createRandom } from '../../stimuli/random.js';
import { expectClose } from './numbers.js';

test('mixing in float32 gives six digits of the product, for any shape and at the size of brain fields', () => {
  const whole = (min, max) => fc.integer({ min, max });
  const property = fc.property(whole(1, 11), whole(1, 40), whole(20, 3000), (rows, depth, length) => {
    const random = createRandom(length);
    const noise = (a, b, size) =>
      matrix(
        a,
        b,
        Float64Array.from({ length: a * b }, () => size * random.normal()),
      );
    const [weights, signals] = [noise(rows, depth, 1e4), noise(depth, length, 1e-14)];
    const mixed = [];
    forEachMixture(weights, thinned(signals, 100, 50), (mixture) => mixed.push(...mixture));
    expectClose(mixed, multiply(weights, signals).data, 1e-6);
  });
  fc.assert(property, { seed: 1, numRuns: 25 });
});

test('slow signals are mixed at a part of their rate and come back whole, but one above the stated top does not', () => {
  const [rate, length, edge] = [125, 2001, 60];
  const errorAt = (frequencies, top) => {
    const waves = fromRows(
      frequencies.map((frequency) =>
        Array.from({ length }, (_, at) => Math.cos((2 * Math.PI * frequency * at) / rate + frequency)),
      ),
    );
    const weights = fromRows([frequencies.map(() => 1), frequencies.map((_, at) => (-1) ** at)]);
    const [expected, signals] = [toRows(multiply(weights, waves)), thinned(waves, rate, top)];
    expect(signals.data.columns).toBeLessThan(0.51 * length);
    const errors = [];
    forEachMixture(weights, signals, (mixture, row) => {
      expect(mixture).toHaveLength(length);
      errors.push(...expected[row].map((value, at) => Math.abs(value - mixture[at])).subarray(edge, -edge));
    });
    return Math.max(...errors);
  };
  for (const top of [11, 14.95, 22]) expect(errorAt([0.5, 7, top], top)).toBeLessThan(5e-4);
  expect(errorAt([20], 14.95)).toBeGreaterThan(0.1);
});
