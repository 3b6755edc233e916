// What the participant sees and is asked, as plain data. Every string is text, never markup.
import { z } from 'zod';
import type { Seconds } from '../input/units.js';

/** Shown while a block plays, or during a rest. */
export type Display =
  | { type: 'blank' }
  | { type: 'fixation' }
  | { type: 'message'; text: string }
  /** Always silent. `file` is an absolute path. */
  | { type: 'film'; file: string };

interface Asked {
  /** Unique within the session. */
  id: string;
  text: string;
  /** Further columns of the answers file. */
  fields?: Record<string, string | number>;
}

/** Waits for the participant. */
export type Screen =
  | (Asked & { type: 'instructions' })
  | (Asked & { type: 'count'; correct?: number })
  | (Asked & {
      type: 'choice';
      options: string[];
      /** Index into `options`. */
      correct?: number;
      /** An item of a questionnaire, whose result is the sum of the chosen scores over that of their weights. */
      scale?: { name: string; scores: number[]; weights: number[] };
    });

export interface Answer {
  /** The count, or the index of the option. Instructions have none. */
  value?: number;
  reactionTime?: Seconds;
}

/** The protocol's `screen` key. */
export const screenSchema = z.strictObject({
  language: z.string().default('en').describe("The language of the participant's texts, such as de or ar."),
});

export type ScreenSettings = z.output<typeof screenSchema>;
