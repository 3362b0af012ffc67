// What a dispatcher asks of an address space.
import type { ScanFlags, Syntax } from '../wasm/constants.js';
import type { Core } from '../wasm/core.js';
import type { Work } from '../wasm/patterns/route-tree.js';

/** Runs users' code, so that what it throws or rejects with is reported and stops nothing else. */
export interface Caller {
  call(handler: (first: never, second: never) => unknown, first: unknown, second: unknown): void;
  fault(error: unknown): void;
}

export interface Store {
  /** Packets that are scanned here can be stored with no copy. */
  readonly core: Core;
  readonly syntax: Syntax;
  /** What the space allows of `Coerces`, `Patterns` and `Stores`, and whether it `WantsUnknown`. */
  readonly flags: ScanFlags;
  /** Stores the packet that was just loaded, if it takes no handler. Returns how many addresses it set, or how it was `Scanned`. */
  absorb(size: number, flags: ScanFlags, routesVersion: number, maxDepth: number): number;
  /** Whether a scanned packet with no pattern needs no `check`. */
  surelyFits(core: Core, record: number): boolean;
  /** Throws unless all of a scanned packet fits. Searches take their steps from `work`. */
  check(core: Core, record: number, isCostly: boolean, flags: ScanFlags, work: Work): void;
  /** Stores a scanned message, and returns how many addresses it set. There is a `routesVersion` if it has no handler. */
  store(core: Core, record: number, flags: ScanFlags, routesVersion: number | undefined, caller: Caller): number;
}
