// Waking up for each datagram costs more than handling it does. So a busy socket is not watched, but emptied by a timer.
import type { Socket } from 'node:dgram';
import { clearTimeout, setImmediate, setTimeout } from 'node:timers';

/** What lies behind a `node:dgram` socket in Node 16 to 26, which has no public way to stop watching. */
interface Handle {
  recvStart(): unknown;
  recvStop(): unknown;
}

/**
 * Node takes only so many datagrams in a turn of the event loop, so fewer show that the socket is empty. On Windows libuv
 * reads up to 33 for each wake; 1 is the cautious figure there.
 */
const FULL_TURN = process.platform === 'win32' ? 1 : 32;

/** In intervals of gathering: a longer gap ends a stream, and a shorter stream is only a burst. */
const LONGEST_GAP = 2;
const SHORTEST_STREAM = 2;

/** The handle of a bound socket; undefined where the host cannot stop watching one. */
export function handleOf(socket: Socket): Handle | undefined {
  const symbol = Object.getOwnPropertySymbols(socket).find(({ description }) => description === 'state symbol');
  const handle = symbol && (socket as unknown as Record<symbol, { handle?: Partial<Handle> }>)[symbol]?.handle;
  return handle?.recvStart && handle.recvStop && !process.versions.deno ? (handle as Handle) : undefined;
}

export class Gatherer {
  readonly #handle: Handle;
  readonly #milliseconds: number;
  readonly #empty: () => boolean;
  #timer: NodeJS.Timeout | undefined;
  #state: 'watching' | 'resting' | 'closed' = 'watching';
  #isUrgent = false;
  #unsent = 0;
  #heardAt = -Infinity;
  #streamStart = -Infinity;
  #wasBurst = false;
  #heardThisTurn = 0;
  #isFollowingTurns = false;

  /** `empty` takes what has gathered, and returns true if there was some and it took all. Otherwise the socket is watched again. */
  constructor(handle: Handle, milliseconds: number, empty: () => boolean) {
    this.#handle = handle;
    this.#milliseconds = milliseconds;
    this.#empty = empty;
  }

  /** Notes that something came, and returns whether resting would pay. After a burst it only adds timers, so then a stream must first last. */
  noteTraffic(): boolean {
    const now = performance.now();
    if (now - this.#heardAt > LONGEST_GAP * this.#milliseconds) {
      this.#wasBurst = this.#heardAt - this.#streamStart < SHORTEST_STREAM * this.#milliseconds;
      this.#streamStart = now;
    }
    this.#heardAt = now;
    return !this.#wasBurst || now - this.#streamStart >= SHORTEST_STREAM * this.#milliseconds;
  }

  /** Stops watching a socket that has just been emptied. */
  rest(): void {
    if (this.#isUrgent || this.#unsent > 0 || this.#state === 'closed') return;
    if (this.#state === 'watching') this.#handle.recvStop();
    this.#state = 'resting';
    this.#timer = this.#timer?.refresh() ?? setTimeout(this.#ring, this.#milliseconds);
  }

  /** Notes each datagram that Node hands over, and rests once a turn of the event loop has emptied the socket. */
  restWhenEmpty(): void {
    if (!this.noteTraffic()) return;
    if (!this.#isFollowingTurns) setImmediate(this.#endTurn);
    this.#isFollowingTurns = true;
    this.#heardThisTurn++;
  }

  /** While it is so, every datagram is handled at once. */
  setUrgent(isUrgent: boolean): void {
    this.#isUrgent = isUrgent;
    if (isUrgent) this.#watch();
  }

  /** With 1 when Node is given a datagram for a connected socket, and -1 when it has left. Node 26 aborts if a closed port is reported to a resting socket meanwhile. */
  countUnsent(change: 1 | -1): void {
    this.#unsent += change;
    if (change > 0) this.#watch();
  }

  close(): void {
    this.#state = 'closed';
    clearTimeout(this.#timer);
  }

  #watch(): void {
    if (this.#state !== 'resting') return;
    this.#state = 'watching';
    this.#handle.recvStart();
  }

  readonly #ring = (): void => {
    if (this.#state === 'resting' && this.#empty() && this.noteTraffic()) this.rest();
    else this.#watch();
  };

  readonly #endTurn = (): void => {
    this.#isFollowingTurns = this.#heardThisTurn >= FULL_TURN;
    this.#heardThisTurn = 0;
    if (this.#isFollowingTurns) setImmediate(this.#endTurn);
    else this.rest();
  };
}
