import type { Rival, Study } from '../../study.js';
import { type AmScalesTraits, amScalesListener } from '../listener.js';
import { figures } from './figures.js';
import { claims } from './findings.js';
import { COCHLEA } from './readings.js';

const amplifier = { system: '4d148', rate: 678.17 };

const rival = (
  name: string,
  summary: string,
  traits: AmScalesTraits,
  lacks: string[],
  keeps: string[],
): Rival => ({
  ...{ name, summary, lacks, keeps },
  listener: (protocol, random) => amScalesListener(protocol, random, traits),
});

export const amScalesStudy: Study = {
  name: 'am-scales',
  paper: 'Patel and Balaban 2004',
  claims,
  figures,
  lacks: ['F4', 'F8'],
  rivals: [
    rival(
      'equal-hemispheres',
      'whose left side responds as strongly as the right',
      { leftShare: 1 },
      ['F3', 'F4'],
      ['F1', 'F2', 'F5', 'F6', 'F7'],
    ),
    rival(
      'cochlear-range',
      "whose phase range is everywhere the cochlea's",
      { range: COCHLEA },
      ['F6', 'F7'],
      ['F2', 'F5'],
    ),
    rival(
      'no-tracking',
      'whose steady-state response has one phase at every pitch',
      { range: 0 },
      claims.map(({ id }) => id),
      [],
    ),
  ],
  // Each window is judged by itself, so lower noise could not stand for fewer of them.
  designs: {
    quick: { participants: 8, set: {}, amplifier, soundRate: 16_000 },
    full: { participants: 10, set: {}, amplifier },
  },
};
