// The nearest of many points, and the nearest place on a surface.
import { cross, dot, length, minus, plus, scaled } from '../formats/frames.js';
import type { Vector } from '../recording.js';
import type { Surface } from './anatomy.js';
import { cornersOf, normalsOf, pointsIn } from './surface.js';

const LEAF = 8;

/**
 * A k-d tree, in any number of dimensions. The search gives the index of the point nearest to `to`, or undefined
 * where none is nearer than `reach`.
 */
export function nearestAmong(points: readonly (readonly number[])[]) {
  const dimensions = points[0]?.length ?? 1;
  const order = Uint32Array.from(points.keys());
  const arrange = (first: number, end: number, axis: number): void => {
    if (end - first <= LEAF) return;
    order.subarray(first, end).sort((a, b) => points[a]![axis]! - points[b]![axis]!);
    const middle = (first + end) >> 1;
    arrange(first, middle, (axis + 1) % dimensions);
    arrange(middle + 1, end, (axis + 1) % dimensions);
  };
  arrange(0, order.length, 0);

  return (to: readonly number[], reach = Infinity): number | undefined => {
    let best: number | undefined;
    let least = reach * reach;
    const consider = (index: number) => {
      let square = 0;
      for (let axis = 0; axis < dimensions; axis++) square += (points[index]![axis]! - to[axis]!) ** 2;
      if (square < least) [best, least] = [index, square];
    };
    const search = (first: number, end: number, axis: number): void => {
      if (end - first <= LEAF) {
        for (let at = first; at < end; at++) consider(order[at]!);
        return;
      }
      const [middle, next] = [(first + end) >> 1, (axis + 1) % dimensions];
      const beyond = to[axis]! - points[order[middle]!]![axis]!;
      consider(order[middle]!);
      search(beyond < 0 ? first : middle + 1, beyond < 0 ? middle : end, next);
      if (beyond * beyond < least) search(beyond < 0 ? middle + 1 : first, beyond < 0 ? end : middle, next);
    };
    search(0, order.length, 0);
    return best;
  };
}

const nearestOf = (places: Vector[], to: Vector) =>
  places.reduce((best, place) => (length(minus(place, to)) < length(minus(best, to)) ? place : best));

function onTriangle(corners: [Vector, Vector, Vector], point: Vector): Vector {
  const sides = corners.map((corner, at) => minus(corners[(at + 1) % 3]!, corner));
  const normal = cross(sides[0]!, sides[1]!);
  const offsets = corners.map((corner) => minus(point, corner));
  if (sides.every((side, at) => dot(cross(side, offsets[at]!), normal) > 0))
    return minus(point, scaled(normal, dot(offsets[0]!, normal) / dot(normal, normal)));
  const onSides = sides.map((side, at) => {
    const part = dot(offsets[at]!, side) / (dot(side, side) || 1);
    return plus(corners[at]!, scaled(side, Math.min(1, Math.max(0, part))));
  });
  return nearestOf(onSides, point);
}

/** For a smooth closed surface: the nearest place on it, and the height above it, which is negative inside. */
export function projectorOnto(surface: Surface): (point: Vector) => { foot: Vector; height: number } {
  const points = pointsIn(surface.vertices);
  const around = points.map((): number[] => []);
  for (const [at, vertex] of surface.triangles.entries()) around[vertex]!.push(Math.floor(at / 3));
  const used = [...points.keys()].filter((vertex) => around[vertex]!.length > 0);
  const [nearest, normals] = [nearestAmong(used.map((vertex) => points[vertex]!)), normalsOf(surface)];
  return (point) => {
    const vertex = used[nearest(point)!]!;
    const foot = nearestOf(
      around[vertex]!.map((triangle) => onTriangle(cornersOf(surface, triangle), point)),
      point,
    );
    const offset = minus(point, foot);
    return { foot, height: Math.sign(dot(offset, normals[vertex]!)) * length(offset) };
  };
}
