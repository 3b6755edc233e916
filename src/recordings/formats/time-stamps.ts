// Finds the rate and the gaps in a stream of time stamps that jitter, repeat or come in packets.
import type { Samples } from '../../input/units.js';

/** Stamps are judged in batches, so memory does not grow with their number. */
const BATCH = 8192;
/** How many stamps on each side must agree that time was lost, for even and for jittery stamps. */
const [EVEN_REACH, JITTERY_REACH] = [2, 64];

/** A run of samples with no gap, from `first`. Its line passes through `meanTime` at `meanSample`. */
export interface Run {
  first: Samples;
  count: Samples;
  meanSample: number;
  meanTime: number;
}

export interface Timing {
  /** In the stamps' own unit. Not above zero if the stamps do not advance. */
  period: number;
  runs: Run[];
}

export const timeOf = (run: Run, sample: Samples, period: number): number =>
  run.meanTime + (sample - run.meanSample) * period;

const quantile = (sorted: Float64Array, share: number) => sorted[Math.round(share * (sorted.length - 1))]!;

/** The period with gaps left out, and whether successive stamps keep to it. */
function survey(times: number[]): { period: number; reach: number } {
  const slopes = (lag: number) =>
    Float64Array.from(times.slice(lag), (time, index) => (time - times[index]!) / lag).sort();
  const typical = (sorted: Float64Array, tolerance: number) => {
    const middle = quantile(sorted, 0.5);
    const near = sorted.filter((slope) => Math.abs(slope - middle) <= tolerance * Math.abs(middle));
    return near.reduce((sum, slope) => sum + slope, 0) / near.length;
  };
  const steps = slopes(1);
  const step = typical(steps, 0.4);
  if (step > 0 && quantile(steps, 0.01) > 0.7 * step) return { period: step, reach: EVEN_REACH };
  const repeats = times.length / (1 + steps.filter(Boolean).length);
  const lag = Math.min(Math.ceil(times.length / 4), Math.ceil(Math.max(96, 4 * repeats)));
  return {
    period: typical(slopes(lag), 0.3),
    reach: Math.max(JITTERY_REACH, Math.min(BATCH / 8, Math.ceil(2 * repeats))),
  };
}

export class TimeStamps {
  private times: number[] = [];
  /** The sample of `times[0]`, and the first of `times` that is not yet judged. */
  private offset = 0;
  private next = 0;
  private rough?: { period: number; reach: number };
  private readonly runs: Run[] = [];
  /** Sums of squares and of products about each run's means, for one slope through all runs. */
  private squares = 0;
  private products = 0;

  add(time: number): void {
    if (this.times.push(time) >= BATCH) this.judge(false);
  }

  finish(): Timing {
    this.judge(true);
    return { period: this.products / this.squares, runs: this.runs };
  }

  private judge(all: boolean): void {
    this.rough ??= survey(this.times);
    const { reach } = this.rough;
    const end = all ? this.times.length : this.times.length - reach;
    for (let at = this.next; at < end; at++) {
      const sample = this.offset + at;
      if (sample === 0 || this.isGap(at))
        this.runs.push({ first: sample, count: 0, meanSample: 0, meanTime: 0 });
      this.accumulate(this.runs.at(-1)!, sample, this.times[at]!);
    }
    const dropped = Math.max(0, end - reach);
    this.times = this.times.slice(dropped);
    this.offset += dropped;
    this.next = end - dropped;
  }

  private accumulate(run: Run, sample: Samples, time: number): void {
    const distance = sample - run.meanSample;
    run.count++;
    run.meanSample += distance / run.count;
    run.meanTime += (time - run.meanTime) / run.count;
    this.squares += distance * (sample - run.meanSample);
    this.products += distance * (time - run.meanTime);
  }

  /** A late stamp is made up for by those after it. A gap moves them all, by more than they scatter. */
  private isGap(at: number): boolean {
    const { times } = this;
    const { period, reach } = this.rough!;
    const jumpAt = (index: number) => Math.abs(times[index]! - times[index - 1]! - period);
    const jump = jumpAt(at);
    if (!(jump > 0.6 * period)) return false;
    const [from, to] = [Math.max(0, at - reach), Math.min(times.length, at + reach)];
    if (reach === EVEN_REACH) {
      const total = times[to - 1]! - times[from]! - (to - 1 - from) * period;
      return Math.abs(total) > 0.6 * period;
    }
    for (let other = Math.max(1, at - (reach >> 2)); other < Math.min(to, at + (reach >> 2)); other++) {
      if (jumpAt(other) > jump || (other < at && jumpAt(other) === jump)) return false;
    }
    const lateness = (start: number, end: number) =>
      Float64Array.from(
        times.slice(start, end),
        (time, index) => time - times[at]! - (start + index - at) * period,
      ).sort();
    const [before, after] = [lateness(from, at), lateness(at, to)];
    const step = Math.abs(quantile(after, 0.5) - quantile(before, 0.5));
    const scatter = Math.max(...[before, after].map((side) => quantile(side, 0.9) - quantile(side, 0.1)));
    const fewOnOneSide = Math.min(before.length, after.length) < reach / 2;
    return step > Math.max(0.6 * period, (fewOnOneSide ? 4 : 1.3) * scatter) && jump > step / 2;
  }
}

/** The time lost before each run but the first, in the stamps' unit. */
export function gapsOf({ period, runs }: Timing): { sample: Samples; lost: number }[] {
  return runs.slice(1).map((run, index) => ({
    sample: run.first,
    lost: timeOf(run, run.first, period) - timeOf(runs[index]!, run.first, period),
  }));
}
