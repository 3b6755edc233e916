// Levitt's (1971) transformed up–down track. A higher value is easier.
import { mean } from '../../signal/statistics.js';

export interface TrackRule {
  start: number;
  /** The value never leaves it. */
  range: [number, number];
  /** Each serves for two reversals, and the last from then on. On a logarithmic scale they are factors. */
  steps: number[];
  scale?: 'linear' | 'logarithmic';
  /** Right answers in a row before a step down, and wrong ones before a step up. 2 and 1 aim at 70.7 % right. */
  down?: number;
  up?: number;
  /** How many, at the last step, end the track and are averaged. 8 by default. */
  reversals?: number;
}

export interface Track {
  /** For the next trial; undefined once the track has ended. */
  value?: number;
  /** The mean of the reversals at the last step. Absent until there are enough, and if the track ran out of its range. */
  threshold?: number;
  /** The end of the range that the track ran out of. */
  limit?: 'highest' | 'lowest';
  /** The value of each trial so far, and which of them, from zero, were reversals. */
  values: number[];
  reversals: number[];
}

/** The field of a trial that holds its value. */
export const TRACKED = 'tracked';

const REVERSALS_A_STEP = 2;
/** A track has run out of its range when it has been held at one end this often. */
const MOST_HELD = 3;

/** Where a track stands after these responses. A trial with no press counts as wrong. */
export function upDown(rule: TrackRule, responses: readonly { correct?: boolean }[]): Track {
  const { range, steps, scale, down = 2, up = 1, reversals: wanted = 8 } = rule;
  const [toScale, fromScale] = scale === 'logarithmic' ? [Math.log, Math.exp] : [Number, Number];
  if (steps.length === 0 || ![rule.start, ...steps].every((value) => Number.isFinite(toScale(value))))
    throw new RangeError(
      'A track needs a start and at least one step, and on a logarithmic scale all must be above zero.',
    );
  const early = REVERSALS_A_STEP * (steps.length - 1);
  const track: Track = { values: [], reversals: [] };
  const held = { highest: 0, lowest: 0 };
  let [value, run, direction] = [rule.start, 0, 0];
  for (const [index, { correct }] of responses.entries()) {
    track.values.push(value);
    run = correct ? Math.max(run, 0) + 1 : Math.min(run, 0) - 1;
    const move = run === down ? -1 : run === -up ? 1 : 0;
    if (move === 0) continue;
    run = 0;
    if (move === -direction) track.reversals.push(index);
    direction = move;
    const limit = move > 0 ? 'highest' : 'lowest';
    if (value === range[move > 0 ? 1 : 0] && ++held[limit] === MOST_HELD) return { ...track, limit };
    if (track.reversals.length === early + wanted) {
      const counted = track.reversals.slice(early).map((at) => toScale(track.values[at]!));
      return { ...track, threshold: fromScale(mean(counted)) };
    }
    const step = steps[Math.min(steps.length - 1, Math.floor(track.reversals.length / REVERSALS_A_STEP))]!;
    const next = Number(fromScale(toScale(value) + move * toScale(step)).toPrecision(12));
    value = Math.min(range[1], Math.max(range[0], next));
  }
  return { ...track, value };
}
