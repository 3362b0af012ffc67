import { once } from 'node:events';
import { createServer, type IncomingMessage, type Server } from 'node:http';
import { type AddressInfo, isIP, type LookupFunction, type Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { setImmediate } from 'node:timers';
import { WebSocket, WebSocketServer } from 'ws';
import type { Connection } from '../../endpoint/connection.js';
import type { Receiver } from '../../endpoint/transport.js';
import { badUrl, formatUrl, type OscUrl } from '../../endpoint/url.js';
import { badArgument, resolveRules } from '../../options.js';
import { ignore } from '../../promises.js';
import { IpPeer, reachable } from '../hosts.js';
import type { ConnectOptions, ListenOptions, StreamOptions } from '../options.js';
import { dialEach, refuseSelf } from '../tcp/dial.js';
import { ServerTransport } from '../tcp/server.js';
import { adoptWebSocket } from './carrier.js';
import { allowsOrigin, refusedOrigin } from './origins.js';
import { refuseUpgrade, routeUpgrades } from './upgrades.js';

const HANDSHAKE_MS = 10_000;

function settingsOf(options: StreamOptions): { maxPayload: number; perMessageDeflate: false } {
  return { maxPayload: resolveRules(options).maxPacketSize, perMessageDeflate: false };
}

export class WebSocketListener extends ServerTransport {
  readonly opened: Promise<void>;
  readonly #http: Server;
  readonly #handshakes: WebSocketServer;
  readonly #options: ListenOptions;
  readonly #leaveServer: () => void;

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
    this.#leaveServer = routeUpgrades(this.#http, url.path.split('?')[0] || '/', this.#upgrade);
    if (server) {
      const locate = (): void => {
        const { address, port } = server.address() as AddressInfo;
        this.location = { ...url, host: url.host || (address ?? ''), port };
      };
      if (server.listening) locate();
      else server.once('listening', locate);
    } else {
      // Room for handshakes, so that a full server can still say why it refuses.
      this.#http.maxConnections = this.limit * 2;
      this.#http.setTimeout(HANDSHAKE_MS);
    }
    this.opened = server ? Promise.resolve() : this.bind(this.#http, '127.0.0.1');
  }

  override async close(): Promise<void> {
    this.#leaveServer();
    const closing = super.close();
    await this.opened.catch(ignore);
    if (!this.#options.server) this.#http.closeAllConnections();
    await closing;
  }

  readonly #upgrade = (request: IncomingMessage, socket: Duplex, head: Buffer): void => {
    const { remoteAddress, remotePort } = socket as Socket;
    const peer = new IpPeer(this.location.protocol, remoteAddress, remotePort);
    if (!allowsOrigin(request, this.#options.origins ?? [], 'encrypted' in request.socket ? 'https' : undefined)) {
      this.receiver.fail(refusedOrigin(request), peer);
      refuseUpgrade(socket, '403 Forbidden');
    } else if (!this.admits(peer)) {
      refuseUpgrade(socket, '503 Service Unavailable');
    } else {
      this.#handshakes.handleUpgrade(request, socket, head, (accepted) => {
        this.add(adoptWebSocket(accepted, socket as Socket, peer, this.receiver, this.#options));
      });
    }
  };
}

export function dialWebSocket(
  url: OscUrl,
  receiver: Receiver,
  options: ConnectOptions,
  signal: AbortSignal,
): Promise<Connection> {
  const host = reachable(url.host);
  const peer = { url: formatUrl({ ...url, host }), host, port: url.port };
  return dialEach(url, options, signal, async (address, attempt) => {
    const family = isIP(address);
    const lookup: LookupFunction = (_name, { all }, found) =>
      process.nextTick(() => (all ? found(null, [{ address, family }]) : found(null, address, family)));
    let wire: Socket | undefined;
    let refusal: Error | undefined;
    const settings = { ...options.tls, ...settingsOf(options), handshakeTimeout: HANDSHAKE_MS, lookup };
    const socket = new WebSocket(peer.url, {
      ...settings,
      finishRequest(request) {
        request.once('socket', (opened) => {
          wire = opened.prependOnceListener('connect', () => {
            refusal = refuseSelf(opened);
          });
        });
        request.end();
      },
    });
    // A packet that came with the handshake must wait until the caller has added handlers.
    socket.once('open', () => socket.pause());
    try {
      await once(socket, 'open', { signal: attempt });
    } catch (error) {
      socket.on('error', ignore).terminate();
      throw refusal ?? error;
    }
    const connection = adoptWebSocket(socket, wire, peer, receiver, options);
    setImmediate(() => connection.isPaused || socket.resume());
    return connection;
  });
}
