import { once } from 'node:events';
import { createServer, type IncomingMessage, type Server } from 'node:http';
import type { AddressInfo, Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { WebSocket, WebSocketServer } from 'ws';
import { CLOSE_GRACE_MS, type Connection, HIGH_WATER, textFrameError } from '../endpoint/connections.js';
import { closedError, ignore, networkError, type Peer, type Receiver, UnsentLimit } from '../endpoint/transport.js';
import { badUrl, formatUrl, type OscUrl } from '../endpoint/url.js';
import { OscError } from '../error.js';
import { badArgument, resolveRules } from '../options.js';
import { show } from '../text.js';
import { IpPeer, reachable } from './hosts.js';
import type { ConnectOptions, ListenOptions, StreamOptions } from './options.js';
import { ServerTransport } from './server.js';

const LOOPBACK_ORIGIN = /^https?:\/\/(?:localhost|127(?:\.\d{1,3}){3}|\[::1\])(?::\d+)?$/;
const HANDSHAKE_MS = 10_000;

function settingsOf(options: StreamOptions): { maxPayload: number; perMessageDeflate: false } {
  return { maxPayload: resolveRules(options).maxPacketSize, perMessageDeflate: false };
}

function adopt(socket: WebSocket, peer: Peer, receiver: Receiver, options: StreamOptions): Connection {
  const unsentLimit = new UnsentLimit(options);
  const ended = new Promise<void>((resolve) => socket.once('close', () => resolve()));
  socket.on('message', (data, isBinary) => {
    if (isBinary) receiver.receive(data as Buffer, peer);
    else receiver.fail(textFrameError(peer), peer, true);
  });
  socket.on('error', (error: Error & { code?: string }) => {
    const isTooLarge = error.code === 'WS_ERR_UNSUPPORTED_MESSAGE_LENGTH';
    const why = `${peer.url} sent a packet over maxPacketSize (${resolveRules(options).maxPacketSize})`;
    receiver.fail(isTooLarge ? new OscError('TOO_LARGE', why) : networkError(error, peer.url), peer, isTooLarge);
  });
  return {
    peer,
    ended,
    send(bytes) {
      if (socket.readyState !== WebSocket.OPEN) throw closedError(peer.url);
      unsentLimit.check(socket.bufferedAmount, bytes.length, peer);
      const frame = Buffer.from(bytes);
      if (socket.bufferedAmount < HIGH_WATER) return void socket.send(frame);
      return new Promise((resolve, reject) =>
        socket.send(frame, (error) => (error ? reject(closedError(peer.url)) : resolve())),
      );
    },
    close() {
      const timer = setTimeout(() => socket.terminate(), CLOSE_GRACE_MS);
      ended.then(() => clearTimeout(timer));
      socket.close(1000);
    },
  };
}

function refuse(socket: Duplex, status: string): void {
  socket.on('error', ignore).end(`HTTP/1.1 ${status}\r\nConnection: close\r\n\r\n`, () => socket.destroy());
}

export class WebSocketListener extends ServerTransport {
  readonly opened: Promise<void>;
  readonly #http: Server;
  readonly #handshakes: WebSocketServer;
  readonly #options: ListenOptions;

  constructor(url: OscUrl, receiver: Receiver, options: ListenOptions) {
    super(url, receiver, options);
    const { server, origins = [] } = options;
    if (!Array.isArray(origins)) throw badArgument('origins', 'an array', origins);
    if (!server && url.protocol === 'wss') throw badUrl(this.url, 'needs your HTTPS server in the `server` option');
    if (!server && url.port === undefined) throw badUrl(this.url, 'has no port');
    this.#options = options;
    this.#handshakes = new WebSocketServer({ ...settingsOf(options), noServer: true, clientTracking: false });
    this.#http =
      server ??
      createServer((_request, response) => response.writeHead(426).end('This port takes OSC over WebSocket.\n'));
    this.#http.on('upgrade', this.#upgrade);
    if (server) {
      const locate = (): void => {
        const { address, port } = server.address() as AddressInfo;
        this.location = { ...url, host: url.host || (address ?? ''), port };
      };
      if (server.listening) locate();
      else server.once('listening', locate);
    } else {
      // Room for handshakes, so that a full server can still say why it refuses.
      this.#http.maxConnections = this.connections.limit * 2;
      this.#http.setTimeout(HANDSHAKE_MS);
    }
    this.opened = server ? Promise.resolve() : this.bind(this.#http, '127.0.0.1');
  }

  override async close(): Promise<void> {
    this.#http.off('upgrade', this.#upgrade);
    const closing = super.close();
    await this.opened.catch(ignore);
    if (!this.#options.server) this.#http.closeAllConnections();
    await closing;
  }

  readonly #upgrade = (request: IncomingMessage, socket: Duplex, head: Buffer): void => {
    const [path] = this.location.path.split('?');
    if (path.length > 1 && request.url?.split('?')[0] !== path) {
      // Another listener on a shared server may want it.
      if (this.#http.listenerCount('upgrade') === 1) refuse(socket, '404 Not Found');
      return;
    }
    const { remoteAddress, remotePort } = socket as Socket;
    const peer = new IpPeer(this.location.protocol, remoteAddress, remotePort);
    if (!this.#allows(request)) {
      const why = `a page from ${show(request.headers.origin)} was refused; list its Origin to let it in`;
      this.receiver.fail(new OscError('REFUSED', why), peer);
      refuse(socket, '403 Forbidden');
    } else if (!this.connections.admits(peer)) {
      refuse(socket, '503 Service Unavailable');
    } else {
      this.#handshakes.handleUpgrade(request, socket, head, (accepted) => {
        this.connections.add(adopt(accepted, peer, this.receiver, this.#options));
      });
    }
  };

  /** Any page can open a WebSocket to any host. Programs other than browsers send no Origin. */
  #allows({ headers: { origin, host }, socket }: IncomingMessage): boolean {
    if (origin === undefined || LOOPBACK_ORIGIN.test(origin)) return true;
    // Without TLS the Host header proves nothing, since a hostile name can be made to resolve to us.
    if ('encrypted' in socket && origin === `https://${host}`) return true;
    return (this.#options.origins ?? []).some((allowed) => allowed === '*' || allowed.replace(/\/$/, '') === origin);
  }
}

export async function dialWebSocket(
  url: OscUrl,
  receiver: Receiver,
  options: ConnectOptions,
  signal: AbortSignal,
): Promise<Connection> {
  const host = reachable(url.host);
  const address = formatUrl({ ...url, host });
  let socket: WebSocket | undefined;
  try {
    const opening = new WebSocket(address, { ...options.tls, ...settingsOf(options), handshakeTimeout: HANDSHAKE_MS });
    socket = opening;
    // A packet that came with the handshake must wait until the caller has added handlers.
    opening.once('open', () => {
      opening.pause();
      setImmediate(() => opening.resume());
    });
    await once(opening, 'open', { signal });
    return adopt(opening, { url: address, host, port: url.port }, receiver, options);
  } catch (error) {
    socket?.on('error', ignore).terminate();
    throw networkError(error, `connecting to ${address}`);
  }
}
