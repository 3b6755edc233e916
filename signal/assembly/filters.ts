// The inner loops of FIR and IIR filtering and of resampling.
import { fourier, multiplySpectra, scaled, times } from './fourier';
import { at, dot } from './vectors';

/**
 * Overlap-save convolution, two blocks a transform: one as the real part, one as the imaginary part. Reads
 * `size - hop` more values than the `2 · pairs · hop` that it writes. `work` holds 2 · size complex values.
 */
export function convolveBlocks(
  input: usize,
  output: usize,
  pairs: i32,
  hop: i32,
  size: i32,
  spectrum: usize,
  roots: usize,
  work: usize,
): void {
  const spare = at(work, 2 * size);
  const settled = at(work, 2 * (size - hop));
  for (; pairs > 0; pairs--, input = at(input, 2 * hop), output = at(output, 2 * hop)) {
    for (let i = 0; i < size; i++) {
      store<f64>(at(work, 2 * i), load<f64>(at(input, i)));
      store<f64>(at(work, 2 * i), load<f64>(at(input, hop + i)), 8);
    }
    fourier(work, spare, roots, size);
    multiplySpectra(work, spectrum, size);
    fourier(work, spare, roots, size);
    for (let i = 0; i < hop; i++) {
      store<f64>(at(output, i), load<f64>(at(settled, 2 * i), 8));
      store<f64>(at(output, hop + i), load<f64>(at(settled, 2 * i)));
    }
  }
}

/** One section or two, with the state in registers: so few would only wait for their own stores. */
function filterPair(signal: usize, length: i32, step: isize, first: usize, state: usize, isPair: bool): void {
  const second = isPair ? first + 48 : first;
  let early0 = load<f64>(state);
  let early1 = load<f64>(state, 8);
  let late0 = isPair ? load<f64>(state, 16) : 0;
  let late1 = isPair ? load<f64>(state, 24) : 0;
  for (; length > 0; length--, signal += step) {
    const x = load<f64>(signal);
    let y = load<f64>(first) * x + early0;
    early0 = load<f64>(first, 8) * x - load<f64>(first, 32) * y + early1;
    early1 = load<f64>(first, 16) * x - load<f64>(first, 40) * y;
    if (isPair) {
      const middle = y;
      y = load<f64>(second) * middle + late0;
      late0 = load<f64>(second, 8) * middle - load<f64>(second, 32) * y + late1;
      late1 = load<f64>(second, 16) * middle - load<f64>(second, 40) * y;
    }
    store<f64>(signal, y);
  }
  store<f64>(state, early0);
  store<f64>(state, early1, 8);
  if (!isPair) return;
  store<f64>(state, late0, 16);
  store<f64>(state, late1, 24);
}

/**
 * Transposed direct form II, in place, by `step` bytes from sample to sample. A section is b0 b1 b2 a0 a1 a2 with
 * a0 = 1, and has two of `state`.
 */
export function filterSections(
  signal: usize,
  length: i32,
  step: isize,
  sections: usize,
  count: i32,
  state: usize,
): void {
  if (count === 1 || count === 2) {
    filterPair(signal, length, step, sections, state, count === 2);
    return;
  }
  const end = at(sections, 6 * count);
  for (; length > 0; length--, signal += step) {
    let x = load<f64>(signal);
    for (let section = sections, z = state; section < end; section += 48, z += 16) {
      const y = load<f64>(section) * x + load<f64>(z);
      store<f64>(z, load<f64>(section, 8) * x - load<f64>(section, 32) * y + load<f64>(z, 8));
      store<f64>(z, load<f64>(section, 16) * x - load<f64>(section, 40) * y, 8);
      x = y;
    }
    store<f64>(signal, x);
  }
}

/** One step of a section for two signals. Their second state lies 64 bytes after their first. */
function advance(x: v128, section: usize, state: usize): v128 {
  const y = f64x2.add(f64x2.mul(v128.load64_splat(section), x), v128.load(state));
  const near = f64x2.sub(
    f64x2.mul(v128.load64_splat(section, 8), x),
    f64x2.mul(v128.load64_splat(section, 32), y),
  );
  v128.store(state, f64x2.add(near, v128.load(state, 64)));
  v128.store(
    state,
    f64x2.sub(f64x2.mul(v128.load64_splat(section, 16), x), f64x2.mul(v128.load64_splat(section, 40), y)),
    64,
  );
  return y;
}

/** As `filterSections`, for 8 signals whose samples and states are interleaved. */
export function filterLanes(
  signals: usize,
  length: i32,
  step: isize,
  sections: usize,
  count: i32,
  states: usize,
): void {
  const end = at(sections, 6 * count);
  for (; length > 0; length--, signals += step) {
    let a = v128.load(signals);
    let b = v128.load(signals, 16);
    let c = v128.load(signals, 32);
    let d = v128.load(signals, 48);
    for (let section = sections, state = states; section < end; section += 48, state += 128) {
      a = inline.always(advance(a, section, state));
      b = inline.always(advance(b, section, state + 16));
      c = inline.always(advance(c, section, state + 32));
      d = inline.always(advance(d, section, state + 48));
    }
    v128.store(signals, a);
    v128.store(signals, b, 16);
    v128.store(signals, c, 32);
    v128.store(signals, d, 48);
  }
}

/** A position this close to a row of the table, in rows, uses that row alone. */
const ON_ROW = 1e-4;

/**
 * Output k is the signal at `start + (first + k) · step`. `table` has `phases + 1` rows of `taps` weights, for
 * fractions of 0 to 1; the weights for position `origin` begin at input[0].
 */
export function interpolate(
  input: usize,
  origin: f64,
  output: usize,
  first: f64,
  count: i32,
  start: f64,
  step: f64,
  table: usize,
  phases: i32,
  taps: i32,
): void {
  for (let k = 0; k < count; k++) {
    const position = start + (first + f64(k)) * step;
    const whole = floor(position);
    const phase = (position - whole) * f64(phases);
    const row = i32(phase + ON_ROW);
    const beyond = phase - f64(row);
    const samples = at(input, i32(whole - origin));
    let value = dot(samples, at(table, row * taps), taps);
    if (beyond > ON_ROW) value += beyond * (dot(samples, at(table, (row + 1) * taps), taps) - value);
    store<f64>(at(output, k), value);
  }
}

/** As `interpolate`, for 16 signals whose samples are interleaved. `weights` has room for `taps` values. */
export function interpolateMany(
  input: usize,
  origin: f64,
  output: usize,
  first: f64,
  count: i32,
  start: f64,
  step: f64,
  table: usize,
  phases: i32,
  taps: i32,
  weights: usize,
): void {
  for (let k = 0; k < count; k++, output += 128) {
    const position = start + (first + f64(k)) * step;
    const whole = floor(position);
    const phase = (position - whole) * f64(phases);
    const row = i32(phase + ON_ROW);
    const beyond = phase - f64(row);
    let tap = at(table, row * taps);
    if (beyond > ON_ROW) {
      for (let offset: usize = 0; offset < at(0, taps); offset += 16) {
        const near = v128.load(tap + offset);
        const rise = f64x2.sub(v128.load(at(tap, taps) + offset), near);
        v128.store(weights + offset, f64x2.add(near, scaled(rise, beyond)));
      }
      tap = weights;
    }
    let sum0 = f64x2.splat(0);
    let sum1 = sum0;
    let sum2 = sum0;
    let sum3 = sum0;
    let sum4 = sum0;
    let sum5 = sum0;
    let sum6 = sum0;
    let sum7 = sum0;
    let samples = at(input, 16 * i32(whole - origin));
    for (const end = at(tap, taps); tap < end; tap += 8, samples += 128) {
      const weight = v128.load64_splat(tap);
      sum0 = f64x2.relaxed_madd(weight, v128.load(samples), sum0);
      sum1 = f64x2.relaxed_madd(weight, v128.load(samples, 16), sum1);
      sum2 = f64x2.relaxed_madd(weight, v128.load(samples, 32), sum2);
      sum3 = f64x2.relaxed_madd(weight, v128.load(samples, 48), sum3);
      sum4 = f64x2.relaxed_madd(weight, v128.load(samples, 64), sum4);
      sum5 = f64x2.relaxed_madd(weight, v128.load(samples, 80), sum5);
      sum6 = f64x2.relaxed_madd(weight, v128.load(samples, 96), sum6);
      sum7 = f64x2.relaxed_madd(weight, v128.load(samples, 112), sum7);
    }
    v128.store(output, sum0);
    v128.store(output, sum1, 16);
    v128.store(output, sum2, 32);
    v128.store(output, sum3, 48);
    v128.store(output, sum4, 64);
    v128.store(output, sum5, 80);
    v128.store(output, sum6, 96);
    v128.store(output, sum7, 112);
  }
}

/**
 * Four complex resonators in a row, taken many samples at a step. `added` is what each step's input adds to each,
 * and `constants` are a step's complex decay and then the weights of the resonators one, two and three before.
 * Writes the last one's size times `gain`.
 */
export function resonate(
  output: usize,
  added: usize,
  steps: i32,
  constants: usize,
  state: usize,
  gain: f64,
): void {
  const near = load<f64>(constants, 16);
  const far = load<f64>(constants, 24);
  const furthest = load<f64>(constants, 32);
  let a = v128.load(state);
  let b = v128.load(state, 16);
  let c = v128.load(state, 32);
  let d = v128.load(state, 48);
  for (; steps > 0; steps--, added += 64, output += 8) {
    d = f64x2.add(f64x2.add(d, scaled(c, near)), f64x2.add(scaled(b, far), scaled(a, furthest)));
    c = f64x2.add(c, f64x2.add(scaled(b, near), scaled(a, far)));
    b = f64x2.add(b, scaled(a, near));
    // The tiny constant keeps silence from decaying into denormal numbers, which are very slow.
    a = f64x2.add(times(a, constants), f64x2.add(v128.load(added), f64x2.splat(1e-20)));
    b = f64x2.add(times(b, constants), v128.load(added, 16));
    c = f64x2.add(times(c, constants), v128.load(added, 32));
    d = f64x2.add(times(d, constants), v128.load(added, 48));
    const squares = f64x2.mul(d, d);
    store<f64>(output, gain * sqrt(f64x2.extract_lane(squares, 0) + f64x2.extract_lane(squares, 1)));
  }
  v128.store(state, a);
  v128.store(state, b, 16);
  v128.store(state, c, 32);
  v128.store(state, d, 48);
}
