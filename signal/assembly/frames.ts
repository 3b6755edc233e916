// Big-endian samples that are stored one instant after another, as float64 for one channel.

function storeFour(output: usize, early: v128, late: v128, gain: f64): void {
  v128.store(output, f64x2.mul(early, f64x2.splat(gain)));
  v128.store(output, f64x2.mul(late, f64x2.splat(gain)), 16);
}

/** `count` samples, a multiple of 4, that lie `stride` bytes apart and are float32 or else int32, times `gain`. */
export function gatherWords(
  output: usize,
  input: usize,
  stride: usize,
  count: i32,
  gain: f64,
  isFloat: bool,
): void {
  for (; count > 0; count -= 4, input += 4 * stride, output += 32) {
    let early = v128.load32_lane(input + stride, v128.load32_zero(input), 1);
    let late = v128.load32_lane(input + 3 * stride, v128.load32_zero(input + 2 * stride), 1);
    early = i8x16.shuffle(early, early, 3, 2, 1, 0, 7, 6, 5, 4, 11, 10, 9, 8, 15, 14, 13, 12);
    late = i8x16.shuffle(late, late, 3, 2, 1, 0, 7, 6, 5, 4, 11, 10, 9, 8, 15, 14, 13, 12);
    if (isFloat) storeFour(output, f64x2.promote_low_f32x4(early), f64x2.promote_low_f32x4(late), gain);
    else storeFour(output, f64x2.convert_low_i32x4_s(early), f64x2.convert_low_i32x4_s(late), gain);
  }
}
