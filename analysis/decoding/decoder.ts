// The backward model: reconstructs a feature of the stimulus from the channels that follow it.
import { InputError } from '../../input/errors.js';
import { type Signal, toShared } from '../../signal/arrays.js';
import { type Matrix, matrix, row, transpose } from '../../signal/matrix.js';
import { startWorkers } from '../../signal/pool.js';
import { mean, sd } from '../../signal/statistics.js';
import { sizeOf } from './design.js';
import { forwardPattern, type Weighted } from './fold.js';
import { type Grouped, type RidgeOptions, stateProblem } from './problem.js';
import {
  allBut,
  type Effort,
  fitSets,
  indexOfBest,
  indexOfSet,
  prepareRegression,
  type Regression,
  scoreTrials,
  type TrialSet,
  testTrials,
  trainingOn,
} from './regression.js';

/** Trials may differ in length. */
export interface DecoderTrial extends Grouped {
  channels: readonly Signal[];
  target: Signal;
}

export interface DecoderOptions extends Omit<RidgeOptions, 'lags'> {
  /** 0 to 0.25 s by default. */
  lags?: RidgeOptions['lags'];
  /** Fit once to the training trials' mean `covariances` (the default), or average single-trial `decoders`. */
  pooling?: 'covariances' | 'decoders';
  /** Whether to find the unbiased score too, which takes most of the time. True by default. */
  nested?: boolean;
}

export interface Score {
  /** The mean of `trialR`. */
  r: number;
  trialR: number[];
  /** The lambda used for each trial. */
  lambdas: number[];
  reconstructions: Float64Array[];
}

export interface Decoder {
  /** [trial][lambda], each trial from a decoder that never saw its group. */
  r: number[][];
  reconstructions: Float64Array[][];
  /** The lambda with the highest mean r. */
  lambda: number;
  /** At that lambda. It was chosen on the trials that it is scored on, so this runs a little high. */
  best: Score;
  /** Each trial at the lambda that validates best without its group. Needs three groups. */
  unbiased?: Score;
  /** The lags, in seconds. */
  times: Float64Array;
  /** Channels × lags, from all trials at `lambda`. */
  weights: Matrix;
  intercept: number;
  /** Channels × lags: the forward pattern of those weights (Haufe 2014), in channel units per target unit. */
  pattern: Matrix;
}

/** Inner folds only rank the lambdas, and this leaves their mean correlations within about 1e-6. */
const INNER_TOLERANCE = 1e-4;

/** For models that are only scored. */
const SCORE_TOLERANCE = 1e-5;

type Trainer = (sets: TrialSet[], name: string, effort?: Effort) => Promise<Matrix[]>;

function weightedSum(terms: Weighted[]): Matrix {
  const total = matrix(terms[0]![1].rows, terms[0]![1].columns);
  for (const [weight, { data }] of terms)
    for (let i = 0; i < data.length; i++) total.data[i]! += weight * data[i]!;
  return total;
}

async function averagingTrainer(regression: Regression): Promise<Trainer> {
  const singles = await fitSets(
    regression,
    regression.trials.map((_, i) => [i]),
    'single trials',
  );
  const meanOf = (members: TrialSet) => weightedSum(members.map((i) => [1 / members.length, singles[i]!]));
  return async (sets) => sets.map(meanOf);
}

/** Given r as [trial][lambda]. */
function bestLambda(r: number[][]): number {
  return indexOfBest(r[0]!.map((_, lambda) => mean(r.map((ofTrial) => ofTrial[lambda]!))));
}

/**
 * For each trial, the index of the lambda that validates best when the trial's part is left out altogether.
 * `outer` has the models without each group, and last those of all trials.
 */
async function chooseWithoutEach(regression: Regression, train: Trainer, outer: Matrix[]): Promise<number[]> {
  const { parts, groups, trials, lambdas } = regression;
  if (lambdas.length === 1) return trials.map(() => 0);
  // The models without parts p and q are tested on q to choose for p, and on p to choose for q.
  const pairs = parts.flatMap((_, p) => parts.slice(0, p).map((_, q) => [p, q] as const));
  const sets = pairs.map(([p, q]) => allBut(regression, [...parts[p]!, ...parts[q]!]));
  // Leaving out two groups changes a model by nearly the sum of leaving out each.
  const shared = outer.map((models) => ({ ...models, data: toShared(models.data) }));
  const guessFor = ([p, q]: readonly [number, number]): Weighted[] => [
    [1, shared[p]!],
    [1, shared[q]!],
    [-1, shared.at(-1)!],
  ];
  const guesses = parts.length === groups.length ? pairs.map(guessFor) : undefined;
  const models = await train(sets, 'choosing lambda', { tolerance: INNER_TOLERANCE, guesses });
  const without = (p: number, q: number): Matrix => (p < q ? without(q, p) : models[(p * (p - 1)) / 2 + q]!);
  const partOf = trials.map((_, trial) => indexOfSet(parts, trial));
  const partners = (trial: number) => [...parts.keys()].filter((p) => p !== partOf[trial]);
  const modelsFor = (trial: number) => partners(trial).map((p) => without(p, partOf[trial]!));
  const r = await scoreTrials(regression, modelsFor, 'comparing lambdas');
  const chosen = parts.map((members, p) =>
    bestLambda(allBut(regression, members).map((trial) => r[trial]![partners(trial).indexOf(p)]!)),
  );
  return partOf.map((p) => chosen[p]!);
}

function checkVaries(trials: readonly DecoderTrial[]): void {
  const isFlat = (signal: Signal) => sd(signal) === 0;
  for (const [i, { channels, target }] of trials.entries()) {
    const flat = isFlat(target) ? 'a constant target' : channels.every(isFlat) && 'only flat channels';
    if (flat) throw new InputError(`Trial ${i + 1} has ${flat}, so it has no correlation. Leave it out.`);
  }
}

/** A ridge decoder, validated by leaving out one group of trials at a time. */
export async function fitDecoder(trials: readonly DecoderTrial[], options: DecoderOptions): Promise<Decoder> {
  const { lambdas, lags = [0, 0.25], pooling = 'covariances', nested = true, task = 'Decoding' } = options;
  if (pooling !== 'covariances' && pooling !== 'decoders') {
    throw new InputError(`The pooling is "${pooling}". Use "covariances" or "decoders".`);
  }
  startWorkers();
  const grouped = trials.map(({ channels, target, group }) => ({
    inputs: channels,
    targets: [target],
    group,
  }));
  const { times, ...problem } = stateProblem(grouped, { ...options, lags, task }, 'backward');
  checkVaries(trials);
  const { design, groups } = problem;
  const regression = await prepareRegression(problem);
  const train: Trainer =
    pooling === 'decoders'
      ? await averagingTrainer(regression)
      : (...request) => fitSets(regression, ...request);

  const everything = allBut(problem, []);
  const models = await train([...groups.map((held) => allBut(problem, held)), everything], 'fitting');
  const tests = await testTrials(problem, (trial) => models[indexOfSet(groups, trial)]!, 'testing');
  const r = tests.map((test) => test.r);
  const reconstructions = tests.map(({ outputs }) => outputs);
  const scoreAt = (chosen: number[]): Score => {
    const pick = <Value>(byTrial: Value[][]) => byTrial.map((values, trial) => values[chosen[trial]!]!);
    return {
      r: mean(pick(r)),
      trialR: pick(r),
      lambdas: chosen.map((i) => lambdas[i]!),
      reconstructions: pick(reconstructions),
    };
  };

  const best = bestLambda(r);
  const model = row(models.at(-1)!, best);
  const weights = model.subarray(0, sizeOf(design));
  const byChannel = (values: Float64Array) => transpose(matrix(design.lags, design.inputs, values));
  return {
    r,
    reconstructions,
    lambda: lambdas[best]!,
    best: scoreAt(trials.map(() => best)),
    unbiased:
      nested && groups.length > 2 ? scoreAt(await chooseWithoutEach(regression, train, models)) : undefined,
    times,
    weights: byChannel(weights),
    intercept: model.at(-1)!,
    pattern: byChannel(forwardPattern(trainingOn(regression, everything), weights)),
  };
}

/** What `fitDecoder` gives as `best`, to about 1e-6, for each of several targets. They share all that the channels cost. */
export async function scoreTargets(
  trials: readonly (Grouped & { channels: readonly Signal[]; targets: readonly Signal[] })[],
  options: RidgeOptions,
): Promise<Pick<Score, 'r' | 'trialR'>[]> {
  startWorkers();
  const grouped = trials.map(({ channels, targets, group }) => ({ inputs: channels, targets, group }));
  const problem = stateProblem(grouped, options, 'backward');
  const { design, groups, lambdas } = problem;
  for (let at = 0; at < design.targets; at++)
    checkVaries(trials.map(({ channels, targets }) => ({ channels, target: targets[at]! })));
  const sets = groups.map((held) => allBut(problem, held));
  const regression = await prepareRegression(problem);
  const models = await fitSets(regression, sets, 'fitting', { tolerance: SCORE_TOLERANCE });
  const scores = await scoreTrials(regression, (trial) => [models[indexOfSet(groups, trial)]!], 'testing');
  return Array.from({ length: design.targets }, (_, target) => {
    const r = scores.map(([own]) => lambdas.map((_, lambda) => own![lambda * design.targets + target]!));
    const best = bestLambda(r);
    const trialR = r.map((byLambda) => byLambda[best]!);
    return { r: mean(trialR), trialR };
  });
}
