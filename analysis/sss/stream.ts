// Separates any stretch of a recording as it is read. No window is ever held whole: a first pass sums its products,
// and what is kept of it is a few patterns over the sensors.

import type { Samples } from '../../input/units.js';
import { segmentsOf } from '../../recordings/joints.js';
import type { Recording } from '../../recordings/recording.js';
import { sharedFloat64, toShared } from '../../signal/arrays.js';
import { type Matrix, matrix, row, sumOf, toRows } from '../../signal/matrix.js';
import { inParallel } from '../../signal/pool.js';
import { allEnded } from '../../signal/settled.js';
import { type Span, usableSpans } from '../cleaning/gaps.js';
import type { Rewriter } from '../meg/rewrite.js';
import { heldDuring, meanPosition, type Track } from '../meg/track.js';
import { addProducts, interferenceOf, type Separator, SSS_JOBS, separatePiece } from './jobs.js';
import type { Interference } from './temporal.js';

export interface Temporal {
  window: Samples;
  correlation: number;
}

export interface Stream {
  rewrite: Rewriter;
  /** For each window that has been read, how many waveforms it lost; undefined if it was too short to judge. */
  removed: Map<Span, number | undefined>;
}

const PIECE: Samples = 1024;
/** Pieces are dealt to this many lanes whatever the threads, so that sums always run in the same order. */
const LANES = 4;
/** With fewer samples a sensor than this, noise alone would correlate as interference does. */
export const SAMPLES_A_SENSOR = 3;

/** Shared memory is slow to be freed, so it is used again. */
const spare: Float64Array[] = [];

async function borrowing<Result>(
  length: number,
  work: (memory: Float64Array) => Promise<Result>,
): Promise<Result> {
  const found = spare.pop();
  const memory = found && found.length >= length ? found : sharedFloat64(length);
  try {
    return await work(memory);
  } finally {
    spare.push(memory);
  }
}

async function inLanes<Item>(
  items: readonly Item[],
  work: (item: Item, lane: number) => Promise<void>,
): Promise<void> {
  const lanes = Array.from({ length: LANES }, async (_, lane) => {
    for (let at = lane; at < items.length; at += LANES) await work(items[at]!, lane);
  });
  await allEnded(lanes);
}

/** Even parts of at most a piece. */
function piecesOf({ start, end }: Span): Span[] {
  const count = Math.ceil((end - start) / PIECE);
  const edge = (at: number) => start + Math.round((at * (end - start)) / count);
  return Array.from({ length: Math.max(0, count) }, (_, at) => ({ start: edge(at), end: edge(at + 1) }));
}

/** No window crosses a joint. What is left over before one goes to the last whole window. */
function windowsOf(recording: Recording, length: Samples): Span[] {
  return segmentsOf(recording).flatMap(({ start, end }) => {
    const count = Math.max(1, Math.floor((end - start) / length));
    return Array.from({ length: count }, (_, at) => ({
      start: start + at * length,
      end: at + 1 < count ? start + (at + 1) * length : end,
    }));
  });
}

/** `good` are the recording's channels that the separator takes, in its order. */
export function streamOf(
  recording: Recording,
  good: number[],
  separator: Separator,
  track: Track,
  temporal?: Temporal,
): Stream {
  const windows = temporal ? windowsOf(recording, temporal.window) : [{ start: 0, end: recording.samples }];
  const removed: Stream['removed'] = new Map();
  const found = new Map<Span, Promise<Interference | undefined>>();

  const withPiece = ({ start, end }: Span, work: (data: Matrix, memory: Float64Array) => Promise<unknown>) =>
    borrowing(separator.output.rows * PIECE, async (memory) => {
      const data = matrix(good.length, end - start, memory.subarray(0, good.length * (end - start)));
      const rows = toRows(data);
      for (const [at, values] of (await recording.read(start, end - start, good, rows)).entries())
        if (values !== rows[at]) rows[at]!.set(values);
      await work(data, memory);
    });

  async function search(window: Span, limit: number): Promise<Interference | undefined> {
    const pieces = usableSpans(window, recording.badSpans)
      .map(({ start, end }) => ({ start: Math.ceil(start), end: Math.floor(end) }))
      .flatMap(piecesOf);
    const samples = pieces.reduce((sum, { start, end }) => sum + end - start, 0);
    if (samples < SAMPLES_A_SENSOR * good.length) {
      if (samples > 0) removed.set(window, undefined);
      return undefined;
    }
    const size = good.length ** 2;
    const products = await borrowing(LANES * size, async (memory) => {
      const totals = toRows(matrix(LANES, size, memory.subarray(0, LANES * size).fill(0)));
      await inLanes(pieces, (piece, lane) =>
        withPiece(piece, (data) => inParallel(SSS_JOBS, addProducts, [{ data, total: totals[lane]! }])),
      );
      return sumOf(totals.map((total) => matrix(good.length, good.length, total)));
    });
    const deviceToHead = meanPosition(heldDuring(track, window));
    const [{ filters, patterns }] = (await inParallel(SSS_JOBS, interferenceOf, [
      { separator, products, deviceToHead, limit },
    ])) as [Interference];
    removed.set(window, filters.rows);
    return {
      filters: { ...filters, data: toShared(filters.data) },
      patterns: { ...patterns, data: toShared(patterns.data) },
    };
  }

  function interferenceIn(window: Span) {
    if (temporal && !found.has(window)) found.set(window, search(window, temporal.correlation));
    return found.get(window);
  }

  const rewrite: Rewriter = ({ start, end }, wanted, into) => {
    const pieces = windows
      .filter((window) => window.start < end && window.end > start)
      .flatMap((window) =>
        piecesOf({ start: Math.max(start, window.start), end: Math.min(end, window.end) }).map((piece) => ({
          piece,
          window,
        })),
      );
    return inLanes(pieces, async ({ piece, window }) => {
      const interference = await interferenceIn(window);
      const held = heldDuring(track, piece).map((step) => ({
        ...step,
        start: step.start - piece.start,
        end: step.end - piece.start,
      }));
      await withPiece(piece, async (data, memory) => {
        const clean = matrix(wanted.length, data.columns, memory.subarray(0, wanted.length * data.columns));
        await inParallel(SSS_JOBS, separatePiece, [
          { separator, data, held, interference, wanted, into: clean.data },
        ]);
        for (const [at, signal] of into.entries()) signal.set(row(clean, at), piece.start - start);
      });
    });
  };
  return { rewrite, removed };
}
