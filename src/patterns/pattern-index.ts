import type { Syntax } from '../wasm/constants.js';
import type { Core } from '../wasm/core.js';
import { addressLength } from '../wasm/decode/tape.js';
import { RouteTree, type Work } from '../wasm/patterns/route-tree.js';

export interface Indexed {
  readonly pattern: string;
  /** An item that is no longer live may still be found, until the tree is next rebuilt. */
  readonly isLive: boolean;
}

const FIRST_CAPACITY = 32;
const FIRST_LONGEST_ADDRESS = 256;

/** Items by their patterns, in a route tree that grows as it must. */
export class PatternIndex<Item extends Indexed> {
  readonly #syntax: Syntax;
  readonly #isLiteral: boolean;
  /** The items, in the tree's numbering. */
  #items: Item[] = [];
  #tree: RouteTree;

  /** With `literal`, the items' patterns are plain addresses, whatever they hold. */
  constructor(syntax: Syntax, kind: 'patterns' | 'literal', expected = 0) {
    this.#syntax = syntax;
    this.#isLiteral = kind === 'literal';
    const capacity = 2 ** Math.ceil(Math.log2(Math.max(FIRST_CAPACITY, expected * 2)));
    this.#tree = new RouteTree(capacity, FIRST_LONGEST_ADDRESS, syntax);
  }

  /** Takes the place of an item with the same pattern. */
  add(item: Item): void {
    const longest = item.pattern.length * 3;
    while (longest > this.#tree.longestAddress || !this.#enter(item)) this.#rebuild(longest);
  }

  /** How many items go with a scanned message's address. With `asPattern`, also the plain ones that it matches. */
  find(core: Core, record: number, asPattern: boolean, work: Work): number {
    const length = addressLength(core, record);
    if (length > this.#tree.longestAddress) this.#rebuild(length);
    return this.#tree.find(core, record, length, asPattern, work);
  }

  /** One of the items that the last `find` found. */
  found(index: number): Item {
    return this.#items[this.#tree.found(index)];
  }

  #enter(item: Item): boolean {
    const number = this.#tree.add(item.pattern, this.#isLiteral);
    if (number >= 0) this.#items[number] = item;
    return number >= 0;
  }

  /** Drops the items that are not live. If that frees too little, moves to a larger tree. */
  #rebuild(longestAddress: number): void {
    const live = this.#items.filter((item) => item.isLive);
    const { capacity } = this.#tree;
    if (longestAddress > this.#tree.longestAddress)
      this.#tree = new RouteTree(capacity, longestAddress * 2, this.#syntax);
    else if (live.length * 2 >= this.#items.length) this.#enlarge();
    else this.#tree.clear();
    this.#items = [];
    while (!live.every((item) => this.#enter(item))) this.#enlarge();
  }

  #enlarge(): void {
    this.#tree = new RouteTree(this.#tree.capacity * 2, this.#tree.longestAddress, this.#syntax);
  }
}
