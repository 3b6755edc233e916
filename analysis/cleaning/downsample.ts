// Reads a long span of a recording at a lower rate, piece by piece.
import type { Supervision } from '../../input/progress.js';
import type { Hertz, Samples } from '../../input/units.js';
import type { BadSpan, Recording } from '../../recordings/recording.js';
import { sharedFloat64 } from '../../signal/arrays.js';
import { type Matrix, matrix, row } from '../../signal/matrix.js';
import { resampler } from '../../signal/resample.js';
import type { Cleaning } from './cleaning.js';
import { readBridged, type Span } from './gaps.js';
import { applyStepsOver } from './spatial.js';

const VALUES_A_PIECE = 2 ** 23;

/**
 * Cleaned channels × samples at `rate`, over shared memory, of a span that no joint divides. The cleaning is linear, so
 * it comes last, where it is cheap. Frequencies are true up to `keep`.
 */
export async function readDownsampled(
  recording: Recording,
  { picks, steps, channels }: Cleaning,
  { start, end }: Span,
  { rate, keep }: { rate: Hertz; keep: Hertz },
  { signal, progress }: Supervision = {},
): Promise<{ data: Matrix; gaps: BadSpan[] }> {
  const { sampleRate } = recording;
  const length = Math.floor(((end - start) * rate) / sampleRate);
  const data = matrix(channels.length, length, sharedFloat64(channels.length * length));
  const clock = resampler(sampleRate, rate, start, keep);
  const piece: Samples = Math.ceil((VALUES_A_PIECE * rate) / (picks.length * sampleRate));
  const gaps: BadSpan[] = [];
  const buffers: Float64Array[] = [];
  for (let first = 0; first < length; first += piece) {
    signal?.throwIfAborted();
    progress?.('Reading', first / length);
    const count = Math.min(piece, length - first);
    const needed = clock.span(first, count);
    const read = await readBridged(recording, needed.start, needed.end, picks, { buffers, around: start });
    gaps.push(...read.gaps);
    const cleaned = applyStepsOver(steps, clock.pieces(read.data, first, count));
    for (const [channel, samples] of cleaned.entries()) row(data, channel).set(samples, first);
  }
  return { data, gaps };
}
