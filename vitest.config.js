import { defineConfig } from 'vitest/config';
import { BaseSequencer } from 'vitest/node';
import { compile } from './scripts/compile.js';
import './scripts/fresh-kernels.js';

await compile();

const shared = {
  execArgv: ['--import', new URL('./scripts/from-compiled.js', import.meta.url).href],
  // Node runs the code itself: the numerical loops are several times slower behind Vite's import proxies.
  experimental: { viteModuleRunner: false, nodeLoader: false },
  // These end a test that hangs. No test is judged by how long it takes.
  testTimeout: 400_000,
  hookTimeout: 400_000,
  expect: { poll: { timeout: 60_000 } },
};

const REALTIME = 'test/**/*.realtime.test.ts';
/** These only compute, so `npm test` runs them on the core that the realtime tests leave idle. */
const NUMERICAL = 'test/{analysis,recordings,signal,stimuli}/**/*.test.ts';
/** These change their whole process. Other files share one, and so the code that it has loaded and compiled. */
const ALONE = [
  'test/signal/pool.test.ts',
  'test/input/held-files.test.ts',
  'test/recordings/study/lock.test.ts',
];
const together = { ...shared, isolate: false };
/** The longest files lie here, the longest first. */
const LONG = [
  'workflows/faults',
  'package',
  'workflows/replicate',
  'control/web',
  'experiments',
  'workflows',
];

/** These come as the numerical tests end: Wine needs both cores, and PipeWire has only 5 ms to spare. */
const LAST = ['windows', 'presses', 'markers', 'playback/contract', 'path'];

/** So that no core waits for a long file at the end. */
class LongFirst extends BaseSequencer {
  async sort(files) {
    const group = ({ project }) => project.config.sequence.groupOrder;
    const rank = ({ moduleId }) => [...LONG, ''].findIndex((start) => moduleId.includes(`/test/${start}`));
    const late = ({ moduleId }) => LAST.findIndex((name) => moduleId.endsWith(`${name}.realtime.test.ts`));
    return (await super.sort(files)).sort(
      (a, b) => group(a) - group(b) || late(a) - late(b) || rank(a) - rank(b),
    );
  }
}

export default defineConfig({
  test: {
    maxWorkers: 2,
    sequence: { sequencer: LongFirst },
    projects: [
      {
        test: {
          ...together,
          name: 'main',
          include: ['test/**/*.test.ts'],
          exclude: [REALTIME, NUMERICAL, ...ALONE],
        },
      },
      { test: { ...together, name: 'numerical', include: [NUMERICAL], exclude: [REALTIME, ...ALONE] } },
      { test: { ...shared, name: 'alone', include: ALONE } },
      // Tests that play in real time run last and one at a time, so that other tests cannot starve them.
      {
        test: {
          ...shared,
          name: 'realtime',
          include: [REALTIME],
          fileParallelism: false,
          sequence: { groupOrder: 1 },
          // Only after a stall of the machine, which this file watches for.
          retry: 2,
          setupFiles: ['test/support/repeat-after-stalls.ts'],
        },
      },
    ],
  },
});
