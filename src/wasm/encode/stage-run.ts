// Most messages hold only ints, floats and ASCII. Staged as one run of words, they are written with no look at their tags.
import { Tag } from '../constants.js';
import type { Core } from '../core.js';
import { isFloat32, isInt32 } from './stage-value.js';

/** What is returned in place of an address for values that are no run. */
export const NO_RUN = 0;

/** A longer string is left to `stageString`, which can ask for a larger workspace. */
const LONGEST_TEXT = 8192;

/** Stages `text` and its padding, with the first character of each word highest. Returns the address past it. */
export function stageAscii(words: Int32Array, text: string, first: number): number {
  const { length } = text;
  let at = first;
  let index = 0;
  // One less than NUL is negative, so NUL shows here as all that is not ASCII does.
  let seen = 0;
  for (; index + 3 < length; index += 4, at += 4) {
    const a = text.charCodeAt(index);
    const b = text.charCodeAt(index + 1);
    const c = text.charCodeAt(index + 2);
    const d = text.charCodeAt(index + 3);
    seen |= a | b | c | d | (a - 1) | (b - 1) | (c - 1) | (d - 1);
    words[at >> 2] = (a << 24) | (b << 16) | (c << 8) | d;
  }
  let last = 0;
  for (let shift = 24; index < length; index++, shift -= 8) {
    const unit = text.charCodeAt(index);
    seen |= unit | (unit - 1);
    last |= unit << shift;
  }
  words[at >> 2] = last;
  return seen >> 7 === 0 ? at + 4 : NO_RUN;
}

/** Stages a value for each tag, and returns the address past them, or `NO_RUN`. Eight bytes for each must be free. */
export function stageRun(core: Core, tags: readonly Tag[], args: readonly unknown[], first: number): number {
  const { floats, words } = core;
  const count = tags.length;
  let at = first;
  for (let index = 0; index < count; index++) {
    const tag = tags[index];
    const value = args[index];
    if (tag === Tag.Float32) {
      if (!isFloat32(value)) return NO_RUN;
      floats[at >> 2] = value;
      at += 4;
    } else if (tag === Tag.Int32) {
      if (!isInt32(value)) return NO_RUN;
      words[at >> 2] = value;
      at += 4;
    } else {
      if (typeof value !== 'string' || value.length > LONGEST_TEXT) return NO_RUN;
      if (value.length + 4 > core.end - count * 8 - at) return NO_RUN;
      at = stageAscii(words, value, at);
      if (at === NO_RUN) return NO_RUN;
    }
  }
  return at;
}
