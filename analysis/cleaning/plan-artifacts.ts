// Decides, from a survey, which blink and heartbeat patterns to project out.
import type { Hertz, Samples } from '../../input/units.js';
import type { Channel } from '../../recordings/recording.js';
import { dot, median } from '../../signal/statistics.js';
import { formatCount, formatNumber, formatSpan } from '../report/format.js';
import { type Artifact, BLINK, HEARTBEAT, isolate } from './artifacts.js';
import { robustSpread } from './robust.js';
import { pick, type SensorGroup, sensorGroups } from './sensors.js';
import { spread, weightedSum } from './spatial.js';
import { artifactPatterns, principalComponents } from './ssp.js';

export const ARTIFACTS = {
  blinks: { ...BLINK, noun: 'blink', monitor: 'eog' },
  heartbeats: { ...HEARTBEAT, noun: 'heartbeat', monitor: 'ecg' },
} as const;
type Kind = (typeof ARTIFACTS)[keyof typeof ARTIFACTS];

/** Among fewer sensors than this, a projection takes too much of the response with it. */
const FEWEST_SENSORS = 8;
const MOST_SENSORS_SEARCHED = 80;
const COMPONENTS_TRIED = 6;
const LEAST_BLINK_VOLTS = 30e-6;

export interface Excerpt {
  rate: Hertz;
  channels: Channel[];
  /** Of `channels`, as cleaned so far. */
  data: Float64Array[];
  /** EOG and ECG channels. */
  monitors: { channel: Channel; signal: Float64Array }[];
  onsets: Samples[];
}

export interface Removal {
  group: SensorGroup;
  /** Over all of the excerpt's channels. */
  patterns: Float64Array[];
  share: number;
}

export interface ArtifactPlan {
  removals: Removal[];
  /** What was seen and where, if anything was. */
  found?: string;
  /** Why nothing is removed, or nothing from some sensors. */
  reasons: string[];
}

interface Detection {
  events: Samples[];
  source: string;
}

/** A response to the sounds can be as regular as a pulse. It must never be taken for an artifact. */
function followsStimuli(events: readonly Samples[], { onsets, rate }: Excerpt): boolean {
  const lags = events.map((event) => event - (onsets.findLast((onset) => onset <= event) ?? Number.NaN));
  const known = lags.filter(Number.isFinite);
  return known.length > events.length / 2 && robustSpread(known).spread < 0.025 * rate;
}

function looksOcular(pattern: Float64Array, size: number, channels: Channel[]): boolean {
  const strongest = pattern.reduce(
    (best, value, at) => (Math.abs(value) > Math.abs(pattern[best]!) ? at : best),
    0,
  );
  const { type, position, coil } = channels[strongest]!;
  if (type === 'eeg' && size * Math.abs(pattern[strongest]!) < LEAST_BLINK_VOLTS) return false;
  const forward = (position ?? coil?.origin)?.[1];
  if (forward === undefined) return true;
  const all = channels.flatMap((channel) => (channel.position ?? channel.coil?.origin)?.[1] ?? []);
  return all.filter((other) => other < forward).length >= 0.7 * all.length;
}

/** Tries the strongest components of one type of sensor, each sensor first brought to the same noise level. */
function detectInSensors(kind: Kind, group: SensorGroup, band: Float64Array[], excerpt: Excerpt) {
  const every = Math.ceil(band.length / MOST_SENSORS_SEARCHED);
  const levelled = band
    .filter((_, index) => index % every === 0)
    .map((signal) => weightedSum([signal], [1 / (robustSpread(signal).spread || Number.POSITIVE_INFINITY)]));
  for (const { pattern: weights } of principalComponents(levelled, COMPONENTS_TRIED)) {
    const first = kind.detect(weightedSum(levelled, weights), excerpt.rate);
    if (first.length === 0 || followsStimuli(first, excerpt)) continue;
    const field = Float64Array.from(band, (signal) => median(pick(signal, first)));
    const size = Math.sqrt(dot(field, field));
    const pattern = field.map((value) => value / size);
    // What one sensor alone sees is that sensor's fault.
    if (!pattern.every((value) => value ** 2 < 0.9)) continue;
    if (kind.monitor === 'eog' && !looksOcular(pattern, size, pick(excerpt.channels, group.indices)))
      continue;
    // The artifact's own pattern often shows it more clearly than the component did.
    const again = kind.detect(weightedSum(band, pattern), excerpt.rate);
    return {
      events: again.length > first.length ? again : first,
      source: `the ${group.label} channels themselves`,
    };
  }
  return undefined;
}

function detectInMonitors(kind: Kind, { monitors, rate }: Excerpt): Detection | undefined {
  const detections = monitors
    .filter(({ channel }) => channel.type === kind.monitor)
    .map(({ channel, signal }) => {
      const band = isolate([signal], rate, kind)[0]!;
      const events = kind.detect(band, rate);
      const clarity = Math.abs(median(pick(band, events))) / robustSpread(band).spread;
      return { events, source: channel.name, weight: clarity * events.length };
    });
  return detections.filter(({ events }) => events.length > 0).sort((a, b) => b.weight - a.weight)[0];
}

export function describeArtifact({ band, reach }: Artifact): string {
  return `${band.low}–${band.high} Hz, ${formatSpan([-reach, reach])}`;
}

export function planArtifact(kind: Kind, count: number, excerpt: Excerpt): ArtifactPlan {
  const { rate, channels, data } = excerpt;
  const seconds = (data[0]?.length ?? 0) / rate;
  if (seconds < 10 || rate < 4 * kind.band.low) {
    return {
      removals: [],
      reasons: [`The recording is too short or too coarsely sampled to find ${kind.noun}s.`],
    };
  }
  const reasons: string[] = [];
  const groups = sensorGroups(channels).flatMap((group) => {
    if (group.indices.length >= FEWEST_SENSORS) {
      return [{ group, band: isolate(pick(data, group.indices), rate, kind) }];
    }
    const sensors = formatCount(group.indices.length, `${group.label} channel`);
    reasons.push(`With ${sensors}, fewer than ${FEWEST_SENSORS}, it would remove much of the response too.`);
    return [];
  });
  if (groups.length === 0) return { removals: [], reasons };
  let detection = detectInMonitors(kind, excerpt);
  for (const { group, band } of groups) detection ??= detectInSensors(kind, group, band, excerpt);
  const examined = `in the ${formatNumber(seconds)} s examined`;
  if (!detection)
    return { removals: [], reasons: [...reasons, `No clear ${kind.noun}s were found ${examined}.`] };
  const { events, source } = detection;
  const removals = groups.flatMap(({ group, band }) => {
    const patterns = artifactPatterns(band, events, Math.round(kind.reach * rate), count);
    if (patterns.length === 0)
      reasons.push(`The ${kind.noun}s leave no clear trace in the ${group.label} channels.`);
    const share = patterns.reduce((total, pattern) => total + pattern.share, 0);
    const wide = patterns.map(({ pattern }) => spread(channels.length, group.indices, pattern));
    return patterns.length > 0 ? [{ group, patterns: wide, share }] : [];
  });
  const perMinute = formatNumber((60 * events.length) / seconds, 2);
  const found = `${formatCount(events.length, kind.noun)} (${perMinute} a minute) were found ${examined}, from ${source}.`;
  return { removals, found, reasons };
}
