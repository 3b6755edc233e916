// What up–down tracks found, one for each block.

import { formatCount, formatNumber } from '../../analysis/report/format.js';
import { linePlot } from '../../analysis/report/plots.js';
import type { AnalysisResult, Measure } from '../../analysis/result.js';
import { rootOf } from '../../analysis/statistics/distributions.js';
import type { Response } from '../../recordings/journal/responses.js';
import { mean } from '../../signal/statistics.js';
import { TRACKED, type Track, type TrackRule, upDown } from './up-down.js';

export interface Tracked {
  /** What is varied, as the protocol names it. */
  name: string;
  unit: string;
}

/** The share of right answers at which a step down is as likely as a step up. */
export function aimOf({ down = 2, up = 1 }: Pick<TrackRule, 'down' | 'up'>): number {
  // Each side's runs come at a rate that follows from the mean wait for one.
  const rate = (p: number, length: number) => ((1 - p) * p ** length) / (1 - p ** length);
  return rootOf((p) => rate(p, down) - rate(1 - p, up), 1e-9, 1 - 1e-9);
}

function whyNone({ limit, value }: Track): string {
  if (limit === 'highest') return 'No response: the answers were still wrong at the top of the range.';
  if (limit === 'lowest') return 'The answers were still right at the bottom of the range.';
  return value === undefined
    ? 'Its values are not those that this rule gives.'
    : 'It ended before its last reversal.';
}

function trackOf(rule: TrackRule, responses: readonly Response[]): Track {
  const track = upDown(rule, responses);
  const values = responses.map(({ fields }) => Number(fields[TRACKED]));
  const fits =
    values.length === track.values.length && values.every((value, at) => value === track.values[at]);
  return fits ? track : { values, reversals: [] };
}

export function reportTracks(
  rule: TrackRule,
  all: readonly Response[],
  { name: key, unit }: Tracked,
): AnalysisResult {
  const name = { snr: 'SNR', interauralDelay: 'interaural delay' }[key] ?? key;

  const responses = all.filter(({ fields }) => TRACKED in fields);
  const isLogarithmic = rule.scale === 'logarithmic';
  const tracks = [...new Set(responses.map(({ block }) => block))].map((block, index) => {
    const own = responses.filter((response) => response.block === block);
    return { title: `track ${index + 1}`, own, ...trackOf(rule, own) };
  });
  const found = tracks.flatMap(({ threshold }) => threshold ?? []);
  const threshold = isLogarithmic ? Math.exp(mean(found.map(Math.log))) : mean(found);
  const shown = (value: number) => `${formatNumber(value)} ${unit}`.trim();
  const aim = `${(100 * aimOf(rule)).toFixed(1)} % right`;
  const measures: Measure[] = tracks.flatMap(({ title: condition, threshold: value }) =>
    value === undefined ? [] : { name: 'trackThreshold', value, unit, condition },
  );
  const panels = tracks.map(({ title, own, values, reversals, threshold }) => {
    const where = (correct: boolean) =>
      values.map((value, at) => (!!own[at]!.correct === correct ? value : Number.NaN));
    const x = { start: 1, step: 1 };
    const svg = linePlot({
      x: { label: 'Trial', unit: '' },
      y: { label: name, unit, log: isLogarithmic },
      series: [
        { x, y: values, muted: true },
        { name: 'right', x, y: where(true), style: 'points' },
        { name: 'wrong', x, y: where(false), style: 'points' },
      ],
      notes: reversals.map((at) => ({ x: at + 1, y: values[at]! })),
      rules: threshold === undefined ? [] : [{ y: threshold }],
    });
    return { title: threshold === undefined ? title : `${title}: ${shown(threshold)}`, svg };
  });
  const without = tracks.filter((track) => track.threshold === undefined);
  return {
    measures: [...(found.length > 0 ? [{ name: 'threshold', value: threshold, unit }] : []), ...measures],
    headline: [
      {
        label: `Threshold of ${name}`,
        value: found.length > 0 ? shown(threshold) : 'none',
        detail: `${aim}, from ${found.length} of ${formatCount(tracks.length, 'track')}`,
      },
    ],
    skipped: without.map((track) => ({ step: `Threshold of ${track.title}`, reason: whyNone(track) })),
    sections: [
      {
        title: 'Tracks',
        content: [
          {
            type: 'figure',
            caption: 'The value of each trial. Reversals are ringed, and the dashed line is the threshold.',
            panels,
          },
        ],
      },
    ],
    methods: [
      `The ${name} followed a ${rule.down}-down, ${rule.up}-up track (Levitt, 1971), which aims at ${aim}, from ${shown(rule.start)} ` +
        `in steps of ${isLogarithmic ? 'a factor of ' : ''}${rule.steps.join(', then ')}. A track's threshold is the ` +
        `${isLogarithmic ? 'geometric ' : ''}mean of its last ${rule.reversals} reversals.`,
    ],
  };
}
