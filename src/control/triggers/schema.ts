import { z } from 'zod';
import { seconds } from '../../input/quantities.js';

const audioPulse = z.strictObject({
  type: z
    .literal('audio-pulse')
    .describe('A rectangular pulse for each event, on a channel of the sound card.'),
  channel: z.int().min(1).describe('The channel of the sound card, from 1.'),
  width: seconds(z.number().positive().max(1)).default(0.005).describe('How long the pulse stays high.'),
});

export const triggerOutputSchema = z.discriminatedUnion('type', [audioPulse]);

export type TriggerOutput = z.output<typeof triggerOutputSchema>;
