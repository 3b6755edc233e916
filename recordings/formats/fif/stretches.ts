// Samples stored one instant after another, turned into one array for each channel.
import type { Samples } from '../../../input/units.js';
import { ownerOf, type Workspace, withScratch } from '../../../signal/workspace.js';
import type { BinaryFile } from '../binary-file.js';
import { lastAtOrBefore } from '../block-index.js';
import { bytesOf } from '../sample-matrix.js';

export type NumberFormat = 'int16' | 'int32' | 'float32' | 'float64';

export interface Layout {
  file: BinaryFile;
  format: NumberFormat;
  /** One for each stored channel: the factor to SI units. */
  gains: readonly number[];
}

/** Samples that lie together in a file. */
export interface Stretch {
  layout: Layout;
  /** The byte at which sample `start` of the recording lies. */
  position: number;
  start: Samples;
  count: Samples;
}

/** The channels that are wanted, a row for each, and the sample of the rows at which a piece goes. */
interface Target {
  picks: readonly number[];
  data: Float64Array[];
  at: Samples;
}

/** Bytes fetched at once. They should still be in the processor's cache when they are decoded. */
const BATCH_BYTES = 2 ** 20;
/** Samples decoded for one channel before the next, which then finds its bytes in the first-level cache. */
const TILE = 256;

type Decoder = (
  view: DataView,
  from: number,
  stride: number,
  gain: number,
  out: Float64Array,
  at: number,
  end: number,
) => void;

// One loop for each type, because the compiler inlines a load only if it always sees the same one.
const DECODERS: Record<NumberFormat, Decoder> = {
  int16(view, from, stride, gain, out, at, end) {
    for (; at < end; at++, from += stride) out[at] = view.getInt16(from) * gain;
  },
  int32(view, from, stride, gain, out, at, end) {
    for (; at < end; at++, from += stride) out[at] = view.getInt32(from) * gain;
  },
  float32(view, from, stride, gain, out, at, end) {
    for (; at < end; at++, from += stride) out[at] = view.getFloat32(from) * gain;
  },
  float64(view, from, stride, gain, out, at, end) {
    for (; at < end; at++, from += stride) out[at] = view.getFloat64(from) * gain;
  },
};

export const strideOf = (layout: Layout) => layout.gains.length * bytesOf(layout.format);
const endOf = (stretch: Stretch) => stretch.position + stretch.count * strideOf(stretch.layout);

/** The parts of `stretches` within a range of samples, none larger than a batch. */
function* piecesWithin(stretches: readonly Stretch[], start: Samples, end: Samples): Generator<Stretch> {
  const from = lastAtOrBefore(stretches, (stretch) => stretch.start, start);
  for (let index = from; index < stretches.length && stretches[index]!.start < end; index++) {
    const { layout, position, start: first, count } = stretches[index]!;
    const stride = strideOf(layout);
    const most = Math.max(1, 4 * Math.floor(BATCH_BYTES / stride / 4));
    const last = Math.min(end, first + count);
    for (let at = Math.max(start, first); at < last; at += most) {
      yield {
        layout,
        position: position + (at - first) * stride,
        start: at,
        count: Math.min(most, last - at),
      };
    }
  }
}

/** Groups pieces that one read can fetch. */
function batchesOf(pieces: Iterable<Stretch>): Stretch[][] {
  const batches: Stretch[][] = [];
  for (const piece of pieces) {
    const batch = batches.at(-1);
    const fits =
      batch !== undefined &&
      batch[0]!.layout.file === piece.layout.file &&
      piece.position >= endOf(batch.at(-1)!) &&
      endOf(piece) - batch[0]!.position <= BATCH_BYTES;
    if (fits) batch.push(piece);
    else batches.push([piece]);
  }
  return batches;
}

/** Decodes a multiple of four samples by the kernel, straight into the rows that lie in its workspace. */
function gather(space: Workspace, bytes: Uint8Array, piece: Stretch, { picks, data, at }: Target): void {
  const { count, layout } = piece;
  const [stride, isFloat] = [strideOf(layout), Number(layout.format === 'float32')];
  const [input, output] = [space.allocate((count * stride) / 8), space.allocate(count)];
  const decoded = space.view(output, count);
  space.bytes(input, count * stride).set(bytes.subarray(0, count * stride));
  for (let row = 0; row < picks.length; row++) {
    const isThere = ownerOf(data[row]!) === space;
    const target = isThere ? data[row]!.byteOffset + 8 * at : output;
    space.kernels.gatherWords(
      target,
      input + 4 * picks[row]!,
      stride,
      count,
      layout.gains[picks[row]!]!,
      isFloat,
    );
    if (!isThere) data[row]!.set(decoded, at);
  }
}

function decode(bytes: Uint8Array, piece: Stretch, target: Target): void {
  const { picks, data, at } = target;
  const { format, gains } = piece.layout;
  const [stride, width] = [strideOf(piece.layout), bytesOf(format)];
  // The kernel needs a copy of all the channels, which a few do not repay.
  const gathered = width === 4 && 8 * picks.length > gains.length ? piece.count - (piece.count % 4) : 0;
  if (gathered > 0) {
    const work = (space: Workspace) =>
      space.scoped(() => gather(space, bytes, { ...piece, count: gathered }, target));
    const owner = ownerOf(data[0]!);
    if (owner) work(owner);
    else withScratch(work);
  }
  const [decoder, view] = [DECODERS[format], new DataView(bytes.buffer, bytes.byteOffset)];
  for (let done = gathered; done < piece.count; done += TILE) {
    const end = at + Math.min(piece.count, done + TILE);
    for (let row = 0; row < picks.length; row++) {
      const pick = picks[row]!;
      decoder(view, done * stride + pick * width, stride, gains[pick]!, data[row]!, at + done, end);
    }
  }
}

/** Buffers between reads. Calls may overlap, so each borrows its own. */
const spare: Uint8Array[] = [];

/** Reads `picks` from `stretches`, which are in order of time. Samples that no stretch holds are zero. */
export async function readStretches(
  stretches: readonly Stretch[],
  start: Samples,
  count: Samples,
  picks: readonly number[],
  reuse: readonly Float64Array[] = [],
): Promise<Float64Array[]> {
  const data = picks.map((_, row) => (reuse[row]?.length === count ? reuse[row] : new Float64Array(count)));
  const pieces = [...piecesWithin(stretches, start, start + count)];
  if (pieces.reduce((sum, piece) => sum + piece.count, 0) < count) for (const row of data) row.fill(0);
  const bytes = spare.pop() ?? new Uint8Array(BATCH_BYTES);
  for (const batch of batchesOf(pieces)) {
    const { layout, position } = batch[0]!;
    await layout.file.readInto(bytes.subarray(0, endOf(batch.at(-1)!) - position), position);
    for (const piece of batch)
      decode(bytes.subarray(piece.position - position), piece, { picks, data, at: piece.start - start });
  }
  if (spare.length < 4) spare.push(bytes);
  return data;
}
