// Discrete Fourier transforms of any length. The forward ones are unscaled; the inverses divide by the length.
import type { Signal } from './arrays.js';
import { remembered } from './tables.js';
import { type Address, type Workspace, withScratch } from './workspace.js';

export interface Complex<Values extends Signal = Float64Array> {
  re: Values;
  im: Values;
}

/** The least length of `least` or more that has no prime factor above 5. These transform fastest. */
export function fastLength(least: number): number {
  let best = Number.POSITIVE_INFINITY;
  for (let fives = 1; fives < 5 * Math.max(least, 1); fives *= 5) {
    for (let odd = fives; odd < 3 * Math.max(least, fives); odd *= 3) {
      let length = odd;
      while (length < least) length *= 2;
      best = Math.min(best, length);
    }
  }
  return best;
}

/** exp(-2πi k / length) for each k, with real and imaginary parts interleaved. */
export const rootsOfUnity = remembered((length: number) => {
  const roots = new Float64Array(2 * length);
  for (let k = 0; 2 * k <= length; k++) {
    const cosine = Math.cos((2 * Math.PI * k) / length);
    const sine = Math.sin((2 * Math.PI * k) / length);
    const mirror = (length - k) % length;
    roots[2 * k] = roots[2 * mirror] = cosine;
    roots[2 * mirror + 1] = sine;
    roots[2 * k + 1] = -sine;
  }
  return roots;
});

/** exp(-πi k² / length) for each k, then the spectrum of its conjugate, scaled for an inverse transform. */
const chirpTables = remembered((length: number) => {
  const size = fastLength(2 * length - 1);
  const tables = new Float64Array(2 * (length + size));
  withScratch((space) => {
    const address = space.zeros(2 * size);
    const kernel = space.view(address, 2 * size);
    for (let k = 0, square = 0; k < length; square = (square + 2 * k + 1) % (2 * length), k++) {
      const mirror = (size - k) % size;
      tables[2 * k] = Math.cos((Math.PI * square) / length);
      tables[2 * k + 1] = -Math.sin((Math.PI * square) / length);
      kernel[2 * k] = kernel[2 * mirror] = tables[2 * k]! / size;
      kernel[2 * k + 1] = kernel[2 * mirror + 1] = -tables[2 * k + 1]! / size;
    }
    transform(space, address, size);
    tables.set(kernel, 2 * length);
  });
  return tables;
});

function exchangeParts(values: Float64Array): void {
  for (let i = 0; i < values.length; i += 2) {
    const real = values[i]!;
    values[i] = values[i + 1]!;
    values[i + 1] = real;
  }
}

/** Bluestein's method: a transform of any length is a convolution with a chirp. */
function transformByChirp(space: Workspace, data: Address, length: number): void {
  const { fourier, multiplySpectra } = space.kernels;
  const size = fastLength(2 * length - 1);
  const chirp = space.put(chirpTables(length));
  const roots = space.put(rootsOfUnity(size));
  const padded = space.zeros(2 * size);
  const spare = space.allocate(2 * size);
  const head = space.view(padded, 2 * length);
  head.set(space.view(data, 2 * length));
  multiplySpectra(padded, chirp, length);
  exchangeParts(head);
  fourier(padded, spare, roots, size);
  multiplySpectra(padded, chirp + 16 * length, size);
  fourier(padded, spare, roots, size);
  exchangeParts(head);
  multiplySpectra(padded, chirp, length);
  exchangeParts(head);
  space.view(data, 2 * length).set(head);
}

/** The forward transform, in place, of interleaved complex values. */
export function transform(space: Workspace, data: Address, length: number): void {
  if (length < 2) return;
  space.scoped(() => {
    if (fastLength(length) !== length) transformByChirp(space, data, length);
    else space.kernels.fourier(data, space.allocate(2 * length), space.put(rootsOfUnity(length)), length);
  });
}

function scaledTransform(re: Signal, im: Signal, scale: number): Complex {
  const { length } = re;
  if (im.length !== length)
    throw new RangeError(`There are ${length} real parts and ${im.length} imaginary.`);
  return withScratch((space) => {
    const address = space.allocate(2 * length);
    const values = space.view(address, 2 * length);
    for (let i = 0; i < length; i++) {
      values[2 * i] = re[i]!;
      values[2 * i + 1] = im[i]!;
    }
    transform(space, address, length);
    const result = { re: new Float64Array(length), im: new Float64Array(length) };
    for (let i = 0; i < length; i++) {
      result.re[i] = values[2 * i]! * scale;
      result.im[i] = values[2 * i + 1]! * scale;
    }
    return result;
  });
}

export function fft({ re, im }: Complex<Signal>): Complex {
  return scaledTransform(re, im, 1);
}

export function ifft({ re, im }: Complex<Signal>): Complex {
  const exchanged = scaledTransform(im, re, 1 / re.length);
  return { re: exchanged.im, im: exchanged.re };
}

function checkLength(length: number): void {
  if (!Number.isInteger(length) || length < 1) {
    throw new RangeError(`A transform's length is ${length}. It must be a whole number, 1 or more.`);
  }
}

/** Bins 0 to length / 2 of a real signal, which is first cut or padded with zeros to `length`. */
export function rfft(signal: Signal, length = signal.length): Complex {
  checkLength(length);
  const half = Math.floor(length / 2);
  const samples = signal.subarray(0, length);
  if (length % 2 === 1) {
    const padded = new Float64Array(length);
    padded.set(samples);
    const { re, im } = fft({ re: padded, im: new Float64Array(length) });
    return { re: re.slice(0, half + 1), im: im.slice(0, half + 1) };
  }
  // Even and odd samples are transformed together, as the two parts of a signal of half the length.
  return withScratch((space) => {
    const address = space.zeros(length);
    const z = space.view(address, length);
    z.set(samples);
    transform(space, address, half);
    const roots = rootsOfUnity(length);
    const re = new Float64Array(half + 1);
    const im = new Float64Array(half + 1);
    re[0] = z[0]! + z[1]!;
    re[half] = z[0]! - z[1]!;
    for (let k = 1, i = 2, j = length - 2; k < half; k++, i += 2, j -= 2) {
      const oddRe = z[i + 1]! + z[j + 1]!;
      const oddIm = z[j]! - z[i]!;
      re[k] = (z[i]! + z[j]! + roots[i]! * oddRe - roots[i + 1]! * oddIm) / 2;
      im[k] = (z[i + 1]! - z[j + 1]! + roots[i]! * oddIm + roots[i + 1]! * oddRe) / 2;
    }
    return { re, im };
  });
}

/** The real signal of `length` samples whose `rfft` is the given spectrum. */
export function irfft({ re, im }: Complex<Signal>, length: number): Float64Array {
  checkLength(length);
  const half = Math.floor(length / 2);
  if (re.length !== half + 1 || im.length !== half + 1) {
    throw new RangeError(`${length} samples have ${half + 1} bins, not ${re.length}.`);
  }
  // By way of the Hartley transform, which is real and its own inverse.
  const signal = new Float64Array(length);
  const fold = (real: Signal, imaginary: Signal, scale: number) => {
    signal[0] = real[0]! * scale;
    for (let k = 1; k <= half; k++) {
      const odd = 2 * k === length ? 0 : imaginary[k]!;
      signal[k] = (real[k]! - odd) * scale;
      signal[length - k] = (real[k]! + odd) * scale;
    }
  };
  fold(re, im, 1 / length);
  const back = rfft(signal);
  fold(back.re, back.im, 1);
  return signal;
}

export function magnitude({ re, im }: Complex<Signal>): Float64Array {
  const values = new Float64Array(re.length);
  for (let i = 0; i < values.length; i++) values[i] = Math.sqrt(re[i]! * re[i]! + im[i]! * im[i]!);
  return values;
}
