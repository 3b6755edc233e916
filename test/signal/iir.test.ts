import fc from 'fast-check';
import { expect, test } from 'vitest';
import {
  butterworth,
  chebyshev2,
  chebyshev2For,
  sosFilter,
  sosState,
  sosZeroPhase,
  sosZeroPhaseAll,
} from '../../signal/iir.js';
import { needs } from '../support/needs.js';
import { python } from '../support/python.js';
import { expectClose, noise } from './numbers.js';

needs('python:scipy')('designs, order selection and both ways of filtering equal those of SciPy', () => {
  const signal = noise(3000).map((value) => value + 5);
  const bands = [{ high: 15 }, { low: 1 }, { low: 4, high: 8 }, { low: 1, high: 200 }];
  const designs = [1, 2, 5, 8].flatMap((order) => bands.map((band) => ({ order, band })));
  const tolerances = [
    { pass: 15, stop: 20, ripple: 1, attenuation: 60 },
    { pass: 1, stop: 0.5, ripple: 0.1, attenuation: 80 },
  ];
  const references = python(
    `from scipy import signal as s
filters = []
for d in data['designs']:
    edges = list(d['band'].values())
    kind = 'bandpass' if len(edges) == 2 else 'highpass' if 'low' in d['band'] else 'lowpass'
    options = dict(Wn=np.squeeze(edges), btype=kind, fs=512, output='sos')
    filters += [s.butter(d['order'], **options), s.cheby2(d['order'], 40, **options)]
for t in data['tolerances']:
    filters += [s.iirdesign(*[t[k] for k in t], ftype=f, fs=512, output='sos') for f in ['cheby2']]
result = [[len(f), s.sosfilt(f, data['signal']), s.sosfiltfilt(f, data['signal'])] for f in filters]`,
    { signal, designs, tolerances },
  );
  const filters = [
    ...designs.flatMap(({ order, band }) => [
      butterworth(512, order, band),
      chebyshev2(512, order, 40, band),
    ]),
    ...tolerances.map((wanted) => chebyshev2For(512, wanted)),
  ];
  for (const [i, sections] of filters.entries()) {
    const [count, causal, zeroPhase] = references[i];
    expect(sections).toHaveLength(count);
    expectClose(sosFilter(sections, signal), causal, 1e-8, `causal ${i}`);
    expectClose(sosZeroPhase(sections, signal), zeroPhase, 1e-8, `zero phase ${i}`);
  }
});

test('pieces join exactly when the state is carried, and not otherwise', () => {
  const sections = chebyshev2(512, 7, 60, { high: 20 });
  const signal = noise(40_000);
  const inPieces = (state) =>
    Float64Array.from(
      [signal.subarray(0, 777), signal.subarray(777)].flatMap((x) => [...sosFilter(sections, x, state)]),
    );
  expectClose(inPieces(sosState(sections)), sosFilter(sections, signal), 0);
  expect(inPieces(undefined)[777]).not.toBeCloseTo(sosFilter(sections, signal)[777], 3);
});

test('impossible filters are refused with their cause', () => {
  expect(() => butterworth(100, 4, { high: 50 })).toThrow(/below 50 Hz/);
  expect(() => butterworth(100, 2.5, { high: 10 })).toThrow(/order is 2.5/);
  expect(() => chebyshev2For(512, { pass: 15, stop: 15.0001, ripple: 1, attenuation: 80 })).toThrow(/wider/);
});

test('any number of signals filtered side by side equal those filtered alone, to the bit', () => {
  const whole = (min, max) => fc.integer({ min, max });
  const property = fc.property(whole(0, 20), whole(0, 300), whole(1, 9), (count, length, order) => {
    const sections = butterworth(250, order, { high: 30 });
    const signals = Array.from({ length: count }, (_, level) =>
      noise(length, level).map((value) => value + level),
    );
    expect(sosZeroPhaseAll(sections, signals)).toEqual(
      signals.map((signal) => sosZeroPhase(sections, signal)),
    );
  });
  fc.assert(property, { seed: 1, numRuns: 40 });
});
