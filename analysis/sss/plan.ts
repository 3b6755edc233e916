// Signal-space separation of a participant's runs and empty room. All of them get the same bad sensors, the same
// components and the same destination, so that all lie in one subspace, whose rank whitening can rely on.

import { randomUUID } from 'node:crypto';
import { InputError } from '../../input/errors.js';
import { readCrossTalk } from '../../recordings/neuromag/cross-talk.js';
import { readFineCalibration } from '../../recordings/neuromag/fine-calibration.js';
import type { Channel, Recording } from '../../recordings/recording.js';
import { toShared } from '../../signal/arrays.js';
import { fromRows, identity, type Matrix, row, toRows, transpose } from '../../signal/matrix.js';
import { startWorkers } from '../../signal/pool.js';
import { findChannels, pick } from '../cleaning/sensors.js';
import { megOf, rewritten } from '../meg/rewrite.js';
import { screen } from '../meg/screening.js';
import type { SssSettings } from '../meg/settings.js';
import { allRuns, type Stage, withRuns } from '../meg/stage.js';
import type { Participant, Run } from '../participant.js';
import { matchChannels } from '../sources/covariance.js';
import { chooseBasis } from './basis.js';
import { componentFields } from './decomposition.js';
import type { Separator } from './jobs.js';
import { place } from './placement.js';
import { describeSeparation } from './report.js';
import { sensorPoints, tilted, weightOf } from './sensors.js';
import { SAMPLES_A_SENSOR, streamOf, type Temporal } from './stream.js';

const shared = (a: Matrix): Matrix => ({ ...a, data: toShared(a.data) });

/** A run, with where it has each of the first run's MEG sensors. */
interface Input {
  run: Run;
  places: number[];
}

function checkUnprocessed({ run: { recording }, places }: Input): void {
  const { path, megRank, projections = [] } = recording;
  const sensors = pick(recording.channels, places);
  const remedy = 'Import the scanner\'s own file, or leave out "analysis.sss".';
  if (megRank !== undefined) throw new InputError(`${path} has been through MaxFilter already. ${remedy}`);
  const applied = projections.find(
    ({ applied, channels }) => applied && sensors.some(({ name }) => channels.includes(name)),
  );
  if (applied)
    throw new InputError(
      `${path} has had "${applied.name}" projected out of its MEG, which no multipole fits. ${remedy}`,
    );
  const unplaced = sensors.find(({ coil }) => !coil);
  if (unplaced) throw new InputError(`${path} does not say where ${unplaced.name} is. ${remedy}`);
}

/** Why each bad sensor is bad, by its place among the MEG sensors. */
async function findFaults(
  inputs: Input[],
  settings: SssSettings,
  exclude: readonly string[],
  { signal, progress }: Participant<unknown>,
) {
  const faults = new Map<number, string>();
  const [{ run: first, places: meg }] = inputs as [Input];
  for (const [key, names] of Object.entries({ exclude, 'sss.bad': settings.bad ?? [] })) {
    for (const index of findChannels(first.recording, names, `analysis.${key}`))
      if (meg.includes(index)) faults.set(meg.indexOf(index), `named in "analysis.${key}"`);
  }
  for (const [done, { run, places }] of inputs.entries()) {
    signal?.throwIfAborted();
    progress?.('Looking for bad sensors', done / inputs.length);
    for (const [at, { bad }] of pick(run.recording.channels, places).entries())
      if (bad && !faults.has(at)) faults.set(at, `marked bad in ${run.name}`);
    const left = [...places.keys()].filter((at) => !faults.has(at));
    for (const [at, why] of await screen(run, pick(places, left), { byNoise: settings.findBad }))
      faults.set(left[at]!, `${why} in ${run.name}`);
  }
  return faults;
}

async function inputMatrix(sensors: Channel[], crossTalk?: string): Promise<Matrix> {
  let rows = toRows(identity(sensors.length));
  if (crossTalk) {
    const { channels, correction } = await readCrossTalk(crossTalk);
    const places = matchChannels(sensors, channels, crossTalk);
    rows = places.map((at) => Float64Array.from(pick(row(correction, at), places)));
  }
  return fromRows(rows.map((values, at) => values.map((value) => value * weightOf(sensors[at]!))));
}

function temporalOf(
  { temporal, correlation }: SssSettings,
  { sampleRate, path }: Recording,
  good: number,
): Temporal | undefined {
  if (temporal === undefined) return undefined;
  const [window, least] = [Math.round(temporal * sampleRate), SAMPLES_A_SENSOR * good];
  if (window >= least) return { window, correlation };
  throw new InputError(
    `"analysis.sss.temporal" of ${temporal} s is ${window} samples of ${path}, so few that noise would pass for interference. Use ${Math.ceil(least / sampleRate)} s or more.`,
  );
}

export async function separate(
  participant: Participant<unknown>,
  settings: SssSettings,
  exclude: readonly string[] = [],
): Promise<Stage> {
  const { runs, resolve } = participant;
  const meg = megOf(runs[0]!.recording);
  const nominal = pick(runs[0]!.recording.channels, meg);
  const inputs = allRuns(participant).map((run, at) => {
    const { channels, path } = run.recording;
    return {
      run,
      places:
        at < runs.length
          ? meg
          : matchChannels(
              nominal,
              channels.map(({ name }) => name),
              `The empty room ${path}`,
            ),
    };
  });
  inputs.forEach(checkUnprocessed);
  startWorkers();
  const placement = await place(participant, nominal, settings);
  const calibration = settings.calibration
    ? await readFineCalibration(resolve(settings.calibration), nominal)
    : undefined;
  const sensors = nominal.map((channel, at) => (calibration ? tilted(channel, calibration[at]!) : channel));
  const faults = await findFaults(inputs, settings, exclude, participant);
  const good = [...meg.keys()].filter((at) => !faults.has(at));
  const used = pick(sensors, good);

  const array = { channels: used, calibration: calibration && pick(calibration, good) };
  const { basis, error } = await chooseBasis(array, settings, placement, runs);
  const rank = basis.inner.rows;
  const atDestination = componentFields(
    { ...basis, sensors: sensorPoints(sensors), outer: [] },
    placement.destination,
  );
  const separator: Separator = {
    ...basis,
    id: randomUUID(),
    inner: shared(basis.inner),
    input: shared(await inputMatrix(used, settings.crossTalk && resolve(settings.crossTalk))),
    output: shared(transpose(atDestination)),
  };

  const streams = inputs.map(({ run: { recording }, places }, at) => {
    const track = placement.tracks[at] ?? [{ start: 0, deviceToHead: placement.usual }];
    return streamOf(
      recording,
      pick(places, good),
      separator,
      track,
      temporalOf(settings, recording, good.length),
    );
  });
  const separated = inputs.map(({ run, places }, at): Run => {
    const { channels, projections } = run.recording;
    const names = pick(channels, places).map(({ name }) => name);
    const recording: Recording = {
      ...rewritten(run.recording, places, streams[at]!.rewrite),
      channels: channels.map((channel, index) => {
        const sensor = sensors[places.indexOf(index)];
        return sensor ? { ...channel, coil: sensor.coil, bad: false } : channel;
      }),
      // The scanner's projections are of the room's fields, which are gone.
      projections: projections?.filter(
        (projection) => !projection.channels.some((name) => names.includes(name)),
      ),
      megRank: rank,
      activeShielding: false,
    };
    return settings.frame === 'device'
      ? { ...run, recording }
      : { ...run, track: undefined, recording: { ...recording, deviceToHead: placement.destination } };
  });
  const bad = [...faults].sort(([a], [b]) => a - b).map(([at, why]) => ({ name: nominal[at]!.name, why }));
  return {
    participant: withRuns(participant, separated),
    report: () =>
      describeSeparation({ participant, settings, placement, rank, error, bad, sensors: nominal, streams }),
  };
}
