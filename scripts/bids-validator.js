// The tests' own pinned copy of bids-validator. It is far too large to be a dependency of the package.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { NPM, root } from './tools.js';

const PINNED = 'bids-validator@1.15.0';
const FOLDER = join(root, '.cache', 'bids-validator');

export const BIDS_VALIDATOR = join(FOLDER, 'node_modules', 'bids-validator', 'bin', 'bids-validator');

export function installBidsValidator() {
  if (existsSync(BIDS_VALIDATOR)) return;
  console.log(`Installing ${PINNED} (700 MB) in ${FOLDER}`);
  mkdirSync(FOLDER, { recursive: true });
  const flags = ['--ignore-scripts', '--no-audit', '--no-fund', '--prefer-offline', '--loglevel=error'];
  if (
    spawnSync(NPM[0], [...NPM.slice(1), 'install', '--prefix', FOLDER, ...flags, PINNED], {
      stdio: 'inherit',
    }).status === 0
  )
    return;
  rmSync(FOLDER, { recursive: true, force: true });
  console.warn(`Could not install ${PINNED}. Tests that need it skip by name, and fail with CI=true.`);
}
