import { existsSync } from 'node:fs';
import { loadRig } from '../../control/rig-file.js';
import { loadProtocol } from '../../experiments/protocol.js';
import { InputError, messageOf } from '../../input/errors.js';
import { describeDerivatives } from '../../recordings/study/dataset.js';
import { derivativesRoot, labelOf, type SessionKey } from '../../recordings/study/layout.js';
import { listSessions } from '../../recordings/study/session-record.js';
import { type Case, foreignCases, storedCase } from './cases.js';
import { analyzeCase, type CaseOptions, type ParticipantResult, type Whose } from './participant.js';

export interface AnalyzeOptions extends CaseOptions {
  /** By default, everyone. */
  participants?: string[];
  /** The experiment of a BIDS dataset that phaselock did not write, or a protocol to use in place of the stored. */
  protocol?: string;
  /** A rig file whose `delay` to use. */
  rig?: string;
}

export interface AnalyzeResult extends Pick<ParticipantResult, 'measures' | 'skipped'> {
  reports: (Whose & Pick<ParticipantResult, 'simulated' | 'warnings'> & { path: string })[];
  /** Participants whose analysis failed. The others are not affected. */
  failed: (Whose & { error: string })[];
}

async function listCases(
  study: string,
  { protocol, set }: AnalyzeOptions,
): Promise<{ key: SessionKey; load(): Promise<Case> }[]> {
  if (!existsSync(study)) throw new InputError(`${study} does not exist. Name a study folder.`);
  const loaded = protocol === undefined ? undefined : await loadProtocol(protocol, set);
  const sessions = await listSessions(study);
  if (sessions.length === 0) {
    if (loaded) return foreignCases(study, loaded);
    throw new InputError(
      `${study} holds no session. Make one with run or import, or give --protocol if it is a BIDS dataset from elsewhere.`,
    );
  }
  const keys = sessions.filter(({ task }) => !loaded || task === loaded.task);
  if (keys.length === 0) {
    const tasks = [...new Set(sessions.map(({ task }) => task))].join(', ');
    throw new InputError(
      `${study} has no task "${loaded?.task}". Choose one of ${tasks} with --set task=NAME.`,
    );
  }
  return keys.map((key) => ({ key, load: () => storedCase(key, set, loaded) }));
}

async function delayOf({ delay, rig }: AnalyzeOptions) {
  if (delay !== undefined || rig === undefined) return delay;
  const measured = (await loadRig(rig)).delay;
  if (measured === undefined)
    throw new InputError(`${rig} has no delay. Measure it with phaselock timing, or give --delay.`);
  return measured;
}

/** Analyses each participant, and writes measures and reports under the study's derivatives, and nowhere else. */
export async function analyzeStudy(study: string, options: AnalyzeOptions = {}): Promise<AnalyzeResult> {
  const all = await listCases(study, options);
  const delay = await delayOf(options);
  const wanted = options.participants?.map((label) => labelOf('sub', label));
  const known = [...new Set(all.map(({ key }) => key.subject))];
  const unknown = wanted?.find((subject) => !known.includes(subject));
  if (unknown) throw new InputError(`${study} has no subject ${unknown}. It has: ${known.join(', ')}.`);

  const result: AnalyzeResult = { measures: [], skipped: [], reports: [], failed: [] };
  const errors: unknown[] = [];
  for (const { key, load } of all.filter(({ key }) => !wanted || wanted.includes(key.subject))) {
    const { study: _, ...whose } = key;
    const progress = (task: string, done: number) => options.progress?.(`sub-${key.subject}: ${task}`, done);
    try {
      const { measures, skipped, report, ...rest } = await analyzeCase(await load(), {
        ...options,
        delay,
        progress,
      });
      result.measures = result.measures.concat(measures);
      result.skipped.push(...skipped);
      result.reports.push({ ...whose, path: report, ...rest });
    } catch (error) {
      options.signal?.throwIfAborted();
      errors.push(error);
      result.failed.push({ ...whose, error: messageOf(error) });
    }
  }
  if (result.reports.length === 0) throw errors[0];
  await describeDerivatives(derivativesRoot(study));
  return result;
}
