// The life of one connection, whatever carries it:
//
//   open -> draining -> saying goodbye -> ended
//
// A fault goes straight to the end, from any state. Whatever still waits then is counted and reported.
import { OscError } from '../error.js';
import { defer, within } from '../promises.js';
import { checkUnsentOptions, givenUpError, Outbox, stalledError, type UnsentOptions } from './outbox.js';
import { Pacer } from './pacer.js';
import { closedError, networkError, type Peer, type Receiver, SentBy } from './transport.js';

/** Senders on a socket are held back from this many unsent bytes on. */
export const HIGH_WATER = 0x40000;
const LINGER_POLL_MS = 10;
/** A peer that never falls silent, such as one that streams meters, holds closing up for this long at most. */
const LONGEST_GOODBYE_MS = 30_000;
/** A `closeTimeout` up to this asks to leave quickly, whatever the peer still sends. A longer one allows for a slow device. */
const QUICK_CLOSE_MS = 100;

/** The part of a connection that differs between transports. It tells its Connection what happens. */
export interface Carrier {
  /** Calls `sent` for what has left, where the carrier must ask for that. */
  refresh?(): void;
  /** Takes a packet, which is good only during the call, and returns its size on the wire. It calls `sent` later, never at once. */
  write(bytes: Uint8Array): number;
  /** Has `arrived` called with `position` once the peer has all that was written. Without it, what has left counts as arrived. */
  askArrival?(position: number): void;
  /** Holds the peer back. A carrier that cannot do so leaves this out. */
  setPaused?(isPaused: boolean): void;
  /** Is told that draining begins. */
  closing?(): void;
  /** Tells the peer that no more comes, after all was sent. Resolves when letting go can lose nothing. */
  finish(): Promise<unknown>;
  /** Lets go of everything. */
  destroy(): Promise<unknown> | undefined;
}

export interface ConnectionOptions extends UnsentOptions {
  highWater: number;
  /** The milliseconds for which the carrier can move data and not show it. They are added to `closeTimeout`. */
  unseenMs?: number;
}

export function textFrameError(peer: Peer): OscError {
  return new OscError('BAD_FRAME', `${peer.url} sent a text frame; OSC goes in binary ones`);
}

export class Connection {
  readonly peer: Peer;
  /** Resolves when the connection has ended, for any reason. */
  readonly ended: Promise<void>;
  /** Resolves when the peer sends no more. Its messages may still be answered until the connection ends. */
  readonly peerFinished: Promise<void>;
  hasPeerFinished = false;
  isPaused = false;
  readonly #ended = defer();
  readonly #peerFinished = defer();
  readonly #receiver: Receiver;
  readonly #outbox: Outbox;
  readonly #carrier: Carrier;
  readonly #closesQuickly: boolean;
  readonly #maxUnsentBytes: number;
  /** It is made for the first `latest` message. */
  #pacer: Pacer | undefined;
  #state: 'open' | 'closing' | 'ended' = 'open';
  #sends = 0;
  /** Until this time, what the peer sends counts as progress of closing. */
  #goodbyeEnds = 0;

  constructor(
    peer: Peer,
    receiver: Receiver,
    options: ConnectionOptions,
    makeCarrier: (connection: Connection) => Carrier,
  ) {
    this.peer = peer;
    this.ended = this.#ended.promise;
    this.peerFinished = Promise.race([this.#peerFinished.promise, this.ended]);
    this.#receiver = receiver;
    const { closeTimeout, maxUnsentBytes } = checkUnsentOptions(options);
    const limits = { maxUnsentBytes, closeTimeout: closeTimeout + (options.unseenMs ?? 0) };
    this.#maxUnsentBytes = maxUnsentBytes;
    this.#closesQuickly = closeTimeout <= QUICK_CLOSE_MS;
    this.#outbox = new Outbox(peer, receiver, limits, options.highWater);
    this.#carrier = makeCarrier(this);
  }

  get isOpen(): boolean {
    return this.#state === 'open';
  }

  get hasEnded(): boolean {
    return this.#state === 'ended';
  }

  get canPause(): boolean {
    return this.#carrier.setPaused !== undefined;
  }

  /** With `latest`, which is its address, a message may be replaced, and nobody waits for it. */
  send(bytes: Uint8Array, latest?: string): Promise<void> | undefined {
    if (this.#state !== 'open') throw closedError(this.peer.url);
    if (latest !== undefined) return this.#sendLatest(bytes, latest, false);
    const size = bytes.length;
    this.#carrier.refresh?.();
    this.#outbox.check(size, this.peer);
    this.#sends++;
    if (!this.#pacer?.hasWaiting) return this.#outbox.add(size, this.#carrier.write(bytes));
    // Writing may use the memory that `bytes` is a view of.
    const packet = new Uint8Array(bytes);
    this.#pacer.flushBefore(packet);
    return this.#outbox.add(size, this.#carrier.write(packet));
  }

  /** Sends a packet that goes to other connections too. Nobody waits for it. */
  sendCopy(bytes: Uint8Array, latest?: string): void {
    this.#outbox.holdsCopies = true;
    if (this.#state !== 'open') return;
    if (latest === undefined) this.send(bytes);
    else this.#sendLatest(bytes, latest, true);
  }

  setPaused(isPaused: boolean): void {
    this.isPaused = isPaused;
    if (this.#state !== 'ended') this.#carrier.setPaused?.(isPaused);
  }

  /** Sends what is waiting, for as long as it moves, and ends. */
  close(): void {
    if (this.#state !== 'open') return;
    this.#state = 'closing';
    const outbox = this.#outbox;
    const finish = async (): Promise<void> => {
      this.#carrier.refresh?.();
      this.#pacer?.flushAll();
      this.#carrier.closing?.();
      if (!(await outbox.drain())) return outbox.abandon(stalledError(this.peer.url, outbox));
      // A slow device may need `closeTimeout` for each packet, and gets the last one's in any case.
      this.#goodbyeEnds = performance.now() + Math.min((this.#sends - 1) * outbox.closeTimeout, LONGEST_GOODBYE_MS);
      if (!this.hasEnded) await outbox.whileMoving(Promise.race([this.#carrier.finish(), this.ended]));
    };
    finish().then(
      () => this.end(),
      (error: unknown) => this.fail(error),
    );
  }

  /** The carrier says that the next so many bytes have left. With 0, it only says that data is moving. */
  sent(bytes: number): void {
    if (this.#state === 'ended') return;
    this.#outbox.sent(bytes);
    if (this.#pacer && !this.#carrier.askArrival) this.arrived(this.#outbox.bytesSent);
  }

  /** The carrier answers `askArrival`. */
  arrived(position: number): void {
    this.#pacer?.arrived(position);
  }

  /** The carrier says that something came from the peer, which may still be working through what it was sent. */
  heard(): void {
    if (this.#state === 'closing' && !this.#closesQuickly && performance.now() < this.#goodbyeEnds) this.sent(0);
  }

  /** The carrier says that the peer sends no more, but may be waiting for answers. */
  async halfClosed(): Promise<void> {
    this.hasPeerFinished = true;
    this.#peerFinished.resolve();
    let [sends, quietSince] = [this.#sends, performance.now()];
    while (this.isOpen && performance.now() - quietSince < this.#receiver.lingerMs(this.peer)) {
      await within(LINGER_POLL_MS, this.ended);
      if (sends !== this.#sends) [sends, quietSince] = [this.#sends, performance.now()];
    }
    this.close();
  }

  /** Reports a fault that nothing more can come or go after, and ends. */
  fail(error: unknown): void {
    if (this.#state === 'ended') return;
    this.#state = 'closing';
    this.#receiver.fail(networkError(error, this.peer.url), this.peer);
    this.end();
  }

  /** Ends at once. */
  end(): void {
    if (this.#state === 'ended') return;
    this.#state = 'ended';
    this.#outbox.abandon(closedError(this.peer.url));
    this.#abandonLatest();
    const destroy = async (): Promise<unknown> => this.#carrier.destroy();
    within(this.#outbox.closeTimeout, destroy()).then(this.#ended.resolve);
  }

  #sendLatest(bytes: Uint8Array, address: string, isCopy: boolean): undefined {
    this.#pacer ??= new Pacer({
      url: this.peer.url,
      maxUnsentBytes: this.#maxUnsentBytes,
      write: (message) => this.#writeLatest(message),
      replaced: (message) => this.#receiver.replaced(message.bytes.length, message.isCopy),
    });
    this.#carrier.refresh?.();
    this.#sends++;
    this.#pacer.send(bytes, address, isCopy);
    return undefined;
  }

  #writeLatest(message: Uint8Array): number {
    const outbox = this.#outbox;
    const size = message.length;
    let wireSize = size;
    try {
      wireSize = this.#carrier.write(message);
    } catch {
      // Only a carrier that is about to end refuses. The message stays in the outbox, and is reported with the rest.
    }
    outbox.add(size, wireSize);
    const position = outbox.bytesSent + outbox.bytes;
    this.#carrier.askArrival?.(position);
    return position;
  }

  #abandonLatest(): void {
    const { peer } = this;
    const waiting = this.#pacer?.abandon() ?? [];
    for (const wereCopies of [false, true]) {
      const lost = waiting.filter(({ isCopy }) => isCopy === wereCopies);
      if (lost.length === 0) continue;
      const error = givenUpError(closedError(peer.url), lost.length);
      const bytes = lost.reduce((sum, message) => sum + message.bytes.length, 0);
      this.#receiver.lose({ error, peer, packets: lost.length, bytes, wereCopies, sentBy: SentBy.Program });
    }
  }
}
