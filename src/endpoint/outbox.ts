// What waits to be sent. Every transport that can fall behind keeps its accounts here, so that all of
// them refuse, hold back, drain and give up in the same way.
import { OscError } from '../error.js';
import { checkInteger } from '../options.js';
import { type Deferred, defer, within } from '../promises.js';
import { type Peer, type Receiver, SentBy } from './transport.js';

/** The limits on what waits to be sent. */
export interface UnsentOptions {
  /** The bytes that may wait to be sent on one connection or socket. Default 16 MiB. */
  maxUnsentBytes?: number;
  /**
   * Closing goes on while data moves, and gives up after this many milliseconds in which none did. Default 2,000.
   * With 100 or less, only what you send counts, so a peer that keeps sending does not hold closing up.
   */
  closeTimeout?: number;
}

export function checkUnsentOptions(options: UnsentOptions): Required<UnsentOptions> {
  return {
    maxUnsentBytes: checkInteger('maxUnsentBytes', options.maxUnsentBytes ?? 16 << 20, 1),
    closeTimeout: checkInteger('closeTimeout', options.closeTimeout ?? 2000, 0, 2 ** 30),
  };
}

/** Counts the bytes that wait. */
export class Backlog {
  bytes = 0;
  readonly closeTimeout: number;
  readonly #limit: number;
  #moved: Deferred | undefined;

  constructor(options: UnsentOptions) {
    ({ maxUnsentBytes: this.#limit, closeTimeout: this.closeTimeout } = checkUnsentOptions(options));
  }

  /** One packet of any size may always go when nothing waits. */
  check(size: number, to: { readonly url: string }): void {
    if (this.bytes === 0 || this.bytes + size <= this.#limit) return;
    throw queueFullError(to.url, `unsent bytes are over maxUnsentBytes (${this.#limit})`);
  }

  /** So many bytes have left, or were given up. With 0, it only says that data is moving. */
  shrink(bytes: number): void {
    this.bytes -= bytes;
    this.#moved?.resolve();
    this.#moved = undefined;
  }

  /** Resolves with true once nothing waits, or with false once nothing has moved for `closeTimeout`. */
  async drain(): Promise<boolean> {
    while (this.bytes > 0) if (!(await this.#moves())) return false;
    return true;
  }

  /** Waits for `event`, or until nothing has moved for `closeTimeout`. */
  async whileMoving(event: Promise<unknown>): Promise<void> {
    let hasHappened = false;
    const happen = (): void => {
      hasHappened = true;
      this.shrink(0);
    };
    event.then(happen, happen);
    while (!hasHappened && (await this.#moves()));
  }

  async #moves(): Promise<boolean> {
    this.#moved ??= defer();
    const moved = this.#moved;
    await within(this.closeTimeout, moved.promise);
    // What the system took while the event loop was blocked is told only after the timers.
    if (this.#moved === moved) await within(1, moved.promise);
    return this.#moved !== moved;
  }
}

/** A backlog that leaves in order, to one peer. */
export class Outbox extends Backlog {
  /** The connection has been given packets that went to other connections too. */
  holdsCopies = false;
  readonly #peer: Peer;
  readonly #receiver: Receiver;
  readonly #highWater: number;
  /** Each packet from `#first` on has two numbers: where it ends on the wire, counted from the first byte ever; then its own size. */
  readonly #packets: number[] = [];
  #first = 0;
  #last = 0;
  #sent = 0;
  /** Senders that are held back share a promise for each half of the high-water mark. */
  readonly #holds: { readonly end: number; readonly release: Deferred }[] = [];
  #firstHold = 0;

  /** Senders are held back from `highWater` bytes on. With 0, each is until its own packet has left. */
  constructor(peer: Peer, receiver: Receiver, options: UnsentOptions, highWater: number) {
    super(options);
    this.#peer = peer;
    this.#receiver = receiver;
    this.#highWater = highWater;
  }

  /** How many bytes have left, counted from the first ever. */
  get bytesSent(): number {
    return this.#sent;
  }

  /** A packet of `size` now waits, as `wireSize` bytes. */
  add(size: number, wireSize: number): Promise<void> | undefined {
    this.bytes += wireSize;
    const end = this.#sent + this.bytes;
    this.#packets[this.#last++] = end;
    this.#packets[this.#last++] = size;
    if (this.bytes < this.#highWater) return undefined;
    let hold = this.#holds.at(-1);
    if (!hold || end - hold.end > this.#highWater / 2) {
      hold = { end, release: defer() };
      this.#holds.push(hold);
    }
    return hold.release.promise;
  }

  /** The next so many bytes have left. */
  sent(bytes: number): void {
    const packets = this.#packets;
    const holds = this.#holds;
    this.#sent += bytes;
    while (this.#first < this.#last && packets[this.#first] <= this.#sent) this.#first += 2;
    if (this.#first * 2 >= this.#last) {
      packets.copyWithin(0, this.#first, this.#last);
      this.#last -= this.#first;
      this.#first = 0;
    }
    while (this.#firstHold < holds.length && holds[this.#firstHold].end - this.#sent <= this.#highWater / 2) {
      holds[this.#firstHold++].release.resolve();
    }
    if (this.#firstHold > 0 && this.#firstHold * 2 >= holds.length) {
      holds.splice(0, this.#firstHold);
      this.#firstHold = 0;
    }
    this.shrink(bytes);
  }

  /** Gives up all that waits: rejects its senders, and reports how much it was. */
  abandon(why: OscError): void {
    const packets = (this.#last - this.#first) / 2;
    if (packets === 0) return;
    let bytes = 0;
    for (let at = this.#first; at < this.#last; at += 2) bytes += this.#packets[at + 1];
    const error = givenUpError(why, packets);
    for (const { release } of this.#holds.splice(0)) release.reject(error);
    this.#packets.length = 0;
    this.#first = 0;
    this.#last = 0;
    this.#firstHold = 0;
    this.shrink(this.bytes);
    this.#receiver.lose({
      error,
      peer: this.#peer,
      packets,
      bytes,
      wereCopies: this.holdsCopies,
      sentBy: SentBy.Program,
    });
  }
}

export function queueFullError(url: string, why: string): OscError {
  return new OscError('QUEUE_FULL', `${url} is not keeping up: ${why}`);
}

export function givenUpError(why: OscError, packets: number): OscError {
  const lost = `${packets} unsent ${packets === 1 ? 'packet was' : 'packets were'} given up`;
  return new OscError(why.code, `${why.message}; ${lost}`, { cause: why.cause });
}

export function stalledError(url: string, { closeTimeout }: Backlog): OscError {
  return new OscError('CLOSED', `closing ${url}: nothing moved for closeTimeout (${closeTimeout} ms)`);
}
