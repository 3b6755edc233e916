// An excerpt of bounded size, from all through a session, on which cleaning is decided.
import type { Supervision } from '../../input/progress.js';
import type { Hertz, Samples, Seconds } from '../../input/units.js';
import { Workspace } from '../../signal/workspace.js';
import type { Run } from '../participant.js';
import { bridge, missingSpans, type Span, usableSpans } from './gaps.js';
import { readReusing } from './pieces.js';

export interface Survey {
  /** Between 250 and 500 Hz, or the recording's own if that is lower. */
  rate: Hertz;
  /** Picks × samples. Pieces are joined end to end, each shifted in level to meet the last. */
  data: Float64Array[];
  /** The stimuli within it, in its own samples. */
  onsets: Samples[];
  /** For each pick, the share of the excerpt in which it had no finite value. */
  missing: number[];
  /** For each pick, the share of the excerpt that lies in pieces where it never changed. */
  flat: number[];
}

const PIECE: Seconds = 10;
const LEAST_RATE: Hertz = 250;
const SHORTEST: Seconds = 90;
const LONGEST: Seconds = 600;
const MOST_VALUES_READ = 1.5e8;
const MOST_VALUES_KEPT = 1e7;
const MOST_VALUES_AT_ONCE = 2 ** 21;

/** From a little before the first stimulus to a little after the last: setting up is no part of it. */
export function listeningSpan({ recording, stimuli }: Run): Span {
  const [first, last] = [stimuli[0], stimuli.at(-1)];
  if (!first || !last?.duration) return { start: 0, end: recording.samples };
  const margin = PIECE * recording.sampleRate;
  return {
    start: Math.max(0, Math.floor(first.sample - margin)),
    end: Math.min(recording.samples, Math.ceil(last.sample + last.duration * last.samplesPerSecond + margin)),
  };
}

function choosePieces(runs: readonly Run[], channels: number, factor: number) {
  const rate = runs[0]!.recording.sampleRate;
  const length = Math.ceil((PIECE * rate) / factor) * factor;
  const pieces = runs.flatMap((run) =>
    usableSpans(listeningSpan(run), run.recording.badSpans).flatMap((span) => {
      const [start, end] = [Math.ceil(span.start), Math.floor(span.end)];
      return Array.from({ length: Math.ceil((end - start) / length) }, (_, index) => ({
        run,
        start: start + index * length,
        kept: Math.floor(Math.min(length, end - start - index * length) / factor),
      }));
    }),
  );
  const affordable = Math.min(MOST_VALUES_READ, MOST_VALUES_KEPT * factor) / (channels * rate);
  // Between close joints the pieces are short, and it takes more of them.
  const usual = pieces.reduce((sum, { kept }) => sum + (kept * factor) / rate, 0) / pieces.length;
  const count = Math.min(
    pieces.length,
    Math.round(Math.min(LONGEST, Math.max(SHORTEST, affordable)) / (usual < PIECE / 2 ? usual : PIECE)),
  );
  return Array.from(
    { length: count },
    (_, index) => pieces[Math.floor(((index + 0.5) * pieces.length) / count)]!,
  );
}

/** Means of `factor` samples: rough, but blinks and heartbeats lie far below what it folds down. */
function decimateInto(target: Float64Array, offset: number, signal: Float64Array, factor: number): void {
  for (let from = 0, to = offset; from < signal.length; to++) {
    let total = 0;
    for (const end = from + factor; from < end; from++) total += signal[from]!;
    target[to] = total / factor;
  }
}

function joinPiece(survey: Survey, pick: number, offset: Samples, length: Samples): void {
  const signal = survey.data[pick]!;
  const piece = signal.subarray(offset, offset + length);
  const missing = missingSpans(piece);
  bridge(piece, missing);
  for (const { start, end } of missing) survey.missing[pick]! += (end - start) / signal.length;
  if (piece.every((value) => value === piece[0])) survey.flat[pick]! += length / signal.length;
  const [first, level] = [piece[0]!, signal[offset - 1] ?? 0];
  for (let i = 0; i < length; i++) piece[i] = piece[i]! - first + level;
}

/** 90 s to 10 min in pieces of 10 s, fewer as channels and rate go up, or all there is. No piece holds a bad span or a joint. */
export async function surveyRuns(
  runs: readonly Run[],
  picks: readonly number[],
  { signal, progress }: Supervision = {},
): Promise<Survey> {
  const { sampleRate } = runs[0]!.recording;
  const factor = Math.max(1, Math.floor(sampleRate / LEAST_RATE));
  const pieces = choosePieces(runs, picks.length, factor).filter(({ kept }) => kept > 0);
  const total = pieces.reduce((sum, { kept }) => sum + kept, 0);
  const survey: Survey = {
    rate: sampleRate / factor,
    data: picks.map(() => new Float64Array(total)),
    onsets: [],
    missing: picks.map(() => 0),
    flat: picks.map(() => 0),
  };
  const most = Math.ceil(MOST_VALUES_AT_ONCE / (picks.length * factor));
  // The readers' kernels write straight into a workspace.
  const space = new Workspace();
  const buffers = picks.map(() => space.view(space.allocate(most * factor), most * factor));
  let offset = 0;
  for (const { run, start, kept } of pieces) {
    for (let done = 0; done < kept; done += most) {
      signal?.throwIfAborted();
      const part = { start: start + done * factor, count: Math.min(most, kept - done) * factor, picks };
      const data = await readReusing(buffers, run.recording, part);
      for (const [pick, values] of data.entries())
        decimateInto(survey.data[pick]!, offset + done, values, factor);
    }
    for (const pick of picks.keys()) joinPiece(survey, pick, offset, kept);
    for (const { sample } of run.stimuli) {
      if (sample >= start && sample < start + kept * factor)
        survey.onsets.push(offset + (sample - start) / factor);
    }
    offset += kept;
    progress?.('Surveying the recording', offset / total);
  }
  return survey;
}
