// The gain of a recording's sensors for dipoles in a spherical head model.
import { InputError } from '../../../input/errors.js';
import type { Supervision } from '../../../input/progress.js';
import { minus, moveCoil, unit } from '../../../recordings/formats/frames.js';
import type { Channel, RecordingInfo, Vector } from '../../../recordings/recording.js';
import { type Matrix, matrix, multiply } from '../../../signal/matrix.js';
import { inParallel } from '../../../signal/pool.js';
import { fitSphere } from '../../cleaning/sphere.js';
import { pointsOf } from './coil-shapes.js';
import { type MegSensor, type Shells, SPHERE_FIELDS, sphereFields } from './sphere-fields.js';

/** In the head frame, in metres. */
export interface HeadModel {
  centre: Vector;
  /** Of the scalp. Only EEG needs it. */
  radius?: number;
  /** Points of the inner skull. With them, each MEG sensor gets a sphere of its own. */
  innerSkull?: Vector[];
}

export type Geometry = Pick<
  RecordingInfo,
  'channels' | 'deviceToHead' | 'compensations' | 'compensationGrade'
>;

/** Brain, cerebrospinal fluid, skull and scalp. */
const LAYERS: Shells['layers'] = [
  { radius: 0.9, conductivity: 0.33 },
  { radius: 0.92, conductivity: 1 },
  { radius: 0.97, conductivity: 0.004 },
  { radius: 1, conductivity: 0.33 },
];
const SOURCES_A_JOB = 500;

/** Overlapping spheres (Huang et al. 1999): the fit weighs each point by the inverse square of its distance. */
function centreUnder(sensor: Vector, { centre, innerSkull }: HeadModel): Vector {
  if (!innerSkull) return centre;
  const weights = innerSkull.map(
    ([x, y, z]) => 1 / ((x - sensor[0]) ** 2 + (y - sensor[1]) ** 2 + (z - sensor[2]) ** 2),
  );
  return fitSphere(innerSkull, weights)?.centre ?? centre;
}

function megSensor(
  { name, coil, type }: Channel,
  deviceToHead: number[] | undefined,
  head: HeadModel,
): MegSensor {
  if (!coil || !deviceToHead)
    throw new InputError(`The recording does not say where ${name} was in relation to the head.`);
  const placed = moveCoil(deviceToHead, coil);
  const centre = type === 'ref' ? head.centre : centreUnder(placed.origin, head);
  const points = pointsOf(placed, name).flatMap(({ position, weight }) => {
    const offset = minus(position, centre);
    return [...offset, weight, Math.hypot(...offset)];
  });
  return { centre, normal: placed.axes[2], points: Float64Array.from(points) };
}

/** A cap's positions may have any origin, so each is taken as a direction from their own centre. */
function directionsOf(electrodes: Channel[], all: readonly Channel[], head: HeadModel): Vector[] {
  const placed = all.flatMap(({ type, position }) => (type === 'eeg' && position ? [position] : []));
  const centre = fitSphere(placed)?.centre ?? head.centre;
  return electrodes.map(({ name, position }) => {
    if (!position) throw new InputError(`${name} has no position. Give a montage on import, or exclude it.`);
    return unit(minus(position, centre));
  });
}

/** The reference sensors that a CTF system has subtracted from the stored samples, and with what weights. */
function compensationOf({ channels, compensations, compensationGrade }: Geometry, wanted: Channel[]) {
  if (!compensationGrade || !wanted.some(({ coil }) => coil)) return { references: [], weightOf: () => 0 };
  const table = compensations?.find(({ grade }) => grade === compensationGrade);
  const references = table?.columns.map((name) => channels.find((channel) => channel.name === name));
  if (!table || !references?.every((channel) => channel !== undefined)) {
    throw new InputError(
      `The recording has gradient compensation of grade ${compensationGrade}, but lacks its weights or reference sensors.`,
    );
  }
  const weightOf = ({ name }: Channel, reference: number) =>
    table.weights[table.rows.indexOf(name)]?.[reference] ?? 0;
  return { references, weightOf };
}

/**
 * Prepares the sensors `picks` once, and returns a function that gives their gain for any positions in the head
 * frame: three rows a position, along x, y and z, by `picks`, in SI units for an ampere-metre.
 */
export function prepareLeadField(geometry: Geometry, picks: readonly number[], head: HeadModel) {
  const wanted = picks.map((index) => geometry.channels[index]!);
  const { references, weightOf } = compensationOf(geometry, wanted);
  const coils = [...wanted.filter(({ type }) => type !== 'eeg'), ...references];
  const caps = wanted.filter(({ type }) => type === 'eeg');
  if (caps.length > 0 && !head.radius) throw new InputError("An EEG head model needs the scalp's radius.");
  const job = {
    meg: coils.map((channel) => megSensor(channel, geometry.deviceToHead, head)),
    electrodes: directionsOf(caps, geometry.channels, head),
    shells: caps.length > 0 ? { centre: head.centre, radius: head.radius!, layers: LAYERS } : undefined,
  };
  const computed = [...coils, ...caps];
  const isPlain =
    computed.length === wanted.length && computed.every((channel, index) => channel === wanted[index]);
  const mixing = matrix(computed.length, wanted.length);
  for (const [column, channel] of wanted.entries()) {
    mixing.data[computed.indexOf(channel) * wanted.length + column] = 1;
    for (const [index, reference] of references.entries()) {
      mixing.data[computed.lastIndexOf(reference) * wanted.length + column]! -= weightOf(channel, index);
    }
  }

  return async (positions: readonly Vector[], { signal }: Supervision = {}): Promise<Matrix> => {
    const jobs = Array.from({ length: Math.ceil(positions.length / SOURCES_A_JOB) }, (_, index) => ({
      ...job,
      positions: positions.slice(index * SOURCES_A_JOB, (index + 1) * SOURCES_A_JOB),
    }));
    const gain = matrix(3 * positions.length, computed.length);
    const parts = await inParallel(SPHERE_FIELDS, sphereFields, jobs, { task: 'Forward model', signal });
    for (const [index, part] of parts.entries())
      gain.data.set(part, 3 * index * SOURCES_A_JOB * computed.length);
    return isPlain ? gain : multiply(gain, mixing);
  };
}
