// A WebAssembly memory, the kernels that work in it, and its allocation.
import { readFileSync } from 'node:fs';
import { InputError } from '../input/errors.js';

/** A byte offset in a workspace. */
export type Address = number;

type Kernel = (...values: number[]) => number;

/** Each is described where it is written, in assembly/. */
type Kernels = Record<
  | 'addProduct'
  | 'convolveBlocks'
  | 'diagonalize'
  | 'factorBlock'
  | 'filterSections'
  | 'fourier'
  | 'interpolate'
  | 'multiplySpectra'
  | 'substituteBackward'
  | 'substituteForward'
  | 'tridiagonalize',
  Kernel
>;

const PAGE = 65536;
const MOST_PAGES = 65536;
const CACHE_LINE = 64;

let compiled: WebAssembly.Module | undefined;

/** Allocation is a stack: `scoped` frees all that was allocated inside it. Every value is a float64. */
export class Workspace {
  readonly kernels: Kernels;

  /** Given the memory of another thread's workspace, this one allocates from `top` up to `limit`. */
  constructor(
    readonly memory = new WebAssembly.Memory({ initial: 1, maximum: MOST_PAGES, shared: true }),
    private top: Address = 0,
    private readonly limit: Address = (MOST_PAGES - 1) * PAGE,
  ) {
    compiled ??= new WebAssembly.Module(readFileSync(new URL('../../assets/kernels.wasm', import.meta.url)));
    this.kernels = new WebAssembly.Instance(compiled, { env: { memory } }).exports as Kernels;
  }

  /** Room for `length` values, which holds whatever was there before. */
  allocate(length: number): Address {
    const address = this.top;
    const end = address + Math.ceil((8 * length) / CACHE_LINE) * CACHE_LINE;
    if (!(end <= this.limit)) {
      const gigabytes = (end / 2 ** 30).toFixed(1);
      throw new InputError(
        `This computation needs ${gigabytes} GB or more at once, and the limit is 4 GB. ` +
          'Use fewer channels or lags, a lower rate, or shorter pieces.',
      );
    }
    const missing = end - this.memory.buffer.byteLength;
    if (missing > 0) this.memory.grow(Math.ceil(missing / PAGE));
    this.top = end;
    return address;
  }

  zeros(length: number): Address {
    const address = this.allocate(length);
    this.view(address, length).fill(0);
    return address;
  }

  put(values: ArrayLike<number>): Address {
    const address = this.allocate(values.length);
    this.view(address, values.length).set(values);
    return address;
  }

  /** The values themselves. A shared memory does not move as it grows, so the view stays valid. */
  view(address: Address, length: number): Float64Array {
    return new Float64Array(this.memory.buffer, address, length);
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
