// What sensors see of dipoles in spherical conductors. Everything is in the head frame, in SI units.
import type { Vector } from '../../../recordings/recording.js';

export interface MegSensor {
  /** Of the sphere that stands for the head under this sensor. */
  centre: Vector;
  normal: Vector;
  /** x, y and z from that centre, a weight, and the distance from the centre, for each integration point in turn. */
  points: Float64Array;
}

export interface Shells {
  centre: Vector;
  radius: number;
  /** From the brain outward: each layer's outer radius as a share of the scalp's, and its conductivity in S/m. */
  layers: readonly { radius: number; conductivity: number }[];
}

export interface FieldJob {
  positions: Vector[];
  meg: MegSensor[];
  /** Unit vectors from the shells' centre to each electrode. */
  electrodes: Vector[];
  shells?: Shells;
}

const PERMEABILITY = 1e-7;

/** Sarvas 1987, rearranged so that one pass serves all three orientations: the field is q · (r₀ × v). */
function addField(
  { centre, normal, points }: MegSensor,
  source: Vector,
  gain: Float64Array,
  at: number,
  stride: number,
): void {
  // V8 allocates for each destructured number, which here would take most of the time.
  const sx = source[0] - centre[0];
  const sy = source[1] - centre[1];
  const sz = source[2] - centre[2];
  const nx = normal[0];
  const ny = normal[1];
  const nz = normal[2];
  const sourceAlong = sx * nx + sy * ny + sz * nz;
  let vx = 0;
  let vy = 0;
  let vz = 0;
  for (let index = 0; index < points.length; index += 5) {
    const x = points[index]!;
    const y = points[index + 1]!;
    const z = points[index + 2]!;
    const squared = (x - sx) ** 2 + (y - sy) ** 2 + (z - sz) ** 2;
    const a = Math.sqrt(squared);
    const r = points[index + 4]!;
    const along = (x - sx) * x + (y - sy) * y + (z - sz) * z;
    const rest = r * a + along;
    const f = a * rest;
    // Divisions are slow, so this one serves for all three: by f, by a and by r.
    const inverse = 1 / (f * r);
    const overF = inverse * r;
    const outward = a + 2 * r + along * overF * rest;
    const gradient =
      (squared * inverse * f + a + outward) * (x * nx + y * ny + z * nz) - outward * sourceAlong;
    const weight = points[index + 3]! * overF * overF;
    vx += weight * (f * nx - gradient * x);
    vy += weight * (f * ny - gradient * y);
    vz += weight * (f * nz - gradient * z);
  }
  gain[at] = PERMEABILITY * (sy * vz - sz * vy);
  gain[at + stride] = PERMEABILITY * (sz * vx - sx * vz);
  gain[at + 2 * stride] = PERMEABILITY * (sx * vy - sy * vx);
}

const TERMS = 100;

/** For each degree n from 1: the scalp potential that a unit term r^-(n+1) in the brain gives rise to. */
function transmission({ layers }: Shells): number[] {
  return Array.from({ length: TERMS }, (_, index) => {
    const n = index + 1;
    // No current leaves the scalp. From there inward, potential and radial current are continuous.
    let [rising, falling] = [n + 1, n];
    for (let layer = layers.length - 2; layer >= 0; layer--) {
      const { radius, conductivity } = layers[layer]!;
      const [up, down] = [rising * radius ** n, falling / radius ** (n + 1)];
      const current = (layers[layer + 1]!.conductivity / conductivity) * (n * up - (n + 1) * down);
      rising = ((n + 1) * (up + down) + current) / (2 * n + 1) / radius ** n;
      falling = ((n * (up + down) - current) / (2 * n + 1)) * radius ** (n + 1);
    }
    return (2 * n + 1) / falling;
  });
}

/** A Legendre series. A source beyond the brain's shell is taken at its surface. */
function potentials(shells: Shells, terms: number[], electrodes: Vector[], source: Vector): Vector[] {
  const offset = source.map((value, axis) => value - shells.centre[axis]!) as Vector;
  const distance = Math.hypot(...offset);
  const outward = distance > 0 ? (offset.map((value) => value / distance) as Vector) : ([0, 0, 1] as Vector);
  const depth = Math.min(distance / shells.radius, shells.layers[0]!.radius);
  const scale = 1 / (4 * Math.PI * shells.layers[0]!.conductivity * shells.radius ** 2);
  return electrodes.map((toward) => {
    const cosine = toward[0] * outward[0] + toward[1] * outward[1] + toward[2] * outward[2];
    let [before, legendre, slope, power, radial, sideways] = [1, cosine, 1, scale, 0, 0];
    for (let n = 1; n <= TERMS && power > 1e-6 * scale; n++, power *= depth) {
      radial += terms[n - 1]! * power * n * legendre;
      sideways += terms[n - 1]! * power * slope;
      slope = (n + 1) * legendre + cosine * slope;
      const next = ((2 * n + 1) * cosine * legendre - n * before) / (n + 1);
      before = legendre;
      legendre = next;
    }
    return outward.map(
      (value, axis) => (radial - sideways * cosine) * value + sideways * toward[axis]!,
    ) as Vector;
  });
}

/** Three rows for each position, along x, y and z, by the MEG sensors and then the electrodes. */
export function sphereFields({ positions, meg, electrodes, shells }: FieldJob): Float64Array {
  const stride = meg.length + electrodes.length;
  const gain = new Float64Array(3 * positions.length * stride);
  const terms = shells && transmission(shells);
  for (const [index, source] of positions.entries()) {
    const first = 3 * index * stride;
    for (let sensor = 0; sensor < meg.length; sensor++)
      addField(meg[sensor]!, source, gain, first + sensor, stride);
    for (const [electrode, seen] of shells && terms
      ? potentials(shells, terms, electrodes, source).entries()
      : []) {
      for (const [axis, value] of seen.entries())
        gain[first + axis * stride + meg.length + electrode] = value;
    }
  }
  return gain;
}

export const SPHERE_FIELDS = import.meta.url;
