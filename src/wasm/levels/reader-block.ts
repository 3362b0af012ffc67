// A Reader's memory, and the fixed areas through which its results come.
//
//   block: stack | packet
import { Area, Size } from '../../../assembly/shared/layout.js';
import { Prefixes } from '../../bytes.js';
import type { Rules } from '../../options.js';
import type { Message } from '../../values.js';
import { Flag, LevelKind, Tag } from '../constants.js';
import { alignedEnd, type Core } from '../core.js';
import { decodeCopy } from '../decode/decode.js';
import { allocate } from '../memory.js';
import type { NumberCursor } from './number-cursor.js';
import { stackSize } from './writer-block.js';

/** A stack that holds nothing, on which every read fails. */
export const IDLE_STACK: number = Area.Idle;
/** The record that `readerValue` and `readerDescribe` fill. */
export const RECORD: number = Area.Record >> 2;

export class ReaderBlock {
  readonly core: Core;
  readonly stack: number;
  readonly base: number;
  readonly capacity: number;
  readonly packet: Prefixes<Uint8Array<ArrayBuffer>>;

  constructor(capacity: number, rules: Rules, sizePrefix: boolean) {
    const { core, at } = allocate(stackSize(rules.maxDepth) + capacity);
    this.core = core;
    this.stack = at;
    this.base = at + stackSize(rules.maxDepth);
    this.capacity = capacity;
    this.packet = new Prefixes(core.bytes.subarray(this.base, this.base + capacity));
    const flags = (rules.strict ? Flag.Strict : 0) | (sizePrefix ? Flag.SizePrefix : 0);
    core.wasm.stackConfigure(at, flags, rules.maxDepth, rules.maxPacketSize);
    core.wasm.stackPlace(at, this.base, capacity);
  }
}

/** The workspace that `lendStack` takes. */
export function lentStackRoom(rules: Rules): number {
  return alignedEnd(stackSize(rules.maxDepth));
}

/** Reserves a stack in the workspace, and opens a scanned message on it where it lies. */
export function lendStack(core: Core, record: number, rules: Rules): number {
  const stack = core.top;
  core.wasm.readerAttach(stack, record * 4, rules.strict ? Flag.Strict : 0, rules.maxDepth);
  core.top += lentStackRoom(rules);
  return stack;
}

/** Puts the next value in the Record area, or steps over a bracket. Returns the tag that it took. */
export function readValue(numbers: NumberCursor, tag: Tag): Tag {
  const taken = numbers.core.wasm.readerValue(numbers.stack, tag, numbers.close());
  numbers.open();
  return taken;
}

/** Puts the next `f` in the Record area. A returned one would be boxed wherever V8 does not inline the call. */
export function readFloat32(numbers: NumberCursor): void {
  const at = numbers.take(Tag.Float32);
  if (at === 0) readValue(numbers, Tag.Float32);
  else numbers.core.words[RECORD] = numbers.core.view.getInt32(at);
}

export function readInt32(numbers: NumberCursor): number {
  const at = numbers.take(Tag.Int32);
  if (at !== 0) return numbers.core.view.getInt32(at);
  readValue(numbers, Tag.Int32);
  return numbers.core.words[RECORD];
}

/** A view of the next blob. */
export function readBlob(numbers: NumberCursor): Uint8Array<ArrayBuffer> {
  const { core } = numbers;
  readValue(numbers, Tag.Blob);
  const start = core.words[RECORD];
  const size = core.words[RECORD + 1];
  // A stream of meters has each blob in the same place, and making a view costs as much as the rest of its dispatch.
  if (core.lastBlob.byteOffset !== start || core.lastBlob.length !== size)
    core.lastBlob = core.bytes.subarray(start, start + size);
  return core.lastBlob;
}

/** A view of the next string, without its NUL. */
export function readStringBytes(core: Core, stack: number): Uint8Array<ArrayBuffer> {
  core.wasm.readerValue(stack, Tag.RawString, 0);
  const start = core.words[RECORD + 1];
  return core.bytes.subarray(start, core.bytes.indexOf(0, start));
}

/** A view of the next `size` bytes of the open blob. */
export function readBytes(core: Core, stack: number, size: number): Uint8Array<ArrayBuffer> {
  const start = core.wasm.readerBytes(stack, size);
  return core.bytes.subarray(start, start + size);
}

/** The next packet, which must be a message. `base` is where the loaded bytes start. */
export function readMessage(core: Core, stack: number, base: number, rules: Rules): Message {
  const start = core.wasm.readerPacket(stack, LevelKind.Message);
  return decodeCopy(core.bytes.subarray(start, base + core.wasm.stackCursor(stack)), rules) as Message;
}

export function copyBetween(core: Core, start: number, end: number): Uint8Array {
  return core.bytes.slice(start, end);
}

/** Reads `count` words into `target`, as many at a time as the Output area holds. */
export function readRun(core: Core, stack: number, tag: Tag, target: Float32Array | Int32Array, count: number): void {
  const output = tag === Tag.Float32 ? core.outputFloats : core.outputWords;
  for (let done = 0; done < count; done += Size.Output / 4) {
    const length = Math.min(count - done, Size.Output / 4);
    core.wasm.readerRun(stack, tag, Area.Output, length);
    target.set(output.first(length), done);
  }
}
