// Does the brain notice a gap in noise? Half of the bursts have one. The participant counts them.
import { averageEpochs, decibels, defineExperiment, linePlot, seconds, z } from 'phaselock';

const protocol = z.strictObject({
  blocks: z.int().min(1).default(2).describe('How many blocks.'),
  trials: z.int().min(2).default(60).describe('Bursts in a block.'),
  level: decibels().default(65).describe('dB SPL.'),
  gap: seconds(z.number().positive()).default(0.1).describe('The silence within a burst, s.'),
});

const noise = (duration: number) =>
  ({ type: 'noise', color: 'pink', token: 1, ramp: 0.002, duration }) as const;

export default defineExperiment({
  name: 'gap',
  summary: 'The response to a gap in noise',
  protocol,
  machine: {
    initial: 'bursts',
    states: {
      bursts: {
        entry: 'nextBlock',
        meta: {
          step({ protocol: { trials, level, gap }, block, random }) {
            const draw = random('bursts', block);
            const gapped = draw.shuffle(Array.from({ length: trials }, (_, trial) => trial % 2 === 0));
            const cues = gapped.flatMap((hasGap, trial) => {
              const onset = 1.5 * trial + draw.uniform(0, 0.2);
              const event = hasGap ? { trialType: 'gap', code: 2 } : { trialType: 'whole', code: 1 };
              if (!hasGap) return [{ onset, sound: noise(0.8), level, event }];
              return [
                { onset, sound: noise(0.4 - gap), level, event },
                { onset: onset + 0.4, sound: noise(0.4), level },
              ];
            });
            return { type: 'block', label: 'Noise bursts', cues };
          },
        },
        on: { next: 'question' },
      },
      question: {
        meta: {
          step: ({ protocol, block }) => ({
            type: 'ask',
            screens: [
              {
                type: 'count',
                id: `gaps-${block}`,
                text: 'How many had a gap?',
                correct: Math.ceil(protocol.trials / 2),
              },
            ],
          }),
        },
        on: {
          next: [
            { guard: ({ context }) => context.block < context.protocol.blocks, target: 'bursts' },
            'done',
          ],
        },
      },
      done: { type: 'final' },
    },
  },

  async analyze(participant) {
    const { times, channels, conditions } = await averageEpochs(participant, {
      window: [-0.1, 0.9],
      band: [1, 30],
    });
    const cz = Math.max(0, channels.indexOf('Cz'));
    const series = conditions.map(({ name, average }) => ({ name, x: times, y: average[cz]! }));
    const troughOf = (y: Float64Array) =>
      Math.min(...y.filter((_, index) => times[index]! > 0.45 && times[index]! < 0.6));
    const svg = linePlot({
      x: { label: 'Time', unit: 's' },
      y: { label: channels[cz]!, unit: 'µV', factor: 1e6 },
      series,
    });
    return {
      measures: series.map(({ name, y }) => ({
        name: 'gapTrough',
        value: troughOf(y),
        unit: 'V',
        condition: name,
      })),
      sections: [
        {
          title: 'Evoked responses',
          content: [{ type: 'figure', caption: 'The gap ends at 0.4 s.', panels: [{ svg }] }],
        },
      ],
    };
  },
});
