import { once } from 'node:events';
import { connect, createServer, type Socket } from 'node:net';
import { splitterFor } from '../../endpoint/byte-stream.js';
import { Connection, HIGH_WATER } from '../../endpoint/connection.js';
import { ignore, type Peer, type Receiver } from '../../endpoint/transport.js';
import type { OscUrl } from '../../endpoint/url.js';
import type { Framing } from '../../framing/frame.js';
import { IpPeer } from '../hosts.js';
import type { ConnectOptions, ListenOptions } from '../options.js';
import { StreamCarrier } from '../stream.js';
import { dialEach, refuseSelf } from './dial.js';
import { Greeting } from './greeting.js';
import { keepAliveOf, watchDraining, watchTcp } from './keep-alive.js';
import { ServerTransport } from './server.js';

const SOCKET = { noDelay: true, allowHalfOpen: true };
const LEAST_PIECE = 0x10000;

export class SocketCarrier extends StreamCarrier<Socket> {
  #greeting: Greeting | undefined;

  expect(greeting: Greeting | undefined): this {
    this.#greeting = greeting;
    if (greeting) this.stream.prependOnceListener('end', () => greeting.end());
    return this;
  }

  protected override takeChunk(bytes: Uint8Array): void {
    const rest = this.#greeting ? this.#greeting.take(bytes) : bytes;
    if (!rest) return;
    this.#greeting = undefined;
    super.takeChunk(rest);
  }

  closing(): void {
    watchDraining(this.stream, this.connection);
  }

  /** A socket that is destroyed while the peer still sends resets the connection, and the peer loses what we sent. */
  override async finish(): Promise<void> {
    await super.finish();
    if (!this.stream.readableEnded) await this.connection.ended;
  }
}

function adopt(
  socket: Socket,
  peer: Peer,
  framing: Framing | undefined,
  receiver: Receiver,
  options: ConnectOptions,
  greeting?: Greeting,
): Connection {
  const connection = new Connection(peer, receiver, { ...options, highWater: HIGH_WATER }, (opened) =>
    new SocketCarrier(socket, opened, receiver, framing, options, LEAST_PIECE).expect(greeting),
  );
  watchTcp(socket, connection, keepAliveOf(options));
  return connection;
}

export class TcpServer extends ServerTransport {
  readonly opened: Promise<void>;

  constructor(url: OscUrl, receiver: Receiver, options: ListenOptions) {
    super(url, receiver, options);
    const server = createServer(SOCKET, (socket) => {
      const peer = new IpPeer('tcp', socket.remoteAddress, socket.remotePort);
      if (!this.admits(peer)) socket.destroy();
      else this.add(adopt(socket, peer, url.framing ?? options.framing, receiver, options));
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
  return dialEach(url, options, signal, async (host, attempt) => {
    const socket = connect({ ...SOCKET, host, port, localPort: options.localPort, localAddress: options.localHost });
    try {
      await once(socket, 'connect', { signal: attempt });
      const refusal = refuseSelf(socket);
      if (refusal) throw refusal;
    } catch (error) {
      socket.on('error', ignore).destroy();
      throw error;
    }
    const peer = new IpPeer('tcp', host, port);
    const greeting = framing === 'slip' ? new Greeting(splitterFor(receiver, peer, 'length', options)) : undefined;
    return adopt(socket, peer, framing, receiver, options, greeting);
  });
}
