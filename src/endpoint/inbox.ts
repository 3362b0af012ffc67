import { type Deferred, defer } from '../promises.js';
import type { Message } from '../values.js';
import type { Peer } from './transport.js';
import type { EndpointContext } from './types.js';

export type Arrival = Message & { context: EndpointContext };

/** What an inbox tells its endpoint. */
export interface InboxOwner {
  /** Whether the link loses nothing, so that a loop should not either. */
  canPause(): boolean;
  /** The inbox's `isFull` or `isFarBehind` has changed. */
  reconsider(): void;
  dropped(count: number, isFirst: boolean, limit: string): void;
  ended(): void;
}

const DEFAULT_LIMIT = 1024;
/** How far a loop may fall behind beside other listeners, before the link is paused for it. */
const MOST_BEHIND = 100_000;
const MOST_BEHIND_BYTES = 64 << 20;
/** A loop counts as moving for this long after a read. Outside `for await`, nothing else tells that a program has lost interest. */
const UNREAD_MS = 2000;

/** The queue behind an async iterator. When it is too long, the oldest messages make way. */
export class Inbox implements AsyncIterableIterator<Arrival> {
  /** The link may be paused for this inbox, if nothing else listens. */
  isFull = false;
  /** The link should be paused whoever else listens: the loop still moves, and would lose messages. */
  isFarBehind = false;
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
  #readAt = performance.now();
  #isLooping = false;
  #isWanted: boolean;
  #hasDropped = false;
  #isEnded = false;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #stuckTimer: ReturnType<typeof setTimeout> | undefined;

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
    if (this.#owner.canPause() && this.#isWanted) {
      if (!this.isFull) this.#setFull(true);
      this.#limitBacklog();
    } else if (this.#isExact) this.#trim();
    else this.#timer ??= setTimeout(() => this.#trim(), 0);
  }

  /** What is queued can still be read. */
  end(): void {
    if (this.#isEnded) return;
    this.#isEnded = true;
    this.#stopTimer();
    clearTimeout(this.#stuckTimer);
    this.#owner.ended();
    for (const waiter of this.#waiting.splice(0)) waiter.resolve({ value: undefined, done: true });
  }

  async next(): Promise<IteratorResult<Arrival>> {
    this.#isWanted = true;
    this.#current = undefined;
    if (this.#size > 0) {
      const message = this.#shift();
      if (this.isFull) this.#setFull(this.#size > this.#limit / 2);
      const result = this.#handOver(message);
      if (this.isFarBehind) this.#limitBacklog();
      return result;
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
    this.#readAt = performance.now();
    return { value: message, done: false };
  }

  #setFull(isFull: boolean): void {
    this.isFull = isFull;
    this.#stopTimer();
    if (isFull && !this.#isLooping && !this.#isEnded) this.#timer = setTimeout(() => this.#giveUp(), UNREAD_MS);
    this.#owner.reconsider();
  }

  #isBehindBy(times: number): boolean {
    const bytes = (this.#items.at(-1)?.received ?? 0) - (this.#items[this.#first]?.received ?? 0);
    return (
      this.#size > this.#limit && (this.#size - this.#limit > MOST_BEHIND * times || bytes > MOST_BEHIND_BYTES * times)
    );
  }

  /** A loop that moves gets twice the room, for what comes before the link pauses, or while a request keeps it open. */
  #limitBacklog(): void {
    const untilStuck = this.#isBehindBy(1) && !this.#isEnded ? this.#readAt + UNREAD_MS - performance.now() : 0;
    const isFarBehind = untilStuck > 0;
    clearTimeout(this.#stuckTimer);
    this.#stuckTimer = isFarBehind ? setTimeout(() => this.#limitBacklog(), untilStuck) : undefined;
    if (!this.#isEnded)
      this.#dropWhile(() => this.#isBehindBy(isFarBehind ? 2 : 1), `${MOST_BEHIND} messages or 64 MiB more`);
    if (isFarBehind === this.isFarBehind) return;
    this.isFarBehind = isFarBehind;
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
