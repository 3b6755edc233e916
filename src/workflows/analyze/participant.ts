// One session, from its recordings to its measures and report.
import { join } from 'node:path';
import type { Run } from '../../analysis/participant.js';
import { formatCount } from '../../analysis/report/format.js';
import { renderReport } from '../../analysis/report/render.js';
import type { AnalysisResult, Measure, Skipped } from '../../analysis/result.js';
import { loadRig } from '../../control/rig-file.js';
import { InputError } from '../../input/errors.js';
import type { Supervision } from '../../input/progress.js';
import { VERSION } from '../../input/software.js';
import { formatTsv } from '../../input/table.js';
import { readJournal } from '../../recordings/journal/file.js';
import { openRecording } from '../../recordings/open.js';
import type { Recording } from '../../recordings/recording.js';
import { writeDurably } from '../../recordings/study/durable.js';
import {
  derivativesRoot,
  entitiesOf,
  type SessionKey,
  sessionFile,
  stemOf,
} from '../../recordings/study/layout.js';
import { readManifest } from '../../recordings/study/manifest.js';
import { readSessionRecord } from '../../recordings/study/session-record.js';
import { loadStoredProtocol } from '../stored-session.js';
import { checkAlike, openRun } from './runs.js';
import { sessionFacts } from './session-facts.js';

export type Whose = Omit<SessionKey, 'study'>;

export interface ParticipantResult {
  measures: (Whose & Measure)[];
  skipped: (Whose & Skipped)[];
  warnings: string[];
  simulated: boolean;
  report: string;
}

const COLUMNS = [
  'subject',
  'session',
  'task',
  'name',
  'value',
  'unit',
  'condition',
  'channel',
  'frequency',
  'band',
  'roi',
  'window',
];

export function formatMeasures(measures: readonly (Whose & Measure)[]): string {
  const columns = new Set([...COLUMNS, ...measures.flatMap((measure) => Object.keys(measure))]);
  return formatTsv(
    [...columns],
    measures.map((measure) => ({ ...measure })),
  );
}

function joined(own: AnalysisResult, session: AnalysisResult): AnalysisResult {
  const isNumber = ({ value }: Measure) => Number.isFinite(value);
  const undefinedNames = new Set(
    own.measures.filter((measure) => !isNumber(measure)).map(({ name }) => name),
  );
  return {
    headline: own.headline,
    measures: [...own.measures, ...session.measures].filter(isNumber),
    skipped: [
      ...(own.skipped ?? []),
      ...[...undefinedNames].map((step) => ({
        step,
        reason: 'Some of its values are not finite numbers, and are left out.',
      })),
    ],
    warnings: [...(session.warnings ?? []), ...(own.warnings ?? [])],
    sections: [...(own.sections ?? []), ...(session.sections ?? [])],
    quality: [...(own.quality ?? []), ...(session.quality ?? [])],
    methods: [...(session.methods ?? []), ...(own.methods ?? [])],
  };
}

function recordingFacts(runs: readonly Run[]) {
  const { channels, sampleRate } = runs[0]!.recording;
  const count = (...types: string[]) => channels.filter(({ type }) => types.includes(type)).length;
  const sensors = Object.entries({ MEG: count('mag', 'grad'), EEG: count('eeg') }).filter(
    ([, number]) => number > 0,
  );
  const minutes = runs.reduce((sum, { recording }) => sum + recording.samples / sampleRate / 60, 0);
  return [
    { label: 'Recordings', value: `${formatCount(runs.length, 'run')}, ${minutes.toFixed(1)} min` },
    {
      label: 'Channels',
      value: `${sensors.map(([kind, number]) => `${number} ${kind}`).join(' and ')} at ${Number(sampleRate.toFixed(3))} Hz`,
    },
    { label: 'Stimuli', value: String(runs.reduce((sum, { stimuli }) => sum + stimuli.length, 0)) },
  ];
}

export async function analyzeSession(
  key: SessionKey,
  { set = [], signal, progress }: { set?: readonly string[] } & Supervision,
): Promise<ParticipantResult> {
  const { study, ...whose } = key;
  const record = (await readSessionRecord(key))!;
  const manifest = await readManifest(key);
  if (manifest.recordings.length === 0) {
    throw new InputError(
      `Subject ${key.subject} has no recording of "${key.task}" yet. Add it with phaselock import.`,
    );
  }
  const loaded = await loadStoredProtocol(key, record, set);
  const { experiment, protocol, resolve } = loaded;
  const rig = record.played && (await loadRig(sessionFile(key, 'rig.yaml')));
  const journal = await readJournal(sessionFile(key, 'journal.jsonl'));
  const runs: Run[] = [];
  let emptyRoom: Recording | undefined;
  let own: AnalysisResult;
  try {
    for (const imported of manifest.recordings) runs.push(await openRun(study, imported, loaded));
    checkAlike(runs.map(({ recording }) => recording));
    if (manifest.emptyRoom) emptyRoom = await openRecording(join(study, manifest.emptyRoom));
    const participant = {
      subject: key.subject,
      protocol,
      runs,
      passband: rig?.calibration?.passband,
      delayKnown: manifest.recordings.every(({ delay }) => delay !== undefined),
      emptyRoom,
      resolve,
      signal,
      progress,
    };
    own = (await experiment.analyze?.(participant)) ?? {
      measures: [],
      skipped: [{ step: 'analysis', reason: 'The experiment defines none.' }],
    };
  } finally {
    for (const recording of [...runs.map((run) => run.recording), emptyRoom]) await recording?.close();
  }

  const result = joined(own, sessionFacts(record, journal, manifest.recordings));
  const simulated = record.played?.simulated ?? false;
  const base = join(derivativesRoot(study), ...entitiesOf(key), stemOf(key));
  const facts = [
    ...recordingFacts(runs),
    ...(rig
      ? [
          { label: 'Rig', value: rig.name },
          { label: 'Run on', value: record.created.slice(0, 10) },
        ]
      : []),
    ...(set.length > 0 ? [{ label: 'Changed for this analysis', value: set.join(', ') }] : []),
    { label: 'Analysed with', value: `phaselock ${VERSION}` },
  ];
  const title = `Subject ${key.subject}${key.session ? `, session ${key.session}` : ''}: ${key.task}`;
  const measures = result.measures.map((measure) => ({ ...whose, ...measure }));
  await writeDurably(`${base}_measures.tsv`, formatMeasures(measures));
  await writeDurably(
    `${base}_report.html`,
    renderReport({ title, subtitle: experiment.summary, simulated, facts, result }),
  );
  return {
    measures,
    skipped: (result.skipped ?? []).map((step) => ({ ...whose, ...step })),
    warnings: result.warnings ?? [],
    simulated,
    report: `${base}_report.html`,
  };
}
