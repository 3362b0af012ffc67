import { type Deferred, defer } from './transport.js';

/** What an inbox tells its endpoint. */
export interface InboxOwner {
  /** Whether a full inbox can stop more from coming. */
  readonly canPause: boolean;
  /** Its `isFull` may have changed. */
  reconsider(): void;
  dropped(count: number, isFirst: boolean, limit: number): void;
  ended(): void;
}

const DEFAULT_LIMIT = 1024;
/** Outside `for await`, nothing tells when a program has lost interest, so an unread iterator holds a stream up only this long. */
const PATIENCE_MS = 2000;

/**
 * The queue behind an async iterator. When it is full the stream is paused, and what was already on
 * its way still goes in. Where that cannot be done, the oldest items make way.
 */
export class Inbox<Item> implements AsyncIterableIterator<Item> {
  /** The stream should be paused for it. */
  isFull = false;
  /** A limit that the program chose holds at once. The default gives a loop until the next timer to catch up with a burst. */
  readonly isExact: boolean;
  readonly limit: number;
  readonly #owner: InboxOwner;
  #items: (Item | undefined)[] = [];
  #first = 0;
  readonly #waiting: Deferred<IteratorResult<Item>>[] = [];
  #isLooping = false;
  #isWanted: boolean;
  #hasDropped = false;
  #isEnded = false;
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(limit: number | undefined, owner: InboxOwner) {
    this.limit = limit ?? DEFAULT_LIMIT;
    this.isExact = limit !== undefined;
    this.#isWanted = limit === undefined;
    this.#owner = owner;
  }

  get size(): number {
    return this.#items.length - this.#first;
  }

  /** Whether the program has items to work through, or is at work on one. */
  get isBusy(): boolean {
    return this.#isLooping && this.#waiting.length === 0;
  }

  push(item: Item): void {
    const waiter = this.#waiting.shift();
    if (waiter) waiter.resolve({ value: item, done: false });
    else this.#items.push(item);
    if (this.size < this.limit) return;
    if (this.#owner.canPause && this.#isWanted) this.#setFull(true);
    else if (this.isExact) this.#trim();
    else this.#timer ??= setTimeout(() => this.#trim(), 0);
  }

  /** What is queued can still be read. */
  end(): void {
    if (this.#isEnded) return;
    this.#isEnded = true;
    this.#stopTimer();
    this.#owner.ended();
    for (const waiter of this.#waiting.splice(0)) waiter.resolve({ value: undefined, done: true });
  }

  async next(): Promise<IteratorResult<Item>> {
    this.#isWanted = true;
    if (this.size > 0) {
      const value = this.#shift();
      if (this.isFull && this.size <= this.limit / 2) this.#setFull(false);
      else if (this.isFull) this.#waitForReader();
      return { value, done: false };
    }
    this.#hasDropped = false;
    if (this.#isEnded) return { value: undefined, done: true };
    const waiter = defer<IteratorResult<Item>>();
    this.#waiting.push(waiter);
    return waiter.promise;
  }

  async return(): Promise<IteratorResult<Item>> {
    this.#items = [];
    this.#first = 0;
    this.end();
    return { value: undefined, done: true };
  }

  [Symbol.asyncIterator](): this {
    this.#isLooping = true;
    return this;
  }

  #setFull(isFull: boolean): void {
    if (isFull === this.isFull) {
      if (this.size % DEFAULT_LIMIT === 0) this.#owner.reconsider();
      return;
    }
    this.isFull = isFull;
    if (isFull) this.#waitForReader();
    else this.#stopTimer();
    this.#owner.reconsider();
  }

  #waitForReader(): void {
    this.#stopTimer();
    if (this.#isLooping || this.#isEnded) return;
    this.#timer = setTimeout(() => {
      this.#isWanted = false;
      this.#setFull(false);
    }, PATIENCE_MS);
  }

  #stopTimer(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
  }

  #trim(): void {
    this.#stopTimer();
    const count = this.size - this.limit;
    if (count <= 0) return;
    for (let left = count; left > 0; left--) this.#shift();
    const isFirst = !this.#hasDropped;
    this.#hasDropped = true;
    this.#owner.dropped(count, isFirst, this.limit);
  }

  #shift(): Item {
    const item = this.#items[this.#first] as Item;
    this.#items[this.#first++] = undefined;
    if (this.#first * 2 >= this.#items.length) {
      this.#items = this.#items.slice(this.#first);
      this.#first = 0;
    }
    return item;
  }
}
