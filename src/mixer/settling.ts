// Lets a program wait until the mixer holds what was set so far, and has been read.
import { type Deferred, defer } from '../promises.js';
import { partnerOf } from './layout.js';
import type { Writes } from './writes.js';

/** One call of `settled`. */
interface Waiter {
  /** The number of each address's set that has yet to be confirmed. */
  readonly sets: Map<string, number>;
  readonly reads: Set<string>;
  /** The addresses whose failure rejects this call. */
  readonly concerns: readonly string[];
  readonly result: Deferred;
}

export class Settling {
  /** The addresses whose value must come first. */
  readonly awaited = new Set<string>();
  /** The sets that failed, and that no waiter has been told of. */
  readonly failures = new Map<string, unknown>();
  readonly #writes: Writes;
  readonly #waiters = new Set<Waiter>();

  constructor(writes: Writes) {
    this.#writes = writes;
  }

  get isWaiting(): boolean {
    return this.#waiters.size > 0;
  }

  wait(): Promise<void> {
    const sets = new Map(this.#writes.unconfirmed.map((address) => [address, this.#writes.lastNumber(address)]));
    const result = defer();
    const concerns = [...this.failures.keys(), ...sets.keys()];
    this.#waiters.add({ sets, reads: new Set(this.awaited), concerns, result });
    this.check();
    return result.promise;
  }

  check(): void {
    for (const { sets, reads } of this.#waiters) {
      for (const [address, number] of sets) {
        if (this.#writes.isUnconfirmed(address, number)) continue;
        sets.delete(address);
        reads.add(partnerOf(address) ?? '');
      }
      for (const address of reads) if (!this.awaited.has(address)) reads.delete(address);
    }
    const done = [...this.#waiters].filter(({ sets, reads }) => sets.size + reads.size === 0);
    for (const waiter of done) {
      const failed = waiter.concerns.find((address) => this.failures.has(address));
      if (failed === undefined) waiter.result.resolve();
      else waiter.result.reject(this.failures.get(failed));
      this.#waiters.delete(waiter);
    }
    for (const address of done.flatMap(({ concerns }) => concerns)) this.failures.delete(address);
  }

  /** Ends the waiting when nothing more will be heard. A read that is cut short is a failure only for whoever waits now. */
  abandon(why: unknown): void {
    for (const { reads, result } of this.#waiters) if (reads.size > 0) result.reject(why);
    this.awaited.clear();
    this.check();
  }
}
