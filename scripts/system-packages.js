// The Debian packages that the tests and benchmarks need. The product itself needs only PortAudio, and only to play.
import { spawnSync } from 'node:child_process';

const PACKAGES = [
  'chromium',
  'fonts-dejavu-core',
  'git',
  'libasound2-plugins',
  'libopenblas0-pthread',
  'libportaudio2',
  'libsox-fmt-mp3',
  'munge',
  'praat',
  'pulseaudio',
  'pulseaudio-utils',
  'python3-h5py',
  'python3-mne',
  'python3-nibabel',
  'python3-scipy',
  'python3-statsmodels',
  'slurm-wlm',
  'socat',
  'sox',
];

function isInstalled(name) {
  const { stdout } = spawnSync('dpkg-query', ['--status', name], {
    encoding: 'utf8',
  });
  return stdout?.includes('ok installed') ?? false;
}

/** Installs those that are missing, as root or where sudo needs no password, and names what is left. */
export function installSystemPackages() {
  const missing = PACKAGES.filter((name) => !isInstalled(name));
  if (missing.length === 0) return;
  const asRoot = process.getuid?.() === 0 ? ['env'] : ['sudo', '--non-interactive', 'env'];
  const apt = (...args) =>
    spawnSync(asRoot[0], [...asRoot.slice(1), 'DEBIAN_FRONTEND=noninteractive', 'apt-get', '-qq', ...args], {
      stdio: 'inherit',
    });
  if (spawnSync('apt-get', ['--version']).status === 0) {
    apt('update');
    apt('install', '--yes', '--no-install-recommends', ...missing);
  }
  const left = missing.filter((name) => !isInstalled(name));
  if (left.length > 0) {
    console.warn(`Could not install these Debian packages: ${left.join(' ')}`);
    console.warn('Tests that need what is missing skip by name, and fail with CI=true.');
  }
}
