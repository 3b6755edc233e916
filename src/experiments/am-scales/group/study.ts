import type { Study } from '../../study.js';
import { figures } from './figures.js';
import { claims } from './findings.js';

const amplifier = { system: '4d148', rate: 678.17 };

export const amScalesStudy: Study = {
  name: 'am-scales',
  paper: 'Patel and Balaban 2004',
  claims,
  figures,
  // Each window is judged by itself, so lower noise could not stand for fewer of them.
  designs: {
    quick: { participants: 8, set: {}, amplifier },
    full: { participants: 10, set: {}, amplifier },
  },
};
