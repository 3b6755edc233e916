// The matrix product, in blocks that are packed to fit the caches. An element's sum runs in the same order
// wherever it lies, so a product that is split by rows or columns gives the same bits as a whole one.
import { at } from './vectors';

const DEPTH = 256;
const COLUMNS = 128;

/** Copies `count` lines of `depth` values into panels of four interleaved lines, padded with zeros. */
function pack(to: usize, from: usize, lineStep: i32, depthStep: i32, count: i32, depth: i32): void {
  const line = usize(lineStep) << 3;
  const step = usize(depthStep) << 3;
  for (let first = 0; first < count; first += 4) {
    let source = at(from, first * lineStep);
    const lines = count - first;
    const end = at(to, 4 * depth);
    if (lines >= 4 && lineStep === 1) {
      for (; to < end; to += 32, source += step) {
        v128.store(to, v128.load(source));
        v128.store(to, v128.load(source, 16), 16);
      }
    }
    for (; to < end; to += 32, source += step) {
      store<f64>(to, load<f64>(source));
      store<f64>(to, lines > 1 ? load<f64>(source + line) : 0, 8);
      store<f64>(to, lines > 2 ? load<f64>(source + 2 * line) : 0, 16);
      store<f64>(to, lines > 3 ? load<f64>(source + 3 * line) : 0, 24);
    }
  }
}

function addRow(c: usize, step: usize, left: v128, right: v128, scale: f64, columns: i32): void {
  left = f64x2.mul(left, f64x2.splat(scale));
  right = f64x2.mul(right, f64x2.splat(scale));
  if (step === 8 && columns >= 4) {
    v128.store(c, f64x2.add(v128.load(c), left));
    v128.store(c, f64x2.add(v128.load(c, 16), right), 16);
    return;
  }
  store<f64>(c, load<f64>(c) + f64x2.extract_lane(left, 0));
  if (columns > 1) store<f64>(c + step, load<f64>(c + step) + f64x2.extract_lane(left, 1));
  if (columns > 2) store<f64>(c + 2 * step, load<f64>(c + 2 * step) + f64x2.extract_lane(right, 0));
  if (columns > 3) store<f64>(c + 3 * step, load<f64>(c + 3 * step) + f64x2.extract_lane(right, 1));
}

/** Up to four rows of the result, in tiles of 4 × 4 that are held in registers. B is packed; steps are in bytes. */
function addStrip(
  rows: i32,
  columns: i32,
  depth: i32,
  scale: f64,
  strip: usize,
  aRow: usize,
  aColumn: usize,
  b: usize,
  c: usize,
  cRow: usize,
  cColumn: usize,
): void {
  const second = rows > 1 ? aRow : 0;
  const third: usize = rows > 2 ? 2 * aRow : 0;
  const fourth: usize = rows > 3 ? 3 * aRow : 0;
  for (; columns > 0; columns -= 4, c += 4 * cColumn) {
    let left0 = f64x2.splat(0);
    let left1 = left0;
    let left2 = left0;
    let left3 = left0;
    let right0 = left0;
    let right1 = left0;
    let right2 = left0;
    let right3 = left0;
    let a = strip;
    const end = at(b, 4 * depth);
    do {
      const left = v128.load(b);
      const right = v128.load(b, 16);
      let factor = v128.load64_splat(a);
      left0 = f64x2.relaxed_madd(factor, left, left0);
      right0 = f64x2.relaxed_madd(factor, right, right0);
      factor = v128.load64_splat(a + second);
      left1 = f64x2.relaxed_madd(factor, left, left1);
      right1 = f64x2.relaxed_madd(factor, right, right1);
      factor = v128.load64_splat(a + third);
      left2 = f64x2.relaxed_madd(factor, left, left2);
      right2 = f64x2.relaxed_madd(factor, right, right2);
      factor = v128.load64_splat(a + fourth);
      left3 = f64x2.relaxed_madd(factor, left, left3);
      right3 = f64x2.relaxed_madd(factor, right, right3);
      a += aColumn;
      b += 32;
    } while (b < end);
    addRow(c, cColumn, left0, right0, scale, columns);
    if (rows > 1) addRow(c + cRow, cColumn, left1, right1, scale, columns);
    if (rows > 2) addRow(c + 2 * cRow, cColumn, left2, right2, scale, columns);
    if (rows > 3) addRow(c + 3 * cRow, cColumn, left3, right3, scale, columns);
  }
}

/**
 * C += scale · A · B, for A of rows × depth and B of depth × columns. Steps are in values. A is read where it
 * lies if its columns are adjacent or B is narrow. `panels` has room for DEPTH · (4 + COLUMNS) values.
 */
export function addProduct(
  rows: i32,
  columns: i32,
  depth: i32,
  scale: f64,
  a: usize,
  aRowStep: i32,
  aColumnStep: i32,
  b: usize,
  bRowStep: i32,
  bColumnStep: i32,
  c: usize,
  cRowStep: i32,
  cColumnStep: i32,
  panels: usize,
): void {
  const aPanel = at(panels, DEPTH * COLUMNS);
  const inPlace = aColumnStep === 1 || columns <= 4;
  const strips = (rows + 3) / 4;
  // A strip takes one row from each quarter of A, which makes four long runs that the processor fetches ahead.
  const apart = aColumnStep === 1 ? strips : 1;
  const aRow = inPlace ? at(0, apart * aRowStep) : 8;
  const aColumn = inPlace ? at(0, aColumnStep) : 32;
  const cRow = at(0, apart * cRowStep);
  const cColumn = at(0, cColumnStep);
  for (let column = 0; column < columns; column += COLUMNS) {
    const width = min(COLUMNS, columns - column);
    for (let k = 0; k < depth; k += DEPTH) {
      const run = min(DEPTH, depth - k);
      pack(panels, at(b, k * bRowStep + column * bColumnStep), bColumnStep, bRowStep, width, run);
      for (let i = 0; i < strips; i++) {
        const row = aColumnStep === 1 ? i : 4 * i;
        const height = min(4, (rows - row + apart - 1) / apart);
        const source = at(a, row * aRowStep + k * aColumnStep);
        const target = at(c, row * cRowStep + column * cColumnStep);
        if (!inPlace) pack(aPanel, source, aRowStep, aColumnStep, height, run);
        const strip = inPlace ? source : aPanel;
        addStrip(height, width, run, scale, strip, aRow, aColumn, panels, target, cRow, cColumn);
      }
    }
  }
}
