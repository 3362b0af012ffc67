// Transports made of connections, whatever carries them: a client with one, and a server with many.
import { OscError } from '../error.js';
import { checkInteger } from '../options.js';
import { show } from '../text.js';
import { closedError, type Destination, defer, ignore, type Peer, type Receiver, type Transport } from './transport.js';

export interface Connection {
  readonly peer: Peer;
  /** Resolves when the connection has ended, for any reason. */
  readonly ended: Promise<void>;
  send(bytes: Uint8Array): Promise<void> | undefined;
  /** Sends what is waiting, for `CLOSE_GRACE_MS` at most, and ends. */
  close(): void;
}

export const CLOSE_GRACE_MS = 2000;
/** Senders are held back from this many unsent bytes on. */
export const HIGH_WATER = 0x40000;

export function textFrameError(peer: Peer): OscError {
  return new OscError('BAD_FRAME', `${peer.url} sent a text frame; OSC goes in binary ones`);
}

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
  connection.ended.then(() => {
    receiver.disconnected(connection.peer);
    receiver.ended();
  });
  return {
    url: connection.peer.url,
    send: (bytes) => connection.send(bytes),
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
  readonly #stop = new AbortController();
  readonly #finished: Promise<void>;
  #connection: Connection | undefined;

  constructor(
    url: string,
    dial: (signal: AbortSignal) => Promise<Connection>,
    receiver: Receiver,
    options: ReconnectOptions,
  ) {
    const { minDelay = 100, maxDelay = Math.max(5000, minDelay) } = Object(options.reconnect) as Record<string, number>;
    checkInteger('maxDelay', maxDelay, checkInteger('minDelay', minDelay, 1), 2 ** 31 - 1);
    const opened = defer();
    const { signal } = this.#stop;
    const run = async (): Promise<void> => {
      for (let delay = minDelay; !signal.aborted; delay = Math.min(delay * 2, maxDelay)) {
        try {
          const connection = await dial(signal);
          const since = Date.now();
          opened.resolve();
          await this.#use(connection, receiver);
          // A peer that hangs up at once must not be dialled at the fastest rate for ever.
          if (Date.now() - since >= delay) delay = minDelay;
        } catch (error) {
          if (!options.reconnect) opened.reject(error);
          else if (!signal.aborted) receiver.fail(error);
        }
        if (!options.reconnect) return;
        await pause(delay, signal);
      }
    };
    this.url = url;
    this.opened = opened.promise;
    this.#finished = run();
    this.#finished.then(() => {
      opened.reject(closedError(url));
      receiver.ended();
    });
  }

  send(bytes: Uint8Array, to: Destination | undefined): Promise<void> | undefined {
    const connection = this.#connection;
    if (!connection) throw notConnected(this.url);
    if (to !== undefined && urlOf(to) !== connection.peer.url) throw notConnected(to);
    return connection.send(bytes);
  }

  close(): Promise<void> {
    this.#stop.abort();
    this.#connection?.close();
    return this.#finished;
  }

  async #use(connection: Connection, receiver: Receiver): Promise<void> {
    this.#connection = connection;
    if (this.#stop.signal.aborted) connection.close();
    receiver.connected(connection.peer);
    await connection.ended;
    this.#connection = undefined;
    receiver.disconnected(connection.peer);
  }
}

function pause(milliseconds: number, signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const finish = (): void => {
      clearTimeout(timer);
      signal.removeEventListener('abort', finish);
      resolve();
    };
    const timer = setTimeout(finish, signal.aborted ? 0 : milliseconds);
    signal.addEventListener('abort', finish);
  });
}

/** A server's connections. */
export class ConnectionSet {
  readonly limit: number;
  readonly #receiver: Receiver;
  readonly #connections = new Map<Peer, Connection>();

  constructor(receiver: Receiver, limit = 1024) {
    this.limit = checkInteger('maxConnections', limit, 1);
    this.#receiver = receiver;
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
    const { peer } = connection;
    this.#connections.set(peer, connection);
    connection.ended.then(() => {
      this.#connections.delete(peer);
      this.#receiver.disconnected(peer);
    });
    this.#receiver.connected(peer);
  }

  /** Without `to`, sends to all and waits for none, so that a slow peer stalls no other. */
  send(bytes: Uint8Array, to: Destination | undefined): Promise<void> | undefined {
    if (to !== undefined) return this.#find(to).send(bytes);
    // Sending may use the memory that `bytes` is a view of.
    const packet = new Uint8Array(bytes);
    for (const connection of this.#connections.values()) {
      try {
        connection.send(packet)?.catch(ignore);
      } catch (error) {
        this.#receiver.fail(error, connection.peer, true);
      }
    }
    return undefined;
  }

  async close(): Promise<void> {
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
