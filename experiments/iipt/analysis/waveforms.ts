// The average over all tones, and the tones' epochs, for saving.
import { closedExtent } from '../../../analysis/evoked/epochs.js';
import type { Cleaned, Waveforms } from '../../../analysis/evoked/waveforms.js';
import { formatNumber } from '../../../analysis/report/format.js';
import type { Hertz } from '../../../input/units.js';
import { type Matrix, toRows } from '../../../signal/matrix.js';

/** In seconds. The analysis itself cuts no epochs. */
const EPOCH = [-0.1, 0.5] as const;

/** `evoked` has the onset at its middle sample. */
export function toneWaveforms(
  cleaned: Cleaned,
  { evoked, averaged, rate }: { evoked: Matrix; averaged: number; rate: Hertz },
  frequencies: readonly Hertz[],
): Waveforms {
  return {
    ...cleaned,
    name: 'tones',
    description:
      "The average over all tones, at the analysis' rate and true up to 0.4 of it, with no other filter and no baseline.",
    rate,
    first: -(evoked.columns - 1) / 2,
    waves: averaged > 0 ? [{ name: 'tone', count: averaged, data: toRows(evoked) }] : [],
    epochs: {
      description:
        "Single tones at the recording's rate, unfiltered. They are shorter than the saved average.",
      extent: closedExtent(EPOCH, cleaned.runs[0]!.recording.sampleRate),
      conditionOf: ({ fields }) =>
        frequencies.includes(Number(fields.frequency))
          ? `tone/${formatNumber(Number(fields.frequency), 6)} Hz`
          : undefined,
    },
  };
}
