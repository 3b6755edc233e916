// The BIDS files that describe a recording.
import { formatTsv } from '../../input/table.js';
import type { ChannelType, Recording } from '../recording.js';
import { writeDurably, writeJson } from './durable.js';
import { datatypeOf } from './place-recording.js';

const BIDS_TYPES: Record<ChannelType, string> = {
  eeg: 'EEG',
  mag: 'MEGMAG',
  grad: 'MEGGRADPLANAR',
  ref: 'MEGREFMAG',
  eog: 'EOG',
  ecg: 'ECG',
  emg: 'EMG',
  trigger: 'TRIG',
  audio: 'AUDIO',
  misc: 'MISC',
};

/** `base` is the recording's path up to its run, without `_eeg` or `_meg`. */
export async function writeSidecars(recording: Recording, base: string, task: string): Promise<void> {
  const datatype = datatypeOf(recording);
  const particular =
    datatype === 'eeg'
      ? { EEGReference: 'n/a' }
      : { DewarPosition: 'n/a', DigitizedLandmarks: false, DigitizedHeadPoints: false };
  await writeJson(`${base}_${datatype}.json`, {
    TaskName: task,
    SamplingFrequency: recording.sampleRate,
    PowerLineFrequency: recording.lineFrequency ?? 'n/a',
    SoftwareFilters: 'n/a',
    RecordingDuration: recording.samples / recording.sampleRate,
    ...particular,
  });
  const rows = recording.channels.map(({ name, type, unit, bad }) => ({
    name,
    type: BIDS_TYPES[type],
    units: unit || undefined,
    status: bad ? 'bad' : 'good',
  }));
  await writeDurably(`${base}_channels.tsv`, formatTsv(['name', 'type', 'units', 'status'], rows));
}
