// A Reader's memory, and the fixed areas through which its results come.
//
//   block: stack | packet
import { Area, Size } from '../../../assembly/shared/layout.js';
import { copyInto, Prefixes } from '../../bytes.js';
import type { Rules } from '../../options.js';
import type { Message } from '../../values.js';
import { Flag, LevelKind, Tag } from '../constants.js';
import { alignedEnd, type Core } from '../core.js';
import { decodeCopy } from '../decode/decode.js';
import { allocate } from '../memory.js';
import type { NumberCursor } from './number-cursor.js';
import type { TapeCursor } from './tape-cursor.js';
import { stackSize } from './writer-block.js';

/** A stack that holds nothing, on which every read fails. */
export const IDLE_STACK: number = Area.Idle;
/** The record that `readerValue` and `readerDescribe` fill. */
export const RECORD: number = Area.Record >> 2;
const OUTPUT_WORDS = Size.Output / 4;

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

/** The workspace that a lent stack takes. */
export function lentStackRoom(rules: Rules): number {
  return alignedEnd(stackSize(rules.maxDepth));
}

/** Reserves a stack of `room` bytes in the workspace. */
export function lendStack(core: Core, room: number): number {
  const stack = core.top;
  core.top += room;
  return stack;
}

/** Puts the next value in the Record area, or steps over a bracket. Returns the tag that it took. */
export function readValue(numbers: NumberCursor, tag: Tag): Tag {
  const taken = numbers.core.wasm.readerValue(numbers.stack, tag, numbers.close());
  numbers.open();
  return taken;
}

/** Puts the next `i` or `f` in the Record area. */
export function readWord(numbers: NumberCursor, tag: Tag): void {
  const at = numbers.take(tag);
  if (at === 0) readValue(numbers, tag);
  else numbers.core.words[RECORD] = numbers.core.view.getInt32(at);
}

/** Copies the value of two words at the word index `at` to the Record area, where a double is aligned. */
export function copyToRecord({ words }: Core, at: number): void {
  words[RECORD] = words[at];
  words[RECORD + 1] = words[at + 1];
}

/** A view of the blob whose address and size are at the word index `at`. */
export function viewBlob(core: Core, at: number): Uint8Array<ArrayBuffer> {
  const start = core.words[at];
  const size = core.words[at + 1];
  // A stream of meters has each blob in the same place, and making a view costs as much as the rest of its dispatch.
  if (core.lastBlobStart !== start || core.lastBlob.length !== size) {
    core.lastBlob = core.bytes.subarray(start, start + size);
    core.lastBlobStart = start;
  }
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

/** Reads `count` words into `target`, as many at a time as the Output area holds. An error leaves the place unchanged. */
export function readRun(
  core: Core,
  tape: TapeCursor,
  tag: Tag,
  target: Float32Array | Int32Array,
  count: number,
): void {
  if (count === 0) return;
  const output = tag === Tag.Float32 ? core.outputFloats : core.outputWords;
  if (count <= OUTPUT_WORDS && tape.takeRun(tag, count)) {
    copyInto(target, output.first(count), 0);
    return;
  }
  const stack = tape.catchUp();
  core.wasm.stackSave(stack);
  try {
    for (let done = 0; done < count; done += OUTPUT_WORDS) {
      const length = Math.min(count - done, OUTPUT_WORDS);
      core.wasm.readerRun(stack, tag, Area.Output, length);
      copyInto(target, output.first(length), done);
    }
  } catch (error) {
    core.wasm.stackRestore(stack);
    throw error;
  }
}
