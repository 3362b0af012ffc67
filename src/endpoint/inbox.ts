import type { Message } from '../values.js';
import { type Deferred, defer, type Peer } from './transport.js';
import type { EndpointContext } from './types.js';

export type Arrival = Message & { context: EndpointContext };

/** What an inbox tells its endpoint. */
export interface InboxOwner {
  /** Whether the link loses nothing, so that a loop should not either. */
  readonly canPause: boolean;
  /** Its `isFull` has changed. */
  reconsider(): void;
  dropped(count: number, isFirst: boolean, limit: string): void;
  ended(): void;
}

const DEFAULT_LIMIT = 1024;
/** How far a loop may fall behind on a link that could be paused, and is not. */
const MOST_BEHIND = 100_000;
const MOST_BEHIND_BYTES = 64 << 20;
/** Outside `for await`, nothing tells when a program has lost interest, so an iterator counts as a loop only this long after a read. */
const UNREAD_MS = 2000;

/** The queue behind an async iterator. When it is too long, the oldest messages make way. */
export class Inbox implements AsyncIterableIterator<Arrival> {
  /** The link may be paused for it. */
  isFull = false;
  /** A limit that the program chose holds at once. The default gives a loop until the next timer to catch up with a burst. */
  readonly #isExact: boolean;
  readonly #limit: number;
  readonly #owner: InboxOwner;
  /** `received` is the endpoint's count of bytes when the message came. */
  #items: ({ readonly message: Arrival; readonly received: number } | undefined)[] = [];
  #first = 0;
  readonly #waiting: Deferred<IteratorResult<Arrival>>[] = [];
  /** The sender of the message that the program is at work on. */
  #current: Peer | undefined;
  #isLooping = false;
  #isWanted: boolean;
  #hasDropped = false;
  #isEnded = false;
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(limit: number | undefined, owner: InboxOwner) {
    this.#limit = limit ?? DEFAULT_LIMIT;
    this.#isExact = limit !== undefined;
    this.#isWanted = limit === undefined;
    this.#owner = owner;
  }

  /** Whether it needs the event loop to turn before more arrives. */
  get isBehind(): boolean {
    return this.#isExact || this.#size >= this.#limit;
  }

  get #size(): number {
    return this.#items.length - this.#first;
  }

  holdsFrom(peer: Peer): boolean {
    return (
      this.#isLooping && (this.#current === peer || this.#items.some((item) => item?.message.context.peer === peer))
    );
  }

  push(message: Arrival, received: number): void {
    const waiter = this.#waiting.shift();
    if (waiter) waiter.resolve(this.#handOver(message));
    else this.#items.push({ message, received });
    if (this.#size < this.#limit) return;
    if (this.#owner.canPause && this.#isWanted) {
      if (!this.isFull) this.#setFull(true);
      const isTooOld = (): boolean => received - (this.#items[this.#first]?.received ?? 0) > MOST_BEHIND_BYTES;
      this.#dropWhile(
        () => this.#size > this.#limit + MOST_BEHIND || isTooOld(),
        `${MOST_BEHIND} messages or 64 MiB more`,
      );
    } else if (this.#isExact) this.#trim();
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

  async next(): Promise<IteratorResult<Arrival>> {
    this.#isWanted = true;
    this.#current = undefined;
    if (this.#size > 0) {
      const message = this.#shift();
      if (this.isFull) this.#setFull(this.#size > this.#limit / 2);
      return this.#handOver(message);
    }
    this.#hasDropped = false;
    if (this.#isEnded) return { value: undefined, done: true };
    const waiter = defer<IteratorResult<Arrival>>();
    this.#waiting.push(waiter);
    return waiter.promise;
  }

  async return(): Promise<IteratorResult<Arrival>> {
    this.#items = [];
    this.#first = 0;
    this.end();
    return { value: undefined, done: true };
  }

  [Symbol.asyncIterator](): this {
    this.#isLooping = true;
    return this;
  }

  #handOver(message: Arrival): IteratorResult<Arrival> {
    this.#current = message.context.peer;
    return { value: message, done: false };
  }

  #setFull(isFull: boolean): void {
    this.isFull = isFull;
    this.#stopTimer();
    if (isFull && !this.#isLooping && !this.#isEnded) this.#timer = setTimeout(() => this.#giveUp(), UNREAD_MS);
    this.#owner.reconsider();
  }

  #giveUp(): void {
    this.#isWanted = false;
    this.#setFull(false);
    this.#trim();
  }

  #stopTimer(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
  }

  #trim(): void {
    this.#stopTimer();
    this.#dropWhile(() => true, `${this.#limit}`);
  }

  #dropWhile(isTooLong: () => boolean, limit: string): void {
    let count = 0;
    for (; this.#size > this.#limit && isTooLong(); count++) this.#shift();
    if (count === 0) return;
    const isFirst = !this.#hasDropped;
    this.#hasDropped = true;
    this.#owner.dropped(count, isFirst, limit);
  }

  #shift(): Arrival {
    const { message } = this.#items[this.#first] as { message: Arrival };
    this.#items[this.#first++] = undefined;
    if (this.#first * 2 >= this.#items.length) {
      this.#items = this.#items.slice(this.#first);
      this.#first = 0;
    }
    return message;
  }
}
