// Ridge regression over lags, fitted to any choice of trials from moments that are found once.

import { sharedFloat64, toShared } from '../../signal/arrays.js';
import type { Matrix } from '../../signal/matrix.js';
import { inParallel, type ParallelOptions } from '../../signal/pool.js';
import { indexOfMax, sum, variance } from '../../signal/statistics.js';
import { type Design, lengthOf, type RegressionTrial } from './design.js';
import { type Fold, fitFolds, stepsWorthTaking, type Term, type Training } from './fold.js';
import { type Edge, edgesOf, momentCount, writeMoments } from './moments.js';
import { buildPreconditioner, type Preconditioner } from './preconditioner.js';
import { type Test, testTrial } from './prediction.js';
import { scoreModels } from './scores.js';

/** Trials by their indices. */
export type TrialSet = readonly number[];

export interface Problem {
  design: Design;
  trials: readonly RegressionTrial[];
  /** The trials that leave together. */
  groups: TrialSet[];
  rate: number;
  lambdas: readonly number[];
  supervision: ParallelOptions;
}

export interface Regression extends Problem {
  /** The groups, or unions of them where they are many. The moments of each are kept. */
  parts: TrialSet[];
  partMoments: Float64Array[];
  totalMoments: Float64Array;
  /** By trial. */
  edges: Edge[][];
  targetSums: number[][];
  preconditioner?: Preconditioner;
}

const MOST_PARTS = 20;
/** Each job loads the preconditioner, so many folds share one. */
const MOST_JOBS = 48;
/** Iteration seldom ends in fewer steps than this. */
const FEWEST_STEPS = 25;
/** Leaves held-out correlations within about 1e-8 of those of an exact solution. */
const TOLERANCE = 1e-7;

const sibling = (name: string) => new URL(name, import.meta.url);

function stage({ supervision }: Problem, name: string): ParallelOptions {
  return { ...supervision, task: `${supervision.task}: ${name}` };
}

export async function prepareRegression(problem: Problem): Promise<Regression> {
  const { design, trials, groups } = problem;
  const parts = groups
    .slice(0, MOST_PARTS)
    .map((_, p) => groups.filter((_, g) => g % MOST_PARTS === p).flat());
  const jobs = parts.map((members) => ({
    design,
    trials: members.map((i) => trials[i]!),
    into: sharedFloat64(momentCount(design)),
  }));
  await inParallel(sibling('./moments.js'), writeMoments, jobs, stage(problem, 'covariances'));
  const partMoments = jobs.map(({ into }) => into);
  const totalMoments = sharedFloat64(momentCount(design));
  for (const moments of partMoments) for (let i = 0; i < moments.length; i++) totalMoments[i]! += moments[i]!;
  const edges = trials.map((trial) =>
    edgesOf(trial, design).map(({ sign, samples }) => ({ sign, samples: toShared(samples) })),
  );
  const preconditioner =
    stepsWorthTaking(design, edges.flat().length) < FEWEST_STEPS
      ? undefined
      : await buildPreconditioner(
          { design, moments: totalMoments, edges: edges.flat(), samples: sum(trials.map(lengthOf)) },
          problem.lambdas.map((lambda) => lambda * problem.rate * trials.length),
          stage(problem, 'preparing'),
        );
  const targetSums = trials.map(({ targets }) => targets.map(sum));
  return { ...problem, parts, partMoments, totalMoments, edges, targetSums, preconditioner };
}

/** The moments of some trials: those kept for whole parts, and the rest to be found. */
function termsOf({ parts, partMoments, trials }: Regression, members: TrialSet, sign: 1 | -1): Term[] {
  const left = new Set(members);
  const terms: Term[] = [];
  for (const [p, part] of parts.entries()) {
    if (!part.every((i) => left.has(i))) continue;
    terms.push({ sign, moments: partMoments[p]! });
    for (const i of part) left.delete(i);
  }
  return left.size === 0 ? terms : [...terms, { sign, trials: [...left].map((i) => trials[i]!) }];
}

export function allBut({ trials }: Problem, held: TrialSet): number[] {
  return [...trials.keys()].filter((i) => !held.includes(i));
}

export function trainingOn(regression: Regression, members: TrialSet): Training {
  const { design, trials, totalMoments, edges, targetSums } = regression;
  const held = allBut(regression, members);
  const samples = sum(members.map((i) => lengthOf(trials[i]!)));
  return {
    design,
    terms:
      members.length <= held.length
        ? termsOf(regression, members, 1)
        : [{ sign: 1, moments: totalMoments }, ...termsOf(regression, held, -1)],
    edges: members.flatMap((i) => edges[i]!),
    samples,
    targetMeans: targetSums[0]!.map(
      (_, target) => sum(members.map((i) => targetSums[i]![target]!)) / samples,
    ),
  };
}

export interface Effort {
  tolerance?: number;
  /** For each set, models near the wanted ones. */
  guesses?: Fold['guess'][];
}

/** The models of each set of training trials, as `fitFold` gives them. */
export async function fitSets(
  regression: Regression,
  sets: TrialSet[],
  name: string,
  { tolerance = TOLERANCE, guesses }: Effort = {},
): Promise<Matrix[]> {
  const { lambdas, rate, preconditioner } = regression;
  // Covariances are summed here rather than averaged, so lambda is multiplied by the count of trials too.
  const folds = sets.map(
    (members, i): Fold => ({
      ...trainingOn(regression, members),
      lambdas,
      ridgeScale: rate * members.length,
      tolerance,
      guess: guesses?.[i],
    }),
  );
  const each = Math.ceil(folds.length / MOST_JOBS);
  const jobs = Array.from({ length: Math.ceil(folds.length / each) }, (_, job) => ({
    folds: folds.slice(job * each, (job + 1) * each),
    preconditioner,
  }));
  return (await inParallel(sibling('./fold.js'), fitFolds, jobs, stage(regression, name))).flat();
}

/** Runs on each trial the models that are given for it. */
export function testTrials(problem: Problem, modelsFor: (trial: number) => Matrix, name: string) {
  const { design, trials } = problem;
  const tests = trials.map((trial, i): Test => ({ design, trial, models: modelsFor(i) }));
  return inParallel(sibling('./prediction.js'), testTrial, tests, stage(problem, name));
}

/** Only the correlations, by trial and by set of models, which is far less work for many models. */
export function scoreTrials(regression: Regression, modelsFor: (trial: number) => Matrix[], name: string) {
  const jobs = regression.trials.map(({ targets }, i) => ({
    ...trainingOn(regression, [i]),
    targetVariances: targets.map((target) => variance(target)),
    models: modelsFor(i),
  }));
  return inParallel(sibling('./scores.js'), scoreModels, jobs, stage(regression, name));
}

export function indexOfSet(sets: TrialSet[], trial: number): number {
  return sets.findIndex((members) => members.includes(trial));
}

/** The index of the largest score. NaN never wins. */
export function indexOfBest(scores: number[]): number {
  return Math.max(0, indexOfMax(scores));
}
