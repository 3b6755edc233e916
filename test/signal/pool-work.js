// Work for pool.test.js to spread.
import { threadId } from 'node:worker_threads';
import { InputError } from '../../src/input/errors.js';
import { hilbertEnvelope } from '../../src/signal/hilbert.js';

export function envelopeInPlace(signal) {
  signal.set(hilbertEnvelope(signal));
  return threadId;
}

export function count({ counter, refuse }) {
  Atomics.add(counter, 0, 1);
  if (refuse) throw new InputError(refuse);
}
