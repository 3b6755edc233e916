// Operations on runs of f64.

export function at(base: usize, index: i32): usize {
  return base + (usize(index) << 3);
}

export function dot(x: usize, y: usize, length: i32): f64 {
  let a = f64x2.splat(0);
  let b = a;
  let c = a;
  let d = a;
  for (; length >= 8; length -= 8, x += 64, y += 64) {
    a = f64x2.add(a, f64x2.mul(v128.load(x), v128.load(y)));
    b = f64x2.add(b, f64x2.mul(v128.load(x, 16), v128.load(y, 16)));
    c = f64x2.add(c, f64x2.mul(v128.load(x, 32), v128.load(y, 32)));
    d = f64x2.add(d, f64x2.mul(v128.load(x, 48), v128.load(y, 48)));
  }
  a = f64x2.add(f64x2.add(a, b), f64x2.add(c, d));
  let total = f64x2.extract_lane(a, 0) + f64x2.extract_lane(a, 1);
  for (; length > 0; length--, x += 8, y += 8) total += load<f64>(x) * load<f64>(y);
  return total;
}

/** y += scale · x */
export function addScaled(y: usize, x: usize, scale: f64, length: i32): void {
  const factor = f64x2.splat(scale);
  for (; length >= 4; length -= 4, x += 32, y += 32) {
    v128.store(y, f64x2.add(v128.load(y), f64x2.mul(factor, v128.load(x))));
    v128.store(y, f64x2.add(v128.load(y, 16), f64x2.mul(factor, v128.load(x, 16))), 16);
  }
  for (; length > 0; length--, x += 8, y += 8) store<f64>(y, load<f64>(y) + scale * load<f64>(x));
}

/** The sums and the differences of x's first `half` values, an even count, and its last ones backwards. */
export function foldEnds(sums: usize, differences: usize, x: usize, half: i32): void {
  for (let mirror = at(x, 2 * half - 2); x < mirror; x += 16, mirror -= 16, sums += 16, differences += 16) {
    const late = v128.shuffle<f64>(v128.load(mirror), v128.load(mirror), 1, 0);
    v128.store(sums, f64x2.add(v128.load(x), late));
    v128.store(differences, f64x2.sub(v128.load(x), late));
  }
}

/** sums += x, and in the same pass x's products with `re` and `im`, which are written to `products`. */
export function addAndProject(
  sums: usize,
  x: usize,
  re: usize,
  im: usize,
  length: i32,
  products: usize,
): void {
  let a = f64x2.splat(0);
  let b = a;
  let c = a;
  let d = a;
  let offset: usize = 0;
  for (; length >= 4; length -= 4, offset += 32) {
    const early = v128.load(x + offset);
    const late = v128.load(x + offset, 16);
    v128.store(sums + offset, f64x2.add(v128.load(sums + offset), early));
    v128.store(sums + offset, f64x2.add(v128.load(sums + offset, 16), late), 16);
    a = f64x2.relaxed_madd(early, v128.load(re + offset), a);
    b = f64x2.relaxed_madd(late, v128.load(re + offset, 16), b);
    c = f64x2.relaxed_madd(early, v128.load(im + offset), c);
    d = f64x2.relaxed_madd(late, v128.load(im + offset, 16), d);
  }
  addScaled(sums + offset, x + offset, 1, length);
  a = f64x2.add(a, b);
  c = f64x2.add(c, d);
  store<f64>(
    products,
    f64x2.extract_lane(a, 0) + f64x2.extract_lane(a, 1) + dot(x + offset, re + offset, length),
  );
  store<f64>(
    products,
    f64x2.extract_lane(c, 0) + f64x2.extract_lane(c, 1) + dot(x + offset, im + offset, length),
    8,
  );
}

/** Zeros, on to the end of the last cache line. JavaScript fills shared memory a value at a time. */
export function clear(x: usize, length: i32): void {
  for (const zero = f64x2.splat(0); length > 0; length -= 8, x += 64) {
    v128.store(x, zero);
    v128.store(x, zero, 16);
    v128.store(x, zero, 32);
    v128.store(x, zero, 48);
  }
}

/** Copies `length` values of each of so many `lanes`. Steps are in values: along a lane, and from lane to lane. */
export function copyLanes(
  to: usize,
  toStep: i32,
  toLane: i32,
  from: usize,
  fromStep: i32,
  fromLane: i32,
  length: i32,
  lanes: i32,
): void {
  const toNext = at(0, toLane);
  const fromNext = at(0, fromLane);
  for (; length > 0; length--, to = at(to, toStep), from = at(from, fromStep)) {
    for (let left = lanes, target = to, source = from; left > 0; left--, target += toNext, source += fromNext)
      store<f64>(target, load<f64>(source));
  }
}
