// Big-endian samples that are stored one instant after another, as float64 for one channel.

function swapBytes(words: v128): v128 {
  return i8x16.shuffle(words, words, 3, 2, 1, 0, 7, 6, 5, 4, 11, 10, 9, 8, 15, 14, 13, 12);
}

/** The first two of four words. */
function storeTwo(output: usize, words: v128, gain: f64, isFloat: bool): void {
  const values = isFloat ? f64x2.promote_low_f32x4(words) : f64x2.convert_low_i32x4_s(words);
  v128.store(output, f64x2.mul(values, f64x2.splat(gain)));
}

/** `count` samples, an even number, that lie `stride` bytes apart and are float32 or else int32, times `gain`. */
export function gatherWords(
  output: usize,
  input: usize,
  stride: usize,
  count: i32,
  gain: f64,
  isFloat: bool,
): void {
  for (; count > 0; count -= 2, input += 2 * stride, output += 16) {
    storeTwo(output, swapBytes(v128.load32_lane(input + stride, v128.load32_zero(input), 1)), gain, isFloat);
  }
}

/** The same for four channels that are stored side by side. `rows` holds each one's output and then its gain. */
export function gatherFour(rows: usize, input: usize, stride: usize, count: i32, isFloat: bool): void {
  const first = usize(load<f64>(rows));
  const second = usize(load<f64>(rows, 16));
  const third = usize(load<f64>(rows, 32));
  const fourth = usize(load<f64>(rows, 48));
  for (let offset: usize = 0; count > 0; count -= 2, input += 2 * stride, offset += 16) {
    const early = swapBytes(v128.load(input));
    const late = swapBytes(v128.load(input + stride));
    const front = v128.shuffle<f32>(early, late, 0, 4, 1, 5);
    const back = v128.shuffle<f32>(early, late, 2, 6, 3, 7);
    storeTwo(first + offset, front, load<f64>(rows, 8), isFloat);
    storeTwo(second + offset, v128.shuffle<f32>(front, front, 2, 3, 2, 3), load<f64>(rows, 24), isFloat);
    storeTwo(third + offset, back, load<f64>(rows, 40), isFloat);
    storeTwo(fourth + offset, v128.shuffle<f32>(back, back, 2, 3, 2, 3), load<f64>(rows, 56), isFloat);
  }
}
