// What is playing, how far the session has come, and what leaves the sound card.
import { describeState, formatDuration, formatTime, isOver } from '../../wording.js';
import { byId, setText } from '../dom.js';
import type { Panel } from './panel.js';

/** The meters' scale, in dB SPL. */
const [FLOOR, TOP] = [20, 100];

function fill(id: string, share: number): void {
  byId<HTMLProgressElement>(id).value = Number.isFinite(share) ? share : 0;
}

export const progressPanel: Panel =
  () =>
  ({ status }) => {
    const { state, step, block, blocks, timeLeft, timeTotal } = status;
    const ends = formatTime(new Date(Date.now() + 1000 * timeLeft).toISOString()).slice(0, 5);
    const hasMore = !isOver(status) && state !== 'review';
    document.body.dataset.state = state.split('.')[0];
    setText('state', describeState(status));
    setText('label', (hasMore && status.label) || '');
    setText('step-time', step ? `${formatDuration(step.elapsed)} / ${formatDuration(step.duration)}` : '');
    fill('step', step ? step.elapsed / step.duration : 0);
    setText('block', block > 0 ? `Block ${block} of ${blocks}` : `${blocks} block${blocks === 1 ? '' : 's'}`);
    setText('time-left', hasMore ? `${formatDuration(timeLeft)} left, until ${ends} or later` : '');
    fill('whole', 1 - timeLeft / timeTotal);
  };

export const outputPanel: Panel =
  () =>
  ({ status, about }) => {
    for (const [index, ear] of ['left', 'right'].entries()) {
      const level = status.meters[index] ?? -Infinity;
      const unit = about.uncalibrated ? 'dB, nominal' : 'dB SPL';
      fill(`${ear}-meter`, (level - FLOOR) / (TOP - FLOOR));
      setText(`${ear}-level`, level > -20 ? `${level.toFixed(0)} ${unit}` : 'silent');
    }
    setText('triggers', `${status.triggers.sent} of ${status.triggers.planned}`);
    setText('underflows', String(status.underflows));
    byId('underflows').classList.toggle('warning', status.underflows > 0);
    setText('session-state', status.state);
    setText('paradigm-state', status.paradigmState ?? 'none');
  };
