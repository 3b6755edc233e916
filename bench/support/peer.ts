import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

export const SHARED =
  process.env.PHASELOCK_SHARED ?? fileURLToPath(new URL('../../../shared', import.meta.url));
export const PYTHON = process.env.PHASELOCK_PYTHON ?? '/usr/bin/python3';

/** The environment without settings that would hold either side to fewer cores or to slower kernels. */
export const unrestricted = () =>
  Object.fromEntries(
    Object.entries(process.env).filter(([key]) => !/^(OPENBLAS_|OMP_|PHASELOCK_THREADS)/.test(key)),
  );

/** Runs Python with these arguments, and returns what it prints. */
export const runPeer = (args: string[], input?: string): string =>
  execFileSync(PYTHON, ['-B', ...args], {
    input,
    env: unrestricted(),
    encoding: 'utf8',
    maxBuffer: 2 ** 29,
    stdio: 'pipe',
  });
