// Tracks and audiograms on psychometric functions whose points are known.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { aimOf } from '../../../experiments/adaptive/report.js';
import { upDown } from '../../../experiments/adaptive/up-down.js';
import { searchAfter } from '../../../experiments/audiogram/ascending.js';
import { mean } from '../../../signal/statistics.js';
import { createRandom } from '../../../stimuli/random.js';

const RULE = { start: 20, range: [-30, 40], steps: [4, 1], reversals: 16 };
/** Of three intervals, with its middle at zero. */
const shareRight = (value) => 1 / 3 + 2 / 3 / (1 + Math.exp(-value / 2));

function runTrack(rule, isRight) {
  const responses = [];
  for (;;) {
    const track = upDown(rule, responses);
    if (track.value === undefined) return track;
    responses.push({ correct: isRight(track.value) });
  }
}

test.each([2, 3])(
  "%i down and 1 up converges on Levitt's point as its steps shrink, and is near it at the usual ones",
  (down) => {
    const share = 0.5 ** (1 / down);
    const random = createRandom('track', down);
    const found = (rule) =>
      mean(
        Array.from(
          { length: 300 },
          () =>
            runTrack({ ...RULE, ...rule, down }, (value) => random.uniform() < shareRight(value)).threshold,
        ),
      );
    expect(aimOf({ down }).toFixed(3)).toBe(down === 2 ? '0.707' : '0.794');
    expect(Math.abs(shareRight(found({ steps: [4, 2, 1, 0.5], reversals: 24 })) - share)).toBeLessThan(0.015);
    const point = -2 * Math.log(2 / 3 / (share - 1 / 3) - 1);
    expect(Math.abs(found({ steps: [4, 2], reversals: 8 }) - point)).toBeLessThan(0.5);
  },
);

test('a logarithmic track takes factors, and a geometric mean', () => {
  const rule = { start: 64, range: [0.1, 500], steps: [2], scale: 'logarithmic', down: 1, reversals: 4 };
  const track = runTrack(rule, (value) => value > 5);
  expect(track.values).toEqual([64, 32, 16, 8, 4, 8, 4, 8]);
  expect(track.threshold).toBeCloseTo(Math.sqrt(32), 9);
});

test('one who is never right, always right or guessing gets no threshold', () => {
  expect(runTrack(RULE, () => false)).toMatchObject({ limit: 'highest' });
  expect(runTrack(RULE, () => true)).toMatchObject({ limit: 'lowest' });
  const random = createRandom('guess');
  const guessed = Array.from({ length: 200 }, () =>
    runTrack({ ...RULE, reversals: 8, steps: [4, 2] }, () => random.uniform() < 1 / 3),
  );
  expect(guessed.filter(({ threshold }) => threshold !== undefined).length).toBeLessThanOrEqual(2);
});

const BOUNDS = { start: 40, minimum: -10, maximum: 72 };

/** `answer` gives whether it pressed, and its stray presses. */
function runSearch(answer, bounds = BOUNDS) {
  const responses = [];
  for (;;) {
    const search = searchAfter(bounds, responses);
    if (search.level === undefined || responses.length === 30)
      return { ...search, levels: responses.map(({ fields }) => fields.level) };
    const [isPressed, strayPresses = 0] = answer(search.level, responses.length);
    responses.push({ fields: { level: search.level }, button: isPressed ? 1 : undefined, strayPresses });
  }
}

test('the audiogram goes 10 dB down and 5 up, until two ascents agree', () => {
  expect(runSearch((level) => [level >= 23])).toMatchObject({
    threshold: 25,
    levels: [40, 30, 20, 25, 15, 20, 25],
  });
  expect(runSearch((level) => [level >= 57])).toMatchObject({
    threshold: 60,
    levels: [40, 50, 60, 50, 55, 60],
  });
});

test('the audiogram is within 5 dB of the middle of a psychometric function', () => {
  const random = createRandom('audiogram');
  const errors = Array.from({ length: 1000 }, () => {
    const truth = random.uniform(0, 60);
    return runSearch((level) => [level + 1.5 * random.normal() > truth]).threshold - truth;
  });
  // Steps of 5 dB put a threshold half a step high on average, and now and then just over a whole one.
  expect(Math.abs(mean(errors) - 2.5)).toBeLessThan(0.5);
  expect(errors.filter((error) => Math.abs(error) <= 5).length).toBeGreaterThan(880);
  expect(Math.max(...errors.map(Math.abs))).toBeLessThan(8.5);
});

test('one who never presses, or presses in every pause, gets no threshold', () => {
  expect(runSearch(() => [false])).toEqual({ ending: 'unheard', levels: [40, 50, 60, 70, 72, 72] });
  expect(runSearch(() => [true, 2])).toEqual({ ending: 'unreliable', levels: [40, 40, 40, 40, 40] });
  expect(runSearch(() => [true])).toMatchObject({ ending: 'minimum', threshold: -10 });
});

test('no answers lead a track or an audiogram out of its range', () => {
  const staysWithin = (answers, maximum) => {
    const { levels } = runSearch((_, at) => [answers[at]], { ...BOUNDS, maximum });
    const { values } = upDown(
      RULE,
      answers.map((correct) => ({ correct })),
    );
    return (
      levels.every((level) => level >= -10 && level <= maximum) &&
      values.every((value) => value >= -30 && value <= 40)
    );
  };
  fc.assert(
    fc.property(
      fc.array(fc.boolean(), { maxLength: 80, size: 'max' }),
      fc.integer({ min: 0, max: 90 }),
      staysWithin,
    ),
    { seed: 1 },
  );
});

test('a rule that would give a value that is no number is refused', () => {
  const rule = { start: 4, range: [0, 9], steps: [2] };
  expect(upDown(rule, [{ correct: false }]).value).toBe(6);
  for (const change of [{ steps: [] }, { start: undefined }, { scale: 'logarithmic', steps: [-2] }])
    expect(() => upDown({ ...rule, ...change }, [])).toThrow(/needs a start and at least one step/);
});
