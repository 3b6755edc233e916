import { connect } from 'node:net';
import { CheckError } from '../../input/errors.js';
import { readFieldTrip } from './fieldtrip.js';
import { readRda } from './rda.js';
import { DEFAULT_PORTS, type StreamSettings } from './schema.js';
import type { LiveEvent } from './source.js';
import { Wire } from './wire.js';

/** A pulled cable closes nothing, so a connection that says nothing for this long is taken for lost. */
const SILENCE_MS = 10_000;

/** Reads one connection. It ends only by throwing: when the connection is lost, or `signal` aborts. */
export async function* readLive(settings: StreamSettings, signal: AbortSignal): AsyncGenerator<LiveEvent> {
  signal.throwIfAborted();
  const socket = connect({ host: settings.host, port: settings.port ?? DEFAULT_PORTS[settings.type] });
  const stop = () => socket.destroy();
  signal.addEventListener('abort', stop);
  socket.setTimeout(SILENCE_MS, () => socket.destroy(new CheckError('Nothing came for 10 s.')));
  const wire = new Wire(socket);
  try {
    yield* settings.type === 'rda' ? readRda(wire) : readFieldTrip(wire, settings.unit);
  } catch (error) {
    throw error instanceof RangeError ? new CheckError('A message is shorter than it claims.') : error;
  } finally {
    signal.removeEventListener('abort', stop);
    stop();
  }
}
