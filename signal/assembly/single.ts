// The matrix product in float32, which is twice as fast, for work that needs only six digits.
import { at } from './vectors';

function narrowed(from: usize): v128 {
  return v128.shuffle<f64>(
    f32x4.demote_f64x2_zero(v128.load(from)),
    f32x4.demote_f64x2_zero(v128.load(from, 16)),
    0,
    2,
  );
}

function scatter(to: usize, step: usize, values: v128): void {
  v128.store32_lane(to, values, 0);
  v128.store32_lane(to + step, values, 1);
  v128.store32_lane(to + 2 * step, values, 2);
  v128.store32_lane(to + 3 * step, values, 3);
}

/** Copies a float64 matrix into float32 strips of four interleaved rows, padded with zeros. */
export function packStrips(to: usize, from: usize, rows: i32, depth: i32): void {
  for (let first = 0; first < rows; first += 4) {
    for (let k = 0; k < depth; k++) {
      for (let row = first; row < first + 4; row++, to += 4) {
        store<f32>(to, row < rows ? f32(load<f64>(at(from, row * depth + k))) : 0);
      }
    }
  }
}

/**
 * C = A · B. A is as `packStrips` leaves it, B is float64, and C is float32. The rows of B and C are `stride`
 * values apart, with room for a multiple of 8 columns, and C has room for a multiple of 4 rows.
 * `panel` has room for 8 · depth float32 values.
 */
export function multiplySingle(
  rows: i32,
  columns: i32,
  depth: i32,
  a: usize,
  b: usize,
  c: usize,
  stride: i32,
  panel: usize,
): void {
  const line = usize(stride) << 2;
  const end = panel + (usize(depth) << 5);
  for (; columns > 0; columns -= 8, b += 64, c += 32) {
    for (let to = panel, from = b; to < end; to += 32, from += 2 * line) {
      v128.store(to, narrowed(from));
      v128.store(to, narrowed(from + 32), 16);
    }
    let strip = a;
    for (let row = 0, target = c; row < rows; row += 4, target += 4 * line) {
      // As in product.ts, the tile is eight locals: only those stay in registers, so no function can share them.
      let left0 = f32x4.splat(0);
      let left1 = left0;
      let left2 = left0;
      let left3 = left0;
      let right0 = left0;
      let right1 = left0;
      let right2 = left0;
      let right3 = left0;
      for (let from = panel; from < end; from += 32, strip += 16) {
        const left = v128.load(from);
        const right = v128.load(from, 16);
        let factor = v128.load32_splat(strip);
        left0 = f32x4.relaxed_madd(factor, left, left0);
        right0 = f32x4.relaxed_madd(factor, right, right0);
        factor = v128.load32_splat(strip, 4);
        left1 = f32x4.relaxed_madd(factor, left, left1);
        right1 = f32x4.relaxed_madd(factor, right, right1);
        factor = v128.load32_splat(strip, 8);
        left2 = f32x4.relaxed_madd(factor, left, left2);
        right2 = f32x4.relaxed_madd(factor, right, right2);
        factor = v128.load32_splat(strip, 12);
        left3 = f32x4.relaxed_madd(factor, left, left3);
        right3 = f32x4.relaxed_madd(factor, right, right3);
      }
      v128.store(target, left0);
      v128.store(target, right0, 16);
      v128.store(target + line, left1);
      v128.store(target + line, right1, 16);
      v128.store(target + 2 * line, left2);
      v128.store(target + 2 * line, right2, 16);
      v128.store(target + 3 * line, left3);
      v128.store(target + 3 * line, right3, 16);
    }
  }
}

/**
 * Output `factor · i + phase` is the product of that phase's `taps` weights with the input from sample i on. All
 * are float32, and `count` inputs are taken, rounded up to a multiple of 16.
 */
export function upsampleSingle(
  output: usize,
  input: usize,
  count: i32,
  factor: i32,
  weights: usize,
  taps: i32,
): void {
  const step = usize(factor) << 2;
  for (; count > 0; count -= 16, input += 64, output += 16 * step) {
    for (let target = output, tap = weights; target < output + step; target += 4) {
      let a = f32x4.splat(0);
      let b = a;
      let c = a;
      let d = a;
      for (let from = input, left = taps; left > 0; left--, from += 4, tap += 4) {
        const weight = v128.load32_splat(tap);
        a = f32x4.relaxed_madd(weight, v128.load(from), a);
        b = f32x4.relaxed_madd(weight, v128.load(from, 16), b);
        c = f32x4.relaxed_madd(weight, v128.load(from, 32), c);
        d = f32x4.relaxed_madd(weight, v128.load(from, 48), d);
      }
      scatter(target, step, a);
      scatter(target + 4 * step, step, b);
      scatter(target + 8 * step, step, c);
      scatter(target + 12 * step, step, d);
    }
  }
}

/** y += x, where x is float32. Both have room for an even count. */
export function addSingle(y: usize, x: usize, length: i32): void {
  for (; length > 0; length -= 2, x += 8, y += 16) {
    v128.store(y, f64x2.add(v128.load(y), f64x2.promote_low_f32x4(v128.load64_zero(x))));
  }
}
