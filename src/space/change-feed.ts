// Tells `onChange` handlers of changes. A handler may make one itself, and all have heard that when its `set`
// returns. To keep the order, the handlers that had yet to hear the change before it get that one first.
import type { Caller } from '../dispatch/store.js';
import { OscError } from '../error.js';
import { excerpt } from '../text.js';
import type { Value } from '../values.js';

export type ChangeHandler = (address: string, values: Value[]) => unknown;

/** Well short of what overflows the stack. */
const DEEPEST = 256;

interface Change {
  readonly address: string;
  readonly values: Value[];
  /** What was last announced for the address, where no handler can alter it. */
  latest: Value[];
  readonly handlers: readonly ChangeHandler[];
  readonly caller: Caller;
  /** How many of the handlers have been called. */
  told: number;
}

function isSame(first: unknown, second: unknown): boolean {
  if (typeof first !== 'object' || typeof second !== 'object' || !first || !second) return Object.is(first, second);
  const [ours, theirs] = [first, second].map((value) => (value instanceof Uint8Array ? value : Object.values(value)));
  return ours.length === theirs.length && ours.every((value, index) => isSame(value, theirs[index]));
}

export class ChangeFeed {
  /** The list is replaced to change it, since a change may be going through it. */
  handlers: ChangeHandler[] = [];
  /** The changes being told, each made by a handler of one before it. */
  readonly #open: Change[] = [];
  /** The feed counts as running away until the first change is over, or each handler on the way back would start again. */
  #isRunaway = false;

  /** How many changes are being told, one inside another. */
  get depth(): number {
    return this.#open.length;
  }

  addressAt(depth: number): string | undefined {
    return this.#open[depth]?.address;
  }

  /** Throws if handlers keep changing what they hear of. */
  check(address: string): void {
    this.#isRunaway ||= this.#open.length >= DEEPEST && this.#openFor(address) !== undefined;
    if (!this.#isRunaway) return;
    const why = `onChange handlers have set values ${DEEPEST} levels deep without coming to rest`;
    throw new OscError('TOO_DEEP', `${excerpt(address)}: ${why}`);
  }

  announce(address: string, values: Value[], caller: Caller): void {
    const open = this.#open;
    if (open.length > 0 && !this.#isNews(address, values, caller)) return;
    open.push({ address, values, latest: values.slice(), handlers: this.handlers, caller, told: 0 });
    try {
      for (let index = 0; index < open.length; index++) {
        const change = open[index];
        while (change.told < change.handlers.length)
          change.caller.call(change.handlers[change.told++], change.address, change.values);
      }
    } finally {
      open.pop();
      if (open.length === 0) this.#isRunaway = false;
    }
  }

  #openFor(address: string): Change | undefined {
    return this.#open.find((change) => change.address === address);
  }

  #isNews(address: string, values: Value[], caller: Caller): boolean {
    const cause = this.#openFor(address);
    if (cause && isSame(cause.latest, values)) return false;
    if (cause) cause.latest = values.slice();
    try {
      this.check(address);
      return true;
    } catch (error) {
      caller.fault(error);
      return false;
    }
  }
}
