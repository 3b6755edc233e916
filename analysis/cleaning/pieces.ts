import type { Samples } from '../../input/units.js';
import type { Recording } from '../../recordings/recording.js';
import { allEnded } from '../../signal/settled.js';

/** Reads this small are still in the processor's cache when they are looked at. */
const VALUES_IN_A_READ = 2 ** 19;
/** One read is decoded while the other waits for the disk. */
const READS_AT_ONCE = 2;

/**
 * Reads into `buffers`, which are made or lengthened as needed, and gives views of them. `inspect` sees each
 * part as it arrives, in any order, with its offset from `start`.
 */
export async function readReusing(
  buffers: Float64Array[],
  recording: Recording,
  { start, count, picks }: { start: Samples; count: Samples; picks: readonly number[] },
  inspect?: (part: Float64Array, row: number, offset: Samples) => void,
): Promise<Float64Array[]> {
  const signals = picks.map((_, row) => {
    // With room to spare, since the next piece is often a little longer.
    if ((buffers[row]?.length ?? -1) < count) buffers[row] = new Float64Array(Math.ceil(1.1 * count));
    return buffers[row]!.subarray(0, count);
  });
  const step = Math.ceil(VALUES_IN_A_READ / picks.length);
  let next = 0;
  async function lane(): Promise<void> {
    while (next < count) {
      const offset = next;
      next += step;
      const into = signals.map((signal) => signal.subarray(offset, offset + step));
      const parts = await recording.read(start + offset, into[0]!.length, picks, into);
      for (const [row, part] of parts.entries()) {
        if (part !== into[row]) into[row]!.set(part);
        inspect?.(part, row, offset);
      }
    }
  }
  await allEnded(Array.from({ length: READS_AT_ONCE }, lane));
  return signals;
}
