// The centred covariance of the design's columns: a block Toeplitz matrix, corrected for the trials' edges
// and for the mean. It is used through its products, and is formed only where that costs less.
import { addProduct, type Block, block, part, transposed, valuesOf, zeroBlock } from '../../signal/blocks.js';
import type { Address, Workspace } from '../../signal/workspace.js';
import { type Design, sizeOf } from './design.js';
import { type Edge, momentRows } from './moments.js';
import { BlockTransform, complexAt, flipped, type Spectra } from './spectra.js';

/** In a workspace. */
export interface Covariance {
  design: Design;
  moments: Address;
  edges: readonly Edge[];
  /** The sum of each column of the design. */
  sums: Address;
  samples: number;
}

/** Writes a matrix's product with each vector to the result of the same index. */
export type Operator = (vectors: readonly Address[], results: readonly Address[]) => void;

/** For each bin, the transpose of the Hermitian matrix that the Toeplitz part becomes. */
function toeplitzSpectra(
  space: Workspace,
  transform: BlockTransform,
  { design, moments }: Covariance,
): Spectra {
  const { inputs, lags } = design;
  const spectra = transform.zeros(inputs, inputs);
  transform.addForward(spectra, block(moments, lags, inputs * inputs, momentRows(design) * inputs));
  const atZero = space.view(moments, inputs * inputs);
  for (let bin = 0; bin < transform.bins; bin++) {
    const re = valuesOf(space, complexAt(spectra, bin).re);
    const im = valuesOf(space, complexAt(spectra, bin).im);
    for (let i = 0; i < inputs; i++) {
      for (let below = i * inputs, above = i; below <= i * (inputs + 1); below++, above += inputs) {
        re[below] = re[above] = re[below]! + re[above]! - atZero[below]!;
        im[below] = im[above]! - im[below]!;
        im[above] = -im[below]!;
      }
    }
  }
  return spectra;
}

/** Adds the edges' share of the product to `products`. An edge stands for rows of a design that lead up to it. */
function edgeCorrector(space: Workspace, transform: BlockTransform, { design, edges }: Covariance) {
  const { inputs, lags } = design;
  const spectra = transform.ofVectors(
    edges.map(({ samples }) => space.put(samples)),
    inputs,
  );
  // An edge lies in the second half of its segment, which would negate its odd bins.
  const shiftAt = (bin: number) => (bin % 2 === 0 ? 1 : -1);
  return (weights: Spectra, products: Spectra) => {
    const outputs = transform.zeros(weights.rows, edges.length);
    for (let bin = 0; bin < transform.bins; bin++) {
      transform.addProductAt(bin, outputs, weights, flipped(complexAt(spectra, bin)), shiftAt(bin), true);
    }
    const rows = zeroBlock(space, lags, weights.rows * edges.length);
    transform.addInverse(rows, outputs);
    const values = valuesOf(space, rows);
    for (const [first, { sign }] of edges.entries()) {
      for (let i = first; i < values.length; i += edges.length) values[i]! *= sign;
    }
    const signed = transform.zeros(weights.rows, edges.length);
    transform.addForward(signed, rows);
    for (let bin = 0; bin < transform.bins; bin++) {
      transform.addProductAt(bin, products, signed, complexAt(spectra, bin), shiftAt(bin), true);
    }
  };
}

export function covarianceOperator(space: Workspace, covariance: Covariance): Operator {
  const { design, sums, samples } = covariance;
  const { addScaled, dot } = space.kernels;
  const size = sizeOf(design);
  const transform = new BlockTransform(space, design.lags);
  const toeplitz = toeplitzSpectra(space, transform, covariance);
  const correctEdges = edgeCorrector(space, transform, covariance);
  return (vectors, results) =>
    space.scoped(() => {
      const weights = transform.ofVectors(vectors, design.inputs);
      const products = transform.zeros(vectors.length, design.inputs);
      for (let bin = 0; bin < transform.bins; bin++) {
        transform.addProductAt(bin, products, weights, flipped(complexAt(toeplitz, bin)), 1, false);
      }
      correctEdges(weights, products);
      for (const [i, result] of results.entries()) {
        space.kernels.clear(result, size);
        transform.addInverse(block(result, design.lags, design.inputs), products, i);
        addScaled(result, sums, -dot(sums, vectors[i]!, size) / samples, size);
      }
    });
}

/** The matrix itself, with `ridge` added to its diagonal. Only the lower triangle is right. */
export function formCovariance(space: Workspace, covariance: Covariance, ridge: number): Block {
  const { design, moments, edges, sums, samples } = covariance;
  const { inputs, lags } = design;
  const { addScaled } = space.kernels;
  const size = sizeOf(design);
  const dense = zeroBlock(space, size, size);
  const values = valuesOf(space, dense);
  const rest = size - inputs;
  space.scoped(() => {
    for (const sign of [-1, 1]) {
      const chosen = edges.filter((edge) => edge.sign === sign);
      const stacked = zeroBlock(space, chosen.length, size);
      for (const [i, edge] of chosen.entries()) valuesOf(space, stacked).set(edge.samples, i * size);
      const early = part(stacked, 0, chosen.length, 0, rest);
      addProduct(space, part(dense, inputs, rest, inputs, rest), transposed(early), early, sign);
    }
  });
  const lagged = space.view(moments, lags * momentRows(design) * inputs);
  for (let i = 0; i < size; i++) {
    const first = Math.floor(i / inputs) * momentRows(design) * inputs + (i % inputs);
    for (let j = 0; j < inputs; j++) values[i * size + j] = lagged[first + j * inputs]!;
    if (i < inputs) continue;
    addScaled(part(dense, i, 1, inputs).address, part(dense, i - inputs, 1).address, 1, i + 1 - inputs);
  }
  for (const [i, sum] of space.view(sums, size).entries()) {
    addScaled(part(dense, i, 1).address, sums, -sum / samples, i + 1);
    values[i * size + i]! += ridge;
  }
  return dense;
}
