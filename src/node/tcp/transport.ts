import { once } from 'node:events';
import { connect, createServer, type Socket } from 'node:net';
import { clearTimeout, setTimeout } from 'node:timers';
import { splitterFor } from '../../endpoint/byte-stream.js';
import { type Carrier, Connection, HIGH_WATER } from '../../endpoint/connection.js';
import type { Peer, Receiver } from '../../endpoint/transport.js';
import { LINGER_MS } from '../../endpoint/unanswered.js';
import type { OscUrl } from '../../endpoint/url.js';
import { OscError } from '../../error.js';
import type { Framing } from '../../framing/frame.js';
import { SLIP_END, startsPacket } from '../../framing/wrong-framing.js';
import { checkPort } from '../../options.js';
import { ignore, within } from '../../promises.js';
import { IpPeer } from '../hosts.js';
import type { ConnectOptions, ListenOptions } from '../options.js';
import { StreamCarrier } from '../stream.js';
import { dialEach, refuseSelf } from './dial.js';
import { Greeting } from './greeting.js';
import { keepAliveOf, watchDraining, watchTcp } from './keep-alive.js';
import { ServerTransport } from './server.js';

const SOCKET = { noDelay: true, allowHalfOpen: true };
const LEAST_PIECE = 0x10000;
/** A client that has sent nothing can lose nothing, so it waits only this long for its server to close. */
const GOODBYE_MS = 100;
const UNFRAMED_MS = 1000;

export class SocketCarrier extends StreamCarrier<Socket> {
  closing(): void {
    watchDraining(this.stream, this.connection);
  }

  /** A socket that is destroyed while the peer still sends resets the connection, and the peer loses what we sent. */
  override async finish(): Promise<void> {
    await super.finish();
    if (!this.stream.readableEnded) await this.goodbye();
  }

  protected goodbye(): Promise<void> {
    return this.connection.ended;
  }
}

/** A packet with no framing looks like the start of a SLIP frame, but no END ever comes. */
class TcpCarrier extends SocketCarrier {
  #doubt: NodeJS.Timeout | undefined;
  #isJudged = false;

  protected override takeChunk(bytes: Uint8Array): void {
    if (!this.#isJudged) {
      const { framing = 'slip' } = this.splitter;
      if (framing !== 'slip' || bytes.includes(SLIP_END) || !(this.#doubt || startsPacket(bytes[0]))) {
        this.#isJudged = true;
        clearTimeout(this.#doubt);
      } else this.#doubt ??= setTimeout(() => this.#report(), UNFRAMED_MS).unref();
    }
    super.takeChunk(bytes);
  }

  #report(): void {
    const { connection, receiver } = this;
    const why =
      "what came a second ago has no end: over TCP, a packet needs its size before it, or SLIP's END after it; if the peer sends neither, set framing to 'none'";
    if (!connection.hasEnded) receiver.fail(new OscError('BAD_FRAME', why), connection.peer);
  }
}

class ClientCarrier extends TcpCarrier {
  #greeting: Greeting | undefined;
  #isLeaving = false;

  constructor(socket: Socket, connection: Connection, receiver: Receiver, framing: Framing, options: ConnectOptions) {
    super(socket, connection, receiver, framing, options, LEAST_PIECE);
    if (framing === 'slip') this.#greeting = new Greeting(splitterFor(receiver, connection.peer, 'length', options));
    socket.prependOnceListener('end', () => this.#greeting?.end());
  }

  override destroy(): Promise<unknown> | undefined {
    if (!this.#isLeaving) return super.destroy();
    // The socket reads on by itself for a while, so that a late answer brings no reset.
    this.stream.resume().unref();
    setTimeout(() => this.stream.destroy(), LINGER_MS).unref();
    return undefined;
  }

  protected override takeChunk(bytes: Uint8Array): void {
    const rest = this.#greeting ? this.#greeting.take(bytes) : bytes;
    if (!rest) return;
    this.#greeting = undefined;
    super.takeChunk(rest);
  }

  protected override goodbye(): Promise<void> {
    this.#isLeaving = true;
    return this.stream.bytesWritten === 0 ? within(GOODBYE_MS, super.goodbye()) : super.goodbye();
  }
}

function adopt(
  socket: Socket,
  peer: Peer,
  receiver: Receiver,
  options: ConnectOptions,
  carry: (connection: Connection) => Carrier,
): Connection {
  const connection = new Connection(peer, receiver, { ...options, highWater: HIGH_WATER }, carry);
  watchTcp(socket, connection, keepAliveOf(options));
  return connection;
}

export class TcpServer extends ServerTransport {
  readonly opened: Promise<void>;

  constructor(url: OscUrl, receiver: Receiver, options: ListenOptions) {
    super(url, receiver, options);
    const framing = url.framing ?? options.framing;
    const server = createServer(SOCKET, (socket) => {
      const peer = new IpPeer('tcp', socket.remoteAddress, socket.remotePort);
      const carry = (opened: Connection): Carrier =>
        new TcpCarrier(socket, opened, receiver, framing, options, LEAST_PIECE);
      if (this.admits(peer)) this.add(adopt(socket, peer, receiver, options, carry));
      else socket.destroy();
    });
    this.opened = this.bind(server, '0.0.0.0');
  }
}

export function dialTcp(
  url: OscUrl,
  receiver: Receiver,
  options: ConnectOptions,
  signal: AbortSignal,
): Promise<Connection> {
  const { port = 0 } = url;
  const framing = url.framing ?? options.framing ?? 'length';
  const localPort =
    typeof options.localPort === 'string' ? checkPort('localPort', options.localPort) : options.localPort;
  return dialEach(url, options, signal, async (host, attempt) => {
    const socket = connect({ ...SOCKET, host, port, localPort, localAddress: options.localHost });
    try {
      await once(socket, 'connect', { signal: attempt });
      const refusal = refuseSelf(socket);
      if (refusal) throw refusal;
    } catch (error) {
      socket.on('error', ignore).destroy();
      throw error;
    }
    const carry = (opened: Connection): Carrier => new ClientCarrier(socket, opened, receiver, framing, options);
    return adopt(socket, new IpPeer('tcp', host, port), receiver, options, carry);
  });
}
