// Transports made of connections, whatever carries them: a client with one, and a server with many.
import { OscError } from '../error.js';
import { checkInteger } from '../options.js';
import { show } from '../text.js';
import type { Connection } from './connection.js';
import {
  type Blame,
  closedError,
  type Deferred,
  type Destination,
  defer,
  networkError,
  type Peer,
  type Receiver,
  type Transport,
  within,
} from './transport.js';

/** Reconnecting, for clients over TCP and WebSocket. */
export interface ReconnectOptions {
  /**
   * Keep trying until connected, at first and after each loss. The wait doubles from `minDelay`
   * (default 100 ms) to `maxDelay` (default 5,000 ms). Sending fails while there is no connection.
   */
  reconnect?: boolean | { minDelay?: number; maxDelay?: number };
}

function urlOf(to: Destination): string | undefined {
  return typeof to === 'string' ? to : (to as Peer | null)?.url;
}

function notConnected(to: Destination): OscError {
  return new OscError('CLOSED', `there is no connection to ${show(urlOf(to) ?? to)}`);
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
    send: (bytes) => connection.send(bytes),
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
  readonly #receiver: Receiver;
  readonly #finished: Promise<void>;
  /** Ends the dial or the pause that is under way. */
  #interrupt = new AbortController();
  /** Is settled by the next dial. */
  #awaited: Deferred | undefined;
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
    checkInteger('maxDelay', maxDelay, checkInteger('minDelay', minDelay, 1), 2 ** 31 - 1);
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
    this.#finished = run();
    this.#finished.then(() => {
      this.#isClosed = true;
      this.#awaited?.reject(closedError(url));
      receiver.ended();
    });
  }

  get isConnected(): boolean {
    return this.#connection?.isOpen === true;
  }

  send(bytes: Uint8Array, to: Destination | undefined): Promise<void> | undefined {
    const connection = this.#connection;
    if (!connection) throw notConnected(this.url);
    if (to !== undefined && urlOf(to) !== connection.peer.url) throw notConnected(to);
    return connection.send(bytes);
  }

  protected pause(isPaused: boolean): void {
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
    this.#connection = connection;
    if (this.#isPaused) connection.setPaused(true);
    this.#awaited?.resolve();
    this.#awaited = undefined;
    this.#receiver.connected(connection.peer);
    await connection.ended;
    this.#connection = undefined;
    this.#receiver.disconnected(connection.peer);
  }
}

/** A client whose connections can hold their peer back, which a page's WebSocket cannot. */
export class PausableClient extends Client {
  setPaused(isPaused: boolean): void {
    this.pause(isPaused);
  }
}

/** A server's connections. */
export class ConnectionSet {
  readonly limit: number;
  readonly #receiver: Receiver;
  readonly #connections = new Map<Peer, Connection>();
  #isPaused = false;
  #isClosed = false;

  constructor(receiver: Receiver, limit = 1024) {
    this.limit = checkInteger('maxConnections', limit, 1);
    this.#receiver = receiver;
  }

  get isConnected(): boolean {
    for (const connection of this.#connections.values()) if (connection.isOpen) return true;
    return false;
  }

  /** Reports a refusal if there is no room. */
  admits(peer: Peer): boolean {
    if (this.#connections.size < this.limit) return true;
    this.#receiver.fail(
      new OscError('TOO_MANY', `${peer.url} was refused: maxConnections (${this.limit}) are open`),
      peer,
    );
    return false;
  }

  add(connection: Connection): void {
    if (this.#isClosed) {
      connection.end();
      return;
    }
    const { peer } = connection;
    this.#connections.set(peer, connection);
    if (this.#isPaused) connection.setPaused(true);
    connection.ended.then(() => {
      this.#connections.delete(peer);
      this.#receiver.disconnected(peer);
    });
    this.#receiver.connected(peer);
  }

  /** Without `to`, sends to all and waits for none, so that a slow peer stalls no other. */
  send(bytes: Uint8Array, to: Destination | undefined, blame: Blame): Promise<void> | undefined {
    if (to !== undefined) return this.#find(to).send(bytes);
    // Sending may use the memory that `bytes` is a view of.
    const packet = new Uint8Array(bytes);
    for (const connection of this.#connections.values()) {
      try {
        connection.sendCopy(packet);
      } catch (error) {
        const { peer } = connection;
        this.#receiver.lose({
          error: networkError(error, peer.url),
          peer,
          packets: 1,
          bytes: packet.length,
          wereCopies: true,
          blame,
        });
      }
    }
    return undefined;
  }

  setPaused(isPaused: boolean): void {
    this.#isPaused = isPaused;
    for (const connection of this.#connections.values()) connection.setPaused(isPaused);
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    const all = [...this.#connections.values()];
    for (const connection of all) connection.close();
    await Promise.all(all.map(({ ended }) => ended));
  }

  #find(to: Destination): Connection {
    const connection = this.#connections.get(to as Peer);
    if (connection) return connection;
    // A Peer stands for one connection; a later one from the same port is somebody else.
    const { host, port, url } = Object(to) as Partial<Peer>;
    for (const [peer, other] of url === undefined ? this.#connections : []) {
      if (peer.url === to || (peer.host === host && peer.port === port)) return other;
    }
    throw notConnected(to);
  }
}
