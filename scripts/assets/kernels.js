// Compiles signal/assembly/ to assets/kernels.wasm.
import { mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import asc from 'assemblyscript/asc';
import { root } from '../tools.js';

const target = join(root, 'assets', 'kernels.wasm');
const flags = [
  ['signal/assembly/kernels.ts', '--baseDir', root, '--outFile', 'kernels.wasm'],
  ['--optimizeLevel', '3', '--shrinkLevel', '0', '--noAssert', '--runtime', 'stub'],
  ['--enable', 'simd,relaxed-simd,threads', '--importMemory', '--sharedMemory', '--noExportMemory'],
  // The warning is of vectors passed to JavaScript, and these pass only between the kernels' files.
  ['--disableWarning', '112'],
  ['--initialMemory', '1', '--maximumMemory', '65536'],
];

/** The rename keeps a process that starts during a build from reading half a file. */
function writeFile(_name, binary) {
  mkdirSync(join(root, 'assets'), { recursive: true });
  writeFileSync(`${target}.${process.pid}`, binary);
  renameSync(`${target}.${process.pid}`, target);
}

const { error } = await asc.main(flags.flat(), { stderr: process.stderr, writeFile });
if (error) throw error;
