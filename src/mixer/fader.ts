// The fader's law, which is four straight lines.
import { badArgument } from '../options.js';

/** The lines of the fader's curve, from the top down: where each starts, its slope, and its decibels at position 0. */
const LINES = [
  [0.5, 40, -30],
  [0.25, 80, -50],
  [0.0625, 160, -70],
  [0, 480, -90],
];

export function clamped(name: string, value: number, least: number, most: number): number {
  if (typeof value !== 'number' || Number.isNaN(value)) throw badArgument(name, 'a number', value);
  return Math.min(Math.max(value, least), most);
}

/** The decibels of a fader's position, which is 0 to 1. The bottom is -Infinity, 0.75 is 0 dB, and the top is +10. */
export function faderToDb(position: number): number {
  const place = clamped('position', position, 0, 1);
  const [, slope, offset] = LINES.find(([start]) => place >= start) as number[];
  return place === 0 ? -Infinity : slope * place + offset;
}

/** The position, 0 to 1, of so many decibels. -90 and under is the bottom. */
export function dbToFader(decibels: number): number {
  const level = clamped('decibels', decibels, -90, 10);
  const [, slope, offset] = LINES.find(([start, rise, base]) => level >= rise * start + base) as number[];
  return (level - offset) / slope;
}
