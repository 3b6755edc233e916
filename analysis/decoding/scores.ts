// Scores models on a trial from its moments. For many models and long trials, that costs far less than running them.
import { type Matrix, toRows } from '../../signal/matrix.js';
import { withScratch } from '../../signal/workspace.js';
import { covarianceOperator } from './covariance.js';
import { sizeOf } from './design.js';
import { loadCovariance, loadRightSides, type Training } from './fold.js';

/** How many models are scored side by side. */
const BATCH = 48;

export interface Scoring extends Training {
  targetVariances: number[];
  /** Each as `fitFold` gives it. */
  models: Matrix[];
}

/** For each set of models, the correlation of each one's output with its target. NaN if either is constant. */
export function scoreModels(scoring: Scoring): number[][] {
  const { design, samples, targetVariances, models } = scoring;
  const [size, all] = [sizeOf(design), models.flatMap(toRows)];
  const r: number[] = [];
  withScratch((space) => {
    const { dot } = space.kernels;
    const covariance = loadCovariance(space, scoring);
    const [rights, multiply] = [
      loadRightSides(space, covariance, scoring),
      covarianceOperator(space, covariance),
    ];
    while (r.length < all.length) {
      space.scoped(() => {
        const vectors = all.slice(r.length, r.length + BATCH).map((model) => space.put(model));
        const products = vectors.map(() => space.allocate(size));
        multiply(vectors, products);
        for (const [at, vector] of vectors.entries()) {
          const target = r.length % design.targets;
          const powers = dot(vector, products[at]!, size) * samples * targetVariances[target]!;
          r.push(powers > 0 ? dot(vector, rights[target]!, size) / Math.sqrt(powers) : Number.NaN);
        }
      });
    }
  });
  return models.map(({ rows }) => r.splice(0, rows));
}
