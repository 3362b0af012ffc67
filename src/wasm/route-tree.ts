// A Router's block of linear memory: `assembly/routes.ts` draws it.
import type { Syntax } from './constants.js';
import { alignedEnd, type Core } from './core.js';
import { allocate, mainCore } from './memory.js';
import { writeUnits } from './strings.js';
import { endOf, startOf } from './tape.js';

export class RouteTree {
  /** In nodes. */
  readonly capacity: number;
  /** The longest pattern or address that the tree has scratch space for, in bytes. */
  readonly longestAddress: number;
  readonly #syntax: Syntax;
  readonly #core: Core;
  readonly #at: number;
  readonly #subject: number;
  readonly #found: number;

  constructor(capacity: number, longestAddress: number, syntax: Syntax) {
    const size = mainCore().wasm.routesSize(capacity);
    const { core, at } = allocate(size + alignedEnd(longestAddress) * 2);
    this.capacity = capacity;
    this.longestAddress = longestAddress;
    this.#syntax = syntax;
    this.#core = core;
    this.#at = at;
    this.#subject = at + size;
    this.clear();
    this.#found = core.wasm.routesFound(at) >> 2;
  }

  clear(): void {
    this.#core.wasm.routesReset(this.#at, this.capacity, this.#syntax);
  }

  /** Patterns are numbered from 0 as they are added. False if the tree is full. */
  add(pattern: string): boolean {
    writeUnits(this.#core, pattern, this.#subject);
    return this.#core.wasm.routesAdd(this.#at, pattern.length) >= 0;
  }

  /** How many patterns go with a scanned message's address, of `length` bytes. */
  find(core: Core, record: number, length: number): number {
    let start = startOf(core, record);
    if (core !== this.#core) {
      this.#core.bytes.set(core.bytes.subarray(start, start + length + 1), this.#subject);
      start = this.#subject;
    }
    return this.#core.wasm.routesFind(this.#at, start, start + length, this.#subject + alignedEnd(this.longestAddress));
  }

  /** The number of one of the patterns that the last `find` found. */
  found(index: number): number {
    return this.#core.words[this.#found + index];
  }
}

export function addressLength(core: Core, record: number): number {
  return core.wasm.addressLength(startOf(core, record), endOf(core, record));
}
