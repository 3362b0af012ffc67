import { setSlot } from '../bytes.js';
import type { Syntax } from '../wasm/constants.js';
import type { Core } from '../wasm/core.js';
import { addressLength, RouteTree } from '../wasm/route-tree.js';
import { slotOf } from '../wasm/tape.js';
import type { PatternOptions } from './pattern.js';

export interface Route {
  /** Undefined for a handler of every message, or of unmatched ones. */
  readonly pattern: string | undefined;
  readonly options: PatternOptions;
  /** The tags that the handler wants exactly. */
  readonly types: string | undefined;
  /** Or a pattern for them. */
  readonly typePattern: Uint8Array | undefined;
  readonly wantsReader: boolean;
  readonly handler: (subject: never, context: never) => unknown;
  readonly order: number;
  isActive: boolean;
}

/** The routes of one pattern. A list is replaced to remove from it, since a dispatch may be going through it. */
interface Group {
  readonly pattern: string;
  routes: Route[];
}

const FIRST_CAPACITY = 32;
const FIRST_LONGEST_ADDRESS = 256;
/** Routes in all slots together. Otherwise a sender of many different patterns could have each slot hold every handler. */
const MOST_REMEMBERED = 1 << 20;

function byOrder(first: Route, second: Route): number {
  return first.order - second.order;
}

/** Finds the routes for an address: by intern slot if it has been seen, and otherwise in the tree. */
export class RouteTable {
  readonly #syntax: Syntax;
  readonly #everything: Group = { pattern: '', routes: [] };
  readonly #byPattern = new Map<string, Group>();
  /** In the tree's numbering. */
  #groups: Group[] = [];
  #tree: RouteTree | undefined;
  readonly #bySlot: (Route[] | undefined)[] = [];
  /** The epoch that `#bySlot` is good for, or 0. */
  #epoch = 0;
  #remembered = 0;

  constructor(syntax: Syntax) {
    this.#syntax = syntax;
  }

  /** Returns the function that removes the route. */
  add(route: Route): () => void {
    const group = route.pattern === undefined ? this.#everything : this.#groupOf(route.pattern);
    group.routes.push(route);
    this.#epoch = 0;
    return () => {
      route.isActive = false;
      group.routes = group.routes.filter((other) => other !== route);
      this.#epoch = 0;
    };
  }

  /** In the order added. */
  find(core: Core, record: number): Route[] {
    const slot = slotOf(core, record);
    const known = this.#epoch === core.epoch && slot >>> 0 < this.#bySlot.length ? this.#bySlot[slot] : undefined;
    return known !== undefined ? known : this.#learn(core, record, slot);
  }

  #learn(core: Core, record: number, slot: number): Route[] {
    const routes = this.#search(core, record);
    if (this.#epoch !== core.epoch) {
      this.#bySlot.fill(undefined);
      this.#epoch = core.epoch;
      this.#remembered = 0;
    }
    if (slot < 0 || this.#remembered > MOST_REMEMBERED) return routes;
    this.#remembered += routes.length;
    return setSlot(this.#bySlot, slot, routes);
  }

  #search(core: Core, record: number): Route[] {
    let { routes } = this.#everything;
    if (!this.#tree) return routes;
    const length = addressLength(core, record);
    const tree = length > this.#tree.longestAddress ? this.#rebuild(length) : this.#tree;
    const count = tree.find(core, record, length);
    if (count === 0) return routes;
    if (count === 1 && routes.length === 0) return this.#groups[tree.found(0)].routes;
    routes = routes.slice();
    for (let index = 0; index < count; index++) {
      for (const route of this.#groups[tree.found(index)].routes) routes.push(route);
    }
    return routes.sort(byOrder);
  }

  #groupOf(pattern: string): Group {
    let group = this.#byPattern.get(pattern);
    if (group) return group;
    const longestAddress = pattern.length * 3;
    while (!this.#tree || longestAddress > this.#tree.longestAddress || !this.#tree.add(pattern))
      this.#rebuild(longestAddress);
    group = { pattern, routes: [] };
    this.#byPattern.set(pattern, group);
    this.#groups.push(group);
    return group;
  }

  /** Drops the patterns that no handler uses. If that frees too little, moves to a larger tree. */
  #rebuild(longestAddress: number): RouteTree {
    const live = this.#groups.filter((group) => group.routes.length > 0 || !this.#byPattern.delete(group.pattern));
    let tree = this.#tree ?? new RouteTree(FIRST_CAPACITY, FIRST_LONGEST_ADDRESS, this.#syntax);
    if (longestAddress > tree.longestAddress) tree = new RouteTree(tree.capacity, longestAddress * 2, this.#syntax);
    else if (this.#tree && live.length * 2 >= this.#groups.length) tree = this.#larger(tree);
    else tree.clear();
    while (!live.every(({ pattern }) => tree.add(pattern))) tree = this.#larger(tree);
    this.#groups = live;
    this.#tree = tree;
    return tree;
  }

  #larger({ capacity, longestAddress }: RouteTree): RouteTree {
    return new RouteTree(capacity * 2, longestAddress, this.#syntax);
  }
}
