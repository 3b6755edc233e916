// The forward model: temporal response functions, which predict each channel from features of the stimulus.
import type { Signal } from '../../signal/arrays.js';
import { fromRows, type Matrix, row } from '../../signal/matrix.js';
import { mean } from '../../signal/statistics.js';
import { type Grouped, type RidgeOptions, stateProblem } from './problem.js';
import { allBut, fitSets, indexOfBest, indexOfSet, prepareRegression, scoreTrials } from './regression.js';

/** Trials may differ in length. */
export interface TrfTrial extends Grouped {
  predictors: readonly Signal[];
  channels: readonly Signal[];
}

export interface Trf {
  /** The one lambda that is best over all channels. */
  lambda: number;
  /** By channel: the mean held-out correlation at `lambda`, over the trials in which the channel is not flat. */
  r: number[];
  /** By lambda: the mean of that over channels. */
  meanR: number[];
  /** The lags, in seconds. */
  times: Float64Array;
  /** By predictor, channels × lags, from all trials at `lambda`: the response to one sample of 1. */
  kernels: Matrix[];
}

const meanOfKnown = (values: number[]) => mean(values.filter((value) => !Number.isNaN(value)));

/** Ridge TRFs, validated by leaving out one group of trials at a time. */
export async function fitTrf(trials: readonly TrfTrial[], options: RidgeOptions): Promise<Trf> {
  const { lambdas, task = 'Response functions' } = options;
  const grouped = trials.map(({ predictors, channels, group }) => ({
    inputs: predictors,
    targets: channels,
    group,
  }));
  const { times, ...problem } = stateProblem(grouped, { ...options, task }, 'forward');
  const { design, groups } = problem;
  const sets = [...groups, []].map((held) => allBut(problem, held));
  const regression = await prepareRegression(problem);
  const models = await fitSets(regression, sets, 'fitting');
  const scores = await scoreTrials(regression, (trial) => [models[indexOfSet(groups, trial)]!], 'testing');

  const modelsAt = (lambda: number) =>
    trials[0]!.channels.map((_, channel) => lambda * design.targets + channel);
  const r = lambdas.map((_, lambda) =>
    modelsAt(lambda).map((i) => meanOfKnown(scores.map(([own]) => own![i]!))),
  );
  const meanR = r.map(meanOfKnown);
  const best = indexOfBest(meanR);
  const kernelOf = (model: Float64Array, predictor: number) =>
    times.map((_, delay) => model[(design.lags - 1 - delay) * design.inputs + predictor]!);
  const kernels = trials[0]!.predictors.map((_, predictor) =>
    fromRows(modelsAt(best).map((i) => kernelOf(row(models.at(-1)!, i), predictor))),
  );
  return { lambda: lambdas[best]!, r: r[best]!, meanR, times, kernels };
}
