// A Reader's memory, and the fixed areas through which its results come.
//
//   block: stack | packet
import { Area, Size } from '../../assembly/shared/layout.js';
import { Prefixes } from '../bytes.js';
import type { Rules } from '../options.js';
import { Flag, type Tag } from './constants.js';
import type { Core } from './core.js';
import { allocate } from './memory.js';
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

/** Reads `count` words into `target`, as many at a time as the Output area holds. */
export function readRun(
  core: Core,
  stack: number,
  tag: Tag,
  output: Prefixes<Float32Array> | Prefixes<Int32Array>,
  target: Float32Array | Int32Array,
  count: number,
): void {
  for (let done = 0; done < count; done += Size.Output / 4) {
    const length = Math.min(count - done, Size.Output / 4);
    core.wasm.readerRun(stack, tag, Area.Output, length);
    target.set(output.first(length), done);
  }
}
