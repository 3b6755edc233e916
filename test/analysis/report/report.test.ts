import { inflateSync } from 'node:zlib';
import fc from 'fast-check';
import { parseHTML } from 'linkedom';
import { expect, test } from 'vitest';
import { formatDecibels, formatList, formatNumber, formatQuantity } from '../../../analysis/report/format.js';
import { heatMap } from '../../../analysis/report/heat-map.js';
import { barPlot, histogram, linePlot, scatterPlot } from '../../../analysis/report/plots.js';
import { colorScale, drawColorBar } from '../../../analysis/report/raster.js';
import { renderReport } from '../../../analysis/report/render.js';
import { topography } from '../../../analysis/report/topography.js';
import { cap } from '../evoked/synthetic.js';

const axis = (label) => ({ label, unit: 'u' });
const frame = { x: axis('X'), y: axis('Y') };
const parse = (html) => parseHTML(html).document;
const page = (result, simulated = false) => renderReport({ title: 'Title', simulated, facts: [], result });

/** The colour levels of an SVG's first image, row by row. */
function levelsOf(svg) {
  const png = Buffer.from(/base64,([^"]+)/.exec(svg)[1], 'base64');
  const [width, height] = [png.readUInt32BE(16), png.readUInt32BE(20)];
  const at = png.indexOf('IDAT');
  const bytes = inflateSync(png.subarray(at + 4, at + 4 + png.readUInt32BE(at - 4)));
  return Array.from({ length: height }, (_, row) => [
    ...bytes.subarray(row * (width + 1) + 1, (row + 1) * (width + 1)),
  ]);
}

test("users' text stays text, everywhere in the page and its plots", () => {
  const text = '"\'><script>&amp;</svg><x-bad>';
  const named = { label: text, unit: text };
  const marks = { x: named, y: named, rules: [{ x: 1, label: text }], notes: [{ x: 1, y: 1, label: text }] };
  const series = [{ name: text, color: text, x: [0, 2], y: [0, 2], values: [1, 2] }];
  const bounded = { ...named, domain: [0, 1] };
  const plots = [
    linePlot({ ...marks, series, spans: [{ from: 0, to: 1, label: text }] }),
    scatterPlot({ ...marks, series }),
    histogram({ x: named, series, counted: text }),
    barPlot({ categories: [text, text], label: text, y: named, series }),
    heatMap({ rows: [[1, 2]], x: bounded, y: bounded, color: named }),
    topography({
      channels: cap(9).map((each) => ({ ...each, name: text })),
      values: Array(9).fill(1),
      color: named,
    }),
  ];
  const content = [
    { type: 'text', text },
    { type: 'warning', text },
    { type: 'table', caption: text, columns: [text], rows: [[text]] },
    { type: 'figure', caption: text, panels: plots.map((svg) => ({ title: text, svg })) },
  ];
  const result = {
    measures: [{ name: text, value: 1, unit: text, channel: text }],
    headline: [{ label: text, value: text, detail: text }],
    skipped: [{ step: text, reason: text }],
    warnings: [text],
    methods: [text],
    sections: [{ title: text, content }],
  };
  const html = renderReport({
    title: text,
    subtitle: text,
    simulated: false,
    facts: [{ label: text, value: text }],
    result,
  });
  const document = parse(html);
  expect(document.querySelectorAll('script, x-bad')).toHaveLength(0);
  expect(document.querySelector('h1').textContent).toBe(text);
  expect(document.querySelectorAll('figure svg')).toHaveLength(plots.length);
  for (const svg of document.querySelectorAll('figure svg')) expect(svg.textContent).toContain(text);
  expect(html).not.toMatch(/(src|href)="(?!#|data:)/);
});

test('only simulated results are labelled so', () => {
  expect(page({ measures: [] }, true)).toContain('<b>Simulated data.</b>');
  expect(page({ measures: [] })).not.toContain('Simulated');
});

test('a huge table of measures is cut, says so, and keeps every name', () => {
  const measures = Array.from({ length: 100_000 }, (_, value) => ({ name: 'common', value, unit: '' }));
  const html = page({ measures: [...measures, { name: 'rare', value: 1, unit: '' }] });
  expect(html.length).toBeLessThan(100_000);
  expect(html).toMatch(/of 100001 rows.*rare/s);
});

test('a long series is thinned without losing its one spike', () => {
  const y = new Float64Array(200_000);
  const draw = () =>
    linePlot({ ...frame, y: { ...frame.y, domain: [0, 1] }, series: [{ x: { start: 0, step: 1 }, y }] });
  const heights = (svg) => {
    const path = parse(svg).querySelector('[aria-label="line"] path').getAttribute('d');
    return new Set(path.match(/,[\d.]+/g)).size;
  };
  expect(heights(draw())).toBe(1);
  y[123_457] = 1;
  expect(heights(draw())).toBe(2);
  expect(draw().length).toBeLessThan(30_000);
});

test('any values, finite or not, give a plot with no broken coordinate', () => {
  const value = fc.oneof(
    fc.double({ min: -1e9, max: 1e9 }).map((v) => Math.round(v) / 1e3),
    fc.constantFrom(Number.NaN, 1 / 0, 0),
  );
  const check = (y, log) => {
    const series = [{ x: { start: 1, step: 1 }, y, error: y, values: y }];
    const plots = [
      linePlot({ x: axis('X'), y: { ...axis('Y'), log }, series }),
      histogram({ x: { ...axis('X'), log }, series }),
      barPlot({ categories: y.map(String).map((_, i) => `c${i}`), y: axis('Y'), series }),
    ];
    for (const svg of plots) expect(svg).not.toMatch(/NaN|Infinity/);
  };
  fc.assert(fc.property(fc.array(value, { maxLength: 6 }), fc.boolean(), check), { seed: 1, numRuns: 40 });
});

test("a heat map's first row is at the bottom, and a missing cell is clear", () => {
  const bounded = { ...axis('X'), domain: [0, 1] };
  const svg = heatMap({
    rows: [
      [0, 1],
      [2, Number.NaN],
    ],
    x: bounded,
    y: bounded,
    color: axis('Z'),
  });
  expect(levelsOf(svg)).toEqual([
    [127, 0],
    [1, 64],
  ]);
});

test('a map has the nose up and the right ear to the right', () => {
  const channels = cap(64);
  const along = (at) =>
    levelsOf(
      topography({ channels, values: channels.map(({ position }) => position[at]), color: axis('Z') }),
    );
  expect(along(0)[36][62]).toBeGreaterThan(along(0)[36][10] + 80);
  expect(along(1)[10][36]).toBeGreaterThan(along(1)[62][36] + 80);
});

test('planar pairs are combined, and sensors without positions give no map', () => {
  const channels = cap(20).flatMap(({ name, position }) =>
    ['a', 'b'].map((half) => ({ name: name + half, type: 'grad', unit: 'T/m', coil: { origin: position } })),
  );
  const values = channels.map((_, index) => (index % 2 ? 1 : -1));
  const color = { ...axis('Z'), domain: [0, 1] };
  const svg = topography({ channels, values, color, marked: ['E3b'] });
  expect(new Set(levelsOf(svg).flat())).toEqual(new Set([127]));
  expect(svg.match(/r="3"/g)).toHaveLength(1);
  expect(topography({ channels: channels.map(({ coil, ...rest }) => rest), values, color })).toBeUndefined();
});

test('numbers are written as people read them', () => {
  expect([1234.5, -0.012345, 1e-13, 830, Number.NaN].map((value) => formatNumber(value))).toEqual([
    '1235',
    '−0.0123',
    '1.00e-13',
    '830',
    'n/a',
  ]);
  expect([formatQuantity(2.4e-6, 'V'), formatQuantity(4e-10, 'T/m'), formatDecibels(-0.01)]).toEqual([
    '2.4 µV',
    '4000 fT/cm',
    '0.0 dB',
  ]);
  expect(formatList(['a', 'b', 'c', 'd'], 2)).toBe('a, b and 2 more');
});

test('grey lines stay apart from each other, and lie behind the rest', () => {
  const line = (level, muted) => ({ x: [0, 1, 2], y: [level, level + 1, level], muted });
  const svg = linePlot({ ...frame, series: [line(0, false), line(1, true), line(2, true), line(3, true)] });
  const paths = [...parse(svg).querySelectorAll('[aria-label="line"] path')];
  expect(paths.map((path) => path.getAttribute('d').replace(/[^A-Z]/g, ''))).toEqual(['MLLMLLMLL', 'MLL']);
});

test("a colour bar's labels keep their last digit, however small the values", () => {
  const bar = drawColorBar(colorScale({ label: 'Weight', unit: '', domain: [6e-5, 6.3e-4] }, []), 0, 0, 100);
  expect(bar).toMatch(/font-size="11">6e-5<.*textLength="44"[^>]*>0\.00063</);
});
