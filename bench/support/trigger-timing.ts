// A rig with a pulse lane, a serial box and OSC, whose far ends are timed by another process. The due time of a
// trigger comes from the sink's own recording of its pulse, not from anything that the player believes.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { constants, setPriority } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { startSink } from '../../test/support/pulse-sink.js';
import { startSerialPair } from '../../test/support/serial-pair.js';
import type { Arrivals, ProbeSettings } from './trigger-probe.js';

export interface Figure {
  name: string;
  value: number;
  unit: string;
  target?: string;
  met?: boolean;
}

const RATE = 48_000;
const CHANNELS = 4;
const LIMIT_MS = 0.15;

const mean = (values: number[]) => values.reduce((sum, value) => sum + value, 0) / values.length;
const quantile = (values: number[], share: number) =>
  values.toSorted((a, b) => a - b)[Math.ceil(share * values.length) - 1] ?? Number.NaN;

export const none = (name: string, value: number, unit: string): Figure => ({
  name,
  value,
  unit,
  target: '0',
  met: value === 0,
});

/** The spread of errors, given in seconds, about their mean. */
export function spread(name: string, errors: number[], judged = true): Figure[] {
  const centre = mean(errors);
  const misses = errors.map((error) => Math.abs(error - centre) * 1000);
  const sd = Math.sqrt(mean(misses.map((miss) => miss ** 2)));
  return [
    {
      name: `${name}, SD`,
      value: sd,
      unit: 'ms',
      ...(judged && { target: `≤ ${LIMIT_MS}`, met: sd <= LIMIT_MS }),
    },
    { name: `${name}, 99th percentile`, value: quantile(misses, 0.99), unit: 'ms' },
    { name: `${name}, worst`, value: quantile(misses, 1), unit: 'ms' },
    { name: `${name}, constant part`, value: centre * 1000, unit: 'ms' },
  ];
}

/** When the sink passed each frame: one straight line for the whole run, by medians, as some seconds are late. */
function sinkClock({ lags, pulses }: Arrivals): (frame: number) => number {
  const first = Math.floor(pulses[0]! / RATE);
  const points = lags.slice(first, -1).flatMap((lag, index) => (lag ? [{ second: first + index, lag }] : []));
  const half = Math.floor(points.length / 2);
  const slopes = points.slice(half, 2 * half).map((late, index) => {
    const early = points[index]!;
    return (late.lag - early.lag) / (late.second - early.second);
  });
  const slope = quantile(slopes, 0.5);
  const level = quantile(
    points.map(({ second, lag }) => lag - slope * second),
    0.5,
  );
  return (frame) => (frame / RATE) * (1 + slope) + level;
}

function figuresOf(arrivals: Arrivals): Figure[] {
  const { pulses, sounds } = arrivals;
  const timeOf = sinkClock(arrivals);
  const offsets = sounds.map((sound) => Math.min(...pulses.map((pulse) => Math.abs(pulse - sound))));
  return [
    { name: 'triggers on the pulse lane', value: pulses.length, unit: 'triggers' },
    none('pulse lane from its sound, worst', quantile(offsets, 1), 'frames'),
    ...(['serial', 'osc'] as const).flatMap((output) => [
      none(`${output} triggers lost or extra`, Math.abs(arrivals[output].length - pulses.length), 'triggers'),
      ...spread(
        `${output} arrival against the sink's clock`,
        arrivals[output].map((time, index) => time - timeOf(pulses[index]!)),
      ),
    ]),
  ];
}

/**
 * Starts the devices, and points this process and its children at them. `rig` is a rig file's content.
 * After playing, call `figures()`. A sound counts from its first sample in the left ear that is not zero, and
 * sounds must be 10 ms apart.
 */
export async function startTimedRig() {
  const closers: (() => unknown)[] = [];
  const close = async () => {
    for (const closer of closers.splice(0).reverse()) await closer();
  };
  try {
    const sink = await startSink({ channels: CHANNELS, rate: RATE, record: false });
    closers.push(sink.close);
    const pair = await startSerialPair({ listen: false });
    closers.push(pair.close);
    try {
      // These two stand in for a cable and a converter, which do not wait for a free core.
      for (const pid of [pair.pid, sink.server.pid]) setPriority(pid, constants.priority.PRIORITY_HIGHEST);
    } catch {
      // Without the right, their delays count against the triggers.
    }
    const probe = fork(new URL('./trigger-probe.ts', import.meta.url));
    const exited = once(probe, 'exit');
    closers.push(() => {
      if (probe.connected) probe.disconnect();
      return exited;
    });
    const ask = async (message: object) => {
      probe.send(message);
      const died = exited.then(() => Promise.reject(new Error('The timing probe ended early.')));
      return (await Promise.race([once(probe, 'message'), died]))[0];
    };
    const { parecArguments } = sink;
    const port = await ask({
      farEnd: pair.farEnd,
      parecArguments,
      rate: RATE,
      channels: CHANNELS,
    } satisfies ProbeSettings);
    const rig = {
      audio: { device: 'pulse', rate: RATE, channels: CHANNELS },
      calibration: { fullScale: 100 },
      triggers: [
        { type: 'audio-pulse', channel: 3 },
        { type: 'serial', port: pair.port },
        { type: 'osc', port },
      ],
    };
    return { rig, close, figures: async () => figuresOf(await sleep(300).then(() => ask({}))) };
  } catch (error) {
    await close();
    throw error;
  }
}
