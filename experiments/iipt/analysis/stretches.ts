// From the runs to band-passed stretches with their tone trains.

import type { Cleaning } from '../../../analysis/cleaning/cleaning.js';
import { readDownsampled } from '../../../analysis/cleaning/downsample.js';
import type { Participant, Run, Stimulus } from '../../../analysis/participant.js';
import { type Interval, silencesOf } from '../../../analysis/receptive-fields/activations.js';
import type { Stretch } from '../../../analysis/receptive-fields/field-job.js';
import type { Train } from '../../../analysis/receptive-fields/strf.js';
import type { Hertz, Seconds } from '../../../input/units.js';
import { isJoint, segmentAt } from '../../../recordings/joints.js';
import { kaiserFir, prepareFir } from '../../../signal/fir.js';
import { type Matrix, matrix, row, toRows } from '../../../signal/matrix.js';
import { thinned } from '../../../signal/single.js';
import { mean } from '../../../signal/statistics.js';
import { withScratch } from '../../../signal/workspace.js';
import type { IiptAnalysisSettings } from './settings.js';

/** Read before the first tone and after the last. */
const MARGIN: Seconds = 5;
/** Tones further apart than this, or with a joint between them, belong to different trains. */
const LONGEST_GAP: Seconds = 2 * MARGIN;
/** The filter rings for about this long at a file's start and around a bad span. */
const GUARD: Seconds = 0.5;
/** The average for the time-frequency map reaches this far to either side of an onset. */
const EVOKED_REACH: Seconds = 1.5;
/** The share of the working rate that is true, which holds that map: 50 Hz of 125. */
const KEPT = 0.4;

/** Ten samples a cycle at the top of the band, and enough for the time-frequency map. */
const workingRate = ({ band }: IiptAnalysisSettings, sampleRate: Hertz): Hertz =>
  Math.min(sampleRate, Math.max(125, 125 * (band[1] / 13)));

/** The frequencies that were played and that the earphones pass, rising. */
export function frequenciesOf({ runs, passband = [0, Infinity] }: Participant<unknown>) {
  const played = [
    ...new Set(runs.flatMap(({ stimuli }) => stimuli.map(({ fields }) => Number(fields.frequency)))),
  ]
    .filter((frequency) => frequency > 0)
    .sort((a, b) => a - b);
  const isPassed = (frequency: Hertz) => frequency >= passband[0] && frequency <= passband[1];
  return {
    frequencies: played.filter(isPassed),
    outside: played.filter((frequency) => !isPassed(frequency)),
  };
}

function trainsIn({ stimuli, recording }: Run): Stimulus[][] {
  const trains: Stimulus[][] = [];
  let end = -Infinity;
  for (const [index, stimulus] of stimuli.entries()) {
    const silence = stimulus.sample - (stimuli[index - 1]?.sample ?? -Infinity);
    if (Math.round(stimulus.sample) >= end || silence > LONGEST_GAP * recording.sampleRate) {
      trains.push([]);
      end = segmentAt(recording, stimulus.sample).end;
    }
    trains.at(-1)!.push(stimulus);
  }
  return trains;
}

/** Rotated by a share of its length that matches no structure of the train. */
function rotated({ onsets, rows }: Train): Train {
  const [first, length] = [onsets[0] ?? 0, (onsets.at(-1) ?? 0) - (onsets[0] ?? 0) + 0.3];
  const moved = onsets.map((onset, index) => ({
    onset: first + ((onset - first + 0.382 * length) % length),
    row: rows[index]!,
  }));
  moved.sort((a, b) => a.onset - b.onset);
  return { onsets: moved.map(({ onset }) => onset), rows: moved.map(({ row }) => row) };
}

function addEvoked(sum: Matrix, data: Matrix, onsets: readonly Seconds[], rate: Hertz): number {
  const starts = onsets
    .map((onset) => Math.round(onset * rate) - (sum.columns - 1) / 2)
    .filter((start) => start >= 0 && start + sum.columns <= data.columns);
  for (const [channel, total] of toRows(sum).entries()) {
    withScratch((space) => {
      const [samples, sums] = [space.put(row(data, channel)), space.put(total)];
      for (const start of starts) space.kernels.addScaled(sums, samples + 8 * start, 1, sum.columns);
      total.set(space.view(sums, sum.columns));
    });
  }
  return starts.length;
}

/** `heard` has each stretch's stimuli. `evoked` is the unfiltered average over all tones, channels × samples, with the onset in the middle. */
export async function readStretches(
  participant: Participant<unknown>,
  cleaning: Cleaning,
  settings: IiptAnalysisSettings,
  frequencies: readonly Hertz[],
  toneLength: Seconds,
) {
  const { sampleRate } = participant.runs[0]!.recording;
  const rate = workingRate(settings, sampleRate);
  const { band, stopBand } = settings;
  const filter = prepareFir(
    kaiserFir(rate, { low: band[0], high: band[1], stopLow: stopBand[0], stopHigh: stopBand[1] }),
  );
  const evoked = matrix(cleaning.channels.length, 2 * Math.round(EVOKED_REACH * rate) + 1);
  const stretches: Stretch[] = [];
  const heard: Stimulus[][] = [];
  let averaged = 0;
  for (const run of participant.runs) {
    for (const stimuli of trainsIn(run)) {
      const unbroken = segmentAt(run.recording, stimuli[0]!.sample);
      const start = Math.max(unbroken.start, Math.floor(stimuli[0]!.sample - MARGIN * sampleRate));
      const end = Math.min(unbroken.end, Math.ceil(stimuli.at(-1)!.sample + MARGIN * sampleRate));
      if (end - start < 2 * GUARD * sampleRate) continue;
      const timeOf = (sample: number): Seconds => (sample - start) / sampleRate;
      const { data, gaps } = await readDownsampled(
        run.recording,
        cleaning,
        { start, end },
        { rate, keep: Math.max(stopBand[1], KEPT * rate) },
        participant,
      );
      const joints = run.recording.badSpans.filter(
        (span) => isJoint(span) && [start, end].includes(span.start),
      );
      const bad = [...gaps, ...joints].map(
        (gap): Interval => [timeOf(gap.start) - GUARD, timeOf(gap.end) + GUARD],
      );
      const isGood = ([from, to]: Interval) => !bad.some(([first, last]) => from <= last && to >= first);
      const tones = stimuli.map(({ sample, duration, fields }) => ({
        onset: timeOf(sample),
        duration: duration || toneLength,
        row: frequencies.indexOf(Number(fields.frequency)),
      }));
      const used = tones.filter(({ onset, row }) => row >= 0 && isGood([onset, onset + settings.floor[1]]));
      const train = { onsets: used.map(({ onset }) => onset), rows: used.map(({ row }) => row) };
      averaged += addEvoked(evoked, data, train.onsets, rate);
      for (const samples of toRows(data)) {
        const level = mean(samples);
        for (let at = 0; at < samples.length; at++) samples[at]! -= level;
        samples.set(filter.zeroPhase(samples));
      }
      // A tone may have ended unseen just before a joint.
      const quietFrom = start > 0 && start === unbroken.start ? 2 * GUARD + settings.silenceAfter : GUARD;
      const silences = silencesOf(tones, quietFrom, {
        after: settings.silenceAfter,
        shortest: settings.silence,
      }).filter(isGood);
      heard.push(stimuli);
      stretches.push({
        data,
        thinned: thinned(data, rate, stopBand[1]),
        silences,
        bad,
        train,
        shifted: rotated(train),
      });
    }
  }
  return {
    stretches,
    heard,
    rate,
    averaged,
    evoked: { ...evoked, data: evoked.data.map((value) => value / averaged) },
  };
}
