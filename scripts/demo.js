// Installs and builds, runs a short FFR session on the simulated rig, and analyses it.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { installPackages, root, run } from './tools.js';

const STUDY = 'demo-study';

installPackages();
run(process.execPath, [join('scripts', 'build.js')]);

function nextSubject() {
  try {
    return readdirSync(join(root, STUDY, 'sourcedata', 'phaselock')).length + 1;
  } catch {
    return 1;
  }
}

const subject = String(nextSubject()).padStart(2, '0');
const phaselock = (...args) => {
  console.log(`\n$ npx phaselock ${args.join(' ')}`);
  run(process.execPath, [join('dist', 'cli', 'main.js'), ...args]);
};
phaselock('run', 'ffr', '--set', 'blocks=1', '--study', STUDY, '--subject', subject, '--headless');
phaselock('analyze', STUDY, '--participant-label', subject);
