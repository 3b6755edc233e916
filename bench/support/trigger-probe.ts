// A process of its own that stands where the amplifier would: it notes when sound and triggers arrive.
import { spawn } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { constants, openSync } from 'node:fs';
import { ReadStream } from 'node:tty';
import { raisePriority } from '../../src/control/playback/priority.js';
import { now } from '../../src/control/playback/transport.js';

export interface ProbeSettings {
  farEnd: string;
  parecArguments: string[];
  rate: number;
  channels: number;
}

export interface Arrivals {
  /** Seconds on the steady clock. */
  serial: number[];
  osc: number[];
  /** Frames of the recording at which channel 3 rose, and at which channel 1 left silence. */
  pulses: number[];
  sounds: number[];
  /** For each second of the recording, the least lag of its arrival behind its frame count. */
  lags: number[];
}

const [{ farEnd, parecArguments, rate, channels }] = (await once(process, 'message')) as [ProbeSettings];
const arrivals: Arrivals = { serial: [], osc: [], pulses: [], sounds: [], lags: [] };

new ReadStream(openSync(farEnd, constants.O_RDWR | constants.O_NOCTTY)).on('data', (bytes: Buffer) => {
  const time = now();
  for (const byte of bytes) if (byte !== 0) arrivals.serial.push(time);
});
const socket = createSocket('udp4').on('message', () => arrivals.osc.push(now()));
await once(socket.bind(0, '127.0.0.1'), 'listening');

const parec = spawn('parec', parecArguments, { stdio: ['ignore', 'pipe', 'ignore'] });
const frameBytes = 4 * channels;
let rest = Buffer.alloc(0);
let frame = 0;
let lastSound = -Infinity;
let lastPulse = -Infinity;
parec.stdout.on('data', (data: Buffer) => {
  const time = now();
  const bytes = Buffer.concat([rest, data]);
  let at = 0;
  for (; at + frameBytes <= bytes.length; at += frameBytes, frame++) {
    if (bytes.readFloatLE(at) !== 0) {
      if (frame - lastSound > rate / 100) arrivals.sounds.push(frame);
      lastSound = frame;
    }
    if (bytes.readFloatLE(at + 8) !== 0) {
      if (frame - lastPulse > 1) arrivals.pulses.push(frame);
      lastPulse = frame;
    }
  }
  rest = bytes.subarray(at);
  const second = Math.floor(frame / rate);
  arrivals.lags[second] = Math.min(arrivals.lags[second] ?? Infinity, time - frame / rate);
});
await once(parec.stdout, 'data');

raisePriority();
process.on('message', () => process.send!(arrivals));
process.on('disconnect', () => {
  parec.kill();
  process.exit();
});
process.send!(socket.address().port);
