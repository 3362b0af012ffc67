// Builds plain values from the scanner's tape.
//
// `source` is the caller's input and `base` the address that it was copied to: blobs are views of
// it. With no source, they are copies.
import { subview } from '../../bytes.js';
import type { Timetag } from '../../timetag.js';
import type { Bundle, Message, Packet, Value } from '../../values.js';
import { Tag } from '../constants.js';
import type { Core, Signature } from '../core.js';
import { commandOf, firstChild, fractionOf, headerOf, isBundle, nextRecord, secondsOf, stringAt } from './tape.js';

type Source = Uint8Array | undefined;

function buildBlob(core: Core, at: number, source: Source, base: number): Uint8Array {
  const start = core.words[at];
  const size = core.words[at + 1];
  return source ? subview(source, start - base, size) : core.bytes.slice(start, start + size);
}

export function buildTimetag(seconds: number, fraction: number): Timetag {
  return { seconds: seconds >>> 0, fraction: fraction >>> 0 };
}

export function buildValue(core: Core, tag: Tag, at: number, source: Source, base: number): Value {
  const word = core.words[at];
  switch (tag) {
    case Tag.Float32:
      return core.floats[at];
    case Tag.Int32:
      return word;
    case Tag.String:
    case Tag.Symbol:
      return stringAt(core, at);
    case Tag.Blob:
      return buildBlob(core, at, source, base);
    case Tag.Float64:
      return core.view.getFloat64(at * 4, true);
    case Tag.Int64:
      return core.view.getBigInt64(at * 4, true);
    case Tag.Timetag:
      return buildTimetag(word, core.words[at + 1]);
    case Tag.Char:
      return String.fromCodePoint(word);
    case Tag.Rgba:
      return { r: word >>> 24, g: (word >> 16) & 255, b: (word >> 8) & 255, a: word & 255 };
    case Tag.Midi:
      return { port: word >>> 24, status: (word >> 16) & 255, data1: (word >> 8) & 255, data2: word & 255 };
    case Tag.Nil:
      return null;
    case Tag.Infinitum:
      return Infinity;
    default:
      return tag === Tag.True;
  }
}

export function tapeWords(tag: Tag): number {
  switch (tag) {
    case Tag.True:
    case Tag.False:
    case Tag.Nil:
    case Tag.Infinitum:
      return 0;
    case Tag.Float32:
    case Tag.Int32:
    case Tag.Char:
    case Tag.Rgba:
    case Tag.Midi:
      return 1;
    default:
      return 2;
  }
}

/** Apart from `buildFlat`, so that V8 learns to keep these arrays as unboxed doubles. */
export function buildFloats(floats: Float32Array, at: number, count: number): number[] {
  const values = new Array<number>(count);
  let index = 0;
  for (; index + 3 < count; index += 4) {
    values[index] = floats[at + index];
    values[index + 1] = floats[at + index + 1];
    values[index + 2] = floats[at + index + 2];
    values[index + 3] = floats[at + index + 3];
  }
  for (; index < count; index++) values[index] = floats[at + index];
  return values;
}

function buildFlat(core: Core, tags: readonly Tag[], first: number, source: Source, base: number): Value[] {
  const values = new Array<Value>(tags.length);
  let at = first;
  for (let index = 0; index < tags.length; index++) {
    const tag = tags[index];
    if (tag === Tag.Float32) {
      values[index] = core.floats[at++];
    } else if (tag === Tag.Int32) {
      values[index] = core.words[at++];
    } else if (tag === Tag.String) {
      values[index] = stringAt(core, at);
      at += 2;
    } else {
      values[index] = buildValue(core, tag, at, source, base);
      at += tapeWords(tag);
    }
  }
  return values;
}

function buildNested(core: Core, tags: readonly Tag[], first: number, source: Source, base: number): Value[] {
  const open: Value[][] = [[]];
  let at = first;
  for (let index = 0; index < tags.length; index++) {
    const tag = tags[index];
    if (tag === Tag.ArrayStart) {
      open.push([]);
      continue;
    }
    const value = tag === Tag.ArrayEnd ? (open.pop() as Value[]) : buildValue(core, tag, at, source, base);
    open[open.length - 1].push(value);
    if (tag !== Tag.ArrayEnd) at += tapeWords(tag);
  }
  return open[0];
}

function buildOthers(
  core: Core,
  { tags, allFloats, hasArrays }: Signature,
  at: number,
  source: Source,
  base: number,
): Value[] {
  if (allFloats) return buildFloats(core.floats, at, tags.length);
  if (tags.length === 1 && tags[0] === Tag.Blob) return [buildBlob(core, at, source, base)];
  return hasArrays ? buildNested(core, tags, at, source, base) : buildFlat(core, tags, at, source, base);
}

export function buildArgs(core: Core, signature: Signature, at: number, source: Source, base: number): Value[] {
  return signature.isOneFloat ? [core.floats[at]] : buildOthers(core, signature, at, source, base);
}

export function buildMessage(core: Core, record: number, source: Source, base: number): Message {
  const header = headerOf(core, record);
  const { address, types } = header;
  const args = buildArgs(core, header, firstChild(record), source, base);
  return header.isCommand ? { address, types, args, command: commandOf(core, record) } : { address, types, args };
}

function buildBundle(core: Core, record: number, source: Source, base: number): Bundle {
  const end = nextRecord(core, record);
  let count = 0;
  for (let element = firstChild(record); element < end; element = nextRecord(core, element)) count++;
  const packets = new Array<Packet>(count);
  for (let index = 0, element = firstChild(record); index < count; index++, element = nextRecord(core, element)) {
    packets[index] = isBundle(core, element)
      ? buildBundle(core, element, source, base)
      : buildMessage(core, element, source, base);
  }
  return { timetag: buildTimetag(secondsOf(core, record), fractionOf(core, record)), packets };
}

export function buildPacket(core: Core, record: number, source: Source, base: number): Packet {
  return isBundle(core, record) ? buildBundle(core, record, source, base) : buildMessage(core, record, source, base);
}
