// All that the regression needs to know of some trials: their lagged products, and the samples at their ends.
import { extended, type Signal } from '../../signal/arrays.js';
import { valuesOf, zeroBlock } from '../../signal/blocks.js';
import { fromRows, type Matrix, matrix, toRows, transpose } from '../../signal/matrix.js';
import { type Workspace, withScratch } from '../../signal/workspace.js';
import { type Design, lengthOf, type RegressionTrial } from './design.js';
import { BlockTransform, flipped, piecesOf, type Spectra } from './spectra.js';

/**
 * Moments are [lag][row][input]: the sum over a trial of a signal times an input at that lag. The rows' signals
 * are the inputs at the first lag, then the targets, then the constant 1. The moments of trials add up.
 */
export function momentRows({ inputs, targets }: Design): number {
  return inputs + targets + 1;
}

export function momentCount(design: Design): number {
  return design.lags * momentRows(design) * design.inputs;
}

/** One row of the moments, as [lag][input]. */
export function momentVector(moments: Float64Array, design: Design, row: number): Float64Array {
  const { lags, inputs } = design;
  const vector = new Float64Array(lags * inputs);
  for (let lag = 0; lag < lags; lag++) {
    const start = (lag * momentRows(design) + row) * inputs;
    vector.set(moments.subarray(start, start + inputs), lag * inputs);
  }
  return vector;
}

/**
 * Down a diagonal of blocks, each block of the covariance lacks one sample from the start of every trial and
 * gains one from its end. An edge holds those samples, as [lag][input].
 */
export interface Edge {
  sign: 1 | -1;
  samples: Float64Array;
}

const isSilent = (samples: Signal) => samples.every((value) => value === 0);

function inputsFrom(trial: RegressionTrial, { firstLag, lags }: Design, start: number): Float64Array[] {
  return trial.inputs.map((input) => extended(input, start + firstLag, start + firstLag + lags, 'zero'));
}

export function edgesOf(trial: RegressionTrial, design: Design): Edge[] {
  const samplesFrom = (start: number) => transpose(fromRows(inputsFrom(trial, design, start))).data;
  const edges: Edge[] = [
    { sign: -1, samples: samplesFrom(0) },
    { sign: 1, samples: samplesFrom(lengthOf(trial)) },
  ];
  return edges.filter(({ samples }) => !isSilent(samples));
}

/** Gives the moments of these trials. */
export function momentsOf(
  space: Workspace,
  design: Design,
  trials: readonly RegressionTrial[],
): Float64Array {
  const { inputs, targets, lags, firstLag } = design;
  const moments = zeroBlock(space, lags, momentRows(design) * inputs);
  space.scoped(() => {
    const transform = new BlockTransform(space, lags);
    const ofInputs = transform.zeros(inputs, inputs);
    const ofTargets = transform.zeros(targets + 1, inputs);
    const accumulate = (lagged: Spectra, others: Spectra | undefined, sign: number) => {
      for (let bin = 0; bin < transform.bins; bin++) {
        space.scoped(() => {
          const segments = flipped(transform.segmentsAt(lagged, bin));
          transform.addProductAt(bin, ofInputs, lagged, segments, sign, true);
          if (others) transform.addProductAt(bin, ofTargets, others, segments, sign, true);
        });
      }
    };
    for (const trial of trials) {
      const length = lengthOf(trial);
      const others = [...trial.targets, new Float32Array(length).fill(1)];
      for (const { start, blocks } of piecesOf(length + lags, lags)) {
        space.scoped(() => {
          const lagged = transform.ofBlocks(
            trial.inputs,
            start + firstLag,
            length + firstLag + lags,
            blocks + 1,
          );
          accumulate(lagged, transform.ofBlocks(others, start, length, blocks), 1);
        });
      }
      // The inputs ran on past the design's last row, so the products that begin there are taken back.
      const beyond = inputsFrom(trial, design, length);
      if (!beyond.every(isSilent))
        space.scoped(() => accumulate(transform.ofBlocks(beyond, 0, lags, 2), undefined, -1));
    }
    const split = inputs * inputs;
    transform.addInverse({ ...moments, columns: split }, ofInputs);
    transform.addInverse(
      { ...moments, address: moments.address + 8 * split, columns: moments.columns - split },
      ofTargets,
    );
  });
  return valuesOf(space, moments);
}

/** For each lag from zero, inputs × inputs: the sum of one input times another that much later. */
export function autoProducts(signals: readonly Signal[], lags: number): Matrix[] {
  const [inputs, design] = [signals.length, { inputs: signals.length, targets: 1, firstLag: 0, lags }];
  return withScratch((space) => {
    const moments = momentsOf(space, design, [{ inputs: signals, targets: [signals[0]!] }]);
    return toRows(matrix(lags, moments.length / lags, moments)).map((products) =>
      matrix(inputs, inputs, products.slice(0, inputs * inputs)),
    );
  });
}

export function writeMoments(job: { design: Design; trials: RegressionTrial[]; into: Float64Array }): void {
  withScratch((space) => job.into.set(momentsOf(space, job.design, job.trials)));
}
