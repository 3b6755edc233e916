import { existsSync } from 'node:fs';
import { InputError } from '../../input/errors.js';
import type { Supervision } from '../../input/progress.js';
import { describeDerivatives } from '../../recordings/study/dataset.js';
import { derivativesRoot, labelOf } from '../../recordings/study/layout.js';
import { listSessions } from '../../recordings/study/session-record.js';
import { analyzeSession, type ParticipantResult, type Whose } from './participant.js';

export interface AnalyzeOptions extends Supervision {
  /** By default, everyone. */
  participants?: string[];
  /** Changes to the stored protocols for this analysis, each `key=value`. */
  set?: string[];
}

export interface AnalyzeResult extends Pick<ParticipantResult, 'measures' | 'skipped'> {
  reports: (Whose & Pick<ParticipantResult, 'simulated' | 'warnings'> & { path: string })[];
  /** Participants whose analysis failed. The others are not affected. */
  failed: (Whose & { error: string })[];
}

/** Analyses each participant, and writes measures and reports under the study's derivatives. */
export async function analyzeStudy(study: string, options: AnalyzeOptions = {}): Promise<AnalyzeResult> {
  if (!existsSync(study)) throw new InputError(`${study} does not exist. Name a study folder.`);
  const all = await listSessions(study);
  if (all.length === 0)
    throw new InputError(`${study} holds no session. Make one with phaselock run or phaselock import.`);
  const wanted = options.participants?.map((label) => labelOf('sub', label));
  const known = [...new Set(all.map(({ subject }) => subject))];
  const unknown = wanted?.find((subject) => !known.includes(subject));
  if (unknown) throw new InputError(`${study} has no subject ${unknown}. It has: ${known.join(', ')}.`);

  const result: AnalyzeResult = { measures: [], skipped: [], reports: [], failed: [] };
  const errors: unknown[] = [];
  for (const key of all.filter(({ subject }) => !wanted || wanted.includes(subject))) {
    const { study: _, ...whose } = key;
    try {
      const progress = (task: string, done: number) =>
        options.progress?.(`sub-${key.subject}: ${task}`, done);
      const { measures, skipped, report, ...rest } = await analyzeSession(key, { ...options, progress });
      result.measures = result.measures.concat(measures);
      result.skipped.push(...skipped);
      result.reports.push({ ...whose, path: report, ...rest });
    } catch (error) {
      options.signal?.throwIfAborted();
      errors.push(error);
      result.failed.push({ ...whose, error: error instanceof Error ? error.message : String(error) });
    }
  }
  if (result.reports.length === 0) throw errors[0];
  await describeDerivatives(derivativesRoot(study));
  return result;
}
