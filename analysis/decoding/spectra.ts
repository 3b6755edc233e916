// Correlation over lags as products of spectra. Signals are cut into blocks of `lags` samples and padded to
// twice that. Transforms this short are matrix products, whose output can take the layout that the next needs.
import { copyExtended, type Signal } from '../../signal/arrays.js';
import { addProduct, type Block, block, part, transposed, zeroBlock } from '../../signal/blocks.js';
import { remembered } from '../../signal/tables.js';
import type { Address, Workspace } from '../../signal/workspace.js';

/** A complex matrix for each frequency, as [bin][real, imaginary][row][column]. */
export interface Spectra {
  address: Address;
  rows: number;
  columns: number;
}

export interface ComplexBlock {
  re: Block;
  im: Block;
}

/** The forward matrix and then the inverse one, for samples 0 to lags - 1 of a period of 2 · lags. */
const transformTables = remembered((lags: number) => {
  const parts = 2 * (lags + 1);
  const tables = new Float64Array(2 * parts * lags);
  for (let i = 0; i < parts; i++) {
    const bin = i >> 1;
    const weight = (bin === 0 || bin === lags ? 0.5 : 1) / lags;
    for (let sample = 0; sample < lags; sample++) {
      const angle = (Math.PI * ((bin * sample) % (2 * lags))) / lags;
      const value = i % 2 === 0 ? Math.cos(angle) : -Math.sin(angle);
      tables[i * lags + sample] = value;
      tables[(lags + sample) * parts + i] = value * weight;
    }
  }
  return tables;
});

/** Lives, like all that it allocates, until the workspace's current scope ends. */
export class BlockTransform {
  readonly bins: number;
  private readonly analysis: Block;
  private readonly synthesis: Block;

  constructor(
    private readonly space: Workspace,
    private readonly lags: number,
  ) {
    this.bins = lags + 1;
    this.analysis = block(space.put(transformTables(lags)), 2 * this.bins, lags);
    this.synthesis = block(this.analysis.address + 16 * this.bins * lags, lags, 2 * this.bins);
  }

  zeros(rows: number, columns: number): Spectra {
    return { address: this.space.zeros(2 * this.bins * rows * columns), rows, columns };
  }

  private flat({ address, rows, columns }: Spectra, firstRow: number, count: number): Block {
    return block(address + 8 * firstRow * columns, 2 * this.bins, count, rows * columns);
  }

  /** Adds the transform of each column of `samples` to the elements of `spectra` from `firstRow` on. */
  addForward(spectra: Spectra, samples: Block, firstRow = 0): void {
    addProduct(this.space, this.flat(spectra, firstRow, samples.columns), this.analysis, samples);
  }

  /** Adds to each column of `samples` the first half of an element's inverse transform. */
  addInverse(samples: Block, spectra: Spectra, firstRow = 0): void {
    addProduct(this.space, samples, this.synthesis, this.flat(spectra, firstRow, samples.columns));
  }

  /** The spectra of vectors that are each [lag][column]; a row for each. */
  ofVectors(vectors: readonly Address[], columns: number): Spectra {
    const spectra = this.zeros(vectors.length, columns);
    for (const [i, vector] of vectors.entries())
      this.addForward(spectra, block(vector, this.lags, columns), i);
    return spectra;
  }

  /** A row for each signal, and a column for each of `count` blocks from `start` on. Zero from sample `end` on. */
  ofBlocks(signals: readonly Signal[], start: number, end: number, count: number): Spectra {
    const { space, lags } = this;
    const spectra = this.zeros(signals.length, count);
    space.scoped(() => {
      const samples = zeroBlock(space, count, lags);
      const values = space.view(samples.address, Math.max(0, Math.min(count * lags, end - start)));
      for (const [i, signal] of signals.entries()) {
        copyExtended(values, signal, start, 'zero');
        this.addForward(spectra, transposed(samples), i);
      }
    });
    return spectra;
  }

  /** At one bin, the spectra of each block followed by the next: all that the design's rows in a block hold. */
  segmentsAt(blocks: Spectra, bin: number): ComplexBlock {
    const { rows, columns } = blocks;
    const { address } = stackedAt(blocks, bin);
    const count = 2 * rows * columns;
    const joined = block(this.space.put(this.space.view(address, count)), 2 * rows, columns - 1, columns);
    this.space.kernels.addScaled(joined.address, address + 8, bin % 2 === 0 ? 1 : -1, count - 1);
    return { re: part(joined, 0, rows), im: part(joined, rows, rows) };
  }

  /** At one bin, target += scale · x · y, or the same with the conjugate of x. Uses as many columns of x as y has rows. */
  addProductAt(
    bin: number,
    target: Spectra,
    x: Spectra,
    y: ComplexBlock,
    scale: number,
    conjugate: boolean,
  ): void {
    const { space } = this;
    const left = part(stackedAt(x, bin), 0, 2 * x.rows, 0, y.re.rows);
    const { address } = stackedAt(target, bin);
    const count = target.rows * target.columns;
    const sign = conjugate ? -scale : scale;
    space.scoped(() => {
      const byRe = zeroBlock(space, 2 * x.rows, target.columns);
      const byIm = zeroBlock(space, 2 * x.rows, target.columns);
      addProduct(space, byRe, left, y.re);
      addProduct(space, byIm, left, y.im);
      space.kernels.addScaled(address, byRe.address, scale, count);
      space.kernels.addScaled(address, byIm.address + 8 * count, -sign, count);
      space.kernels.addScaled(address + 8 * count, byIm.address, scale, count);
      space.kernels.addScaled(address + 8 * count, byRe.address + 8 * count, sign, count);
    });
  }
}

/** One bin's real parts above its imaginary parts. */
function stackedAt({ address, rows, columns }: Spectra, bin: number): Block {
  return block(address + 16 * bin * rows * columns, 2 * rows, columns);
}

export function complexAt(spectra: Spectra, bin: number): ComplexBlock {
  const stacked = stackedAt(spectra, bin);
  return { re: part(stacked, 0, spectra.rows), im: part(stacked, spectra.rows, spectra.rows) };
}

export function flipped({ re, im }: ComplexBlock): ComplexBlock {
  return { re: transposed(re), im: transposed(im) };
}

/** Cuts a run of samples into pieces of whole blocks, few enough for their spectra to stay in the cache. */
export function piecesOf(length: number, lags: number): { start: number; blocks: number }[] {
  const total = Math.ceil(length / lags);
  const most = 128;
  return Array.from({ length: Math.ceil(total / most) }, (_, i) => ({
    start: i * most * lags,
    blocks: Math.min(most, total - i * most),
  }));
}
