// Lets a program wait until the mixer holds what was set, and has been read.
import { type Deferred, defer } from '../endpoint/transport.js';

export class Settling {
  /** The addresses whose value must come first. */
  readonly awaited = new Set<string>();
  /** The sets that failed, and that no waiter has been told of. */
  readonly failures = new Map<string, unknown>();
  readonly #isWriting: () => boolean;
  #waiter: Deferred | undefined;

  constructor(isWriting: () => boolean) {
    this.#isWriting = isWriting;
  }

  wait(): Promise<void> {
    this.#waiter ??= defer();
    const { promise } = this.#waiter;
    this.check();
    return promise;
  }

  check(): void {
    if (!this.#waiter || this.awaited.size > 0 || this.#isWriting()) return;
    const [failure] = this.failures.values();
    this.failures.clear();
    if (failure === undefined) this.#waiter.resolve();
    else this.#waiter.reject(failure);
    this.#waiter = undefined;
  }

  /** For when nothing more will be heard. A read that is cut short is a failure only for whoever waits now. */
  abandon(why: unknown): void {
    if (this.#waiter && this.awaited.size > 0) this.failures.set('', why);
    this.awaited.clear();
    this.check();
  }
}
