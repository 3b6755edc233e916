// Which channels are analysed, and what they are called.
import { InputError } from '../../input/errors.js';
import type { Channel, Recording } from '../../recordings/recording.js';
import { formatList } from '../report/format.js';

const SENSOR_NAMES = { eeg: 'EEG', mag: 'MEG', grad: 'MEG (grad)' } as const;
export type SensorType = keyof typeof SENSOR_NAMES;
const SENSOR_TYPES = Object.keys(SENSOR_NAMES) as SensorType[];

export interface SensorGroup {
  type: SensorType;
  /** For a reader, such as `EEG`. */
  label: string;
  unit: string;
  indices: number[];
}

export const isSensor = ({ type }: Channel): boolean => type in SENSOR_NAMES;

/** The channels of each type that is present. Types have different units, and are never mixed. */
export function sensorGroups(channels: readonly Channel[]): SensorGroup[] {
  const planar = channels.some(({ type }) => type === 'grad');
  return SENSOR_TYPES.flatMap((type) => {
    const indices = [...channels.keys()].filter((index) => channels[index]!.type === type);
    const label = type === 'mag' && planar ? 'MEG (mag)' : SENSOR_NAMES[type];
    return indices.length > 0 ? [{ type, label, unit: channels[indices[0]!]!.unit, indices }] : [];
  });
}

export function pick<Item>(items: ArrayLike<Item>, indices: readonly number[]): Item[] {
  return indices.map((index) => items[index]!);
}

const plain = (name: string) => name.toLowerCase().replace(/\s/g, '');

/** The index of each name, once. Case and spaces count only where they tell channels apart. */
export function findChannels(recording: Recording, names: readonly string[], key: string): number[] {
  const all = recording.channels.map(({ name }) => name);
  const indices = names.map((name) => {
    if (all.includes(name)) return all.indexOf(name);
    const alike = all.filter((other) => plain(other) === plain(name));
    if (alike.length === 1) return all.indexOf(alike[0]!);
    throw new InputError(
      `${key} names the channel "${name}", which ${recording.path} does not have. ` +
        `Choose from ${formatList(alike.length > 0 ? alike : all, 40)}.`,
    );
  });
  return [...new Set(indices)];
}
