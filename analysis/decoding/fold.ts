// Fits one set of training trials at every lambda. This is what a worker thread is given to do.
import { InputError } from '../../input/errors.js';
import { block, factorize, solveFactored, valuesOf, zeroBlock } from '../../signal/blocks.js';
import { type Matrix, matrix, row } from '../../signal/matrix.js';
import { type Address, type Workspace, withScratch } from '../../signal/workspace.js';
import { conjugateGradients, type System } from './conjugate-gradients.js';
import { type Covariance, covarianceOperator, formCovariance } from './covariance.js';
import { type Design, type RegressionTrial, sizeOf } from './design.js';
import { type Edge, momentCount, momentsOf, momentVector } from './moments.js';
import { loadPreconditioner, type Preconditioner } from './preconditioner.js';

/** The training trials' moments are the sum of these terms, each either known or still to be found. */
export type Term = { sign: 1 | -1 } & ({ moments: Float64Array } | { trials: RegressionTrial[] });

export interface Training {
  design: Design;
  terms: Term[];
  edges: Edge[];
  samples: number;
  targetMeans: number[];
}

export type Weighted = [weight: number, models: Matrix];

export interface Fold extends Training {
  lambdas: readonly number[];
  /** What a lambda of 1 adds to the diagonal of the summed covariance. */
  ridgeScale: number;
  tolerance: number;
  /** Their sum is near the wanted models, and iteration starts from it. */
  guess?: Weighted[];
}

type Loaded = ReturnType<typeof loadPreconditioner>;

/** How many systems iterate side by side. */
const BATCH = 16;

/** How many steps of iteration cost as much as a factorisation, by their counts of operations. */
export function stepsWorthTaking(design: Design, edges: number): number {
  const { inputs, lags, targets } = design;
  const size = sizeOf(design);
  const factorisation = size ** 2 * (size / 3 + 2 * (targets + edges));
  const step = 2 * size * (12 * (inputs + lags) + 16 * edges) + 10_000 * lags;
  return factorisation / (step * targets);
}

export function loadCovariance(space: Workspace, { design, terms, edges, samples }: Training): Covariance {
  const count = momentCount(design);
  const moments = space.zeros(count);
  for (const term of terms) {
    space.scoped(() => {
      const added =
        'moments' in term ? space.put(term.moments) : momentsOf(space, design, term.trials).byteOffset;
      space.kernels.addScaled(moments, added, term.sign, count);
    });
  }
  const sums = space.put(momentVector(space.view(moments, count), design, design.inputs + design.targets));
  return { design, moments, edges, sums, samples };
}

/** For each target, its centred products with the design's columns. */
export function loadRightSides(
  space: Workspace,
  covariance: Covariance,
  { targetMeans }: Training,
): Address[] {
  const { design, sums } = covariance;
  const moments = space.view(covariance.moments, momentCount(design));
  return targetMeans.map((mean, target) => {
    const right = space.put(momentVector(moments, design, design.inputs + target));
    space.kernels.addScaled(right, sums, -mean, sizeOf(design));
    return right;
  });
}

/** Solves systems that have the same ridge. */
function solveDirectly(space: Workspace, covariance: Covariance, systems: System[], lambda: number): void {
  const size = sizeOf(covariance.design);
  space.scoped(() => {
    const dense = formCovariance(space, covariance, systems[0]!.ridge);
    if (!factorize(space, dense)) {
      throw new InputError(
        `A lambda of ${lambda} is too small for these data, whose covariance is singular to working precision. ` +
          'Use larger lambdas, or z-score the data.',
      );
    }
    const vectors = zeroBlock(space, systems.length, size);
    const values = matrix(systems.length, size, valuesOf(space, vectors));
    for (const [i, { right }] of systems.entries()) row(values, i).set(space.view(right, size));
    solveFactored(space, dense, vectors);
    for (const [i, { solution }] of systems.entries()) space.view(solution, size).set(row(values, i));
  });
}

/** Gives the systems that are still unsolved. */
function solveIteratively(
  space: Workspace,
  covariance: Covariance,
  systems: System[],
  fold: Fold,
  inverseFor: Loaded,
): System[] {
  const { design, lambdas, ridgeScale, tolerance, samples, edges, guess } = fold;
  const size = sizeOf(design);
  for (const [weight, models] of guess ?? [])
    for (const [i, { solution }] of systems.entries())
      space.scoped(() => space.kernels.addScaled(solution, space.put(row(models, i)), weight, size));
  return space.scoped(() => {
    const iteration = {
      size,
      multiply: covarianceOperator(space, covariance),
      precondition: inverseFor(
        samples,
        lambdas.map((lambda) => lambda * ridgeScale),
      ),
      tolerance,
      guessed: guess !== undefined,
      mostSteps: stepsWorthTaking(design, edges.length),
    };
    const unsolved: System[] = [];
    for (let first = 0; first < systems.length; first += BATCH) {
      unsolved.push(...conjugateGradients(space, systems.slice(first, first + BATCH), iteration));
    }
    return unsolved;
  });
}

/** A row for each lambda and, within it, each target: the weights as [lag][input], then the intercept. */
function fitFold(fold: Fold, inverseFor: Loaded | undefined): Matrix {
  const { design, lambdas, ridgeScale, samples, targetMeans } = fold;
  const size = sizeOf(design);
  return withScratch((space) => {
    const covariance = loadCovariance(space, fold);
    const rights = loadRightSides(space, covariance, fold);
    const byLambda = lambdas.map((lambda) =>
      rights.map((right) => ({ ridge: lambda * ridgeScale, right, solution: space.zeros(size) })),
    );
    const unsolved = new Set(
      inverseFor ? solveIteratively(space, covariance, byLambda.flat(), fold, inverseFor) : byLambda.flat(),
    );
    for (const [i, systems] of byLambda.entries()) {
      if (systems.some((system) => unsolved.has(system)))
        solveDirectly(space, covariance, systems, lambdas[i]!);
    }
    const models = matrix(lambdas.length * design.targets, size + 1);
    for (const [i, { solution }] of byLambda.flat().entries()) {
      row(models, i).set(space.view(solution, size));
      row(models, i)[size] =
        targetMeans[i % design.targets]! - space.kernels.dot(covariance.sums, solution, size) / samples;
    }
    return models;
  });
}

/** Without a preconditioner, every system is solved by factorisation. */
export function fitFolds({
  folds,
  preconditioner,
}: {
  folds: Fold[];
  preconditioner?: Preconditioner;
}): Matrix[] {
  return withScratch((space) => {
    const inverseFor = preconditioner && loadPreconditioner(space, folds[0]!.design, preconditioner);
    return folds.map((fold) => fitFold(fold, inverseFor));
  });
}

/** The covariance of each column of the design with a model's output, over that output's variance (Haufe 2014). */
export function forwardPattern(training: Training, weights: Float64Array): Float64Array {
  return withScratch((space) => {
    const vector = space.put(weights);
    const product = block(space.allocate(weights.length), 1, weights.length);
    covarianceOperator(space, loadCovariance(space, training))([vector], [product.address]);
    const variance = space.kernels.dot(vector, product.address, weights.length);
    return valuesOf(space, product).map((value) => value / variance);
  });
}
