import { OscError } from '../error.js';
import { checkInteger } from '../options.js';
import type { Connection } from './connection.js';
import { type Destination, networkError, notConnected, type Peer, type Receiver, type SentBy } from './transport.js';

/** A server's connections. */
export class ConnectionSet {
  readonly limit: number;
  /** A server's connections all have the same kind of carrier. */
  canPause = false;
  protected readonly receiver: Receiver;
  readonly #connections = new Map<Peer, Connection>();
  #isPaused = false;
  #isClosed = false;

  constructor(receiver: Receiver, limit = 1024) {
    this.limit = checkInteger('maxConnections', limit, 1);
    this.receiver = receiver;
  }

  get isConnected(): boolean {
    for (const connection of this.#connections.values()) if (connection.isOpen) return true;
    return false;
  }

  /** Reports a refusal if there is no room. */
  admits(peer: Peer): boolean {
    if (this.#connections.size < this.limit) return true;
    this.receiver.fail(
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
    this.canPause = connection.canPause;
    if (this.#isPaused) connection.setPaused(true);
    connection.ended.then(() => {
      this.#connections.delete(peer);
      this.receiver.disconnected(peer);
    });
    this.receiver.connected(peer);
  }

  /** Without `to`, sends to all and waits for none, so that a slow peer stalls no other. */
  send(bytes: Uint8Array, to: Destination | undefined, sentBy: SentBy, latest?: string): Promise<void> | undefined {
    if (to !== undefined) return this.#find(to).send(bytes, latest);
    // Sending may use the memory that `bytes` is a view of.
    const packet = new Uint8Array(bytes);
    for (const connection of this.#connections.values()) {
      try {
        connection.sendCopy(packet, latest);
      } catch (error) {
        const { peer } = connection;
        this.receiver.lose({
          error: networkError(error, peer.url),
          peer,
          packets: 1,
          bytes: packet.length,
          wereCopies: true,
          sentBy,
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
      if (peer.url === to || (peer.host === host && `${peer.port}` === `${port}`)) return other;
    }
    throw notConnected(to);
  }
}
