import { open } from 'node:fs/promises';
import type { Frames, Hertz } from '../../input/units.js';
import { readWavFrames, readWavLayout } from './wav-reader.js';

export interface SoundFile {
  rate: Hertz;
  frames: Frames;
  /** How many there are. */
  channels: number;
  /** One array a channel, with full scale at ±1; shorter than `count` where the file ends. */
  read(start: Frames, count: Frames): Promise<Float32Array[]>;
  close(): Promise<void>;
}

export async function openSoundFile(path: string): Promise<SoundFile> {
  const file = await open(path);
  const layout = await readWavLayout(path, file);
  const { rate, frames, channels } = layout;
  return {
    rate,
    frames,
    channels,
    read: (start, count) => readWavFrames(file, layout, start, Math.max(0, Math.min(count, frames - start))),
    close: () => file.close(),
  };
}
