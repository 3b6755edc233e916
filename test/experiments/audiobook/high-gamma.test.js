import { expect } from 'vitest';
import { needs, shared } from '../../support/needs.js';
import { simulate, valuesOf } from '../../support/studies.js';

/** 72 s of real speech stand for the paper's 360, so the noise is √(72 / 360) of the usual. */
async function listen(anatomy, listener) {
  const set = {
    preset: 'high-gamma',
    speech: shared('data/speech/male.flac'),
    blocks: 4,
    repeats: 1,
    duration: 18,
    emptyRoom: 15,
    handedness: false,
  };
  const simulation = {
    system: 'kit157',
    noise: Math.sqrt(72 / 360),
    listener,
    anatomy: anatomy === 'schematic' ? undefined : anatomy,
  };
  const sources = anatomy
    ? { 'highGammaAnalysis.sources.anatomy': anatomy, 'highGammaAnalysis.sources.gridSpacing': 0.01 }
    : {};
  const result = await (await simulate('audiobook', { ...set, ...sources }, simulation)).analyze();
  return (name, roi, labels = {}) => valuesOf(result, name, { roi, band: 'high-gamma', ...labels })[0];
}

for (const [name, anatomy] of [
  ['the schematic head', 'schematic'],
  ['fsaverage5', shared('data/subjects/fsaverage5')],
]) {
  needs('shared')(
    `on ${name}, a 40 ms response to real speech follows the envelope more than the carrier`,
    async () => {
      const of = await listen(anatomy, 'hearing');
      const roi = 'right temporal lobe';
      console.log(
        [
          'predictionR',
          'predictionRNoise',
          'predictionRHeldOut',
          'trfLatency',
          'trfFrequency',
          'trfAmplitude',
          'leakage',
        ].map((n) =>
          [n, of(n, roi), of(n, 'temporal lobe'), of(n, "Heschl's gyrus"), of(n, 'brainstem')].join(' '),
        ),
        of('trfAmplitude', roi, { condition: 'carrier' }),
      );
      expect(of('predictionR', roi)).toBeGreaterThan(of('predictionRNoise', roi));
      expect(of('predictionRHeldOut', roi)).toBeGreaterThan(0.01);
      expect(Math.abs(of('trfLatency', roi) - 0.04)).toBeLessThan(0.008);
      expect(Math.abs(of('trfFrequency', roi) - 81)).toBeLessThan(15);
      expect(of('trfAmplitude', roi, { condition: 'envelope' })).toBeGreaterThan(
        1.5 * of('trfAmplitude', roi, { condition: 'carrier' }),
      );
    },
  );
}

needs('shared')('at the sensors, a deaf listener has no response', async () => {
  const of = await listen(undefined, 'deaf');
  expect(Math.abs(of('predictionRHeldOut', 'MEG'))).toBeLessThan(0.005);
  expect(of('trfLatency', 'MEG')).toBeUndefined();
});
