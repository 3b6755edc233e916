// Decides how a participant's runs are cleaned, and says so for the report.
import { InputError } from '../../input/errors.js';
import type { Supervision } from '../../input/progress.js';
import type { Samples } from '../../input/units.js';
import type { BadSpan, Channel, Recording } from '../../recordings/recording.js';
import { noteCleaned } from '../ledger.js';
import type { Run } from '../participant.js';
import { formatCount, formatList } from '../report/format.js';
import { topography } from '../report/topography.js';
import type { Cleaning } from './cleaning.js';
import { readBridged } from './gaps.js';
import { ARTIFACTS, describeArtifact, type Excerpt, planArtifact } from './plan-artifacts.js';
import {
  deadChannels,
  describeSuspects,
  markedChannels,
  noisyChannels,
  planFilling,
  reportFaults,
} from './plan-channels.js';
import { findChannels, isSensor, pick, sensorGroups } from './sensors.js';
import { applySteps, applyStepsOver, referenceStep } from './spatial.js';
import { projectionSteps } from './ssp.js';
import { type Survey, surveyRuns } from './survey.js';

export interface CleaningOptions {
  /** Names that must exist. One that is not typed as a sensor, but is in volts, is then analysed as EEG. */
  channels?: readonly string[];
  exclude?: readonly string[];
  /** By name, channels that the analysis itself has found bad, and why. */
  faulty?: ReadonlyMap<string, string>;
  /** `['recorded']` (the default), `['average']`, or names of electrodes. */
  reference?: readonly string[];
  /** Run the three bad-channel tests, and fill bad electrodes by splines. Flat channels are always found. */
  repair?: boolean;
  /** How many patterns to project out of each sensor type; none by default. */
  blinks?: number;
  heartbeats?: number;
}

/** The channels as they are treated, and those that the options name. All indices are the recording's. */
function resolveNames(recording: Recording, options: CleaningOptions) {
  const { reference = ['recorded'] } = options;
  const keyword = ['recorded', 'average'].find((word) => word === reference.join().toLowerCase());
  const chosen = findChannels(recording, options.channels ?? [], 'analysis.channels');
  const references = findChannels(recording, keyword ? [] : reference, 'analysis.reference');
  const channels = recording.channels.map((channel, index): Channel => {
    const isReference = references.includes(index);
    if (isReference ? channel.type === 'eeg' : isSensor(channel) || !chosen.includes(index)) return channel;
    if (channel.unit === 'V') return { ...channel, type: 'eeg' };
    const [key, remedy] = isReference ? ['reference', 'an electrode'] : ['channels', 'an EEG or MEG channel'];
    throw new InputError(
      `"analysis.${key}" names "${channel.name}", a ${channel.type} channel. Name ${remedy}.`,
    );
  });
  const excluded = findChannels(recording, options.exclude ?? [], 'analysis.exclude');
  return { channels, chosen, references, excluded, average: keyword === 'average' };
}

/** The projections stored in the first run, unless its samples have been through them all. */
function addStoredProjections(cleaning: Cleaning, runs: readonly Run[], inputs: Channel[]): void {
  const stored = runs[0]!.recording.projections ?? [];
  if (runs.every(({ recording }) => (recording.projections ?? []).every(({ applied }) => applied))) return;
  const vectors = stored.map(({ channels, vector }) =>
    inputs.map(({ name }) => vector[channels.indexOf(name)] ?? 0),
  );
  // Cut down to one channel, a projection would simply erase it.
  const isUsable = (_: unknown, index: number) => vectors[index]!.filter((weight) => weight !== 0).length > 1;
  const names = stored.filter(isUsable).map(({ name }) => name);
  if (names.length === 0) return;
  cleaning.steps.unshift(...projectionSteps(vectors.filter(isUsable)));
  cleaning.quality.push({
    type: 'text',
    text: `Projections stored in the file were applied: ${formatList(names)}.`,
  });
  cleaning.methods.push(`The recording's own projections (${names.length}) were applied.`);
  const signature = ({ recording }: Run) =>
    JSON.stringify(recording.projections?.map(({ vector }) => vector));
  if (runs.some((run) => signature(run) !== signature(runs[0]!))) {
    cleaning.warnings.push(
      `The runs store different projections. Those of ${runs[0]!.name} were applied to all.`,
    );
  }
}

function addReference(cleaning: Cleaning, average: boolean, references: Channel[]): void {
  const { channels, steps, methods } = cleaning;
  const electrodes = sensorGroups(channels).find(({ type }) => type === 'eeg')?.indices ?? [];
  const lost = references.find((channel) => !channels.includes(channel));
  if (lost)
    throw new InputError(
      `"analysis.reference" names "${lost.name}", which is bad. Choose another reference.`,
    );
  if (electrodes.length === 0) return;
  if (average && electrodes.length > 1) {
    steps.push(referenceStep(channels.length, electrodes));
    cleaning.reference = 'average';
    methods.push(`EEG was referenced to the average of ${electrodes.length} electrodes.`);
  } else if (references.length > 0) {
    const indices = references.map((channel) => channels.indexOf(channel));
    steps.push(referenceStep(channels.length, electrodes, indices));
    cleaning.reference = references.map(({ name }) => name);
    const names = formatList(cleaning.reference);
    methods.push(`EEG was referenced to ${indices.length > 1 ? 'the mean of ' : ''}${names}.`);
    if (indices.length > 1) return;
    if (channels.length === 1)
      throw new InputError(`"analysis.reference" names ${names}, the only channel. Use recorded.`);
    const outputs = [...channels.keys()].filter((index) => index !== indices[0]);
    steps.push({ type: 'remap', outputs });
    cleaning.channels = pick(channels, outputs);
  } else {
    if (average) cleaning.skipped.push({ step: 'Average reference', reason: 'There is only one electrode.' });
    methods.push("EEG kept the file's own reference.");
  }
}

function addArtifacts(
  cleaning: Cleaning,
  options: CleaningOptions,
  start: Excerpt,
  recording: Recording,
): void {
  const panels: { title: string; svg: string }[] = [];
  let excerpt = start;
  let pending = [...cleaning.steps];
  for (const key of ['blinks', 'heartbeats'] as const) {
    const [kind, count] = [ARTIFACTS[key], options[key]];
    if (!count) continue;
    excerpt = { ...excerpt, data: applySteps(pending, excerpt.data) };
    const { removals, found, reasons } = planArtifact(kind, count, excerpt);
    pending = projectionSteps(removals.flatMap(({ patterns }) => patterns));
    cleaning.steps.push(...pending);
    if (reasons.length > 0)
      cleaning.skipped.push({ step: `Projecting out ${key}`, reason: reasons.join(' ') });
    if (removals.length === 0) continue;
    const parts = removals.map(
      ({ group, patterns }) => `${formatCount(patterns.length, 'pattern')} from ${group.label}`,
    );
    const shares = removals.map(({ share }, at) => `${parts[at]} (${Math.floor(100 * share)} %)`);
    const text = `${found} Projected out, with the share of the average ${kind.noun}'s power: ${formatList(shares)}.`;
    cleaning.quality.push({ type: 'text', text });
    cleaning.methods.push(
      `Signal-space projection removed the leading components of the average ${kind.noun} (${describeArtifact(kind)}): ${formatList(parts)}.`,
    );
    for (const { group, patterns } of removals) {
      const channels = cleaning.channels.map(({ name }) => name);
      for (const [at, pattern] of patterns.entries()) {
        const name = `${kind.noun} ${at + 1}, ${group.label}`;
        cleaning.patterns = [
          ...(cleaning.patterns ?? []),
          { name, channels, vector: [...pattern], applied: true },
        ];
      }
      const svg = topography({
        channels: pick(cleaning.channels, group.indices),
        values: pick(patterns[0]!, group.indices),
        color: { label: 'Weight', unit: '' },
        deviceToHead: recording.deviceToHead,
      });
      if (svg) panels.push({ title: `${group.label}, ${key}`, svg });
    }
  }
  const caption =
    'The first pattern projected out for each artifact. A blink should lie over the eyes. Signs are arbitrary.';
  if (panels.length > 0) cleaning.quality.push({ type: 'figure', caption, panels });
}

/** The survey's rows, placed at the recording's own indices. */
function byChannel(survey: Survey, picks: readonly number[], count: number): Survey {
  const place = <Item>(items: Item[], absent: Item) =>
    Array.from({ length: count }, (_, index) => items[picks.indexOf(index)] ?? absent);
  const data = place(survey.data, new Float64Array(survey.data[0]?.length ?? 0));
  return { ...survey, data, missing: place(survey.missing, 0), flat: place(survey.flat, 0) };
}

/**
 * In order: the file's own projections, bad channels, the reference, blinks, heartbeats. Names are checked
 * before anything is read, and only a survey of bounded size is read.
 */
export async function planCleaning(
  runs: readonly Run[],
  options: CleaningOptions = {},
  supervision: Supervision = {},
): Promise<Cleaning> {
  const { recording } = runs[0]!;
  const { channels, chosen, references, excluded, average } = resolveNames(recording, options);
  const { repair = false } = options;
  const faults = markedChannels(runs, excluded);
  for (const [index, { name }] of channels.entries()) {
    const why = options.faulty?.get(name);
    if (why && !faults.has(index)) faults.set(index, why);
  }
  const usable = (test: (channel: Channel) => boolean) =>
    [...channels.keys()].filter((index) => test(channels[index]!) && !faults.has(index));
  const goodSensors = () => {
    if (usable(isSensor).length > 0) return usable(isSensor);
    const seen = channels.map(({ name, type }, index) => `${name} (${faults.get(index) ?? type})`);
    throw new InputError(
      `${recording.path} has no usable EEG or MEG channel: it has ${formatList(seen)}. ` +
        'Check the recording. A voltage channel named under "analysis.channels" is treated as EEG.',
    );
  };
  const isMonitor = ({ type }: Channel) => type === 'eog' || type === 'ecg';
  const read = [...goodSensors(), ...usable(isMonitor)].sort((a, b) => a - b);
  const survey = byChannel(await surveyRuns(runs, read, supervision), read, channels.length);
  // An online reference is flat, and is a true electrode again under another reference.
  const isSpared = (index: number, why: string) => why === 'flat' && references.includes(index);
  for (const [index, why] of deadChannels(survey, goodSensors()))
    if (!isSpared(index, why)) faults.set(index, why);
  const noisy = repair ? noisyChannels(survey, channels, goodSensors()) : { faults: [], skipped: [] };
  for (const [index, why] of noisy.faults) if (!isSpared(index, why)) faults.set(index, why);

  const picks = goodSensors();
  const { outputs, steps } = planFilling(channels, picks, repair ? [...faults.keys()] : []);
  const notes = { quality: [], skipped: noisy.skipped, warnings: [], methods: [] };
  const cleaning: Cleaning = { picks, steps, channels: pick(channels, outputs), chosen: [], ...notes };
  addStoredProjections(cleaning, runs, pick(channels, picks));
  reportFaults(cleaning, channels, faults, repair);
  if (!repair) cleaning.quality.push(...describeSuspects(survey, channels, picks));
  addReference(cleaning, average, pick(channels, references));
  const monitors = usable(isMonitor).map((index) => ({
    channel: channels[index]!,
    signal: survey.data[index]!,
  }));
  const excerpt = { ...survey, channels: cleaning.channels, data: pick(survey.data, picks), monitors };
  addArtifacts(cleaning, options, excerpt, recording);
  for (const channel of pick(channels, chosen)) {
    if (cleaning.channels.includes(channel)) cleaning.chosen.push(cleaning.channels.indexOf(channel));
    else
      cleaning.warnings.push(
        `${channel.name}, named under "analysis.channels", is bad or is the reference, and was left out.`,
      );
  }
  noteCleaned({ runs, cleaning });
  return cleaning;
}

/** Samples `start` to `end` of the cleaned channels. See `readBridged` for the ends, the joints and the gaps. */
export async function readCleaned(
  recording: Recording,
  { picks, steps }: Pick<Cleaning, 'picks' | 'steps'>,
  start: Samples,
  end: Samples,
  around?: Samples,
): Promise<{ data: Float64Array[]; gaps: BadSpan[] }> {
  const { data, gaps } = await readBridged(recording, start, end, picks, { around });
  return { data: applyStepsOver(steps, data), gaps };
}
