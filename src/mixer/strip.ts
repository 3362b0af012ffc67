import { OscError } from '../error.js';
import { badArgument } from '../options.js';
import type { AddressSpace } from '../space/address-space.js';
import { clamped, dbToFader, faderToDb } from './fader.js';
import { type Setting, type StripLayout, stepped } from './layout.js';

/** One channel, bus or other strip. Setting a property changes it on the mixer, rounded to the mixer's steps. */
export interface MixerStrip {
  /** The strip's address on the mixer, such as `/ch/01`. */
  readonly path: string;
  /** The fader's position, 0 to 1. */
  fader: number;
  /** The fader's level in decibels, from `-Infinity` to 10. It reads as you set it while the mixer stays on that step. */
  db: number;
  /** Whether the strip is muted. The mixer's own `on` is the opposite. */
  muted: boolean;
  /** The strip's pan, from -100, which is left, to 100. Undefined on a strip that has none. */
  pan: number | undefined;
  /** The name on the strip's display, of at most 12 characters. */
  name: string;
  /**
   * The colour of the strip's display: 0 to 7 are off, red, green, yellow, blue, magenta, cyan and white, and 8 to
   * 15 are those inverted.
   */
  color: number;
}

type Key = keyof StripLayout['addresses'];

export function stripOver(space: AddressSpace, { path, addresses }: StripLayout): MixerStrip {
  const read = <Held extends Setting>(key: Key): Held => space.get(addresses[key] as string)[0] as Held;
  const write = (key: Key, value: unknown): void => {
    if (!addresses[key]) throw new OscError('BAD_ADDRESS', `${path} has no ${key}`);
    space.set(addresses[key], stepped(key, value));
  };
  /** The last `db` that was set. Without it, changes of under half a step would never add up. */
  let asked: { step: Setting; db: number } | undefined;
  return Object.freeze({
    path,
    get fader() {
      return read<number>('fader');
    },
    set fader(position) {
      asked = undefined;
      write('fader', position);
    },
    get db() {
      const position = read<number>('fader');
      return position > 0 && asked?.step === stepped('fader', position) ? asked.db : faderToDb(position);
    },
    set db(decibels) {
      asked = { step: stepped('fader', dbToFader(decibels)), db: Math.min(decibels, 10) };
      write('fader', asked.step);
    },
    get muted() {
      return read('on') === 0;
    },
    set muted(isMuted) {
      if (typeof isMuted !== 'boolean') throw badArgument('muted', 'true or false', isMuted);
      write('on', Number(!isMuted));
    },
    get pan() {
      return addresses.pan ? Math.round(read<number>('pan') * 200) - 100 : undefined;
    },
    set pan(place) {
      write('pan', clamped('pan', place as number, -100, 100) / 200 + 0.5);
    },
    get name() {
      return read<string>('name');
    },
    set name(text) {
      write('name', text);
    },
    get color() {
      return read<number>('color');
    },
    set color(index) {
      write('color', index);
    },
  });
}
