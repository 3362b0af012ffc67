import { once } from 'node:events';
import { connect, createServer, type Socket } from 'node:net';
import type { Connection } from '../endpoint/connections.js';
import { ignore, networkError, type Receiver } from '../endpoint/transport.js';
import { formatUrl, type OscUrl } from '../endpoint/url.js';
import { IpPeer, reachable, resolveHost } from './hosts.js';
import type { ConnectOptions, ListenOptions } from './options.js';
import { ServerTransport } from './server.js';
import { StreamConnection } from './stream.js';

// Keep-alive finds a device that lost power without closing its connection.
const SOCKET = { noDelay: true, keepAlive: true, keepAliveInitialDelay: 10_000, allowHalfOpen: true };

export class TcpServer extends ServerTransport {
  readonly opened: Promise<void>;

  constructor(url: OscUrl, receiver: Receiver, options: ListenOptions) {
    super(url, receiver, options);
    const server = createServer(SOCKET, (socket) => {
      const peer = new IpPeer('tcp', socket.remoteAddress, socket.remotePort);
      if (!this.connections.admits(peer)) socket.destroy();
      else this.connections.add(new StreamConnection(socket, peer, url.framing ?? options.framing, receiver, options));
    });
    this.opened = this.bind(server, '0.0.0.0');
  }
}

export async function dialTcp(
  url: OscUrl,
  receiver: Receiver,
  options: ConnectOptions,
  signal: AbortSignal,
): Promise<Connection> {
  let socket: Socket | undefined;
  try {
    const { port = 0 } = url;
    const host = await resolveHost(reachable(url.host));
    signal.throwIfAborted();
    socket = connect({ ...SOCKET, host, port, localPort: options.localPort, localAddress: options.localHost });
    await once(socket, 'connect', { signal });
    const framing = url.framing ?? options.framing ?? 'length';
    return new StreamConnection(socket, new IpPeer('tcp', host, port), framing, receiver, options);
  } catch (error) {
    socket?.on('error', ignore).destroy();
    throw networkError(error, `connecting to ${formatUrl(url)}`);
  }
}
