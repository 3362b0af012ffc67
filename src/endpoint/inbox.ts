import type { Deferred } from './transport.js';
import { defer } from './transport.js';

/** A bounded queue behind an async iterator. When it is full, the oldest item makes way. */
export class Inbox<Item> implements AsyncIterableIterator<Item> {
  readonly #limit: number;
  readonly #onEnd: () => void;
  readonly #items: (Item | undefined)[] = [];
  readonly #waiting: Deferred<IteratorResult<Item>>[] = [];
  #first = 0;
  #count = 0;
  #isEnded = false;

  constructor(limit: number, onEnd: () => void) {
    this.#limit = limit;
    this.#onEnd = onEnd;
  }

  /** False if an item was dropped for this one. */
  push(item: Item): boolean {
    const waiter = this.#waiting.shift();
    if (waiter) {
      waiter.resolve({ value: item, done: false });
      return true;
    }
    const hasRoom = this.#count < this.#limit;
    if (!hasRoom) this.#shift();
    this.#items[(this.#first + this.#count++) % this.#limit] = item;
    return hasRoom;
  }

  /** What is queued can still be read. */
  end(): void {
    if (this.#isEnded) return;
    this.#isEnded = true;
    this.#onEnd();
    for (const waiter of this.#waiting.splice(0)) waiter.resolve({ value: undefined, done: true });
  }

  async next(): Promise<IteratorResult<Item>> {
    if (this.#count > 0) return { value: this.#shift(), done: false };
    if (this.#isEnded) return { value: undefined, done: true };
    const waiter = defer<IteratorResult<Item>>();
    this.#waiting.push(waiter);
    return waiter.promise;
  }

  async return(): Promise<IteratorResult<Item>> {
    this.#count = 0;
    this.end();
    return { value: undefined, done: true };
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  #shift(): Item {
    const item = this.#items[this.#first] as Item;
    this.#items[this.#first] = undefined;
    this.#first = --this.#count === 0 ? 0 : (this.#first + 1) % this.#limit;
    return item;
  }
}
