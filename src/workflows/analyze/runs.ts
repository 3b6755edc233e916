// Opens a session's recordings for analysis.
import { join } from 'node:path';
import type { Run } from '../../analysis/participant.js';
import type { LoadedProtocol } from '../../experiments/protocol.js';
import { InputError } from '../../input/errors.js';
import { withPositions } from '../../recordings/montage/standard.js';
import { openRecording } from '../../recordings/open.js';
import type { BadSpan, Recording } from '../../recordings/recording.js';
import { badReason, type EventRow, readEvents } from '../../recordings/study/events-file.js';
import { runName, stimuliFolder } from '../../recordings/study/layout.js';
import type { ImportedRecording } from '../../recordings/study/manifest.js';
import { interpreted, marksStimulus, stimulusOf } from './stimuli.js';

/** One participant's recordings are analysed together, so they must have one rate and the same channels. */
export function checkAlike([first, ...others]: readonly Recording[]): void {
  for (const other of others) {
    const differs = (what: string) =>
      new InputError(
        `${other.path} differs from ${first!.path}: ${what}. Import recordings that differ under another --session.`,
      );
    if (Math.abs(other.sampleRate / first!.sampleRate - 1) > 1e-6) {
      throw differs(`it has ${other.sampleRate} samples a second, not ${first!.sampleRate}`);
    }
    const [expected, found] = [first!, other].map(({ channels }) => channels.map(({ name }) => name)) as [
      string[],
      string[],
    ];
    if (found.length !== expected.length)
      throw differs(`it has ${found.length} channels, not ${expected.length}`);
    const at = found.findIndex((name, index) => name !== expected[index]);
    if (at >= 0) throw differs(`its channel ${at + 1} is ${found[at]}, not ${expected[at]}`);
  }
}

function badSpansOf(rows: readonly EventRow[], { sampleRate, samples, badSpans }: Recording): BadSpan[] {
  const listed = rows.flatMap((row) => {
    const reason = badReason(row);
    const start = Math.max(0, Math.round(row.onset * sampleRate));
    const end = Math.min(samples, Math.max(start + 1, Math.round((row.onset + row.duration) * sampleRate)));
    return reason && start < end ? [{ start, end, reason }] : [];
  });
  const unlisted = badSpans.filter(
    ({ start, end }) => !listed.some((span) => span.start === start && span.end === end),
  );
  return [...listed, ...unlisted].sort((a, b) => a.start - b.start);
}

export async function openRun(
  study: string,
  imported: ImportedRecording,
  loaded: LoadedProtocol,
): Promise<Run> {
  const rows = await readEvents(join(study, imported.events));
  const recording = await openRecording(join(study, imported.file));
  const { sampleRate, samples } = recording;
  const heard = imported.alignment
    ? rows.filter(marksStimulus)
    : rows.flatMap((row) => interpreted(row, loaded) ?? []);
  const stimuli = heard
    .map((row) =>
      stimulusOf(row, sampleRate, imported.alignment?.samplesPerSecond ?? sampleRate, stimuliFolder(study)),
    )
    .filter(({ sample }) => sample > -0.5 && sample < samples);
  return {
    name: runName(imported.run),
    recording: {
      ...recording,
      channels: withPositions(recording.channels),
      badSpans: badSpansOf(rows, recording),
    },
    stimuli,
  };
}
