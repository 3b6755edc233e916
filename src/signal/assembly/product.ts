// The matrix product, in blocks that are packed to fit the caches. An element's sum runs in the same order
// wherever it lies, so a product that is split by rows or columns gives the same bits as a whole one.
import { at } from './vectors';

const DEPTH = 256;
const ROWS = 64;
const COLUMNS = 256;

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

function addRow(c: usize, left: v128, right: v128, scale: f64, columns: i32): void {
  left = f64x2.mul(left, f64x2.splat(scale));
  right = f64x2.mul(right, f64x2.splat(scale));
  if (columns >= 2) v128.store(c, f64x2.add(v128.load(c), left));
  else store<f64>(c, load<f64>(c) + f64x2.extract_lane(left, 0));
  if (columns >= 4) v128.store(c, f64x2.add(v128.load(c, 16), right), 16);
  else if (columns === 3) store<f64>(c, load<f64>(c, 16) + f64x2.extract_lane(right, 0), 16);
}

/** One 4 × 4 tile of the result, held in registers. */
function addTile(
  c: usize,
  stride: i32,
  a: usize,
  b: usize,
  depth: i32,
  scale: f64,
  rows: i32,
  columns: i32,
): void {
  let left0 = f64x2.splat(0);
  let left1 = left0;
  let left2 = left0;
  let left3 = left0;
  let right0 = left0;
  let right1 = left0;
  let right2 = left0;
  let right3 = left0;
  const end = at(a, 4 * depth);
  do {
    const left = v128.load(b);
    const right = v128.load(b, 16);
    let factor = v128.load64_splat(a);
    left0 = f64x2.add(left0, f64x2.mul(factor, left));
    right0 = f64x2.add(right0, f64x2.mul(factor, right));
    factor = v128.load64_splat(a, 8);
    left1 = f64x2.add(left1, f64x2.mul(factor, left));
    right1 = f64x2.add(right1, f64x2.mul(factor, right));
    factor = v128.load64_splat(a, 16);
    left2 = f64x2.add(left2, f64x2.mul(factor, left));
    right2 = f64x2.add(right2, f64x2.mul(factor, right));
    factor = v128.load64_splat(a, 24);
    left3 = f64x2.add(left3, f64x2.mul(factor, left));
    right3 = f64x2.add(right3, f64x2.mul(factor, right));
    a += 32;
    b += 32;
  } while (a < end);
  addRow(c, left0, right0, scale, columns);
  if (rows > 1) addRow(at(c, stride), left1, right1, scale, columns);
  if (rows > 2) addRow(at(c, 2 * stride), left2, right2, scale, columns);
  if (rows > 3) addRow(at(c, 3 * stride), left3, right3, scale, columns);
}

/**
 * C += scale · A · B, for A of rows × depth and B of depth × columns. Steps are in elements, and the columns
 * of C are adjacent. `panels` has room for DEPTH · (ROWS + COLUMNS) values.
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
  panels: usize,
): void {
  const aPanels = at(panels, DEPTH * COLUMNS);
  for (let column = 0; column < columns; column += COLUMNS) {
    const width = min(COLUMNS, columns - column);
    for (let k = 0; k < depth; k += DEPTH) {
      const run = min(DEPTH, depth - k);
      pack(panels, at(b, k * bRowStep + column * bColumnStep), bColumnStep, bRowStep, width, run);
      for (let row = 0; row < rows; row += ROWS) {
        const height = min(ROWS, rows - row);
        pack(aPanels, at(a, row * aRowStep + k * aColumnStep), aRowStep, aColumnStep, height, run);
        for (let i = 0; i < height; i += 4) {
          for (let j = 0; j < width; j += 4) {
            const tile = at(c, (row + i) * cRowStep + column + j);
            addTile(
              tile,
              cRowStep,
              at(aPanels, i * run),
              at(panels, j * run),
              run,
              scale,
              height - i,
              width - j,
            );
          }
        }
      }
    }
  }
}
