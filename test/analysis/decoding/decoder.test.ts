import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { decideAttention } from '../../../analysis/decoding/attention.js';
import { fitDecoder, scoreTargets } from '../../../analysis/decoding/decoder.js';
import { row, transpose } from '../../../signal/matrix.js';
import { zScore } from '../../../signal/statistics.js';
import { expectClose, noise } from '../../signal/numbers.js';
import { needs, shared } from '../../support/needs.js';
import { python } from '../../support/python.js';
import { PLAIN_RIDGE, simulateTrials } from './trials.js';

// The threads of OpenBLAS spin while they wait, which is slow beside other tests.
beforeEach(() => vi.stubEnv('OPENBLAS_NUM_THREADS', '1'));
afterEach(() => vi.unstubAllEnvs());

async function expectPeerResults(cases) {
  const references = python(
    `sys.path.insert(0, data['peers'])
import ridge
result = []
for case in data['cases']:
    eeg = [np.array(t['channels']).T for t in case['trials']]
    targets = [np.array(t['target']) for t in case['trials']]
    held = ridge.decoders(eeg, targets, case['rate'], case['lambdas'], case['lags'][1])
    result.append(ridge.correlations(held, targets))`,
    { peers: shared('peers'), cases },
  );
  for (const [i, { trials, ...options }] of cases.entries()) {
    const { r } = await fitDecoder(trials, { ...options, nested: false });
    expectClose(r.flat(), references[i].flat(), 1e-6, `case ${i}`);
  }
}

needs('shared', 'python:scipy')(
  'held-out r equals the NumPy peer on random shapes of deficient rank',
  async () => {
    const lengths = fc.array(fc.integer({ min: 21, max: 700 }), { minLength: 2, maxLength: 6 });
    const shapes = fc.sample(fc.tuple(lengths, fc.integer({ min: 1, max: 12 }), fc.nat(20)), {
      seed: 1,
      numRuns: 25,
    });
    // Large enough to be solved by iteration; in the last, too few samples make that give way to factorisation.
    shapes.push([[4300, 500, 700], 70, 16], [[200, 150, 300], 70, 16]);
    await expectPeerResults(
      shapes.map(([lengths, channels, lag]) => ({
        trials: simulateTrials({ lengths, channels }),
        rate: 64,
        lambdas: [1e-5, 1, 1e6],
        lags: [0, lag / 64],
      })),
    );
  },
);

needs('shared', 'python:scipy')('an artifact that dwarfs the other trials costs no accuracy', async () => {
  const trials = simulateTrials({ lengths: [1200, 1200, 1200], channels: 70 });
  for (const channel of trials[1].channels.slice(0, 3))
    channel.set(channel.subarray(0, 400).map((value) => 1e4 * value));
  await expectPeerResults([{ trials, rate: 64, lambdas: [0.01, 1, 100], lags: [0, 0.25] }]);
});

test('data in tesla score as they do in femtotesla under the matching lambda', async () => {
  const trials = simulateTrials({ lengths: [300, 300], channels: 3 });
  const tiny = trials.map(({ channels, target }) => ({
    channels: channels.map((channel) => channel.map((value) => 1e-15 * value)),
    target,
  }));
  const rOf = async (data, lambda) => (await fitDecoder(data, { rate: 64, lambdas: [lambda] })).r.flat();
  expectClose(await rOf(tiny, 1), await rOf(trials, 1e30), 1e-9);
});

/** The first five trials of a shared recording, z-scored, with every `step`th channel. */
function realTrials(name, channelCount, step) {
  const column = (file, index) =>
    readFileSync(shared('data', name, file), 'utf8')
      .trim()
      .split('\n')
      .slice(1)
      .map((line) => line.split('\t')[index]);
  const data = new Float32Array(new Uint8Array(readFileSync(shared('data', name, 'recording.eeg'))).buffer);
  const channels = transpose({ rows: data.length / channelCount, columns: channelCount, data });
  return column('events.tsv', 3)
    .slice(0, 5)
    .map((file, i) => {
      const target = zScore(column(file, 1).map(Number));
      const cut = (_, c) =>
        zScore(row(channels, c * step).subarray(i * target.length, (i + 1) * target.length));
      return { channels: Array.from({ length: channelCount / step }, cut), target };
    });
}

needs('shared', 'python:scipy')('held-out r equals the NumPy peer on real EEG', async () => {
  const options = { lambdas: [1, 1000], lags: [0, 0.25] };
  await expectPeerResults([
    { trials: realTrials('cocktail', 128, 4), rate: 128, ...options },
    { trials: realTrials('audiobook', 64, 1), rate: 64, ...options },
  ]);
});

needs('python:numpy')(
  'groups, lags, pooling, nested scores, weights and patterns equal the plain sums',
  async () => {
    const lambdas = [0.001, 0.1, 1, 10, 1000];
    const grouped = simulateTrials({ lengths: [90, 200, 8, 150, 120, 99, 170], channels: 4 }).map(
      (trial, i) => ({
        ...trial,
        group: 'abacdbe'[i],
      }),
    );
    const many = simulateTrials({ lengths: Array(23).fill(40), channels: 2 }).map((trial, group) => ({
      ...trial,
      group,
    }));
    const wide = simulateTrials({ lengths: [700, 800, 900], channels: 70 }).map((trial, group) => ({
      ...trial,
      group,
    }));
    const cases = [
      { trials: grouped, shifts: [0, 8], pooling: 'covariances' },
      { trials: grouped, shifts: [-3, 5], pooling: 'decoders' },
      { trials: grouped, shifts: [2, 6], pooling: 'covariances' },
      { trials: grouped, shifts: [-7, -2], pooling: 'covariances' },
      { trials: many, shifts: [0, 4], pooling: 'covariances' },
      { trials: wide, shifts: [-4, 13], pooling: 'covariances' },
    ];
    const references = python(
      `${PLAIN_RIDGE}
result = []
for case in data['cases']:
    trials, grid = case['trials'], data['lambdas']
    xs = [design(t['channels'], range(case['shifts'][0], case['shifts'][1] + 1)) for t in trials]
    ys = [np.array(t['target']) for t in trials]
    names = list(dict.fromkeys(t['group'] for t in trials))
    group = [names.index(t['group']) for t in trials]
    part = [g % 20 for g in group]
    every = range(len(trials))
    known = {}
    def model(members, value):
        if case['pooling'] == 'decoders': return np.mean([fit(xs, ys, [i], value) for i in members], 0)
        key = (tuple(members), value)
        if key not in known: known[key] = fit(xs, ys, members, value)
        return known[key]
    score = lambda i, members: [np.corrcoef(xs[i] @ model(members, v), ys[i])[0, 1] for v in grid]
    others = lambda i: [j for j in every if group[j] != group[i]]
    r = np.array([score(i, others(i)) for i in every])
    inner = lambda p: np.mean([score(j, [k for k in every if part[k] not in (p, part[j])])
        for j in every if part[j] != p], 0)
    chosen = [int(np.argmax(inner(part[i]))) for i in every]
    best = grid[np.argmax(r.mean(0))]
    w = model(every, best)
    x = np.vstack(xs)[:, 1:]; x = x - x.mean(0); out = x @ w[1:]
    result.append(dict(r=r, best=best, chosen=[grid[c] for c in chosen], unbiased=r[every, chosen], model=w,
        pattern=x.T @ out / (out @ out), first=xs[0] @ model(others(0), best)))`,
      { cases, lambdas },
    );
    for (const [i, { trials, shifts, pooling }] of cases.entries()) {
      const decoder = await fitDecoder(trials, {
        rate: 64,
        lambdas,
        pooling,
        lags: shifts.map((shift) => shift / 64),
      });
      const expected = references[i];
      expectClose(decoder.r.flat(), expected.r.flat(), 1e-6, `r ${i}`);
      expect([decoder.lambda, decoder.unbiased.lambdas]).toEqual([expected.best, expected.chosen]);
      expectClose(decoder.unbiased.trialR, expected.unbiased, 1e-6);
      expectClose(decoder.best.reconstructions[0], expected.first, 1e-6);
      expectClose([decoder.intercept, ...transpose(decoder.weights).data], expected.model, 1e-6);
      expectClose(transpose(decoder.pattern).data, expected.pattern, 1e-6);
      expect(decoder.times[0] * 64).toBe(shifts[0]);
    }
  },
);

test('attention is found where the channels follow a voice, and is at chance where they do not', async () => {
  const lengths = Array(8).fill(2000);
  const ignored = simulateTrials({ lengths, channels: 1, seed: 1 });
  const accuracies = async (gain) => {
    const trials = simulateTrials({ lengths, channels: 6, gain });
    const { unbiased } = await fitDecoder(trials, { rate: 64, lambdas: [0.1, 100] });
    const voices = trials.map(({ target }, i) => ({
      reconstruction: unbiased.reconstructions[i],
      attended: target,
      ignored: ignored[i].target,
    }));
    expect(decideAttention(voices, 64).decisions).toHaveLength(8 * 31);
    return [decideAttention(voices).accuracy, decideAttention(voices, 64).accuracy];
  };
  const [whole, brief] = await accuracies(0.2);
  expect(whole).toBe(1);
  expect(brief).toBeGreaterThan(0.7);
  expect(brief).toBeLessThan(1);
  expect(Math.abs((await accuracies(0))[1] - 0.5)).toBeLessThan(0.1);
});

test('the result has the same bits on one thread and on three', async () => {
  const trials = simulateTrials({ lengths: [900, 1000, 1100], channels: 70 });
  const on = (threads) => {
    vi.stubEnv('PHASELOCK_THREADS', threads);
    return fitDecoder(trials, { rate: 64, lambdas: [1, 100] });
  };
  expect(await on('3')).toEqual(await on('1'));
});

test('decoding reports its progress and stops when asked', async () => {
  const controller = new AbortController();
  const progress = (task) => task === 'Decoding: fitting' && controller.abort(new Error('Stopped'));
  const trials = simulateTrials({ lengths: [99, 99, 99], channels: 2 });
  await expect(
    fitDecoder(trials, { rate: 64, lambdas: [1], signal: controller.signal, progress }),
  ).rejects.toThrow('Stopped');
});

test('input that would give a wrong number is refused with its cause', async () => {
  const [first, second] = simulateTrials({ lengths: [100, 100], channels: 2 });
  const refused = (change, options = {}) =>
    expect(
      fitDecoder(
        [
          { ...first, group: 1 },
          { ...second, ...change },
        ],
        { rate: 64, lambdas: [1], ...options },
      ),
    ).rejects;
  await refused({ group: 1 }).toThrow(/two or more trials/);
  await refused({ target: second.target.subarray(1) }).toThrow(/Trial 2, target has 99 samples/);
  await refused({ target: new Float32Array(100).fill(0.1) }).toThrow(/Trial 2 has a constant target/);
  await refused({ channels: second.channels.slice(1) }).toThrow(/Trial 2 has 2 channels/);
  await refused({ channels: second.channels.with(1, second.target.with(7, Number.NaN)) }).toThrow(
    /channel 2 holds/,
  );
  await refused({}, { lambdas: [0] }).toThrow(/all above 0/);
  await refused({}, { lambdas: [1e-30] }).toThrow(/too small for these data/);
  await refused({}, { lags: [0, 250] }).toThrow(/in seconds/);
  await refused({}, { pooling: 'mean' }).toThrow(/pooling is "mean"/);
});

test.each([3, 47])(
  'targets that are scored together get their own scores, with %d channels',
  async (channels) => {
    const options = { rate: 64, lambdas: [0.1, 10, 1e4], lags: [0, 0.25] };
    const trials = simulateTrials({ lengths: [500, 450, 520], channels }).map((trial) => ({
      ...trial,
      targets: [trial.target, trial.target.map(Math.abs), trial.target.toReversed()],
    }));
    const scores = await scoreTargets(trials, options);
    for (const [at, { r, trialR }] of scores.entries()) {
      const alone = trials.map(({ channels, targets }) => ({ channels, target: targets[at] }));
      const { best } = await fitDecoder(alone, { ...options, nested: false });
      expect([r, ...trialR]).toEqual([best.r, ...best.trialR].map((value) => expect.closeTo(value, 5)));
    }
    expect(scores[0].r).toBeGreaterThan(2 * Math.abs(scores[2].r));
  },
);

test('a single channel is decoded, with its pattern and its unbiased score', async () => {
  const trials = [1, 2, 3].map((seed) => {
    const target = noise(600, seed);
    return { target, channels: [noise(600, seed + 9).map((value, at) => value + (target[at - 2] ?? 0))] };
  });
  const { unbiased, pattern } = await fitDecoder(trials, {
    rate: 100,
    lambdas: [1e-3, 1e3],
    lags: [0, 0.04],
  });
  expect(unbiased.r).toBeCloseTo(Math.SQRT1_2, 1);
  expect(pattern.data.indexOf(Math.max(...pattern.data))).toBe(2);
});
