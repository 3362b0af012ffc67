// Checks one JavaScript value against its tag and stages it in the form that `assembly/encode/emit.ts` reads.

import { viewBytes } from '../../bytes.js';
import { show } from '../../text.js';
import { asTimetag } from '../../timetag.js';
import type { Midi, Rgba } from '../../values.js';
import { Tag } from '../constants.js';
import type { Core } from '../core.js';
import { findUnsendable, writeUnits } from '../strings.js';
import { loosen, tagOf, untag } from './convert.js';

/** What `stageValue` returns for a value that does not go with its tag. */
export const BAD_VALUE = 0;

/** The least double that rounds to a float32 infinity. */
const FLOAT32_OVERFLOW = 3.4028235677973366e38;

export function isInt32(value: unknown): value is number {
  return typeof value === 'number' && (value | 0) === value;
}

export function isFloat32(value: unknown): value is number {
  return typeof value === 'number' && (Math.abs(value) < FLOAT32_OVERFLOW || !Number.isFinite(value));
}

function stageWord(core: Core, word: number | undefined, at: number): number {
  if (word === undefined) return BAD_VALUE;
  core.words[at >> 2] = word;
  return at + 4;
}

function packBytes(first: unknown, second: unknown, third: unknown, fourth: unknown): number | undefined {
  if (!(isInt32(first) && isInt32(second) && isInt32(third) && isInt32(fourth))) return undefined;
  return (first | second | third | fourth) >>> 8 ? undefined : (first << 24) | (second << 16) | (third << 8) | fourth;
}

function codePoint(value: unknown): number | undefined {
  return typeof value === 'string' && /^\P{Cs}$/u.test(value) ? value.codePointAt(0) : undefined;
}

export function stageString(core: Core, text: string, at: number, limit: number): number {
  if (text.length * 2 + 8 > limit - at) return -text.length - 1;
  core.words[at >> 2] = text.length;
  return writeUnits(core, text, at + 4) ? (at + text.length * 2 + 7) & ~3 : BAD_VALUE;
}

export function stageBlob(core: Core, bytes: Uint8Array | undefined, at: number, limit: number): number {
  if (!bytes) return BAD_VALUE;
  const size = bytes.length;
  if (size + 8 > limit - at) return -size - 1;
  core.words[at >> 2] = size;
  core.load(bytes, at + 4);
  return (at + size + 7) & ~3;
}

function stageInt64(core: Core, value: unknown, at: number): number {
  const integer = Number.isSafeInteger(value) ? BigInt(value as number) : value;
  if (typeof integer !== 'bigint' || BigInt.asIntN(64, integer) !== integer) return BAD_VALUE;
  core.view.setBigInt64(at, integer, true);
  return at + 8;
}

export function stageTimetag(core: Core, value: unknown, at: number): number {
  const timetag = asTimetag(value);
  return timetag ? stageWord(core, timetag.fraction, stageWord(core, timetag.seconds, at)) : BAD_VALUE;
}

/**
 * Returns the address past the staged value, or `BAD_VALUE`. Eight bytes must be free. A string or
 * blob that would pass `limit` gives a negative number instead: the least that it takes in a packet.
 */
function stageValue(core: Core, tag: Tag, value: unknown, at: number, limit: number): number {
  switch (tag) {
    case Tag.Float32:
      if (!isFloat32(value)) return BAD_VALUE;
      core.floats[at >> 2] = value;
      return at + 4;
    case Tag.Int32:
      return isInt32(value) ? stageWord(core, value, at) : BAD_VALUE;
    case Tag.String:
    case Tag.Symbol:
      return typeof value === 'string' ? stageString(core, value, at, limit) : BAD_VALUE;
    case Tag.Blob:
    case Tag.RawString:
      return stageBlob(core, viewBytes(value), at, limit);
    case Tag.True:
    case Tag.False:
      return typeof value === 'boolean' ? stageWord(core, value ? Tag.True : Tag.False, at) : BAD_VALUE;
    case Tag.Float64:
      if (typeof value !== 'number') return BAD_VALUE;
      core.view.setFloat64(at, value, true);
      return at + 8;
    case Tag.Int64:
      return stageInt64(core, value, at);
    case Tag.Timetag:
      return stageTimetag(core, value, at);
    case Tag.Char:
      return stageWord(core, codePoint(value), at);
    case Tag.Rgba: {
      const { r, g, b, a } = Object(value) as Rgba;
      return stageWord(core, packBytes(r, g, b, a), at);
    }
    case Tag.Midi: {
      const list = Array.isArray(value) ? value : viewBytes(value);
      if (list?.length === 4) return stageWord(core, packBytes(list[0], list[1], list[2], list[3]), at);
      const { port, status, data1, data2 } = Object(value) as Midi;
      return stageWord(core, packBytes(port, status, data1, data2), at);
    }
    case Tag.Nil:
      return value === null ? at : BAD_VALUE;
    case Tag.Infinitum:
      return value === Infinity ? at : BAD_VALUE;
    default:
      // A bracket, which a Writer steps over.
      return at;
  }
}

/** Stages a value, with a second try for one that must be converted first. It returns what `stageValue` does. */
export function stageConverted(
  core: Core,
  tag: Tag,
  given: unknown,
  at: number,
  limit: number,
  isLenient = false,
): number {
  const end = stageValue(core, tag, given, at, limit);
  if (end !== BAD_VALUE) return end;
  const letter = String.fromCharCode(tag);
  const value = untag(letter, given);
  return stageValue(core, tag, isLenient ? loosen(letter, value) : value, at, limit);
}

const EXPECTED: Record<string, string> = {
  i: 'an int32',
  f: 'a number in the range of a float32',
  d: 'a number',
  h: 'an int64 (a bigint or a safe integer)',
  s: 'a string',
  S: 'a string',
  c: 'one character',
  b: 'a typed array, DataView or ArrayBuffer',
  T: 'a boolean',
  F: 'a boolean',
  N: 'null',
  I: 'Infinity',
  t: 'a time tag, or a Date from 1968 to 2104',
  r: '{ r, g, b, a }, each 0 to 255',
  m: '{ port, status, data1, data2 }, each 0 to 255, or four bytes',
  '[': 'an array as long as its type tags',
};

/** Says why `given` does not go with `tag`. */
export function explainValue(tag: Tag, given: unknown): string {
  const letter = String.fromCharCode(tag);
  const value = untag(letter, given);
  if (tagOf(value)) return `this { type, value } has the tag ${show(tagOf(value))}, where ${EXPECTED[letter]} is due`;
  if (typeof value === 'string' && (tag === Tag.String || tag === Tag.Symbol)) {
    return `${show(value)} has a NUL or a lone surrogate at index ${findUnsendable(value)}`;
  }
  return `${show(value)} is not ${EXPECTED[letter]}`;
}
