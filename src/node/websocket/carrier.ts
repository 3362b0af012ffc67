import type { Socket } from 'node:net';
import { clearInterval, setInterval } from 'node:timers';
import type { WebSocket } from 'ws';
import { type Carrier, Connection, HIGH_WATER, textFrameError } from '../../endpoint/connection.js';
import type { Peer, Receiver } from '../../endpoint/transport.js';
import { OscError } from '../../error.js';
import { resolveRules } from '../../options.js';
import { ignore } from '../../promises.js';
import type { ConnectOptions } from '../options.js';
import { checkRegularly, keepAliveOf, vanishedError, watchDraining } from '../tcp/keep-alive.js';
import { tcpStateOf } from '../tcp/table.js';
import { Pings } from './pings.js';

/** While we do not read, we cannot answer the peer's pings, so ours must tell it that we are here. */
const PAUSED_PING_MS = 250;
/** So few unacknowledged bytes may be our own pings, which the system of a frozen peer still takes. */
const PINGS_SIZE = 64;
const ABNORMAL_CLOSURE = 1006;

class WebSocketCarrier implements Carrier {
  readonly #socket: WebSocket;
  readonly #wire: Socket | undefined;
  readonly #connection: Connection;
  readonly #pings: Pings;
  #pausedPings: ReturnType<typeof setInterval> | undefined;
  #isHeard = true;

  constructor(
    socket: WebSocket,
    wire: Socket | undefined,
    connection: Connection,
    receiver: Receiver,
    options: ConnectOptions,
  ) {
    const { peer } = connection;
    this.#socket = socket;
    this.#wire = wire;
    this.#connection = connection;
    this.#pings = new Pings(socket, connection, wire ? keepAliveOf(options) : 0);
    socket.on('message', (data, isBinary) => {
      if (connection.hasEnded) return;
      connection.heard();
      if (isBinary) receiver.receive(data as Buffer, peer);
      else receiver.drop(textFrameError(peer), peer);
    });
    socket.on('error', (error: Error & { code?: string }) => {
      if (error.code !== 'WS_ERR_UNSUPPORTED_MESSAGE_LENGTH') return connection.fail(error);
      const why = `${peer.url} sent a packet over maxPacketSize (${resolveRules(options).maxPacketSize})`;
      receiver.drop(new OscError('TOO_LARGE', why), peer);
      connection.close();
    });
    socket.once('close', (code) => {
      if (code === ABNORMAL_CLOSURE && connection.isOpen) connection.fail(new Error('the connection was cut'));
      connection.end();
    });
    if (wire) this.#keepAlive(wire, keepAliveOf(options));
  }

  write(bytes: Uint8Array): number {
    const size = bytes.length;
    // One that fails stays in the outbox, and is reported with the rest when the socket closes.
    this.#socket.send(Buffer.from(bytes), (error) => {
      if (error || this.#wire?.destroyed) return;
      // A ping waits behind all this, but only a peer that is there makes room for more.
      if (this.#socket.bufferedAmount > 0) this.#isHeard = true;
      this.#connection.sent(size);
    });
    this.#pings.wrote(size);
    return size;
  }

  askArrival(position: number): void {
    this.#pings.askArrival(position);
  }

  setPaused(isPaused: boolean): void {
    clearInterval(this.#pausedPings);
    this.#pausedPings = isPaused ? setInterval(() => this.#pings.send(), PAUSED_PING_MS).unref() : undefined;
    if (isPaused) this.#socket.pause();
    else this.#socket.resume();
  }

  closing(): void {
    if (this.#wire) watchDraining(this.#wire, this.#connection);
  }

  finish(): Promise<void> {
    this.#socket.close(1000);
    return this.#connection.ended;
  }

  destroy(): undefined {
    clearInterval(this.#pausedPings);
    this.#socket.on('error', ignore).terminate();
    return undefined;
  }

  #keepAlive(wire: Socket, keepAlive: number): void {
    let heard = wire.bytesRead;
    let silence = 0;
    let unacknowledged = 0;
    checkRegularly(this.#connection, keepAlive, async (interval) => {
      const isThere = this.#isHeard || this.#pausedPings !== undefined || wire.bytesRead !== heard;
      silence = isThere ? 0 : silence + interval;
      heard = wire.bytesRead;
      this.#isHeard = false;
      if (silence >= keepAlive) this.#connection.fail(vanishedError(this.#connection.peer.url, keepAlive));
      else if (silence >= keepAlive / 4) this.#pings.send();
      // The ping may wait behind a burst in the system's buffer, which shrinks only for a peer that is there.
      const state = silence >= keepAlive / 4 ? await tcpStateOf(wire, interval / 2) : undefined;
      if (state && state.unacknowledged > PINGS_SIZE && state.unacknowledged < unacknowledged) this.#isHeard = true;
      unacknowledged = state?.unacknowledged ?? 0;
    });
  }
}

/** `wire` is the socket under it, which not every runtime shows. */
export function adoptWebSocket(
  socket: WebSocket,
  wire: Socket | undefined,
  peer: Peer,
  receiver: Receiver,
  options: ConnectOptions,
): Connection {
  const carry = (connection: Connection): Carrier => new WebSocketCarrier(socket, wire, connection, receiver, options);
  return new Connection(peer, receiver, { ...options, highWater: HIGH_WATER }, carry);
}
