// The command line, as a user runs it.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { stringify } from 'yaml';

const path = (relative) => fileURLToPath(new URL(relative, import.meta.url));

/** What to give Node to run phaselock. PHASELOCK_BUILT, which `npm test` sets, picks the build over the tests' own copy. */
export const PHASELOCK = [
  path(`../../${process.env.PHASELOCK_BUILT ? 'dist' : '.cache/compiled'}/cli/main.js`),
];

/** A `program` that is killed once `isTime(fs, given)` holds. That runs within it, so a busy machine cannot make it late. */
export function killedWhen(isTime, given) {
  const code = `import fs from 'node:fs';
    setInterval(() => (${isTime})(fs, ${JSON.stringify(given)}) && process.kill(process.pid, 'SIGKILL'), 5).unref();`;
  return ['--import', `data:text/javascript,${encodeURIComponent(code)}`, ...PHASELOCK];
}

/** Starts a command. `done` resolves with its `status`, `stdout` and `stderr`; `output` has them so far. */
export function startPhaselock(args, { program = PHASELOCK, ...options } = {}) {
  // For so little data, starting threads costs more than they save. The same code meets them in tests of the library.
  const threads = ['analyze', 'replicate'].includes(args[0]) ? { PHASELOCK_THREADS: '1' } : {};
  const env = { ...threads, ...process.env };
  const child = spawn(process.execPath, [...program, ...args.map(String)], { env, ...options });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) {
    child[name]?.setEncoding('utf8').on('data', (text) => {
      output[name] += text;
    });
  }
  return { child, output, done: once(child, 'close').then(([status]) => ({ status, ...output })) };
}

export const phaselock = (...args) => startPhaselock(args).done;

/** The document that a command prints with --json. It must succeed. */
export async function phaselockJson(...args) {
  const { status, stdout, stderr } = await phaselock(...args, '--json');
  if (status !== 0) throw new Error(`phaselock ${args.join(' ')} ended with ${status}:\n${stderr}`);
  return JSON.parse(stdout);
}

/** `sets({ blocks: 2 })` is `['--set', 'blocks=2']`. */
export const sets = (values) =>
  Object.entries(values).flatMap(([key, value]) => ['--set', `${key}=${value}`]);

export function writeYaml(folder, name, value) {
  writeFileSync(join(folder, name), typeof value === 'string' ? value : stringify(value));
  return join(folder, name);
}

/** A simulated rig with a pulse lane and its delay measured, and these keys besides. */
export const simulatedRig = (folder, simulation = {}, keys = {}) =>
  writeYaml(folder, 'rig.yaml', {
    audio: { device: 'simulated' },
    triggers: [{ type: 'audio-pulse', channel: 3 }],
    delay: 0.012,
    simulation,
    ...keys,
  });

export function readTsv(file) {
  const [header, ...rows] = readFileSync(file, 'utf8')
    .trimEnd()
    .split('\n')
    .map((line) => line.split('\t'));
  const typed = (cell) => (cell !== '' && Number.isFinite(Number(cell)) ? Number(cell) : cell);
  return rows.map((cells) =>
    Object.fromEntries(header.map((column, index) => [column, typed(cells[index])])),
  );
}
