import type { Experiment } from './define.js';
import { ffr } from './ffr/experiment.js';
import { sequence } from './sequence/experiment.js';

export const BUILT_IN: readonly Experiment[] = [ffr, sequence];
