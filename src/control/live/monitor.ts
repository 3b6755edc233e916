import type { Rig } from '../rig.js';
import type { Session } from '../session/session.js';
import type { LiveObserver } from './recorder.js';

export class LiveMonitor implements LiveObserver {
  constructor(
    readonly session: Session,
    readonly rig: Rig,
    readonly warn: (message: string) => void,
  ) {}
  hear(): void {}
  lose(): void {}
}
