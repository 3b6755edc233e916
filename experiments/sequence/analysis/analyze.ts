// Brainstem, evoked and steady-state responses to a lab's own conditions.

import { describeBadSpans } from '../../../analysis/cleaning/bad-spans.js';
import { type CleaningOptions, planCleaning } from '../../../analysis/cleaning/plan.js';
import type { Participant } from '../../../analysis/participant.js';
import { formatList } from '../../../analysis/report/format.js';
import { mergeResults } from '../../../analysis/report/merge.js';
import type { AnalysisResult } from '../../../analysis/result.js';
import { InputError } from '../../../input/errors.js';
import { folded } from '../../../input/shape.js';
import type { Hertz, Seconds } from '../../../input/units.js';
import type { SequenceProtocol } from '../protocol.js';
import { analysedTypes, usualContrasts } from '../trial-types.js';
import { analyzeBrainstem } from './brainstem.js';
import { analyzeByResponse } from './by-response.js';
import type { EpochTaker, Session } from './conditions.js';
import { analyzeEvoked } from './evoked.js';
import { type Presentation, presentationsOf } from './levels.js';
import {
  type BrainstemSettings,
  type EvokedSettings,
  evokedSchema,
  type SequenceAnalysisSettings,
  type SpectrumSettings,
  spectrumSchema,
} from './settings.js';
import { analyzeSpectrum, type SpectrumPlan } from './spectrum.js';

/** With all its contrasts under `contrasts`, each once, and spelled as the conditions spell them. */
export function planEvoked(
  settings: EvokedSettings,
  names: readonly string[],
  usual: [string, string][] = [],
): EvokedSettings {
  const spell = (name: string) => {
    const match = names.find((other) => folded(other) === folded(name));
    if (match) return match;
    throw new InputError(
      `"analysis.evoked.contrast" names "${name}", which is no condition. Choose from ${formatList(names)}.`,
    );
  };
  const { contrast, contrasts = contrast ? [] : usual } = settings;
  const pairs = [...(contrast ? [contrast] : []), ...contrasts].map(([a, b]): [string, string] => [
    spell(a),
    spell(b),
  ]);
  return { ...settings, contrasts: [...new Map(pairs.map((pair) => [JSON.stringify(pair), pair])).values()] };
}

type Sounds = { type?: string; modulation?: Hertz; duration?: Seconds }[];

const soundsOf = ({ conditions }: SequenceProtocol): Sounds =>
  conditions.map(({ sound }) => sound).filter(({ type }) => type !== 'silence');

/** With the window and the frequencies taken from the sounds where they are not given. */
export function planSpectrum(settings: SpectrumSettings, sounds: Sounds): SpectrumPlan {
  const frequencies = [
    ...new Set(settings.frequencies ?? sounds.flatMap(({ modulation }) => modulation ?? [])),
  ];
  if (frequencies.length === 0) {
    throw new InputError(
      '"analysis.spectrum" has no "frequencies", and no sound is modulated. Add, say, "frequencies: [40]".',
    );
  }
  const shortest = sounds.length > 0 ? Math.min(...sounds.map(({ duration }) => duration ?? 0)) : 0;
  if (!settings.window && shortest < settings.segment) {
    throw new InputError(
      `"analysis.spectrum" has no "window", and not every sound is known to last a segment of ${settings.segment} s. ` +
        'Add, say, "window: [0.5, 3]".',
    );
  }
  return { ...settings, frequencies, window: settings.window ?? [0, shortest] };
}

/** A protocol that asks for nothing gets evoked responses, and spectra if all its sounds are long and modulated. */
function chooseAnalyses(protocol: SequenceProtocol) {
  const { analysis } = protocol;
  if (analysis.evoked || analysis.spectrum || analysis.brainstem) return analysis;
  const spectrum = spectrumSchema.parse({});
  const sounds = soundsOf(protocol);
  const steady =
    sounds.length > 0 &&
    sounds.every((sound) => sound.modulation && (sound.duration ?? 0) >= spectrum.segment);
  return { evoked: evokedSchema.parse({}), spectrum: steady ? spectrum : undefined };
}

export interface ConditionPlan {
  names: readonly string[];
  settings: Omit<SequenceAnalysisSettings, 'evoked' | 'spectrum' | 'brainstem'>;
  faulty?: CleaningOptions['faulty'];
  evoked?: EvokedSettings;
  spectrum?: SpectrumPlan;
  brainstem?: { settings: BrainstemSettings; presentations: Presentation[] };
  /** Starts a further analysis of the evoked responses' epochs. It is started anew if a channel turns out bad. */
  further?(session: Session): { take: EpochTaker; finish(): Promise<Partial<AnalysisResult>> };
}

/** One broken electrode must not cost every epoch. */
async function withoutChannels(
  participant: Participant<unknown>,
  plan: ConditionPlan,
  culprits: string[],
): Promise<AnalysisResult> {
  const faulty = new Map(plan.faulty);
  for (const name of culprits) faulty.set(name, 'over the amplitude limit');
  const result = await analyzeConditions(participant, { ...plan, faulty });
  const warning = `Over the amplitude limit in most epochs, and so treated as bad: ${formatList(culprits)}.`;
  return mergeResults({ warnings: [warning] }, result);
}

export async function analyzeConditions(
  participant: Participant<unknown>,
  plan: ConditionPlan,
): Promise<AnalysisResult> {
  const { runs } = participant;
  const { names, settings, evoked, spectrum, brainstem } = plan;
  if (!runs.some(({ stimuli }) => stimuli.some(({ trialType }) => names.includes(trialType)))) {
    throw new InputError(
      `The recordings have no event of ${formatList(names)}. Check the conditions' codes.`,
    );
  }

  const cleaning = await planCleaning(runs, { ...settings, faulty: plan.faulty }, participant);
  const sensors = { ...cleaning, deviceToHead: runs[0]!.recording.deviceToHead };
  const session = { participant, names, cleaning, sensors, alpha: settings.alpha };
  const further = plan.further?.(session);
  const { culprits, ...responses } = evoked
    ? await analyzeEvoked(session, evoked, further?.take)
    : { culprits: undefined };
  if (culprits) return withoutChannels(participant, plan, culprits);
  const early = brainstem ? await analyzeBrainstem(session, brainstem.settings, brainstem.presentations) : {};
  if (early.culprits) return withoutChannels(participant, plan, early.culprits);
  const byResponse = await analyzeByResponse(session, settings, evoked);
  if (byResponse.culprits) return withoutChannels(participant, plan, byResponse.culprits);
  const result = mergeResults(
    { ...cleaning, quality: [] },
    early,
    responses,
    byResponse,
    (await further?.finish()) ?? {},
    spectrum ? await analyzeSpectrum(session, spectrum) : {},
    { quality: [...describeBadSpans(runs), ...cleaning.quality] },
  );
  if (result.sections.length === 0)
    result.warnings.unshift('No response could be measured: see the skipped steps.');
  return result;
}

export async function analyzeSequence(participant: Participant<SequenceProtocol>): Promise<AnalysisResult> {
  const { protocol } = participant;
  const { evoked, spectrum } = chooseAnalyses(protocol);
  const { brainstem } = protocol.analysis;
  return analyzeConditions(participant, {
    names: analysedTypes(protocol),
    settings: protocol.analysis,
    evoked: evoked && planEvoked(evoked, analysedTypes(protocol), usualContrasts(protocol)),
    spectrum: spectrum && planSpectrum(spectrum, soundsOf(protocol)),
    brainstem: brainstem && { settings: brainstem, presentations: presentationsOf(protocol) },
  });
}
