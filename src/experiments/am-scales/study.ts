// The findings of Patel and Balaban 2004. The paper pools sensors and window lengths as if they were independent;
// here each participant counts once, and the pooled test is given beside that.
import {
  ALPHA,
  byRanks,
  byT,
  type Comparison,
  formatComparison,
  formatEstimate,
  isAbove,
} from '../../analysis/group/comparisons.js';
import { barPanel, figure, meanSeries } from '../../analysis/group/figures.js';
import type { Claim } from '../../analysis/group/findings.js';
import {
  type Group,
  type Kept,
  type Labels,
  measure,
  minus,
  type Reading,
  rowsOf,
  Untestable,
  valuesIn,
  valuesOf,
} from '../../analysis/group/group.js';
import { formatQuantity } from '../../analysis/report/format.js';
import { linePlot, scatterPlot } from '../../analysis/report/plots.js';
import { binomialTest, fisherExact } from '../../analysis/statistics/counts.js';
import { partialKendall, partialTau } from '../../analysis/statistics/kendall.js';
import { kruskalWallis, mannWhitney } from '../../analysis/statistics/rank-tests.js';
import type { Seconds } from '../../input/units.js';
import { mean } from '../../signal/statistics.js';
import type { Study } from '../study.js';

const COCHLEA: Seconds = 0.00341;
const PUBLISHED_FRACTION = { mean: 0.278, sd: 0.026 };
/** The paper's three groups of ten lengths. */
const THIRDS = {
  'under 0.25 s': [0, 0.25],
  '0.25–2.8 s': [0.25, 2.8],
  'over 2.8 s': [2.8, Infinity],
} as const;
const THIRD_ALPHA = ALPHA / 3;
const FEWEST_SENSORS = 8;
const QUALITIES = ['poor', 'intermediate', 'good'];

const contour = (labels: Labels, [from, to]: readonly [Seconds, Seconds]): Reading => ({
  needs: 'sensors that track',
  of: (member) =>
    mean(
      rowsOf(member, 'trackingContour', labels)
        .filter(({ window }) => window! >= from && window! < to)
        .map(({ value }) => value),
    ),
});

/** The sensors in a participant's bank. */
function bankOf(member: Kept) {
  const byChannel = (name: string) =>
    new Map(rowsOf(member, name).map(({ channel, value }) => [channel, value]));
  const [energy, range, shortest, r] = ['steadyStateEnergy', 'phaseRange', 'shortestWindow', 'trackingR'].map(
    byChannel,
  );
  return rowsOf(member, 'trackingScore').map(({ channel, roi: side, value: score }) => ({
    side,
    score,
    quality: score < 0.8 ? 0 : score < 1.4 ? 1 : 2,
    energy: energy!.get(channel)!,
    range: range!.get(channel)!,
    r: r!.get(channel)!,
    shortest: shortest!.get(channel),
  }));
}

type Sensor = ReturnType<typeof bankOf>[number];

const pooled = ({ members }: Group) => members.flatMap(bankOf);
const windowsOf = (sensors: Sensor[], quality: number) =>
  sensors.flatMap((sensor) => (sensor.quality === quality ? (sensor.shortest ?? []) : []));
const overBank = (of: (sensors: Sensor[]) => number): Reading => ({
  needs: `${FEWEST_SENSORS} sensors that track`,
  of: (member) => (bankOf(member).length >= FEWEST_SENSORS ? of(bankOf(member)) : Number.NaN),
});

function sideTest(group: Group, third: keyof typeof THIRDS): Comparison {
  const [right, left] = ['right', 'left'].map((roi) => contour({ roi }, THIRDS[third]));
  return byRanks(group, `right − left, ${third}`, minus(right!, left!), '', THIRD_ALPHA);
}

/** Whether the bank leans to one side, in number or in quality. */
function bankBySide(group: Group): Comparison[] {
  const [right, left] = ['right', 'left'].map((roi) =>
    group.members.flatMap((member) => valuesIn(member, 'inTrackingBank', { roi })),
  );
  const counts = (flags: number[]) =>
    [flags.filter(Boolean).length, flags.filter((flag) => !flag).length] as const;
  const scores = ['right', 'left'].map((side) =>
    pooled(group)
      .filter((sensor) => sensor.side === side)
      .map(({ score }) => score),
  );
  return [
    {
      ...fisherExact([counts(right!), counts(left!)]),
      label: 'in the bank, right / left, pooled sensors',
      n: right!.length + left!.length,
      unit: '',
    },
    {
      ...mannWhitney(scores[0]!, scores[1]!),
      label: 'score, right − left, pooled sensors',
      n: scores.flat().length,
      unit: '',
    },
  ];
}

const RELATIONS = [
  {
    label: 'energy with tracking',
    sign: 1,
    of: ({ energy, r, range }: Sensor) => [energy, r, range] as const,
  },
  {
    label: 'range with tracking',
    sign: 1,
    of: ({ energy, r, range }: Sensor) => [range, r, energy] as const,
  },
  { label: 'energy with range', sign: -1, of: ({ energy, r, range }: Sensor) => [energy, range, r] as const },
];

const claims: Claim[] = [
  {
    id: 'F1',
    kind: 'effect',
    claim: 'Everyone has a sensor that tracks in under 50 ms',
    published: '10 of 10',
    judge(group) {
      const skipped = group.members[0]!.skipped.find(({ step }) => step === 'Shortest window');
      if (
        skipped &&
        group.members.every((member) => member.skipped.some(({ step }) => step === skipped.step))
      )
        throw new Untestable(skipped.reason);
      const flags = valuesOf(group, {
        needs: 'trackingBankSize',
        of: (member) =>
          rowsOf(member, 'trackingBankSize').length > 0
            ? Number(valuesIn(member, 'shortestWindow').some((window) => window < 0.05))
            : Number.NaN,
      });
      const count = flags.filter(Boolean).length;
      const test = {
        ...binomialTest(count, flags.length, ALPHA),
        label: 'participants with one',
        n: flags.length,
        unit: '',
      };
      return {
        tests: [test],
        found: count === flags.length,
        observed: `${count} of ${flags.length}: ${formatEstimate(test)}`,
      };
    },
  },
  {
    id: 'F2',
    kind: 'effect',
    claim: 'Contours level off at 2–3 s',
    published: 'asymptotes at 2–3 s in everyone',
    judge(group) {
      const [early, middle, late] = (
        [
          [0.4, 1],
          [2, 3],
          [3, Infinity],
        ] as const
      ).map((span) => contour({ condition: 'bank' }, span));
      const [rise, further] = [minus(middle!, early!), minus(late!, middle!)];
      const tests = [
        byT(group, 'rise from 0.4–1 s to 2–3 s', rise),
        byT(group, 'further rise beyond 3 s', further),
      ];
      return { tests, found: isAbove(tests[0]!) && tests[1]!.interval[1] < tests[0]!.estimate / 2 };
    },
  },
  {
    id: 'F3',
    kind: 'effect',
    claim: 'The right side tracks better at the ten shortest lengths',
    published: '72 of 90 differences positive, p < 0.0001',
    judge(group) {
      const test = sideTest(group, 'under 0.25 s');
      return {
        tests: [test, ...bankBySide(group)],
        found: isAbove(test, THIRD_ALPHA),
        observed: formatComparison(test),
      };
    },
  },
  {
    id: 'F4',
    kind: 'absence',
    claim: 'The sides do not differ at longer lengths',
    published: 'not significant',
    judge(group) {
      const tests = [sideTest(group, '0.25–2.8 s'), sideTest(group, 'over 2.8 s')];
      return { tests, found: tests.some(({ p }) => p <= THIRD_ALPHA) };
    },
  },
  {
    id: 'F5',
    kind: 'effect',
    claim: 'Better contours pass at shorter windows',
    published: 'top 38 ms, bottom 58 ms, not tracking 277 ms; H = 426.5',
    judge(group) {
      const gap = overBank(
        (sensors) => mean([...windowsOf(sensors, 0), ...windowsOf(sensors, 1)]) - mean(windowsOf(sensors, 2)),
      );
      const test = byRanks(group, 'other − good sensors', gap, 's');
      const classes = QUALITIES.map((name, quality) => ({
        name,
        windows: windowsOf(pooled(group), quality),
      })).filter(({ windows }) => windows.length > 0);
      const groups = classes.map(({ windows }) => windows);
      const across = { ...kruskalWallis(groups), label: 'pooled sensors', n: groups.flat().length, unit: '' };
      const means = classes
        .map(({ name, windows }) => `${name} ${formatQuantity(mean(windows), 's')}`)
        .join(', ');
      return {
        tests: [test, across],
        found: isAbove(test) && across.p <= ALPHA,
        observed: `${means}; ${formatComparison(test)}; ${formatComparison(across)}`,
      };
    },
  },
  {
    id: 'F6',
    kind: 'effect',
    claim: "Phase ranges exceed the cochlea's 3.41 ms",
    published: '4.1–6.7 ms',
    judge(group) {
      const ranges = valuesOf(group, measure('phaseRange'));
      const test = byT(group, 'over the cochlea', minus(measure('phaseRange'), COCHLEA), 's');
      return {
        tests: [test],
        found: isAbove(test),
        observed: `${formatQuantity(Math.min(...ranges), 's')} to ${formatQuantity(Math.max(...ranges), 's')}; ${formatComparison(test)}`,
      };
    },
  },
  {
    id: 'F7',
    kind: 'effect',
    claim: 'Tracking rises with energy and with range, and range falls with energy',
    published: 'partial τ = +0.39, +0.54 and −0.42',
    judge(group) {
      const own = RELATIONS.map(({ label, of }) =>
        byT(
          group,
          `${label}, mean τ`,
          overBank((sensors) => partialTau(sensors.map(of))),
        ),
      );
      const all = pooled(group);
      const across = RELATIONS.map(({ label, of }) => ({
        ...partialKendall(all.map(of)),
        label: `${label}, pooled sensors`,
        n: all.length,
        unit: '',
      }));
      const found = own.every(
        ({ estimate, p }, index) => p <= THIRD_ALPHA && Math.sign(estimate) === RELATIONS[index]!.sign,
      );
      return { tests: [...own, ...across], found, observed: own.map(formatComparison).join('; ') };
    },
  },
  {
    id: 'F8',
    kind: 'effect',
    claim: 'About 28 % of the response tracks pitch',
    published: 'τ = 0.278 ± 0.026',
    judge(group) {
      const test = byT(group, 'τ', measure('trackingFraction'));
      const canCorrect =
        group.members.filter((member) => rowsOf(member, 'trackingFractionCorrected').length > 0).length >=
        test.n;
      const tests = [
        test,
        ...(canCorrect ? [byT(group, 'τ without the background', measure('trackingFractionCorrected'))] : []),
      ];
      const [low, high] = test.interval;
      const found =
        low > 0 &&
        low <= PUBLISHED_FRACTION.mean + PUBLISHED_FRACTION.sd &&
        high >= PUBLISHED_FRACTION.mean - PUBLISHED_FRACTION.sd;
      return {
        tests,
        found,
        observed: tests.map((each) => `${each.label} = ${formatEstimate(each)}`).join('; '),
      };
    },
  },
];

function contourPanel(
  { members }: Group,
  title: string,
  named: Record<string, [name: string, labels?: Labels]>,
) {
  const series = Object.entries(named).flatMap(([name, which]) => {
    const all = members.map((member) => rowsOf(member, ...which)).filter(({ length }) => length > 0);
    const windows = [...new Set(all.flat().map(({ window }) => window!))].sort((a, b) => a - b);
    const rows = all.map((own) =>
      windows.map((window) => own.find((row) => row.window === window)?.value ?? Number.NaN),
    );
    return rows.length > 0
      ? [
          {
            name,
            ...meanSeries(windows, rows),
            ...(name === 'criterion' && { dashed: true, color: '#7b8794' }),
          },
        ]
      : [];
  });
  return series.length > 1
    ? [
        {
          title,
          svg: linePlot({
            x: { label: 'Window', unit: 's', log: true },
            y: { label: 'Correlation with pitch', unit: '' },
            series,
          }),
        },
      ]
    : [];
}

function figures(group: Group) {
  const classes = Object.fromEntries(
    ['top', 'bottom', 'not tracking'].map((condition) => [
      condition,
      ['trackingContour', { condition }] as [string, Labels],
    ]),
  );
  const sensors = pooled(group);
  const series = QUALITIES.map((name, quality) => ({
    name,
    own: sensors.filter((sensor) => sensor.quality === quality),
  })).map(({ name, own }) => ({
    name,
    x: own.map(({ energy }) => energy / mean(sensors.map((each) => each.energy))),
    y: own.map(({ range }) => range),
  }));
  const milliseconds = { unit: 'ms', factor: 1e3 };
  return [
    ...figure("The banks' mean contours, with 95 % intervals over participants.", [
      ...contourPanel(group, 'By class', { ...classes, criterion: ['trackingCriterion'] }),
      ...contourPanel(group, 'By side', {
        left: ['trackingContour', { roi: 'left' }],
        right: ['trackingContour', { roi: 'right' }],
        criterion: ['trackingCriterion'],
      }),
    ]),
    ...figure('Sensors by their quality. Dots are participants on the left, and sensors on the right.', [
      ...barPanel(
        group,
        'Shortest window',
        { '': QUALITIES.map((_, quality) => overBank((own) => mean(windowsOf(own, quality)))) },
        { categories: QUALITIES, y: { label: 'Window', ...milliseconds } },
      ),
      ...(sensors.length > 0
        ? [
            {
              title: 'Range and energy',
              svg: scatterPlot({
                x: { label: 'Energy, of the mean', unit: '', log: true },
                y: { label: 'Phase range', ...milliseconds },
                series,
                rules: [{ y: COCHLEA, label: 'cochlea' }],
                height: 260,
              }),
            },
          ]
        : []),
    ]),
  ];
}

const amplifier = { system: '4d148', rate: 678.17 };

export const amScalesStudy: Study = {
  name: 'am-scales',
  paper: 'Patel and Balaban 2004',
  claims,
  figures,
  // Each window is judged by itself, so lower noise could not stand for fewer of them.
  designs: {
    quick: { participants: 8, set: {}, amplifier },
    full: { participants: 10, set: {}, amplifier },
  },
};
