import { audiobook } from './audiobook/experiment.js';
import type { Experiment } from './define.js';
import { dichotic } from './dichotic/experiment.js';
import { ffr } from './ffr/experiment.js';
import { sequence } from './sequence/experiment.js';

export const BUILT_IN: readonly Experiment[] = [ffr, audiobook, dichotic, sequence];
