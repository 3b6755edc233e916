// Lets a real-time thread collect its garbage at a moment of its own choosing.
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

setFlagsFromString('--expose-gc');

export const collectGarbage: (options?: { type: 'minor' }) => void = runInNewContext('gc');
