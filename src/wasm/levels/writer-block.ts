// A Writer's memory: `assembly/levels/writer.ts` draws the block.
import { Area, Size } from '../../../assembly/shared/layout.js';
import { Prefixes } from '../../bytes.js';
import type { Rules } from '../../options.js';
import { Flag, Tag } from '../constants.js';
import { alignedEnd, type Core, type EncodedHeader } from '../core.js';
import { buildHeader, evictHeadersIfStale, headerRoom } from '../encode/headers.js';
import { stageConverted } from '../encode/stage-value.js';
import { allocate } from '../memory.js';
import { NumberCursor } from './number-cursor.js';
import { StagedMessages } from './staged-messages.js';

/** Each step of nesting can take two levels: a blob, and a message in it. */
export function stackSize(maxDepth: number): number {
  return Size.StackHead + (maxDepth * 2 + 1) * Size.Level;
}

export class WriterBlock {
  readonly core: Core;
  readonly numbers: NumberCursor;
  readonly messages: StagedMessages;
  readonly capacity: number;
  readonly packet: Prefixes<Uint8Array<ArrayBuffer>>;
  /** Where a value is put for the next call to write. */
  readonly staging: number;
  readonly stagingEnd: number;
  readonly stagedFloat32: Float32Array;
  readonly stagedFloat64: Float64Array;
  readonly #log: number;

  /** With `previous`, this block takes over its stack and its contents. */
  constructor(capacity: number, rules: Rules, sizePrefix: boolean, previous?: WriterBlock) {
    const levels = stackSize(rules.maxDepth);
    const { core, at } = allocate(levels + capacity * 4 + Size.WriterStaging);
    const base = at + levels;
    this.core = core;
    this.numbers = new NumberCursor(core, at);
    const room = Math.min(capacity, rules.maxPacketSize);
    this.messages = new StagedMessages(core, at, room, sizePrefix, previous === undefined);
    this.capacity = capacity;
    this.packet = new Prefixes(core.bytes.subarray(base, base + capacity));
    this.#log = base + capacity * 3 + Size.WriterStaging;
    this.staging = alignedEnd(base + capacity);
    this.stagingEnd = this.#log - Size.Slack;
    this.stagedFloat32 = new Float32Array(core.bytes.buffer, this.staging, 1);
    this.stagedFloat64 = new Float64Array(core.bytes.buffer, this.staging, 1);
    if (previous) {
      const { bytes } = previous.core;
      core.bytes.set(bytes.subarray(previous.stack, previous.stack + levels + previous.capacity), at);
      core.bytes.set(bytes.subarray(previous.#log, previous.#log + previous.capacity), this.#log);
    } else {
      core.wasm.stackConfigure(at, sizePrefix ? Flag.SizePrefix : 0, rules.maxDepth, rules.maxPacketSize);
      core.wasm.stackReset(at);
    }
    core.wasm.stackPlace(at, base, capacity);
  }

  /** The stack, brought up to date. */
  get stack(): number {
    this.messages.leave();
    return this.numbers.settle();
  }

  /** The bytes written so far. Asking between two messages leaves the second to be staged. */
  get size(): number {
    this.messages.flush();
    return this.core.wasm.stackCursor(this.numbers.settle());
  }

  reset(): void {
    this.numbers.close();
    this.messages.reset();
  }

  /** What was written, which must be whole. */
  finish(): Uint8Array<ArrayBuffer> {
    this.numbers.settle();
    return this.packet.first(this.messages.finish());
  }

  /** Closes the open message on the stack; false if the block is too small. */
  endMessage(): boolean {
    this.messages.leave();
    return this.core.wasm.writerEndMessage(this.numbers.stack, this.numbers.close()) === 1;
  }

  // Each of these returns false, with nothing changed, if the block is too small.

  /** V8 boxes a double that it passes to a call, so this stays short enough to inline and goes through memory. */
  writeFloat64(value: number): boolean {
    this.stagedFloat64[0] = value;
    return this.writeStagedFloat64();
  }

  writeStagedFloat64(): boolean {
    return this.messages.putFloat64(this.staging >> 2) || this.writeStaged(Tag.Float64);
  }

  /** Goes through memory as `writeFloat64` does. */
  writeFloat32(value: number): boolean {
    this.stagedFloat32[0] = value;
    return this.writeStagedWord(Tag.Float32);
  }

  writeInt32(value: number): boolean {
    this.core.words[this.staging >> 2] = value;
    return this.writeStagedWord(Tag.Int32);
  }

  writeBoolean(value: boolean): boolean {
    if (this.messages.putBoolean(value)) return true;
    this.core.words[this.staging >> 2] = value ? Tag.True : Tag.False;
    return this.writeStaged(Tag.True);
  }

  writeStagedWord(tag: Tag): boolean {
    return this.numbers.putWord(tag, this.core.words[this.staging >> 2]) || this.writeStaged(tag);
  }

  writeStaged(tag: Tag): boolean {
    const { numbers } = this;
    this.messages.leave();
    if (this.core.wasm.writerValue(numbers.stack, tag, this.staging, numbers.close()) === 0) return false;
    numbers.open();
    return true;
  }

  writeRun(tag: Tag, values: Float32Array | Int32Array): boolean {
    const { core, staging } = this;
    const count = values.length;
    if (count * 4 > this.capacity) return false;
    if (count > 0) (tag === Tag.Float32 ? core.floats : core.words).set(values, staging >> 2);
    return core.wasm.writerRun(this.stack, tag, staging, count) === 1;
  }

  /** Checks a value and puts it where `writeStaged` takes it from. Returns what `stageConverted` does. */
  stage(tag: Tag, value: unknown): number {
    return stageConverted(this.core, tag, value, this.staging, this.stagingEnd);
  }

  /** Builds a header; undefined if the block is too small to build it in. */
  buildHeader(address: string, types: string): EncodedHeader | undefined {
    const { core } = this;
    const room = headerRoom(address, types);
    if (core.top < core.end) evictHeadersIfStale(core);
    if (room <= Size.Output) return buildHeader(core, address, types, Area.Output);
    return room <= this.stagingEnd - this.staging ? buildHeader(core, address, types, this.staging) : undefined;
  }
}
