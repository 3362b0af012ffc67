// Transports of one connection, whatever carries it.
import { checkInteger } from '../options.js';
import { type Deferred, defer, LONGEST_TIMER_MS, within } from '../promises.js';
import type { Connection } from './connection.js';
import {
  closedError,
  type Destination,
  notConnected,
  type Receiver,
  type SentBy,
  type Transport,
  urlOf,
} from './transport.js';

/** Reconnecting, for clients over TCP and WebSocket. */
export interface ReconnectOptions {
  /**
   * Keep trying until connected, at first and after each loss, so `connect` waits while the device is off. The pause
   * between tries doubles from `minDelay` (default 100 ms) to `maxDelay` (default 5,000 ms). Sending fails while
   * there is no connection.
   */
  reconnect?: boolean | { minDelay?: number; maxDelay?: number };
}

/** A transport over a connection that is already open. */
export function overConnection(connection: Connection, receiver: Receiver): Transport {
  receiver.connected(connection.peer);
  connection.ended.then(() => {
    receiver.disconnected(connection.peer);
    receiver.ended();
  });
  return {
    url: connection.peer.url,
    get isConnected() {
      return connection.isOpen;
    },
    canPause: connection.canPause,
    send: (bytes, _to, _sentBy, latest) => connection.send(bytes, latest),
    setPaused: (isPaused) => connection.setPaused(isPaused),
    close() {
      connection.close();
      return connection.ended;
    },
  };
}

export class Client implements Transport {
  readonly url: string;
  /** Resolves at the first connection. */
  readonly opened: Promise<void>;
  canPause = false;
  readonly #receiver: Receiver;
  readonly #finished: Promise<void>;
  /** Ends the dial or the pause that is under way. */
  #interrupt = new AbortController();
  /** This promise is settled by the next dial. */
  #awaited: Deferred | undefined;
  /** Once its server has finished, the connection still takes replies, until the next dial is over. */
  #connection: Connection | undefined;
  #isClosed = false;
  #isPaused = false;

  constructor(
    url: string,
    dial: (signal: AbortSignal) => Promise<Connection>,
    receiver: Receiver,
    options: ReconnectOptions,
  ) {
    const { minDelay = 100, maxDelay = Math.max(5000, minDelay) } = Object(options.reconnect) as Record<string, number>;
    checkInteger('maxDelay', maxDelay, checkInteger('minDelay', minDelay, 1), LONGEST_TIMER_MS);
    const run = async (): Promise<void> => {
      for (let delay = minDelay; !this.#isClosed; delay = Math.min(delay * 2, maxDelay)) {
        this.#interrupt = new AbortController();
        const { signal } = this.#interrupt;
        try {
          const connection = await dial(signal);
          const since = Date.now();
          await this.#use(connection);
          // A peer that hangs up at once must not be dialled at the fastest rate for ever.
          if (Date.now() - since >= delay) delay = minDelay;
        } catch (error) {
          this.#connection?.close();
          if (signal.aborted) continue;
          if (options.reconnect) receiver.fail(error);
          else this.#awaited?.reject(error);
        }
        if (signal.aborted) continue;
        if (!options.reconnect) return;
        await within(delay, new Promise((resolve) => signal.addEventListener('abort', resolve)));
      }
    };
    this.url = url;
    this.#receiver = receiver;
    this.#awaited = defer();
    this.opened = this.#awaited.promise;
    this.#finished = run().then(() => {
      this.#isClosed = true;
      this.#awaited?.reject(closedError(url));
      receiver.ended(this.#connection?.ended);
      return this.#connection?.ended;
    });
  }

  get isConnected(): boolean {
    return this.#connection?.isOpen === true && !this.#connection.hasPeerFinished;
  }

  send(bytes: Uint8Array, to: Destination | undefined, _sentBy: SentBy, latest?: string): Promise<void> | undefined {
    const connection = this.#connection;
    if (!connection || connection.hasEnded || (connection.hasPeerFinished && to !== connection.peer))
      throw notConnected(this.url);
    if (to !== undefined && urlOf(to) !== connection.peer.url) throw notConnected(to);
    return connection.send(bytes, latest);
  }

  setPaused(isPaused: boolean): void {
    this.#isPaused = isPaused;
    this.#connection?.setPaused(isPaused);
  }

  redial(): Promise<void> {
    if (this.#isClosed) throw closedError(this.url);
    this.#awaited ??= defer();
    this.#interrupt.abort();
    this.#connection?.end();
    return this.#awaited.promise;
  }

  close(): Promise<void> {
    this.#isClosed = true;
    this.#interrupt.abort();
    this.#connection?.close();
    return this.#finished;
  }

  async #use(connection: Connection): Promise<void> {
    if (this.#interrupt.signal.aborted) {
      connection.end();
      return connection.ended;
    }
    this.#connection?.end();
    this.#connection = connection;
    this.canPause = connection.canPause;
    if (this.#isPaused) connection.setPaused(true);
    this.#awaited?.resolve();
    this.#awaited = undefined;
    this.#receiver.connected(connection.peer);
    await connection.peerFinished;
    this.#receiver.disconnected(connection.peer);
  }
}
