// Decides which channels are bad, and which of those can be filled.
import type { Channel } from '../../recordings/recording.js';
import { median } from '../../signal/statistics.js';
import { formatNumber } from '../report/format.js';
import type { Skipped } from '../result.js';
import { FEWEST_TO_COMPARE, findBadChannels } from './bad-channels.js';
import { pick, sensorGroups } from './sensors.js';
import { type SpatialStep, spread } from './spatial.js';
import { fitSphere } from './sphere.js';
import { splineWeights } from './splines.js';
import type { Survey } from './survey.js';

/** Why each bad channel is bad, by its index. */
export type Faults = Map<number, string>;

const FEWEST_TO_FILL_FROM = 8;

/** Channels with nothing to analyse. A gap that most channels share is no one channel's fault. */
export function deadChannels({ missing, flat }: Survey, indices: readonly number[]): Faults {
  const usual = median(pick(missing, indices));
  const faults: Faults = new Map();
  for (const index of indices) {
    const share = missing[index]!;
    if (share > Math.min(usual + 0.2, 0.999))
      faults.set(index, `${Math.round(100 * share)} % of its samples are missing`);
    else if (flat[index]! > 0.9) faults.set(index, 'flat');
  }
  return faults;
}

export function noisyChannels(survey: Survey, channels: readonly Channel[], indices: readonly number[]) {
  const faults: Faults = new Map();
  const skipped: Skipped[] = [];
  for (const group of sensorGroups(pick(channels, indices))) {
    const members = pick(indices, group.indices);
    if (members.length < FEWEST_TO_COMPARE || survey.data[0]!.length < 2 * survey.rate) {
      const reason = `They need ${FEWEST_TO_COMPARE} channels of a type and 2 s of data to compare.`;
      skipped.push({ step: `Bad-channel tests (${group.label})`, reason });
      continue;
    }
    const options = { referenced: group.type === 'eeg' };
    for (const { index, failed } of findBadChannels(pick(survey.data, members), survey.rate, options)) {
      const tests = failed.map(({ test, z }) =>
        z === undefined ? test : `${test} (z = ${formatNumber(z, 2)})`,
      );
      faults.set(members[index]!, tests.join(', '));
    }
  }
  return { faults, skipped };
}

/**
 * The step that takes the `good` channels and gives those of `outputs`: the good ones, and the `bad`
 * electrodes that splines can fill. All three are indices into `channels`, in order.
 */
export function planFilling(channels: readonly Channel[], good: readonly number[], bad: readonly number[]) {
  const isPlaced = (index: number) =>
    channels[index]!.type === 'eeg' && channels[index]!.position !== undefined;
  const positions = (indices: number[]) => indices.map((index) => channels[index]!.position!);
  const [sources, targets] = [good.filter(isPlaced), bad.filter(isPlaced)];
  const centre = fitSphere(positions([...sources, ...targets]))?.centre;
  if (targets.length === 0 || sources.length < FEWEST_TO_FILL_FROM || !centre)
    return { outputs: [...good], steps: [] };
  const weights = splineWeights(positions(sources), positions(targets), centre);
  const columns = sources.map((index) => good.indexOf(index));
  const outputs = [...good, ...targets].sort((a, b) => a - b);
  const step: SpatialStep = {
    type: 'remap',
    outputs: outputs.map((index) =>
      targets.includes(index)
        ? spread(good.length, columns, weights[targets.indexOf(index)]!)
        : good.indexOf(index),
    ),
  };
  return { outputs, steps: [step] };
}
