// Installs what the tests need, then lints, checks types, builds and tests. Arguments go to vitest.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { constants, setPriority } from 'node:os';
import { join } from 'node:path';
import { installBidsValidator } from './bids-validator.js';
import { installOtherNodes } from './other-systems.js';
import { installSystemPackages } from './system-packages.js';
import { installPackages, root, run, runTool, toolPath } from './tools.js';

/** Large pages and a large young heap spare the tests' many short processes a part of their page faults and collections. */
const LEANER = { GLIBC_TUNABLES: 'glibc.malloc.hugetlb=1', NODE_OPTIONS: '--max-semi-space-size=64' };

/** Resolves with whether they passed. Tests `inBackground` give way to all other work, and print when they end. */
async function passes(words, { inBackground = false } = {}) {
  const child = spawn(
    process.execPath,
    [toolPath('vitest', 'vitest'), 'run', '--reporter=verbose', ...words],
    {
      cwd: root,
      env: { ...LEANER, ...process.env, PHASELOCK_BUILT: '1' },
      stdio: inBackground ? ['ignore', 'pipe', 'pipe'] : 'inherit',
    },
  );
  const output = [];
  if (inBackground) {
    setPriority(child.pid, constants.priority.PRIORITY_LOW);
    for (const stream of [child.stdout, child.stderr]) stream.on('data', (bytes) => output.push(bytes));
  }
  const [status] = await once(child, 'close');
  process.stdout.write(Buffer.concat(output));
  return status === 0;
}

installSystemPackages();
const installing = Promise.all([installBidsValidator(), installOtherNodes()]);
installPackages();
runTool('@biomejs/biome', 'biome', ['check', '--error-on-warnings', '.']);
runTool('typescript', 'tsc', ['--noEmit']);
run(process.execPath, [join('scripts', 'build.js')]);
await installing;

const given = process.argv.slice(2);
if (given.length > 0) process.exitCode = (await passes(given)) ? 0 : 1;
else {
  const main = await passes(['--project=main', '--project=alone']);
  const [realtime, numerical] = await Promise.all([
    passes(['--project=realtime']),
    passes(['--project=numerical', '--maxWorkers=1'], { inBackground: true }),
  ]);
  for (const [name, passed] of Object.entries({ main, realtime, numerical }))
    console.log(`The ${name} tests ${passed ? 'passed' : 'FAILED'}.`);
  process.exitCode = main && realtime && numerical ? 0 : 1;
}
