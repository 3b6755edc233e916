// The findings of Gorina-Careta et al. 2021.
import { FREQUENCY_AXIS } from '../../analysis/evoked/sensor-maps.js';
import {
  ALPHA,
  byRanks,
  type Comparison,
  formatComparison,
  isAbove,
} from '../../analysis/group/comparisons.js';
import { barPanel, curvePanel, curvesOf, figure } from '../../analysis/group/figures.js';
import type { Claim } from '../../analysis/group/findings.js';
import {
  type Group,
  ifTestable,
  measure,
  minus,
  type Reading,
  rowsOf,
  tableOf,
} from '../../analysis/group/group.js';
import { drawPlaces, gatherMaps, meanFrame } from '../../analysis/group/maps.js';
import { formatNumber } from '../../analysis/report/format.js';
import { repeatedAnova } from '../../analysis/statistics/anova.js';
import type { Hertz } from '../../input/units.js';
import { mean } from '../../signal/statistics.js';
import type { Study } from '../study.js';

const TONES = [89, 333] as const;
const REGIONS = ['cochlear nucleus', 'inferior colliculus', 'medial geniculate', 'auditory cortex'] as const;
const SHORT_NAMES = ['CN', 'IC', 'MGB', 'Cortex'];
const [, COLLICULUS, GENICULATE, CORTEX] = REGIONS;
const REGION_ALPHA = ALPHA / REGIONS.length;

/** The mean over the sensors of one type, magnetometers first. */
const amplitude = (name: string, frequency: Hertz): Reading => ({
  needs: `${name} (${frequency} Hz)`,
  of(member) {
    const rows = rowsOf(member, name, { frequency });
    const unit = ['T', 'T/m', 'V'].find((each) => rows.some((row) => row.unit === each));
    return mean(rows.filter((row) => row.unit === unit).map(({ value }) => value));
  },
});

/** In dB. */
const ratio = (first: Reading, second: Reading): Reading => ({
  needs: first.needs,
  of: (member) => 20 * Math.log10(first.of(member) / second.of(member)),
});

/** The strict form's windows are as long as the baseline, so that noise alone gives zero. */
const peak = (frequency: Hertz) =>
  ratio(amplitude('ffrStrictAmplitude', frequency), amplitude('ffrBaselineAmplitude', frequency));

const overControls = (roi: string, frequency: Hertz) => measure('auditoryToControl', { roi, frequency });
const regionTest = (group: Group, roi: string, frequency: Hertz) =>
  byRanks(group, `${roi} − controls`, overControls(roi, frequency), 'dB', REGION_ALPHA);

function regionsExceed(regions: readonly string[], frequency: Hertz): Claim['judge'] {
  return (group) => {
    const tests = regions.map((roi) => regionTest(group, roi, frequency));
    return { tests, found: tests.every((test) => isAbove(test, REGION_ALPHA)) };
  };
}

function asymmetry(group: Group, frequency: Hertz): Comparison {
  const [right, left] = ['right', 'left'].map((side) =>
    measure('regionAmplitude', { roi: `${side} ${CORTEX}`, frequency }),
  );
  return byRanks(group, 'right / left cortex', ratio(right!, left!), 'dB');
}

function closest(group: Group, frequency: Hertz, expected: (typeof REGIONS)[number]) {
  const readings = REGIONS.map((roi) => measure('dissimilarity', { roi, frequency }));
  const rows = tableOf(group, readings);
  const means = REGIONS.map((_, region) => mean(rows.map((row) => row[region]!)));
  const best = means.indexOf(Math.min(...means));
  const own = readings[REGIONS.indexOf(expected)]!;
  const others: Reading = {
    needs: own.needs,
    of: (member) => mean(readings.filter((each) => each !== own).map((each) => each.of(member))),
  };
  const test = byRanks(group, `${frequency} Hz, the others − ${expected}`, minus(others, own));
  // Noise too is closer to some regions than to others, so there must be a response to compare.
  const responds = isAbove(byRanks(group, '', peak(frequency)));
  return {
    test,
    found: responds && REGIONS[best] === expected && isAbove(test),
    observed: `${frequency} Hz: ${REGIONS[best]} (${formatNumber(means[best]!)})${responds ? '' : ', with no response to compare'}`,
  };
}

const claims: Claim[] = [
  {
    id: 'F1',
    kind: 'effect',
    claim: 'Both tones give a peak at their frequency, larger at 89 Hz',
    published: 'a peak at f0 for both tones, larger at 89 Hz',
    judge(group) {
      const tests = [
        ...TONES.map((tone) => byRanks(group, `${tone} Hz over its baseline`, peak(tone), 'dB')),
        byRanks(
          group,
          '89 / 333 Hz',
          ratio(amplitude('ffrAmplitude', 89), amplitude('ffrAmplitude', 333)),
          'dB',
        ),
      ];
      return { tests, found: tests.every((test) => isAbove(test)) };
    },
  },
  {
    id: 'F2',
    kind: 'effect',
    claim: 'At 89 Hz all four regions exceed the controls',
    published: 'Z = 3.42 to 3.82, each p ≤ 0.0125',
    judge: regionsExceed(REGIONS, 89),
  },
  {
    id: 'F3',
    kind: 'effect',
    claim: 'At 333 Hz colliculus and geniculate exceed the controls',
    published: 'each p ≤ 0.0125',
    judge: regionsExceed([COLLICULUS, GENICULATE], 333),
  },
  {
    id: 'F4',
    kind: 'absence',
    claim: 'At 333 Hz cortex does not exceed the controls',
    published: 'p > 0.0125',
    judge: regionsExceed([CORTEX], 333),
  },
  {
    id: 'F5',
    kind: 'effect',
    claim: 'Frequency and region interact',
    published: 'F(3, 54) = 36.0',
    judge(group) {
      const rows = tableOf(
        group,
        TONES.flatMap((tone) => REGIONS.map((roi) => overControls(roi, tone))),
      );
      const { interaction } = repeatedAnova(
        rows.map((row) => [row.slice(0, REGIONS.length), row.slice(REGIONS.length)]),
      );
      const test = { ...interaction, label: 'frequency × region', n: rows.length, unit: '' };
      return {
        tests: [test],
        found: test.p <= ALPHA,
        observed: `${formatComparison(test)}, ε = ${formatNumber(interaction.epsilon, 2)}`,
      };
    },
  },
  {
    id: 'F6',
    kind: 'effect',
    claim: 'At 89 Hz right cortex exceeds left',
    published: '1.23 against 0.70 pA m (4.9 dB), Z = 3.82',
    judge(group) {
      const test = asymmetry(group, 89);
      return { tests: [test], found: isAbove(test) };
    },
  },
  {
    id: 'F7',
    kind: 'absence',
    claim: 'At 333 Hz the sides do not differ',
    published: 'not significant',
    judge(group) {
      const test = asymmetry(group, 333);
      return { tests: [test], found: test.p <= ALPHA };
    },
  },
  {
    id: 'F8',
    kind: 'effect',
    claim: "The closest topography is the cortex's at 89 Hz, and the colliculus' at 333 Hz",
    published: '89 Hz: auditory cortex (0.316); 333 Hz: inferior colliculus (0.333)',
    judge(group) {
      const both = [closest(group, 89, CORTEX), closest(group, 333, COLLICULUS)];
      return {
        tests: both.map(({ test }) => test),
        found: both.every(({ found }) => found),
        observed: both.map(({ observed }) => observed).join('; '),
      };
    },
  },
];

async function figures(group: Group) {
  const tones = [
    ...new Set(
      group.members.flatMap((member) => rowsOf(member, 'epochsKept').map(({ frequency }) => frequency!)),
    ),
  ];
  const byTone = (name: string, regions: readonly string[]) =>
    Object.fromEntries(
      tones.map((frequency) => [`${frequency} Hz`, regions.map((roi) => measure(name, { roi, frequency }))]),
    );
  const spectra = tones.flatMap((frequency) =>
    curvePanel(
      `${frequency} Hz`,
      Object.fromEntries(
        REGIONS.map((roi, index) => [
          SHORT_NAMES[index],
          curvesOf(group, 'regionSpectrum', { roi, frequency }),
        ]),
      ),
      {
        x: FREQUENCY_AXIS,
        y: { label: 'Over the baseline', unit: 'dB' },
      },
    ),
  );
  const maps = [];
  for (const frequency of tones) {
    const gathered = await ifTestable(() => gatherMaps(group, `amplitude${Math.round(frequency)}Hz`));
    const values = gathered && meanFrame(gathered);
    const most = values?.reduce((a, b) => Math.max(a, b || 0), 0) ?? 1;
    if (values)
      maps.push(
        ...figure(
          `The mean source amplitude at ${frequency} Hz.`,
          drawPlaces(
            gathered,
            values.map((value) => value / most),
            { label: 'Of the peak', unit: '', diverging: false },
          ),
        ),
      );
  }
  const regions = { categories: SHORT_NAMES, width: 325 };
  return [
    ...figure(
      'The response at the sensors, and in the cochlear nucleus (CN), inferior colliculus (IC), medial geniculate (MGB) and cortex. Bars are means with 95 % intervals, and dots participants.',
      [
        ...barPanel(
          group,
          'Sensors',
          { '': tones.map(peak) },
          {
            categories: tones.map((tone) => `${tone} Hz`),
            y: { label: 'Over the baseline', unit: 'dB' },
            width: 325,
          },
        ),
        ...barPanel(group, 'Regions', byTone('auditoryToControl', REGIONS), {
          ...regions,
          y: { label: 'Over the controls', unit: 'dB' },
        }),
        ...barPanel(group, 'Topographies', byTone('dissimilarity', REGIONS), {
          ...regions,
          y: { label: 'Dissimilarity', unit: '' },
        }),
      ],
    ),
    ...figure("The regions' mean spectra.", spectra),
    ...maps,
  ];
}

const SOURCES = { 'analysis.sources.anatomy': 'schematic' };
const QUICK = { blocks: 1, trials: 60 };
/** The paper's regions stood 4.4 dB over the controls at 89 Hz, and 0.8 dB at 333 Hz. */
const effect = 0.2;

export const ffrStudy: Study = {
  name: 'ffr',
  paper: 'Gorina-Careta et al. 2021',
  claims,
  figures,
  designs: {
    quick: {
      participants: 19,
      effect,
      set: { ...SOURCES, ...QUICK, emptyRoom: 15, 'analysis.band': [75, 700] },
      amplifier: { system: 'neuromag306', rate: 1600 },
      share: QUICK.trials / (16 * 950),
    },
    full: {
      participants: 19,
      effect,
      set: SOURCES,
      amplifier: { system: 'neuromag306+biosemi64', rate: 5000 },
    },
  },
};
