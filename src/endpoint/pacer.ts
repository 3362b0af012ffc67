// Paces one connection's `latest` messages, each address by itself:
//
//   waiting (can still be replaced) -> under way (written) -> arrived
//
// An address starts with one message under way, and may have more as the peer shows that it keeps up.
import { addressesIn } from './addresses.js';
import { queueFullError } from './outbox.js';

const WILDCARD = /[*?[{]|\/\//;

/** An address may have as many messages under way as the peer takes in this time. Round trips of up to half of it thin nothing. */
const UNDER_WAY_MS = 200;
/** An address is thinned only once it has waited this long, or this many wait, so that jitter costs a good link no message. */
const PATIENCE_MS = 120;
const MOST_WAITING = 64;
const MOST_ADDRESSES = 16_384;

/** What a pacer needs of its connection. */
export interface PacedLink {
  readonly url: string;
  readonly maxUnsentBytes: number;
  /** Returns the position that `arrived` is later called with, or one past it. It does not throw. */
  write(message: Uint8Array): number;
  /** A newer message has taken the place of this one. */
  replaced(message: Waiting): void;
}

export interface Waiting {
  readonly bytes: Uint8Array;
  /** The message went to other connections too. */
  readonly isCopy: boolean;
}

/** An address has this only while a message of its own is under way. */
interface AddressState {
  readonly address: string;
  readonly waiting: Waiting[];
  /** When `waiting` was last empty, or the link last had room to spare. */
  waitingSince: number;
  underWay: number;
  mostUnderWay: number;
}

interface Written {
  readonly state: AddressState;
  readonly position: number;
  readonly size: number;
  readonly time: number;
  /** How many of its address were under way, with this one. */
  readonly underWay: number;
}

export class Pacer {
  readonly #link: PacedLink;
  readonly #states = new Map<string, AddressState>();
  /** In the order of writing. */
  readonly #written = new Set<Written>();
  /** The bytes that wait or are under way. */
  #bytes = 0;
  #waitingCount = 0;

  constructor(link: PacedLink) {
    this.#link = link;
  }

  /** `bytes` is good only during the call. */
  send(bytes: Uint8Array, address: string, isCopy: boolean): void {
    const { url, maxUnsentBytes } = this.#link;
    const isFull = this.#bytes > 0 && this.#bytes + bytes.length > maxUnsentBytes;
    let state = this.#states.get(address);
    if (!state) {
      if (isFull) throw queueFullError(url, `unsent bytes are over maxUnsentBytes (${maxUnsentBytes})`);
      if (this.#states.size >= MOST_ADDRESSES)
        throw queueFullError(url, `\`latest\` messages to ${MOST_ADDRESSES} addresses are under way`);
      state = { address, waiting: [], waitingSince: 0, underWay: 0, mostUnderWay: 1 };
      this.#states.set(address, state);
    }
    this.#bytes += bytes.length;
    if (!isFull && state.waiting.length === 0 && state.underWay < state.mostUnderWay) {
      this.#write(state, bytes);
      return;
    }
    if (state.waiting.length === 0) state.waitingSince = performance.now();
    state.waiting.push({ bytes: new Uint8Array(bytes), isCopy });
    this.#waitingCount++;
    if (isFull || this.#isBehind(state)) this.#keepNewest(state);
  }

  /** All that was written up to `position` has arrived. */
  arrived(position: number): void {
    const now = performance.now();
    const freed = new Set<AddressState>();
    for (const written of this.#written) {
      if (written.position > position) break;
      const { state, underWay } = written;
      const affordable = Math.floor((underWay * UNDER_WAY_MS) / Math.max(now - written.time, 1));
      // What is under way cannot be taken back if the link turns slow, so there is little room to spare.
      const wanted = state.waiting.length > 0 ? underWay * 2 : underWay + 1;
      state.mostUnderWay = Math.max(1, Math.min(affordable, wanted));
      // The wait is then for this allowance to grow, and not for the link.
      if (affordable >= underWay * 2) state.waitingSince = now;
      state.underWay--;
      this.#bytes -= written.size;
      this.#written.delete(written);
      freed.add(state);
    }
    for (const state of freed) {
      if (this.#isBehind(state)) this.#keepNewest(state);
      while (state.waiting.length > 0 && state.underWay < state.mostUnderWay) this.#writeOldest(state);
      if (state.underWay === 0) this.#states.delete(state.address);
    }
  }

  get hasWaiting(): boolean {
    return this.#waitingCount > 0;
  }

  /** Writes what waits for the addresses of an ordinary packet, so that an older value never comes after it. */
  flushBefore(packet: Uint8Array): void {
    for (const address of addressesIn(packet)) {
      if (WILDCARD.test(address)) this.flushAll();
      else this.#flush(this.#states.get(address));
    }
  }

  /** Writes the last value of each address. */
  flushAll(): void {
    for (const state of this.#states.values()) this.#flush(state);
  }

  /** Forgets everything, and returns what still waited. */
  abandon(): Waiting[] {
    const waiting = [...this.#states.values()].flatMap((state) => state.waiting.splice(0));
    this.#states.clear();
    this.#written.clear();
    this.#waitingCount = 0;
    return waiting;
  }

  #isBehind({ waiting, waitingSince }: AddressState): boolean {
    return waiting.length > MOST_WAITING || performance.now() - waitingSince > PATIENCE_MS;
  }

  #keepNewest({ waiting }: AddressState): void {
    for (const message of waiting.splice(0, waiting.length - 1)) {
      this.#bytes -= message.bytes.length;
      this.#waitingCount--;
      this.#link.replaced(message);
    }
  }

  #flush(state: AddressState | undefined): void {
    if (!state?.waiting.length) return;
    this.#keepNewest(state);
    this.#writeOldest(state);
  }

  #writeOldest(state: AddressState): void {
    const [{ bytes }] = state.waiting.splice(0, 1);
    this.#waitingCount--;
    this.#write(state, bytes);
  }

  #write(state: AddressState, bytes: Uint8Array): void {
    const size = bytes.length;
    const position = this.#link.write(bytes);
    state.underWay++;
    this.#written.add({ state, position, size, time: performance.now(), underWay: state.underWay });
  }
}
