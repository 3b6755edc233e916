// The participant's answers, from the journal, as a BIDS behavioural file.

import { join } from 'node:path';
import { formatTsv } from '../../input/table.js';
import { type EntryOf, entriesOf, type TimedEntry } from '../journal/entries.js';
import { responseFields, responsesOf } from '../journal/responses.js';
import { takesOf } from '../journal/takes.js';
import { writeDurably, writeJson } from './durable.js';
import { entitiesOf, type SessionKey, stemOf } from './layout.js';
import { type ImportedRecording, readManifest } from './manifest.js';
import { noteParticipant } from './participants.js';
import { writeTimelines } from './timeline-files.js';

export const answersOf = (journal: readonly TimedEntry[]): EntryOf<'answer'>[] =>
  entriesOf(journal, 'answer').filter(({ kind }) => kind !== 'instructions' && kind !== 'timeline');

/** Each questionnaire's result, by its name. */
export function scalesOf(journal: readonly TimedEntry[]): Map<string, number> {
  const items = answersOf(journal).flatMap(({ scale }) => scale ?? []);
  const total = (name: string, key: 'score' | 'weight') =>
    items.reduce((sum, item) => sum + (item.name === name ? item[key] : 0), 0);
  return new Map(
    items.map(({ name }) => [name, Number((total(name, 'score') / total(name, 'weight')).toPrecision(12))]),
  );
}

const COLUMNS = {
  block: 'The block before the question; 0 before the first.',
  id: 'Names the question within the session.',
  question: 'The text that was shown.',
  response: 'The number, what was typed, or the text of the chosen option.',
  expected: 'The right response, where there is one.',
  correct: '1 if the response was right, and 0 if not.',
  response_time: 'Seconds from the question appearing to the response.',
  scale: 'The questionnaire that the item belongs to.',
  score: "The item's score on that questionnaire.",
};

const TRIAL_COLUMNS = {
  block: "The trial's block. For a question, the block before it.",
  trial: 'Counts the trials of a block, from 1.',
  trial_type: "The trial's condition.",
  response: 'The button that was pressed, or the text of its option. For a question, the answer.',
  response_time: 'Seconds from the sound at the ear to the press. For a question, from its appearing.',
  correct: COLUMNS.correct,
  outcome: 'hit, miss, wrong (another button), false alarm or rejection (rightly no press).',
  button: 'The button that was pressed, from 1 to 4.',
  expected: 'The right button, or 0 where it was right to press none. For a question, the right answer.',
};

/** To every trial that took a press. Where the recordings hold presses too, they have the last word. */
export function sessionResponses(journal: readonly TimedEntry[], recordings: readonly ImportedRecording[]) {
  const isWired =
    recordings.some(({ pressed }) => pressed) ||
    entriesOf(journal, 'open').some(({ recordsPresses }) => recordsPresses);
  return responsesOf(
    takesOf(journal),
    isWired ? recordings.flatMap(({ pressed = [] }) => pressed) : undefined,
  );
}

/** A row for each trial that took a press, and then one for each question. */
export async function writeAnswers(key: SessionKey, journal: readonly TimedEntry[]): Promise<void> {
  await writeTimelines(key, journal);
  const answers = answersOf(journal);
  const responses = sessionResponses(journal, (await readManifest(key)).recordings);
  if (answers.length + responses.length === 0) return;
  const trials = responses.map((response) => {
    const { fields, block, trial, trialType, button, expected } = response;
    return { ...fields, block, trial, trial_type: trialType, button, expected, ...responseFields(response) };
  });
  // The trials' columns come first, and their wording, which covers the questions too, has the last word.
  const fixed = {
    ...(trials.length > 0 && TRIAL_COLUMNS),
    ...(answers.length > 0 && COLUMNS),
    ...(trials.length > 0 && TRIAL_COLUMNS),
  };
  const rows = answers.map(
    ({ block, id, question, response, expected, correct, reactionTime, scale, fields }) => ({
      ...fields,
      block,
      id,
      question,
      response,
      expected,
      correct: correct === undefined ? undefined : Number(correct),
      response_time: reactionTime,
      scale: scale?.name,
      score: scale?.score,
    }),
  );
  const columns = new Set([
    ...Object.keys(fixed),
    ...[...responses, ...answers].flatMap(({ fields }) => Object.keys(fields ?? {})),
  ]);
  const base = join(key.study, ...entitiesOf(key), 'beh', `${stemOf(key)}_beh`);
  await writeDurably(`${base}.tsv`, formatTsv([...columns], [...trials, ...rows]));
  const scores = [...scalesOf(journal)].map(([name, score]) => [
    `${name.toLowerCase()}_score`,
    String(Number(score.toFixed(3))),
  ]);
  if (scores.length > 0) await noteParticipant(key.study, key.subject, Object.fromEntries(scores));
  const described = Object.entries(fixed).map(([column, Description]) => [column, { Description }]);
  await writeJson(`${base}.json`, { TaskName: key.task, ...Object.fromEntries(described) });
}
