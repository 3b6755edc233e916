// A rig with a pulse lane, a serial box and OSC, whose far ends are timed by other processes. The due time of a
// trigger comes from the sink's own recording of its pulse, not from anything that the player believes.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { startSink } from '../../test/support/pulse-sink.js';
import type { SinkRecord } from './sink-probe.js';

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
function sinkClock({ lags, pulses }: SinkRecord): (frame: number) => number {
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

function figuresOf(arrivals: Record<'serial' | 'osc', number[]>, record: SinkRecord): Figure[] {
  const { pulses, sounds } = record;
  const timeOf = sinkClock(record);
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

function startProbe(script: string, words: string[] = []) {
  const probe = fork(new URL(script, import.meta.url), words);
  const exited = once(probe, 'exit');
  const nextMessage = async () => {
    const died = exited.then(() => Promise.reject(new Error(`${script} ended early.`)));
    return (await Promise.race([once(probe, 'message'), died]))[0];
  };
  return {
    ready: nextMessage(),
    ask() {
      probe.send('report');
      return nextMessage();
    },
    close() {
      if (probe.connected) probe.disconnect();
      return exited;
    },
  };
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
    const recorder = startProbe('./sink-probe.ts', [`${RATE}`, `${CHANNELS}`, ...sink.parecArguments]);
    const serial = startProbe('./trigger-probe.ts', ['serial']);
    const osc = startProbe('./trigger-probe.ts', ['osc']);
    closers.push(recorder.close, serial.close, osc.close);
    const [serialPort, oscPort] = await Promise.all([serial.ready, osc.ready, recorder.ready]);
    const rig = {
      audio: { device: 'pulse', rate: RATE, channels: CHANNELS },
      calibration: { fullScale: 100 },
      triggers: [
        { type: 'audio-pulse', channel: 3 },
        { type: 'serial', port: serialPort },
        { type: 'osc', port: oscPort },
      ],
    };
    const figures = async () => {
      await sleep(300);
      return figuresOf({ serial: await serial.ask(), osc: await osc.ask() }, await recorder.ask());
    };
    return { rig, figures, close };
  } catch (error) {
    await close();
    throw error;
  }
}
