// Real-time playback into a null sink, with serial and OSC triggers timed at their far ends.
import { openPlayer } from '../src/control/playback/player.js';
import type { SentTrigger, Stream } from '../src/control/ports.js';
import { type Rig, rigSchema } from '../src/control/rig.js';
import { renderLanes } from '../src/control/triggers/lanes.js';
import { type Figure, none, spread, startTimedRig } from './support/trigger-timing.js';

const SECONDS = Number(process.env.PHASELOCK_BENCH_SECONDS ?? 600);
const BLOCK_SECONDS = 120;
/** About five a second, and prime, so that onsets fall everywhere in the driver's buffers. */
const INTERVAL_FRAMES = 9973;

function toneTrain(rig: Rig, seconds: number): Stream {
  const { rate } = rig.audio;
  const frames = Math.round(seconds * rate);
  const triggers = Array.from({ length: Math.floor(frames / INTERVAL_FRAMES) }, (_, index) => ({
    frame: index * INTERVAL_FRAMES,
    code: 1 + (index % 255),
    label: 'tone',
  }));
  const tone = Float32Array.from(
    { length: rate / 20 },
    (_, i) => 0.1 * Math.cos((2 * Math.PI * 1000 * i) / rate),
  );
  const ear = new Float32Array(new SharedArrayBuffer(4 * frames));
  for (const { frame } of triggers) ear.set(tone, frame);
  return {
    rate,
    frames,
    triggers,
    channels: [ear, ear, renderLanes(rig.triggers, triggers, frames, rate).get(2)],
  };
}

export default async function (): Promise<Figure[]> {
  const timed = await startTimedRig();
  try {
    const rig = rigSchema.parse(timed.rig);
    const player = await openPlayer(rig);
    const sent: SentTrigger[] = [];
    let underflows = 0;
    try {
      for (let left = SECONDS; left > 0; left -= BLOCK_SECONDS) {
        await player.play(toneTrain(rig, Math.min(left, BLOCK_SECONDS)), {
          signal: new AbortController().signal,
          onProgress() {},
          onUnderflow: () => underflows++,
          onSent: (batch) => sent.push(...batch),
        });
      }
    } finally {
      await player.close();
    }
    return [
      none(`underflows in ${SECONDS} s`, underflows, 'underflows'),
      ...(await timed.figures()),
      ...spread(
        'lateness as the player reports it',
        sent.map(({ lateness }) => lateness),
        false,
      ),
    ];
  } finally {
    await timed.close();
  }
}
