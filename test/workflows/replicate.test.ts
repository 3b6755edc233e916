import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { findStudies, planStudy } from '../../workflows/replicate/plan.js';
import { phaselock, phaselockJson, readTsv, sets, startPhaselock } from '../support/cli.js';
import { setEnv } from '../support/processes.js';
import { scratch } from '../support/scratch.js';

const SMALL = sets({
  blocks: 4,
  duration: 8,
  'analysis.variants': false,
  'analysis.trf': false,
  'analysis.permutations': 100,
  'analysis.lambdas': '[100,10000]',
  'analysis.bands': '[lf,hgp]',
});
const verdicts = ({ findings }) => Object.fromEntries(findings.map(({ id, verdict }) => [id, verdict]));
const recordingsIn = (folder) =>
  readdirSync(folder, { recursive: true }).filter((name) => name.endsWith('.bdf'));

test('a replication that is stopped goes on, and finds what was planted', async () => {
  const out = scratch();
  const args = ['replicate', 'envelope', '--out', out, '--participants', 6, '--seed', 7, ...SMALL];
  // These sessions are an eighth as long as the quick design's, which a response of √8 times makes up for.
  const stronger = ['--effect', 2.8];
  // A stop within a block leaves one more recording. So it comes while the first listener is analysed, and nobody plays.
  const { child, done } = startPhaselock([...args, ...stronger]);
  const last = join(out, 'envelope/sub-01/eeg/sub-01_task-audiobook_run-04_events.tsv');
  await vi.waitUntil(() => existsSync(last), { timeout: 120_000 });
  child.kill('SIGINT');
  expect((await done).status).toBe(130);

  const result = await phaselockJson(...args, ...stronger);
  expect(verdicts(result)).toEqual({
    F1: 'supported',
    F2: 'supported',
    F3: 'not testable',
    F4: 'not testable',
    F5: 'not testable',
  });
  expect(result.findings[0]).toMatchObject({
    study: 'envelope',
    kind: 'effect',
    published: expect.any(String),
    observed: expect.stringMatching(/^lf r: /),
    supported: true,
    expected: true,
  });
  expect(result.findings[3]).toMatchObject({
    supported: false,
    observed: expect.stringMatching(/variantR.* 0 of 6/),
  });
  expect(readTsv(join(out, 'findings.tsv'))[1].p).toBeCloseTo(result.findings[1].tests[0].p, 6);
  expect(readFileSync(result.studies[0].report, 'utf8')).toMatch(
    /Simulated data.*noise was lowered to 0\.258/s,
  );
  expect(recordingsIn(out)).toHaveLength(6 * 4);

  // The study is an ordinary one, and `analyze` judges it alike.
  expect(
    (await phaselockJson('analyze', join(out, 'envelope'), 'group')).findings.map(({ observed }) => observed),
  ).toEqual(result.findings.map(({ observed }) => observed));
  expect(await phaselock(...args, '--null')).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/another replication: "simulation\.effect" was 2\.8/),
  });
});

test('deaf listeners support nothing, and their recordings can be dropped', async () => {
  const out = scratch();
  const result = await phaselockJson(
    'replicate',
    'envelope',
    '--out',
    out,
    '--null',
    '--participants',
    6,
    '--no-keep-recordings',
    ...SMALL,
  );
  expect(verdicts(result)).toMatchObject({ F1: 'not supported', F2: 'not supported' });
  expect(result.findings.map(({ expected }) => expected)).toEqual([false, false, false, false, false]);
  expect(recordingsIn(out)).toEqual([]);
  expect(verdicts(await phaselockJson('analyze', join(out, 'envelope'), 'group'))).toEqual(verdicts(result));
  expect((await phaselock('analyze', join(out, 'envelope'), '--force')).stderr).toMatch(
    /recordings were deleted/,
  );
});

test('a rival keeps the findings that it has and loses the one that it lacks, and the table counts that', async () => {
  const out = scratch();
  const { findings, fooled } = await phaselockJson(
    'replicate',
    'envelope',
    '--rivals',
    '--out',
    out,
    '--participants',
    6,
    '--effect',
    2.8,
    ...SMALL,
  );
  expect(findings.slice(0, 2)).toMatchObject([
    { id: 'F1', listener: 'no-high-gamma', expected: false, supported: false },
    { id: 'F2', listener: 'no-high-gamma', expected: true, supported: true },
  ]);
  expect(
    readFileSync(
      join(out, 'envelope-no-high-gamma/sourcedata/phaselock/sub-06/task-audiobook/simulated/truth-001.json'),
      'utf8',
    ),
  ).toMatch(/"gammaFollows": ?false/);
  expect(fooled).toMatchObject({ verdicts: 3, supported: 0 });
  expect(recordingsIn(out)).toEqual([]);
  const table = execFileSync(
    process.execPath,
    ['--import', './scripts/from-source.js', 'scripts/verdicts.js', out, out],
    { encoding: 'utf8' },
  );
  expect(table).toContain('| envelope F1 | – | 0 of 1 | – |\n| envelope F2 | 1 of 1 | – | – |');
});

test('several seeds give each finding a share, with participants side by side', async () => {
  onTestFinished(setEnv({ PHASELOCK_THREADS: '2' }));
  const { power, studies, findings } = await phaselockJson(
    'replicate',
    'envelope',
    '--out',
    scratch(),
    '--participants',
    3,
    '--seeds',
    2,
    '--effect',
    '200%',
    ...SMALL,
    '--set',
    'duration=5',
  );
  expect(studies.map(({ seed }) => seed)).toEqual([1, 2]);
  const second = findings.filter(({ id }) => id === 'F2');
  expect(second[0].observed).not.toBe(second[1].observed);
  expect(power[1].share).toBe(second.filter(({ supported }) => supported).length / 2);
  expect(studies[0].design).toMatch(/scaled by 2\./);
  expect(power.slice(0, 1)).toMatchObject([
    { id: 'F1', supported: 0, seeds: 2, interval: [0, expect.closeTo(0.842, 3)] },
  ]);
});

test("the full designs have the papers' participants, and their noise is not lowered", async () => {
  const plans = await Promise.all(
    (await findStudies([])).map((study) => planStudy(study, 1, { full: true })),
  );
  expect(
    plans.map(({ study, visits, simulation }) => [
      study,
      new Set(visits.map(({ subject }) => subject)).size,
      simulation.noise,
    ]),
  ).toEqual([
    ['ffr', 19, 1],
    ['am-scales', 10, 1],
    ['iipt', 10, 1],
    ['high-gamma', 40, 1],
    ['envelope', 17, 1],
    ['dichotic', 14, 1],
  ]);
});

test('mistakes are refused before anyone is simulated', async () => {
  const out = scratch();
  mkdirSync(join(out, 'dichotic'));
  writeFileSync(join(out, 'dichotic', 'mine.txt'), '');
  for (const [args, message] of [
    [['dicotic'], /Did you mean "dichotic"/],
    [['ffr', '--rivals', 'cortex-olny'], /Did you mean "cortex-only"/],
    [['ffr', '--rivals', '--null'], /cannot be used with/],
    [['ffr', '--set', 'blokcs=1'], /blokcs/],
    [['ffr', '--participants', '0'], /from 1 to 500/],
    [['ffr', '--anatomy', join(out, 'nobody')], /nobody/],
    [['ffr', '--full', '--keep-recordings', '--participants', '500'], /ffr needs 30000 GB/],
    [[], /dichotic holds other files/],
  ]) {
    expect(await phaselock('replicate', ...args, '--out', out)).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(message),
    });
  }
  expect(readdirSync(out)).toEqual(['dichotic']);
});
