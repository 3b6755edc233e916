// The library's whole public face. What is exported here keeps working in every later release.
export { z } from 'zod';
export { averageEpochs } from './analysis/evoked/average-epochs.js';
export type { Participant, Run, Stimulus } from './analysis/participant.js';
export { linePlot } from './analysis/report/plots.js';
export type { AnalysisResult, Measure } from './analysis/result.js';
export { defineExperiment } from './experiments/define.js';
export { CheckError, InputError } from './input/errors.js';
export { decibels, hertz, seconds } from './input/quantities.js';
export { openRecording } from './recordings/open.js';
export type { Recording } from './recordings/recording.js';
export { clipFromFile } from './stimuli/files/clip-from-file.js';
export { storeClip } from './stimuli/files/clips.js';
