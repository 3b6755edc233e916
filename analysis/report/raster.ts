// Values as colours: small embedded PNG images, and the bar that explains them.
import { crc32, deflateSync } from 'node:zlib';
import * as Plot from '@observablehq/plot';
import { formatNumber } from './format.js';
import { type Axis, axisTitle, scaled } from './frame.js';
import { escapeText } from './markup.js';

export interface ColorAxis extends Pick<Axis, 'label' | 'unit' | 'factor' | 'domain'> {
  /** Blue to red about zero. By default, whenever the values have both signs; otherwise viridis. */
  diverging?: boolean;
  /** For an ordered feature such as frequency, where neighbouring values must be told apart. */
  rainbow?: boolean;
}

export interface ColorScale extends ColorAxis {
  domain: readonly [number, number];
  /** Red, green and blue of each level, from the lowest. */
  palette: Uint8Array;
}

const LEVELS = 127;
/** The pixels that a colour bar and its labels take, from left to right. */
export const COLOR_BAR_WIDTH = 60;

function channelsOf(color: string): number[] {
  if (color.startsWith('#')) return [...Buffer.from(color.slice(1), 'hex')];
  return color.match(/\d+/g)!.map(Number);
}

export function colorScale(axis: ColorAxis, values: Iterable<number>): ColorScale {
  let [low, high] = axis.domain ?? [Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY];
  for (const value of axis.domain ? [] : values) {
    if (Number.isFinite(value)) [low, high] = [Math.min(low, value), Math.max(high, value)];
  }
  if (low > high) [low, high] = [0, 1];
  const diverging = axis.diverging ?? (low < 0 && high > 0);
  if (diverging && !axis.domain) [low, high] = [-Math.max(-low, high), Math.max(-low, high)];
  if (low === high) [low, high] = [low - (Math.abs(low) || 1), high + (Math.abs(high) || 1)];
  const ramp = Plot.scale({
    color: {
      type: 'linear',
      scheme: axis.rainbow ? 'turbo' : diverging ? 'BuRd' : 'viridis',
      domain: [0, 1],
    },
  });
  const shade = (level: number) => {
    const value = low + (high - low) * level;
    return diverging && low < 0 && high > 0 ? 0.5 + value / (2 * Math.max(-low, high)) : level;
  };
  const colors = Array.from({ length: LEVELS }, (_, level) => ramp.apply(shade(level / (LEVELS - 1))));
  return { ...axis, domain: [low, high], palette: Uint8Array.from(colors.flatMap(channelsOf)) };
}

function chunk(name: string, data: Uint8Array): Buffer {
  const bytes = Buffer.alloc(data.length + 12);
  bytes.writeUInt32BE(data.length);
  bytes.write(name, 4, 'latin1');
  bytes.set(data, 8);
  bytes.writeUInt32BE(crc32(bytes.subarray(4, -4)), bytes.length - 4);
  return bytes;
}

/** A `data:` address of a PNG image. `values` run row by row from the top; NaN is transparent. */
export function encodeImage(values: ArrayLike<number>, columns: number, scale: ColorScale): string {
  const rows = values.length / columns;
  const [low, high] = scale.domain;
  // Each row begins with a zero, for "no filter". Colour 0 is the transparent one.
  const pixels = new Uint8Array(rows * (columns + 1));
  for (let index = 0; index < values.length; index++) {
    const level = Math.min(1, Math.max(0, (values[index]! - low) / (high - low)));
    if (!Number.isNaN(level))
      pixels[index + Math.floor(index / columns) + 1] = 1 + Math.round(level * (LEVELS - 1));
  }
  const header = Buffer.from([0, 0, 0, 0, 0, 0, 0, 0, 8, 3, 0, 0, 0]);
  header.writeUInt32BE(columns, 0);
  header.writeUInt32BE(rows, 4);
  const png = Buffer.concat([
    Buffer.from('89504e470d0a1a0a', 'hex'),
    chunk('IHDR', header),
    chunk('PLTE', Uint8Array.of(255, 255, 255, ...scale.palette)),
    chunk('tRNS', Uint8Array.of(0)),
    chunk('IDAT', deflateSync(pixels)),
    chunk('IEND', new Uint8Array()),
  ]);
  return `data:image/png;base64,${png.toString('base64')}`;
}

export function drawColorBar(scale: ColorScale, left: number, top: number, height: number): string {
  const [low, high] = scale.domain;
  const levels = Array.from({ length: LEVELS }, (_, row) => high - ((high - low) * row) / (LEVELS - 1));
  const step = 10 ** (Math.floor(Math.log10(scaled(scale, high - low) / 2)) - 1);
  const inner = Math.min(-low, high) > (high - low) / 8 ? [0] : [];
  const labels = [low, ...inner, high].map((tick) => {
    const y = Math.round(top + (height * (high - tick)) / (high - low));
    const text = formatNumber(Math.round(scaled(scale, tick) / step) * step, 4).replace(/\.?0+e/, 'e');
    const fit =
      text.length > 6 ? ` textLength="${COLOR_BAR_WIDTH - 16}" lengthAdjust="spacingAndGlyphs"` : '';
    return `<text x="${left + 14}" y="${y + 4}" font-size="11"${fit}>${text}</text>`;
  });
  const turn = `translate(${left + 38},${top + height / 2}) rotate(-90)`;
  return (
    `<image x="${left}" y="${top}" width="10" height="${height}" preserveAspectRatio="none" ` +
    `href="${encodeImage(levels, 1, scale)}"/>${labels.join('')}` +
    `<text transform="${turn}" text-anchor="middle">${escapeText(axisTitle(scale))}</text>`
  );
}
