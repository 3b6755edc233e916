import type { Study } from '../../study.js';
import { figures } from './figures.js';
import { claims } from './findings.js';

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
