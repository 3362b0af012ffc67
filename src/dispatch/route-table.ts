import { setSlot } from '../bytes.js';
import type { PatternOptions } from '../patterns/pattern.js';
import { PatternIndex } from '../patterns/pattern-index.js';
import { unmetered } from '../patterns/work.js';
import type { Syntax } from '../wasm/constants.js';
import type { Core } from '../wasm/core.js';
import { slotOf } from '../wasm/decode/tape.js';
import type { Work } from '../wasm/patterns/route-tree.js';

export interface Route {
  /** The pattern is undefined for a handler of every message, or of unmatched ones. */
  readonly pattern: string | undefined;
  readonly options: PatternOptions;
  /** The tags that the handler wants exactly. */
  readonly types: string | undefined;
  /** A pattern for the type tags, in place of `types`. */
  readonly typePattern: Uint8Array | undefined;
  readonly wantsReader: boolean;
  /** The route has a pattern, and no type pattern. */
  readonly isPlain: boolean;
  readonly handler: (subject: never, context: never) => unknown;
  readonly order: number;
  isActive: boolean;
}

/** The routes of one pattern. A list is replaced to remove from it, since a dispatch may be going through it. */
interface Group {
  readonly pattern: string;
  routes: Route[];
  isLive: boolean;
}

/** Routes in all slots together. Otherwise a sender of many different patterns could have each slot hold every handler. */
const MOST_REMEMBERED = 1 << 20;

let lastVersion = 0;

function byOrder(first: Route, second: Route): number {
  return first.order - second.order;
}

/** Finds the routes for an address: by intern slot if it has been seen, and otherwise in the tree. */
export class RouteTable {
  /** The version is 0 while there is no route. Otherwise it is a number that no other table has, and that each new route changes. */
  version = 0;
  readonly #syntax: Syntax;
  readonly #takesPatterns: boolean;
  readonly #everything: Group = { pattern: '', routes: [], isLive: true };
  readonly #byPattern = new Map<string, Group>();
  #index: PatternIndex<Group> | undefined;
  readonly #bySlot: (Route[] | undefined)[] = [];
  /** The epoch that `#bySlot` is good for, or 0. */
  #epoch = 0;
  #remembered = 0;

  constructor(syntax: Syntax, takesPatterns: boolean) {
    this.#syntax = syntax;
    this.#takesPatterns = takesPatterns;
  }

  /** Returns the function that removes the route. */
  add(route: Route): () => void {
    const group = route.pattern === undefined ? this.#everything : this.#groupOf(route.pattern);
    group.routes.push(route);
    lastVersion = (lastVersion % 0x3fffffff) + 1;
    this.version = lastVersion;
    this.#epoch = 0;
    return () => {
      if (route.isActive) this.#remove(group, route);
    };
  }

  /** The routes of a message, in the order added. */
  find(core: Core, record: number): Route[] {
    const slot = slotOf(core, record);
    const known = this.#epoch === core.epoch && slot >>> 0 < this.#bySlot.length ? this.#bySlot[slot] : undefined;
    return known !== undefined ? known : this.#learn(core, record, slot);
  }

  /** How many routes `find` would give. The search takes its steps from `work`. */
  count(core: Core, record: number, work: Work): number {
    const index = this.#index;
    let count = 0;
    for (let left = index?.find(core, record, this.#takesPatterns, work) ?? 0; index && left > 0; ) {
      count += index.found(--left).routes.length;
    }
    return count;
  }

  #remove(group: Group, route: Route): void {
    route.isActive = false;
    group.routes = group.routes.filter((other) => other !== route);
    if (group.routes.length === 0 && group !== this.#everything) {
      group.isLive = false;
      this.#byPattern.delete(group.pattern);
    }
    if (this.#byPattern.size + this.#everything.routes.length === 0) this.version = 0;
    this.#epoch = 0;
  }

  #learn(core: Core, record: number, slot: number): Route[] {
    const routes = this.#search(core, record);
    if (this.#epoch !== core.epoch) {
      // Not `fill`, which in Node 26 makes the array anew.
      for (let index = 0; index < this.#bySlot.length; index++) this.#bySlot[index] = undefined;
      this.#epoch = core.epoch;
      this.#remembered = 0;
    }
    if (slot < 0 || this.#remembered > MOST_REMEMBERED) return routes;
    this.#remembered += routes.length;
    return setSlot(this.#bySlot, slot, routes);
  }

  #search(core: Core, record: number): Route[] {
    let { routes } = this.#everything;
    const index = this.#index;
    const count = index?.find(core, record, this.#takesPatterns, unmetered()) ?? 0;
    if (!index || count === 0) return routes;
    if (count === 1 && routes.length === 0) return index.found(0).routes;
    routes = routes.slice();
    for (let found = 0; found < count; found++) for (const route of index.found(found).routes) routes.push(route);
    return routes.sort(byOrder);
  }

  #groupOf(pattern: string): Group {
    let group = this.#byPattern.get(pattern);
    if (group) return group;
    group = { pattern, routes: [], isLive: true };
    this.#index ??= new PatternIndex(this.#syntax, 'patterns');
    this.#index.add(group);
    this.#byPattern.set(pattern, group);
    return group;
  }
}
