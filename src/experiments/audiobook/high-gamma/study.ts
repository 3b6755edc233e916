// The findings of Kulasingham et al. 2020.
import { FREQUENCY_AXIS, TIME_AXIS } from '../../../analysis/evoked/sensor-maps.js';
import {
  ALPHA,
  byT,
  formatComparison,
  formatEstimate,
  isAbove,
} from '../../../analysis/group/comparisons.js';
import { barPanel, curvePanel, curvesOf, figure } from '../../../analysis/group/figures.js';
import type { Claim } from '../../../analysis/group/findings.js';
import {
  type Group,
  ifTestable,
  type Member,
  measure,
  minus,
  partOf,
  type Reading,
  requireEnough,
  tableOf,
  Untestable,
  valuesOf,
} from '../../../analysis/group/group.js';
import {
  drawPlaces,
  type GroupMaps,
  gatherMaps,
  meanFrame,
  significantSpans,
  testGroupMaps,
} from '../../../analysis/group/maps.js';
import { formatNumber, formatSpan } from '../../../analysis/report/format.js';
import { smoothed } from '../../../analysis/sources/adjacency.js';
import { mirrorOf } from '../../../analysis/sources/mapping.js';
import { regionByLabels } from '../../../analysis/sources/regions.js';
import { mixedAnova } from '../../../analysis/statistics/anova.js';
import { mean } from '../../../signal/statistics.js';
import type { Study } from '../../study.js';
import { ageGroupOf } from './ages.js';
import { HESCHL, TEMPORAL_LOBE } from './regions.js';

/** The SD of the Gaussian, in metres. */
const SMOOTHING = 0.005;
const AGES = ['younger', 'older'] as const;

const ageOf = ({ facts }: Member) => ageGroupOf(facts.group, facts.age);
const aged = (group: Group, age: (typeof AGES)[number]) =>
  partOf(
    group,
    age,
    (member) => ageOf(member) === age,
    'Give participants.tsv a column group, with younger and older, or a column age.',
  );

/** The temporal lobe; or without an anatomy, the sensors. */
const mainRegion = ({ members }: Group) => members.flatMap(({ curves }) => curves[0]?.roi ?? [])[0];

const overNoise = (name: string, labels: Parameters<typeof measure>[1]) =>
  minus(measure(name, labels), measure(`${name}Noise`, labels));
const prediction = (roi: string | undefined, band = 'high-gamma') => overNoise('predictionR', { roi, band });
const amplitude = (group: Group, condition: string) =>
  overNoise('trfAmplitude', { roi: mainRegion(group), condition });

function smoothedMaps(group: Group, name: string): GroupMaps & { within?: number[] } {
  const maps = gatherMaps(group, name);
  const { space, frames } = maps;
  return space
    ? {
        ...maps,
        frames: frames.map((own) => own.map((frame) => smoothed(space, frame, SMOOTHING))),
        within: regionByLabels(space, TEMPORAL_LOBE),
      }
    : maps;
}

async function predictionTest(
  group: Group,
  label: string,
  question: Omit<Parameters<typeof testGroupMaps>[2], 'label'>,
) {
  const maps = smoothedMaps(group, 'predictionOverNoise');
  return (await testGroupMaps(group, maps, { label, within: maps.within, ...question })).comparison;
}

/** Where a curve stands furthest above the noise models'. */
const peakOf = (name: string, roi: string | undefined): Reading => ({
  needs: name,
  of({ curves }) {
    const [real, noise] = ['envelope', 'noise'].map((condition) =>
      curves.find((curve) => curve.name === name && curve.roi === roi && curve.condition === condition),
    );
    if (!real || !noise) return Number.NaN;
    const excess = Array.from(real.values, (value, at) => value - noise.values[at]!);
    return real.x.start + real.x.step * excess.indexOf(Math.max(...excess));
  },
});

/** The same, of the group's mean curves, which noise sways less than any one participant's. */
function groupPeak(group: Group, name: string): number {
  const roi = mainRegion(group);
  const curves = ['envelope', 'noise'].flatMap((condition) => {
    const all = curvesOf(group, name, { roi, condition });
    requireEnough(group, all.length, name);
    return {
      ...all[0]!,
      values: Array.from(all[0]!.values, (_, at) => mean(all.map(({ values }) => values[at]!))),
    };
  });
  return peakOf(name, roi).of({ ...group.members[0]!, curves });
}

const claims: Claim[] = [
  {
    id: 'F1',
    kind: 'effect',
    claim: 'Prediction beats the noise models',
    published: 'r = 0.021 against 0.018',
    async judge(group) {
      const [r, noise] = ['predictionR', 'predictionRNoise'].map((name) =>
        formatNumber(mean(valuesOf(group, measure(name, { roi: mainRegion(group), band: 'high-gamma' }))), 2),
      );
      const test = await predictionTest(group, 'r − noise', { tail: 'greater' });
      return {
        tests: [test],
        found: test.p <= ALPHA,
        observed: `r = ${r} against ${noise}; ${formatComparison(test)}`,
      };
    },
  },
  {
    id: 'F2',
    kind: 'effect',
    claim: "The envelope's TRF peaks near 40 ms",
    published: 'a peak near 40 ms; significant at 23–63 ms',
    async judge(group) {
      const maps = smoothedMaps(group, 'envelopeTrfOverNoise');
      const answer = await testGroupMaps(group, maps, {
        label: 'TRF − noise',
        tail: 'greater',
        within: maps.within,
      });
      const latency = groupPeak(group, 'trfOutline');
      const spans = significantSpans(answer, maps.times);
      const around = spans.find(({ from, to }) => from <= latency && latency <= to);
      const observed = `a peak at ${formatNumber(1000 * latency)} ms; ${around ? `significant at ${formatSpan([around.from, around.to])}` : 'not significant there'}`;
      return {
        tests: [answer.comparison],
        found: around !== undefined && Math.abs(latency - 0.04) <= 0.01,
        observed,
      };
    },
  },
  {
    id: 'F3',
    kind: 'effect',
    claim: 'It oscillates near 81 Hz',
    published: '81 ± 5 Hz',
    judge(group) {
      const frequency = groupPeak(group, 'trfSpectrum');
      const [each, size] = [
        byT(group, "participants' peaks", peakOf('trfSpectrum', mainRegion(group)), 'Hz'),
        byT(group, 'envelope TRF − noise', amplitude(group, 'envelope')),
      ];
      const observed = `${formatNumber(frequency)} Hz; ${each.label}: ${formatEstimate(each)}${isAbove(size) ? '' : '; but the TRF does not exceed the noise'}`;
      return { tests: [each, size], found: isAbove(size) && Math.abs(frequency - 81) <= 10, observed };
    },
  },
  {
    id: 'F4',
    kind: 'effect',
    claim: 'The response to the envelope exceeds that to the carrier',
    published: 'larger over 20–70 ms',
    judge(group) {
      const test = byT(
        group,
        'envelope − carrier',
        minus(amplitude(group, 'envelope'), amplitude(group, 'carrier')),
      );
      return { tests: [test], found: isAbove(test) };
    },
  },
  {
    id: 'F5',
    kind: 'effect',
    claim: "Heschl's gyrus exceeds the brainstem",
    published: "prediction is higher in Heschl's gyrus",
    judge(group) {
      const test = byT(
        group,
        "Heschl's gyrus − brainstem",
        minus(prediction(HESCHL), prediction('brainstem')),
      );
      return { tests: [test], found: isAbove(test) };
    },
  },
  {
    id: 'F6',
    kind: 'effect',
    claim: 'The response at low pitch exceeds that at high',
    published: 'envelope: peak t = 7.6, p < 0.001',
    judge(group) {
      const test = byT(
        group,
        'low − high pitch',
        minus(amplitude(group, 'envelope, low pitch'), amplitude(group, 'envelope, high pitch')),
      );
      return { tests: [test], found: isAbove(test) };
    },
  },
  {
    id: 'F7',
    kind: 'effect',
    claim: 'Right exceeds left in the younger group',
    published: 'peak t = 3.81, p = 0.035',
    async judge(whole) {
      const group = aged(whole, 'younger');
      const maps = smoothedMaps(group, 'predictionOverNoise');
      const { space } = maps;
      if (!space) throw new Untestable('It takes source maps. Set highGammaAnalysis.sources.anatomy.');
      const mirror = mirrorOf(space);
      const frames = maps.frames.map(([frame]) => [
        frame!.map((value, source) => value - (frame![mirror[source] ?? -1] ?? Number.NaN)),
      ]);
      const { comparison } = await testGroupMaps(
        group,
        { ...maps, frames },
        { label: 'right − mirrored left', within: regionByLabels(space, TEMPORAL_LOBE, 'right') },
      );
      return { tests: [comparison], found: comparison.p <= ALPHA && comparison.statistic.value > 0 };
    },
  },
  {
    id: 'F8',
    kind: 'absence',
    claim: 'High gamma does not differ by age',
    published: 'not significant',
    async judge(group) {
      for (const age of AGES) aged(group, age);
      const test = await predictionTest(group, 'younger − older', {
        isFirst: (member) => ageOf(member) && ageOf(member) === 'younger',
      });
      return { tests: [test], found: test.p <= ALPHA };
    },
  },
  {
    id: 'F9',
    kind: 'effect',
    claim: 'Band and age interact',
    published: 'F(1, 38) = 6.46',
    judge(group) {
      const groups = AGES.map((age) =>
        tableOf(
          aged(group, age),
          ['high-gamma', 'slow'].map((band) => prediction(mainRegion(group), band)),
        ),
      );
      const test = {
        ...mixedAnova(groups).interaction,
        label: 'band × age',
        n: groups.flat().length,
        unit: '',
      };
      return { tests: [test], found: test.p <= ALPHA };
    },
  },
];

async function figures(group: Group) {
  const roi = mainRegion(group);
  const named = (name: string, conditions: string[]) =>
    Object.fromEntries(conditions.map((condition) => [condition, curvesOf(group, name, { roi, condition })]));
  const y = { label: 'TRF, RMS', unit: '10⁻³', factor: 1e3 };
  const ofAge = (age: string, reading: Reading): Reading => ({
    ...reading,
    of: (member) => (ageOf(member as Member) === age ? reading.of(member) : Number.NaN),
  });
  const byAge = (title: string, band: string) =>
    barPanel(
      group,
      title,
      { '': AGES.map((age) => ofAge(age, prediction(roi, band))) },
      { categories: AGES, y: { label: 'r over noise', unit: '' }, width: 300 },
    );
  const parts = ['envelope', 'carrier', 'envelope, low pitch', 'envelope, high pitch'];
  const maps = await ifTestable(() => smoothedMaps(group, 'predictionOverNoise'));
  return [
    ...figure(`Mean response functions (${roi}) over their noise floor, with 95 % intervals.`, [
      ...curvePanel('By lag', named('trf', ['envelope', 'carrier', 'noise']), {
        x: { ...TIME_AXIS, label: 'Lag' },
        y,
      }),
      ...curvePanel('By frequency', named('trfSpectrum', ['envelope', 'noise']), { x: FREQUENCY_AXIS, y }),
    ]),
    ...figure(
      "Prediction r less the noise models', as the mean Fisher z.",
      maps ? drawPlaces(maps, meanFrame(maps), { label: 'r over noise', unit: '', diverging: false }) : [],
    ),
    ...figure('Sizes over the noise. Bars are means with 95 % intervals, and dots participants.', [
      ...barPanel(
        group,
        'TRFs',
        { '': parts.map((part) => amplitude(group, part)) },
        {
          categories: ['envelope', 'carrier', 'low pitch', 'high pitch'],
          y: { ...y, label: 'Norm' },
          width: 370,
        },
      ),
      ...byAge('High gamma', 'high-gamma'),
      ...byAge('Slow band', 'slow'),
    ]),
  ];
}

const set = { preset: 'high-gamma', 'highGammaAnalysis.sources.anatomy': 'schematic' };
const amplifier = { system: 'kit157', rate: 1000 };
const QUICK = { blocks: 4, repeats: 2, duration: 15 };

export const highGammaStudy: Study = {
  name: 'high-gamma',
  paper: 'Kulasingham et al. 2020',
  preset: 'high-gamma',
  claims,
  figures,
  designs: {
    quick: {
      participants: { younger: 8, older: 8 },
      set: { ...set, ...QUICK, emptyRoom: 15, 'highGammaAnalysis.sources.gridSpacing': 0.01 },
      amplifier,
      share: (QUICK.blocks * QUICK.duration) / (6 * 60),
    },
    full: { participants: { younger: 17, older: 23 }, set, amplifier },
  },
};
