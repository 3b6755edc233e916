// Runs models on a trial. This is what a worker thread is given to do.
import { transposed, valuesOf, zeroBlock } from '../../signal/blocks.js';
import { type Matrix, toRows } from '../../signal/matrix.js';
import { correlation } from '../../signal/statistics.js';
import { withScratch } from '../../signal/workspace.js';
import { type Design, lengthOf, type RegressionTrial } from './design.js';
import { BlockTransform, piecesOf } from './spectra.js';

/** Without the intercepts, beside which the output of a very large lambda would be lost to rounding. */
function predict(design: Design, trial: RegressionTrial, models: Float64Array[]): Float64Array[] {
  const { inputs, lags, firstLag } = design;
  const length = lengthOf(trial);
  const outputs = models.map(() => new Float64Array(length));
  withScratch((space) => {
    const transform = new BlockTransform(space, lags);
    const weights = transform.ofVectors(
      models.map((model) => space.put(model)),
      inputs,
    );
    for (const { start, blocks } of piecesOf(length, lags)) {
      space.scoped(() => {
        const lagged = transform.ofBlocks(trial.inputs, start + firstLag, length, blocks + 1);
        const products = transform.zeros(models.length, blocks);
        for (let bin = 0; bin < transform.bins; bin++) {
          space.scoped(() =>
            transform.addProductAt(bin, products, weights, transform.segmentsAt(lagged, bin), 1, true),
          );
        }
        const samples = zeroBlock(space, blocks, lags);
        const values = valuesOf(space, samples).subarray(0, length - start);
        for (const [i, output] of outputs.entries()) {
          space.kernels.clear(samples.address, blocks * lags);
          transform.addInverse(transposed(samples), products, i);
          output.set(values, start);
        }
      });
    }
  });
  return outputs;
}

export interface Test {
  design: Design;
  trial: RegressionTrial;
  /** As `fitFold` gives them. */
  models: Matrix;
}

/** Each model's output, and its correlation with its target. */
export function testTrial({ design, trial, models }: Test): { r: number[]; outputs: Float64Array[] } {
  const all = toRows(models);
  const outputs = predict(design, trial, all);
  return {
    r: outputs.map((output, at) => correlation(output, trial.targets[at % design.targets]!)),
    outputs: outputs.map((output, at) => output.map((value) => value + all[at]!.at(-1)!)),
  };
}
