// A Writer's memory: `assembly/writer.ts` draws the block.
import { Area, Size } from '../../assembly/shared/layout.js';
import { Prefixes } from '../bytes.js';
import type { Rules } from '../options.js';
import { Flag } from './constants.js';
import { alignedEnd, type Core, type EncodedHeader } from './core.js';
import { buildHeader, evictHeadersIfStale, headerRoom } from './headers.js';
import { allocate } from './memory.js';

/** Each step of nesting can take two levels: a blob, and a message in it. */
export function stackSize(maxDepth: number): number {
  return Size.StackHead + (maxDepth * 2 + 1) * Size.Level;
}

export class WriterBlock {
  readonly core: Core;
  readonly stack: number;
  readonly capacity: number;
  readonly packet: Prefixes<Uint8Array<ArrayBuffer>>;
  /** Where a value is put for the next call to write. */
  readonly staging: number;
  readonly stagingEnd: number;
  readonly #log: number;

  /** With `previous`, this block takes over its stack and its contents. */
  constructor(capacity: number, rules: Rules, sizePrefix: boolean, previous?: WriterBlock) {
    const levels = stackSize(rules.maxDepth);
    const { core, at } = allocate(levels + capacity * 4 + Size.WriterStaging);
    const base = at + levels;
    this.core = core;
    this.stack = at;
    this.capacity = capacity;
    this.packet = new Prefixes(core.bytes.subarray(base, base + capacity));
    this.#log = base + capacity * 3 + Size.WriterStaging;
    this.staging = alignedEnd(base + capacity);
    this.stagingEnd = this.#log - Size.Slack;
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

  /** Undefined if the block is too small to build it in. */
  buildHeader(address: string, types: string): EncodedHeader | undefined {
    const { core } = this;
    const room = headerRoom(address, types);
    if (core.top < core.end) evictHeadersIfStale(core);
    if (room <= Size.Output) return buildHeader(core, address, types, Area.Output);
    return room <= this.stagingEnd - this.staging ? buildHeader(core, address, types, this.staging) : undefined;
  }
}
