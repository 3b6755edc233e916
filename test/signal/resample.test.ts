import fc from 'fast-check';
import { expect, test } from 'vitest';
import { extended } from '../../signal/arrays.js';
import { resample, resampleAll, resampler } from '../../signal/resample.js';
import { expectClose, noise } from './numbers.js';

const tone = (length, frequency, rate, delay = 0) =>
  new Float64Array(length).map((_, i) => Math.cos(2 * Math.PI * frequency * (i / rate + delay)));
const middle = (signal) => signal.subarray(100, -100);

const RATIOS = [
  [678.17, 664],
  [44100, 48000],
  [48000, 44100],
  [48000, 128],
  [512 * (1 + 30e-6), 512],
  [512.01, 128],
  [2400, 125],
  [48000, 16000],
  [1000.03, 100],
  [500, 500],
];

test.each(RATIOS)('from %d to %d Hz a tone comes out as its formula, within -90 dB', (from, to) => {
  for (const start of [0, 3.37]) {
    for (const share of [0.01, 0.2, 0.45]) {
      const frequency = share * Math.min(from, to);
      const output = resample(tone(Math.round((600 * from) / to), frequency, from), from, to, { start });
      expectClose(middle(output), middle(tone(output.length, frequency, to, start / from)), 10 ** (-90 / 20));
    }
  }
});

test.each(RATIOS.filter(([from, to]) => from > to * 1.01))(
  'from %d to %d Hz aliases are under -95 dB',
  (from, to) => {
    for (const share of [0, 0.0005, 0.002, 0.01, 0.3, 0.99]) {
      const above = tone(Math.round((400 * from) / to), (to + share * (from - to)) / 2, from);
      expect(Math.max(...middle(resample(above, from, to)).map(Math.abs))).toBeLessThan(10 ** (-95 / 20));
    }
  },
);

test('an offset survives to the very ends, unless silence is assumed around it', () => {
  const offset = new Float32Array(2000).fill(1000);
  expectClose(resample(offset, 678.17, 664), new Float64Array(1959).fill(1000), 1e-13);
  expect(resample(offset, 512, 128, { edges: 'zero' })[0]).toBeLessThan(700);
});

test('the length covers the input, and equal rates change nothing', () => {
  expect(resample(noise(44100), 44100, 48000)).toHaveLength(48000);
  expect(resample(noise(0), 2, 1)).toHaveLength(0);
  expect(resample(noise(50), 100, 100, { start: 2, length: 10 })).toEqual(noise(50).slice(2, 12));
});

test('pieces equal the whole, bit for bit', () => {
  const signal = noise(70_000);
  const start = fc.oneof(fc.constant(0), fc.double({ min: -200, max: 200, noNaN: true }));
  const size = fc.integer({ min: 60, max: 9000 });
  const property = fc.property(fc.constantFrom(...RATIOS), start, size, ([from, to], start, size) => {
    const whole = resample(signal, from, to, { start, edges: 'zero' });
    const { span, piece } = resampler(from, to, start);
    const first = size % (whole.length - 50);
    const needed = span(first, 50);
    expectClose(
      piece(extended(signal, needed.start, needed.end, 'zero'), first, 50),
      whole.slice(first, first + 50),
      0,
    );
  });
  fc.assert(property, { seed: 1, numRuns: 25 });
});

test('impossible rates are refused', () => {
  for (const [from, to] of [
    [0, 1],
    [1, 0],
    [-1, -1],
    [Number.NaN, 1],
    [1e9, 1],
  ]) {
    expect(() => resample(noise(10), from, to)).toThrow(/Cannot resample/);
  }
});

test.each([
  [678.17, 664, 21],
  [1000.03, 100, 18],
  [500, 1200, 5],
  [512, 512, 16],
])('signals taken together from %d to %d Hz equal those taken alone', (from, to, count) => {
  const signals = Array.from({ length: count }, (_, seed) => noise(9000, seed));
  const options = { start: from === to ? 3 : -2.7 };
  const all = resampleAll(signals, from, to, options);
  expect(all).toHaveLength(count);
  for (const [at, signal] of signals.entries())
    expectClose(all[at], resample(signal, from, to, options), 1e-13);
});

test('what is to be kept comes through true, with nothing folded onto it, while what lies above it need not', () => {
  const worst = (values, expected) =>
    Math.max(...middle(values).map((value, at) => Math.abs(value - (expected?.[at + 100] ?? 0))));
  for (const [from, to, keep] of [
    [2400, 125, 50],
    [678.17, 664, 249],
    [1000, 500, 205],
    [1000, 100, 20],
  ]) {
    const through = (frequency) =>
      resample(tone(Math.ceil((600 * from) / to), frequency, from), from, to, { keep });
    expect(worst(through(keep), tone(700, keep, to))).toBeLessThan(5e-5);
    if (to - keep < from / 2) expect(worst(through(to - keep))).toBeLessThan(5e-5);
    expect(worst(through(0.49 * to), tone(700, 0.49 * to, to))).toBeGreaterThan(0.1);
  }
});
