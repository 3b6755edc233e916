// From a participant's recordings and stimulus files to the trials that decoders are fitted to.

import { describeBadSpans, markBadSpans } from '../../../analysis/cleaning/bad-spans.js';
import { planCleaning } from '../../../analysis/cleaning/plan.js';
import type { Cleaned } from '../../../analysis/evoked/waveforms.js';
import { noteCleaned } from '../../../analysis/ledger.js';
import type { Participant, Run, Stimulus } from '../../../analysis/participant.js';
import { formatCount, formatNumber } from '../../../analysis/report/format.js';
import { mergeResults } from '../../../analysis/report/merge.js';
import type { AnalysisResult, Content } from '../../../analysis/result.js';
import { type SimpleBand, stopEdge } from '../../../analysis/speech/bands.js';
import { groupByStimulus } from '../../../analysis/speech/groups.js';
import { InputError } from '../../../input/errors.js';
import type { Supervision } from '../../../input/progress.js';
import type { Hertz, Seconds } from '../../../input/units.js';
import type { Channel } from '../../../recordings/recording.js';
import { inParallel } from '../../../signal/pool.js';
import { allEnded } from '../../../signal/settled.js';
import { sd } from '../../../signal/statistics.js';
import { readEnvelope } from './envelope-file.js';
import { BANDS, type Band, type DecodingSettings } from './settings.js';
import { cutTrials, type Trial, usableLength, usablePart } from './trials.js';

export interface Material extends Supervision {
  settings: DecodingSettings;
  /** The decoder's. */
  rate: Hertz;
  /** The recording's. */
  sampleRate: Hertz;
  cleaned: Cleaned;
  channels: Channel[];
  deviceToHead?: number[];
  /** Those that can be decoded: none if the trials are too few. */
  bands: Band[];
  trials: (Trial & { group: number })[];
  /** How many sets of trials can be held out apart. */
  groups: number;
  /** What was removed or skipped, and why. */
  notes: AnalysisResult;
}

const ENVELOPE_MODULE = new URL('./envelope-file.js', import.meta.url);
const SHORTEST: Seconds = 2;

export const partsOf = (band: Band) => band.split('+') as SimpleBand[];

function chooseBands({ bands, lowFrequency, highGamma }: DecodingSettings, sampleRate: Hertz) {
  const top = (band: Band) => Math.max(stopEdge(lowFrequency[1]), band === 'lf' ? 0 : highGamma[1]);
  const wanted = BANDS.filter((band) => bands.includes(band));
  const isHeld = (band: Band) => 2 * top(band) < sampleRate;
  const skipped = wanted
    .filter((band) => !isHeld(band))
    .map((band) => ({
      step: `Band ${band}`,
      reason: `Its filters reach ${formatNumber(top(band))} Hz, which a rate of ${formatNumber(sampleRate, 6)} Hz cannot hold.`,
    }));
  return { bands: wanted.filter(isHeld), skipped };
}

function filesOf({ stimFile, stimFileIgnored, sample }: Stimulus, run: Run, voices: 1 | 2): string[] {
  if (voices === 1) return [stimFile!];
  const where = `The event at ${(sample / run.recording.sampleRate).toFixed(1)} s of ${run.name}`;
  if (stimFileIgnored) return [stimFile!, stimFileIgnored];
  throw new InputError(
    `${where} has no stim_file_ignored. Name the ignored talker's file, or import one talker as audiobook.`,
  );
}

/** Why a trial cannot be used, if it cannot. */
function obstacle(trial: Trial, { leastUsable }: DecodingSettings, rate: Hertz): string | undefined {
  const { planned, voices, usable, bands } = trial;
  if (usableLength(trial) < SHORTEST * rate) return `under ${SHORTEST} s is usable`;
  if (usableLength(trial) < leastUsable * planned)
    return `under ${formatNumber(100 * leastUsable)} % is usable`;
  const isConstant = (values: Float64Array) => sd(values) <= 1e-9 * Math.abs(values[0]!);
  if (voices.some(({ values }) => isConstant(usablePart(values, usable)))) return 'an envelope is constant';
  if (voices[0]!.hash === voices[1]?.hash) return 'both talkers have the same file';
  const isFlat = Object.values(bands).some((channels) => channels.every((channel) => sd(channel) === 0));
  return isFlat ? 'the recording is flat' : undefined;
}

function describeTrials(trials: Trial[], obstacles: (string | undefined)[], rate: Hertz) {
  const rows = trials.flatMap((trial, index) => {
    const { number, run, name, planned, losses } = trial;
    const fate = obstacles[index] ? `left out: ${obstacles[index]}` : 'the rest was used';
    const lengths = [planned, usableLength(trial)].map((length) => (length / rate).toFixed(1));
    return obstacles[index] || losses.length > 0
      ? [[number, run.name, name, ...lengths, losses.join('; '), fate]]
      : [];
  });
  const columns = ['Trial', 'Run', 'Stimulus', 'Played (s)', 'Usable (s)', 'Cause', 'Outcome'];
  const content: Content =
    rows.length > 0
      ? { type: 'table', caption: 'Trials that were not used whole', columns, rows }
      : { type: 'text', text: 'Every trial was used whole.' };
  const lost = obstacles.filter(Boolean).length;
  const warnings = [
    lost > 0 && `Left out: ${lost} of ${formatCount(trials.length, 'trial')}. The quality section says why.`,
    trials.some(({ losses }) => losses.some((loss) => loss.includes('stimulus file'))) &&
      'Some stimulus files are shorter than their events. Check that they are the ones that were played.',
  ];
  return { quality: [content], warnings: warnings.filter((warning) => warning !== false) };
}

async function cleanRuns(
  { runs: given, signal, progress }: Participant<unknown>,
  settings: DecodingSettings,
) {
  const cleaning = await planCleaning(given, settings, { signal, progress });
  const runs: Run[] = [];
  for (const run of given)
    runs.push(settings.rejectSpans ? await markBadSpans(run, cleaning, { signal, progress }) : run);
  const cleaned = { runs, cleaning };
  noteCleaned(cleaned);
  return cleaned;
}

/** `voices` is 2 where every passage has an ignored talker. */
export async function gatherMaterial(
  participant: Participant<unknown>,
  settings: DecodingSettings,
  voices: 1 | 2,
): Promise<Material> {
  const { signal, progress } = participant;
  const { sampleRate, deviceToHead } = participant.runs[0]!.recording;
  const rate = Math.min(settings.rate, sampleRate);
  const { bands, skipped } = chooseBands(settings, sampleRate);
  const heardIn = (runs: Run[]) =>
    runs.flatMap((run) =>
      run.stimuli
        .filter(({ stimFile }) => stimFile)
        .map((stimulus) => ({ run, stimulus, files: filesOf(stimulus, run, voices) })),
    );
  const paths = [...new Set(heardIn(participant.runs).flatMap(({ files }) => files))];
  const bank = { filters: settings.filters, range: settings.filterRange };
  const jobs = paths.map((path) => ({ path, rate, bank }));
  const [envelopes, cleaned] = await allEnded([
    inParallel(ENVELOPE_MODULE, readEnvelope, jobs, { task: 'Envelopes', signal, progress }),
    cleanRuns(participant, settings),
  ]);
  const { runs, cleaning } = cleaned;
  const passages = heardIn(runs).map(({ run, stimulus, files }, index) => ({
    ...{ number: index + 1, run, stimulus },
    voices: files.map((path) => envelopes[paths.indexOf(path)]!),
  }));
  const simple = [...new Set(bands.flatMap(partsOf))];
  const all = await cutTrials(
    passages,
    { cleaning, settings, rate, bands: simple, signal, progress },
    sampleRate,
  );

  const obstacles = all.map((trial) => obstacle(trial, settings, rate));
  const kept = all.filter((_, index) => !obstacles[index]);
  const labels = groupByStimulus(
    kept.map(({ voices }) => ({ target: voices[0]!.hash, ignored: voices[1]?.hash })),
  );
  const groups = new Set(labels).size;
  if (groups < 2) {
    const reason = `A decoder is tested on a passage that it was not trained on, so it needs two distinct ones. The usable trials have ${groups}.`;
    skipped.push({ step: 'Decoding', reason });
  }
  const canDecode = groups > 1 && bands.length > 0;
  const counts = {
    measures: [
      { name: 'trialsUsed', value: kept.length, unit: '' },
      {
        name: 'speechUsed',
        value: kept.reduce((sum, trial) => sum + usableLength(trial) / rate, 0),
        unit: 's',
      },
    ],
    quality: describeBadSpans(runs),
    skipped,
    warnings: canDecode ? [] : ['Nothing could be decoded: see the skipped steps.'],
  };
  return {
    settings,
    rate,
    sampleRate,
    cleaned,
    channels: cleaning.channels,
    deviceToHead,
    bands: canDecode ? bands : [],
    trials: kept.map((trial, index) => ({ ...trial, group: labels[index]! })),
    groups,
    notes: mergeResults(describeTrials(all, obstacles, rate), cleaning, counts),
    signal,
    progress,
  };
}
