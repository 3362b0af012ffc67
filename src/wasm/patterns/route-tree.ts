// A Router's block of linear memory: `assembly/patterns/routes.ts` draws it.
import { Register } from '../../../assembly/shared/layout.js';
import type { Syntax } from '../constants.js';
import { alignedEnd, type Core } from '../core.js';
import { startOf } from '../decode/tape.js';
import { allocate, mainCore } from '../memory.js';
import { writeUnits } from '../strings.js';

/** The steps that routing may still take. Once it is negative, what a search finds is not whole. */
export interface Work {
  left: number;
}

export class RouteTree {
  /** How many nodes the tree has room for. */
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

  /** Returns the pattern's number, which counts from 0 and is the same for the same text; or -1 if the tree is full. */
  add(pattern: string, isLiteral: boolean): number {
    writeUnits(this.#core, pattern, this.#subject);
    return this.#core.wasm.routesAdd(this.#at, pattern.length, isLiteral ? 1 : 0);
  }

  /** How many patterns go with a scanned message's address, of `length` bytes. It takes its steps from `work`. */
  find(core: Core, record: number, length: number, asPattern: boolean, work: Work): number {
    const { bytes, wasm, words } = this.#core;
    let start = startOf(core, record);
    if (core !== this.#core) {
      // `subarray` would allocate.
      for (let index = 0; index <= length; index++) bytes[this.#subject + index] = core.bytes[start + index];
      start = this.#subject;
    }
    const flags = this.#subject + alignedEnd(this.longestAddress);
    const count = wasm.routesFind(this.#at, start, start + length, flags, asPattern ? 1 : 0, work.left);
    work.left = words[Register.WorkLeft];
    return count;
  }

  /** The number of one of the patterns that the last `find` found. */
  found(index: number): number {
    return this.#core.words[this.#found + index];
  }
}
