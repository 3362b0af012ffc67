// A peer answers a ping by itself, once all that came before it has arrived. That shows what the system's buffers hide.
import type { WebSocket } from 'ws';
import type { Connection } from '../../endpoint/connection.js';

/** A peer that reads this share of a steady stream, and this many bytes, is heard from in each `keepAlive`. */
const LEAST_SHARE = 1 / 32;
const LEAST_BYTES_BETWEEN = 512;
/** A number in a ping is short, since it takes room on a slow link. */
const NUMBER_SIZE = 2;

export class Pings {
  readonly #socket: WebSocket;
  readonly #connection: Connection;
  readonly #keepAlive: number;
  /** The numbered pings that have no answer yet, oldest first. */
  readonly #asked: { readonly number: number; readonly position: number }[] = [];
  #nextNumber = 0;
  /** The position to ask about at the end of this tick. */
  #toAsk: number | undefined;
  #bytesSincePing = 0;
  /** When the first of those bytes was written, or the first after a pause. */
  #writingSince = 0;
  #lastWrite = 0;
  #unanswered = 0;

  constructor(socket: WebSocket, connection: Connection, keepAlive: number) {
    this.#socket = socket;
    this.#connection = connection;
    this.#keepAlive = keepAlive;
    socket.on('pong', (data) => this.#answered(data));
  }

  send(data?: Buffer): void {
    this.#bytesSincePing = 0;
    this.#unanswered++;
    if (this.#socket.readyState === this.#socket.OPEN) this.#socket.ping(data);
  }

  /**
   * Spreads pings through a server's stream, since one that is sent only after a silence waits behind all of it. A burst gets
   * none, nor does a client, which mostly sends and leaves: an answer after we have closed resets the connection, and the
   * peer loses the rest.
   */
  wrote(size: number): void {
    const isClient = this.#socket.url !== undefined;
    if (this.#keepAlive === 0 || isClient) return;
    const now = performance.now();
    const gap = this.#keepAlive * LEAST_SHARE;
    if (this.#bytesSincePing === 0 || now - this.#lastWrite >= gap) this.#writingSince = now;
    this.#lastWrite = now;
    this.#bytesSincePing += size;
    if (this.#bytesSincePing >= LEAST_BYTES_BETWEEN && now - this.#writingSince >= gap) this.send();
  }

  /** One ping serves all that a tick writes. */
  askArrival(position: number): void {
    if (this.#toAsk === undefined) queueMicrotask(() => this.#ask());
    this.#toAsk = position;
  }

  #ask(): void {
    const number = this.#nextNumber;
    const data = Buffer.alloc(NUMBER_SIZE);
    data.writeUInt16BE(number);
    this.#asked.push({ number, position: this.#toAsk ?? 0 });
    this.#nextNumber = (number + 1) & 0xffff;
    this.#toAsk = undefined;
    this.send(data);
  }

  #answered(data: Buffer): void {
    // A peer may send pongs unasked, which show no progress.
    if (this.#unanswered === 0) return;
    this.#unanswered--;
    this.#connection.heard();
    if (data.length !== NUMBER_SIZE) return;
    // A peer may answer only the last of several pings.
    const index = this.#asked.findIndex(({ number }) => number === data.readUInt16BE());
    if (index >= 0) this.#connection.arrived(this.#asked.splice(0, index + 1)[index].position);
  }
}
