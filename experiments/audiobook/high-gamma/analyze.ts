// High-gamma responses to running speech, by boosted temporal response functions (Kulasingham et al. 2020).
import { describeBadSpans } from '../../../analysis/cleaning/bad-spans.js';
import type { Cleaning } from '../../../analysis/cleaning/cleaning.js';
import { planCleaning } from '../../../analysis/cleaning/plan.js';
import { pick, sensorGroups } from '../../../analysis/cleaning/sensors.js';
import { spread } from '../../../analysis/cleaning/spatial.js';
import { mapPanel, placedSensors } from '../../../analysis/evoked/sensor-maps.js';
import type { Participant } from '../../../analysis/participant.js';
import { formatList, formatSpan } from '../../../analysis/report/format.js';
import { mergeResults } from '../../../analysis/report/merge.js';
import type { AnalysisResult, Content, Measure } from '../../../analysis/result.js';
import { buildSourceModel, type SourceModel } from '../../../analysis/sources/model.js';
import { regionByLabels } from '../../../analysis/sources/regions.js';
import type { SourceSpace } from '../../../analysis/sources/source-space.js';
import { fromRows, matrix, multiply, toRows } from '../../../signal/matrix.js';
import { mean } from '../../../signal/statistics.js';
import { fitModels, type Model, type Models } from './models.js';
import { describePredictors } from './predictor-report.js';
import { type NamedRegion, regionsOf } from './regions.js';
import { drawSources, reportRegions } from './report.js';
import type { HighGammaSettings } from './settings.js';
import { summariseRegion } from './summary.js';
import { readTrials, saturatedChannels } from './trials.js';
import { boostedWaveforms } from './waveforms.js';

/** In Fisher's z. */
const overNoise = ({ main, noise }: Models) =>
  main.r.map((r, index) => Math.atanh(r) - mean(noise.map((model) => Math.atanh(model.r[index]!))));

/** The maps of these sources or sensors: prediction, and the size of the envelope's TRF at each lag. */
function mapsOf(models: Models, places: readonly number[], components: number, { rate }: HighGammaSettings) {
  const { main, noise } = models;
  const sizesIn = (model: Model) =>
    places.map((place) => {
      const axes = Array.from({ length: components }, (_, axis) => model.trfOf(components * place + axis, 0));
      return main.times.map((_, lag) => Math.hypot(...axes.map((trf) => trf[lag]!)));
    });
  const [real, floors] = [sizesIn(main), noise.map(sizesIn)];
  const byLag = (name: string, of: (place: number, lag: number) => number) => ({
    name,
    firstTime: main.times[0],
    step: 1 / rate,
    values: [...main.times].map((_, lag) => places.map((_, place) => of(place, lag))),
  });
  return [
    { name: 'predictionOverNoise', values: [pick(overNoise(models), places)] },
    byLag('envelopeTrf', (place, lag) => real[place]![lag]!),
    byLag(
      'envelopeTrfOverNoise',
      (place, lag) => real[place]![lag]! - mean(floors.map((floor) => floor[place]![lag]!)),
    ),
  ];
}

/** What the inverse makes of one dipole in the right Heschl's gyrus, with no noise. It points up, or along the normal. */
function leakage(
  { space, gain, kernel, components }: SourceModel,
  regions: readonly NamedRegion[],
): Partial<AnalysisResult> {
  const heschl = regionByLabels(space, ['transversetemporal'], 'right');
  if (heschl.length === 0) return {};
  const dipole = components * heschl[heschl.length >> 1]! + components - 1;
  const { data } = multiply(
    kernel,
    matrix(
      gain.rows,
      1,
      Float64Array.from(toRows(gain), (weights) => weights[dipole]!),
    ),
  );
  const sizes = space.sources.map((_, source) =>
    Math.hypot(...data.subarray(components * source, components * (source + 1))),
  );
  const peak = sizes.reduce((a, b) => Math.max(a, b));
  const shares = sizes.map((size) => size / peak);
  const caption =
    "How one simulated dipole in the right Heschl's gyrus spreads over the analysed sources. A response elsewhere that is no stronger than this may be its leakage.";
  return {
    measures: regions.map(({ name: roi, members }) => ({
      name: 'leakage',
      value: mean(pick(shares, members)),
      unit: '',
      roi,
    })),
    sections: [
      {
        title: 'Leakage',
        content: [{ type: 'figure', caption, panels: drawSources(space, shares, 'Of the peak') }],
      },
    ],
  };
}

function atSources(model: SourceModel, models: Models, settings: HighGammaSettings): Partial<AnalysisResult> {
  const { space, components } = model;
  const [regions, gained] = [regionsOf(space), overNoise(models)];
  const { times } = models.main;
  const map: Content = {
    type: 'figure',
    caption: "Prediction r less the noise models'.",
    panels: drawSources(space, gained, 'r over noise'),
  };
  return mergeResults(
    { quality: model.quality, warnings: model.warnings, methods: model.methods },
    reportRegions(
      regions.map((region) => summariseRegion(region, models, components, settings)),
      times,
      [map],
    ),
    leakage(model, regions),
    {
      sourceMaps: mapsOf(models, [...space.sources.keys()], components, settings).map((each) => ({
        ...each,
        space,
      })),
    },
  );
}

function atSensors(
  cleaning: Cleaning,
  models: Models,
  settings: HighGammaSettings,
  deviceToHead?: number[],
): Partial<AnalysisResult> {
  const groups = sensorGroups(cleaning.channels).sort((a, b) => b.indices.length - a.indices.length);
  const sensors = placedSensors({ ...cleaning, deviceToHead }, groups[0]!);
  const sensorMaps = mapsOf(models, groups[0]!.indices, 1, settings).map((each) => ({ ...each, sensors }));
  const map = {
    values: [...overNoise(models)],
    color: { label: 'r over noise', unit: '' },
    combine: 'max',
  } as const;
  const panels = groups.flatMap((group) => mapPanel(group.label, { ...cleaning, deviceToHead }, group, map));
  const measures = cleaning.channels.flatMap(({ name: channel }, index): Measure[] => [
    { name: 'predictionR', value: models.main.r[index]!, unit: '', channel, band: 'high-gamma' },
    {
      name: 'predictionRHeldOut',
      value: models.main.heldOutR[index]!,
      unit: '',
      channel,
      band: 'high-gamma',
    },
  ]);
  const summaries = groups.map(({ label, indices }) =>
    summariseRegion({ name: label, members: indices }, models, 1, settings),
  );
  return mergeResults(
    reportRegions(summaries, models.main.times, [
      { type: 'figure', caption: "Prediction r less the noise models'.", panels },
    ]),
    { measures, sensorMaps },
  );
}

function describeMethods(
  { band, transition, rate, spectrogram, lags, basis, step, folds, noiseModels, slowBand }: HighGammaSettings,
  trials: number,
  { medianPitch }: Models,
): string[] {
  return [
    `${trials} passages were band-passed at ${band.join('–')} Hz (zero-phase Hamming FIR, ${transition} Hz transitions) and resampled to ${rate} Hz on the sound's clock.`,
    `The predictors were the waveform, and the mean of an auditory spectrogram's bands at ${spectrogram.join('–')} Hz, through the same filter.`,
    `TRFs at lags of ${formatSpan(lags)} were boosted in steps of ${step} from a ${1000 * basis} ms Hamming basis, with ${Math.min(folds, trials)} folds, beside ${noiseModels} noise models with rotated predictors.`,
    `Further models split the predictors at the median pitch (${medianPitch.toFixed(1)} Hz), and took the log envelope at ${slowBand.join('–')} Hz.`,
  ];
}

export async function analyzeHighGamma(
  participant: Participant<unknown>,
  settings: HighGammaSettings,
  exclude: readonly string[] = [],
): Promise<AnalysisResult> {
  const { runs } = participant;
  const { sampleRate, deviceToHead } = runs[0]!.recording;
  const nothing = (reason: string) => ({
    measures: [],
    skipped: [{ step: 'High-gamma responses', reason }],
    warnings: [`Nothing could be measured. ${reason}`],
  });
  const passages = runs.flatMap((run) =>
    run.stimuli.filter(({ stimFile }) => stimFile).map((stimulus) => ({ run, stimulus })),
  );
  if (settings.band[1] + settings.transition >= sampleRate / 2)
    return nothing(`A rate of ${sampleRate} Hz cannot hold ${settings.band.join('–')} Hz.`);
  if (passages.length < 2)
    return nothing(`Boosting needs two passages with a stim_file, and there are ${passages.length}.`);

  const saturated = await saturatedChannels(passages);
  const faulty = new Map(saturated.map((name) => [name, 'saturated']));
  const cleaning = await planCleaning(runs, { exclude, faulty }, participant);
  const keep = (space: SourceSpace) =>
    [...new Set(regionsOf(space).flatMap(({ members }) => members))].sort((a, b) => a - b);
  const model = await buildSourceModel(participant, cleaning, settings.sources, {
    band: settings.band,
    keep,
    key: 'highGammaAnalysis.sources',
  });
  const { trials, methods } = await readTrials(passages, cleaning, settings, participant);
  const signals =
    'reason' in model
      ? ({ components: 1 } as const)
      : {
          components: model.components,
          mixing: fromRows(
            toRows(model.kernel).map((weights) => spread(cleaning.channels.length, model.channels, weights)),
          ),
        };
  const models = await fitModels(trials, signals, settings, participant);
  const sources =
    'reason' in model ? undefined : { count: model.space.sources.length, components: model.components };
  const dropped: Content[] =
    saturated.length > 0
      ? [{ type: 'text', text: `Saturated, and so excluded: ${formatList(saturated)}.` }]
      : [];
  return mergeResults(
    { quality: [...describeBadSpans(runs), ...dropped] },
    cleaning,
    {
      methods: [...methods, ...describeMethods(settings, trials.length, models)],
      skipped: 'reason' in model ? [model] : [],
      averages: boostedWaveforms(models, settings, { runs, cleaning, sources, trials: trials.length }),
    },
    'reason' in model
      ? atSensors(cleaning, models, settings, deviceToHead)
      : atSources(model, models, settings),
    describePredictors(trials, models, settings),
  );
}
