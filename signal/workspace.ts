// A WebAssembly memory, the kernels that work in it, and its allocation.
import { readFileSync } from 'node:fs';
import { setFlagsFromString } from 'node:v8';
import { InputError } from '../input/errors.js';
import { assetPath } from '../input/software.js';

/** A byte offset in a workspace. */
export type Address = number;

type Kernel = (...values: number[]) => number;

/** Each is described where it is written, in assembly/. */
type Kernels = Record<
  | 'addAndProject'
  | 'addCrossSpectrum'
  | 'addProduct'
  | 'addScaled'
  | 'addSingle'
  | 'boost'
  | 'clear'
  | 'convolveBlocks'
  | 'copyLanes'
  | 'diagonalize'
  | 'dot'
  | 'drawNormals'
  | 'factorBlock'
  | 'filterLanes'
  | 'filterSections'
  | 'filterShelves'
  | 'foldEnds'
  | 'fourier'
  | 'gatherWords'
  | 'interleave'
  | 'interpolate'
  | 'interpolateMany'
  | 'multiplySingle'
  | 'multiplySpectra'
  | 'packStrips'
  | 'resonate'
  | 'substituteBackward'
  | 'substituteForward'
  | 'tridiagonalize'
  | 'upsampleSingle',
  Kernel
>;

const PAGE = 65536;
const MOST_PAGES = 65536;
const CACHE_LINE = 64;

let compiled: WebAssembly.Module | undefined;

function compileKernels(): WebAssembly.Module {
  // Node 20 keeps the fused multiply-add behind a flag, which later versions do not need.
  if (Number.parseInt(process.versions.node, 10) < 22) setFlagsFromString('--experimental-wasm-relaxed-simd');
  return new WebAssembly.Module(readFileSync(assetPath('kernels.wasm')));
}

/** A memory has a new buffer each time that it grows, and views of the older ones live on. */
const owners = new WeakMap<ArrayBufferLike, Workspace>();

/** The workspace that these values lie in, if any. Its kernels can work on them where they are. */
export const ownerOf = ({ buffer }: Float64Array): Workspace | undefined => owners.get(buffer);

/** Allocation is a stack: `scoped` frees all that was allocated inside it. Every value is a float64. */
export class Workspace {
  readonly kernels: Kernels;

  /** Declared shared because such a memory does not move as it grows, so that views of it stay valid. */
  private readonly memory = new WebAssembly.Memory({ initial: 1, maximum: MOST_PAGES, shared: true });
  private buffer = this.memory.buffer;
  private size = PAGE;
  private top: Address = 0;

  constructor() {
    compiled ??= compileKernels();
    this.kernels = new WebAssembly.Instance(compiled, { env: { memory: this.memory } }).exports as Kernels;
    owners.set(this.buffer, this);
  }

  /** Room for `length` values, which holds whatever was there before. */
  allocate(length: number): Address {
    const address = this.top;
    const end = address + Math.ceil((8 * length) / CACHE_LINE) * CACHE_LINE;
    if (!(end <= (MOST_PAGES - 1) * PAGE)) {
      const gigabytes = (end / 2 ** 30).toFixed(1);
      throw new InputError(
        `This computation needs ${gigabytes} GB or more at once, and the limit is 4 GB. ` +
          'Use fewer channels or lags, a lower rate, or shorter pieces.',
      );
    }
    if (end > this.size) {
      this.memory.grow(Math.ceil((end - this.size) / PAGE));
      this.buffer = this.memory.buffer;
      this.size = this.buffer.byteLength;
      owners.set(this.buffer, this);
    }
    this.top = end;
    return address;
  }

  zeros(length: number): Address {
    const address = this.allocate(length);
    this.kernels.clear(address, length);
    return address;
  }

  put(values: ArrayLike<number>): Address {
    const address = this.allocate(values.length);
    this.view(address, values.length).set(values);
    return address;
  }

  /** The values themselves, not a copy. */
  view(address: Address, length: number): Float64Array {
    return new Float64Array(this.buffer, address, length);
  }

  /** The same, where a kernel has left float32. */
  singles(address: Address, length: number): Float32Array {
    return new Float32Array(this.buffer, address, length);
  }

  bytes(address: Address, length: number): Uint8Array {
    return new Uint8Array(this.buffer, address, length);
  }

  copy(address: Address, length: number): Float64Array {
    return new Float64Array(this.view(address, length));
  }

  scoped<Result>(work: () => Result): Result {
    const top = this.top;
    try {
      return work();
    } finally {
      this.top = top;
    }
  }
}

let scratch: Workspace | undefined;

/** Runs synchronous work in this thread's own workspace, which grows only to the largest single need. */
export function withScratch<Result>(work: (space: Workspace) => Result): Result {
  scratch ??= new Workspace();
  const space = scratch;
  return space.scoped(() => work(space));
}
