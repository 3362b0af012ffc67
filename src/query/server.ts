import { once } from 'node:events';
import { createServer, type IncomingMessage, ServerResponse } from 'node:http';
import { type AddressInfo, isIP, type Socket } from 'node:net';
import { hostname } from 'node:os';
import { type WebSocket, WebSocketServer } from 'ws';
import { Endpoint } from '../endpoint/endpoint.js';
import { networkError } from '../endpoint/transport.js';
import { parseUrl } from '../endpoint/url.js';
import { OscError } from '../error.js';
import { listen } from '../node/endpoints.js';
import { bracketed, IpPeer, reachable, resolveHost } from '../node/hosts.js';
import { allowsOrigin, refusedOrigin } from '../node/websocket/origins.js';
import { badArgument, checkPort, checkType } from '../options.js';
import { defer, ignore } from '../promises.js';
import type { AddressSpace } from '../space/address-space.js';
import { show } from '../text.js';
import { checkOptionNames } from '../warnings.js';
import { type Answer, answerTo, OPTIONAL_ATTRIBUTES, type Page } from './answers.js';
import { ListenerSet } from './listener-set.js';
import { advertiseEndpoint } from './mdns/advertise.js';
import { Responder } from './mdns/responder.js';
import { html, script } from './page-source.js';
import { Command } from './protocol.js';
import { Tree } from './tree.js';

/** What `serveQuery` takes. */
export interface QueryServerOptions {
  /** What other programs show for this one. Default `Oscine`. */
  name?: string;
  /** The address to listen on. By default loopback; `0.0.0.0` lets other machines in. */
  host?: string;
  /** The port for HTTP and the WebSocket. By default, a free one. */
  port?: number | string;
  /** Let other programs find it by mDNS. Default true. A server on loopback is announced to this machine alone. */
  advertise?: boolean;
  /** Your UDP or TCP server, which you close. By default a UDP one is opened, on the same port if that is free. */
  endpoint?: Endpoint;
  /** The Origins whose pages to let in, beside its own and those from loopback; `*` is all. */
  origins?: readonly string[];
}

/** A space that is being served. */
export interface QueryServer {
  /** Where the server is, such as `http://127.0.0.1:8080`. Its page is at `?HTML`. */
  readonly url: string;
  /**
   * The server's OSC side. Its handlers get the messages from WebSocket clients and pages too, and its `onError` the
   * server's faults.
   */
  readonly endpoint: Endpoint;
  /** Stops serving and ends every connection. An `endpoint` that you gave stays open. */
  close(): Promise<void>;
}

/** A page that is served in place of the space's own, and takes the WebSockets that are opened on its path. */
export interface Guest extends Page {
  readonly socketPath: string;
  add(socket: WebSocket): void;
}

const MOST_CONNECTIONS = 256;
const LARGEST_FRAME = 16 << 20;
const IDLE_MS = 30_000;
const COMMANDS = [Command.Listen, Command.PathChanged, Command.PathAdded, Command.PathRemoved, Command.Follow];
const EXTENSIONS = Object.fromEntries([...OPTIONAL_ATTRIBUTES, 'HTML', ...COMMANDS].map((name) => [name, true]));

function hostnameIn(text: string): string | undefined {
  return URL.canParse(text) ? new URL(text).hostname.replace(/^\[|\]$|\.$/g, '') : undefined;
}

/** A hostile name can be made to resolve to us, so a request must be for a name that is really ours, or for an IP address. */
function refusalOf(
  request: IncomingMessage,
  ownNames: readonly (string | undefined)[],
  origins: readonly string[],
): OscError | undefined {
  const { host } = request.headers;
  const name = host === undefined ? 'localhost' : (hostnameIn(`http://${host}`) ?? '');
  if (!ownNames.includes(name) && !isIP(name)) {
    return new OscError(
      'REFUSED',
      `a request for the host ${show(host)} was refused; if that name is yours, list http://${show(host).slice(1, -1)} in \`origins\``,
    );
  }
  return allowsOrigin(request, origins, 'http') ? undefined : refusedOrigin(request);
}

function respond(response: ServerResponse, { status, body = '', headers }: Answer, origin: string | undefined): void {
  const shared = origin && status !== 403 ? { 'Access-Control-Allow-Origin': origin } : {};
  // ossia reads no chunks, and wants this header spelt so.
  const length = status === 204 ? {} : { 'Content-Length': Buffer.byteLength(body) };
  response
    .writeHead(status, {
      ...headers,
      ...shared,
      ...length,
      'Cache-Control': 'no-store',
      'X-Content-Type-Options': 'nosniff',
    })
    .end(body);
}

function checkCall(space: AddressSpace, options: QueryServerOptions): void {
  const { name = '', host = '', port = 0, origins = [], endpoint } = options;
  checkOptionNames(options, ['name', 'host', 'port', 'advertise', 'endpoint', 'origins'], 'serveQuery');
  if (!space?.directory) throw badArgument('space', 'an AddressSpace', space);
  checkType('name', name, 'string');
  checkType('host', host, 'string');
  checkPort('port', port);
  if (!Array.isArray(origins)) throw badArgument('origins', 'an array', origins);
  if (endpoint && !(endpoint instanceof Endpoint && endpoint.port && /^osc\.(?:udp|tcp):/.test(endpoint.url))) {
    throw badArgument('endpoint', 'a UDP or TCP server', endpoint);
  }
}

export async function startServer(
  space: AddressSpace,
  options: QueryServerOptions,
  guest?: Guest,
): Promise<QueryServer> {
  checkCall(space, guest ? { ...options, endpoint: undefined } : options);
  const { name = 'Oscine', host: named = '127.0.0.1', origins = [] } = options;
  const http = createServer({ requireHostHeader: false }).setTimeout(IDLE_MS);
  let endpoint = options.endpoint as Endpoint;
  let bound: AddressInfo;
  try {
    await once(http.listen(Number(options.port ?? 0), await resolveHost(named || '0.0.0.0')), 'listening');
    bound = http.address() as AddressInfo;
    const { address, port } = bound;
    endpoint ??= await listen(address, port, { space }).catch(() => listen(address, 0, { space }));
  } catch (error) {
    http.close();
    throw networkError(error, `serving on ${named}:${options.port ?? 0}`);
  }

  const tree = new Tree(space);
  const listeners = new ListenerSet(space, endpoint, name);
  const handshakes = new WebSocketServer({ noServer: true, clientTracking: false, maxPayload: LARGEST_FRAME });
  const report = (error: unknown): void => endpoint.report(error);
  const service = { name, type: '_oscjson._tcp', host: bound.address, port: bound.port };
  const responders =
    options.advertise === false ? [] : [new Responder(service, report), advertiseEndpoint(endpoint, name)];
  const machine = hostname().toLowerCase();
  const localNames = ['localhost', machine, `${machine}.local`, responders[0]?.target];
  const ownNames = [...localNames, named.toLowerCase(), ...origins.map(hostnameIn)];
  const osc = parseUrl(endpoint.url);
  const oscInfo = {
    // Without it, a client uses the host that it reached us by.
    OSC_IP: reachable(osc.host) === osc.host ? osc.host : undefined,
    OSC_PORT: endpoint.port,
    OSC_TRANSPORT: osc.protocol.toUpperCase(),
  };
  const hostInfo = ({ headers }: IncomingMessage): object => ({
    NAME: name,
    EXTENSIONS,
    ...(/^(?:udp|tcp)$/.test(osc.protocol) && oscInfo),
    // Behind a port forward, the client knows us by another port.
    WS_PORT: Number(/:(\d+)$/.exec(headers.host ?? '')?.[1] ?? bound.port),
  });
  const peerOf = ({ socket }: IncomingMessage): IpPeer => new IpPeer('ws', socket.remoteAddress, socket.remotePort);
  const answer = (request: IncomingMessage): Answer => {
    const refusal = refusalOf(request, ownNames, origins);
    if (refusal) {
      endpoint.report(refusal, peerOf(request));
      return { status: 403, body: `${refusal.message}\n`, headers: { 'Content-Type': 'text/plain; charset=utf-8' } };
    }
    if (request.method !== 'GET' && request.method !== 'HEAD') return { status: 405, headers: { Allow: 'GET, HEAD' } };
    try {
      // Java's HTTP client asks for HTML too, along with GIFs.
      const isNavigating = guest && request.url === '/' && /^text\/html(?!.*gif)/.test(request.headers.accept ?? '');
      const target = isNavigating ? '/?HTML' : (request.url ?? '');
      return answerTo(target, tree, () => hostInfo(request), guest ?? { html, script });
    } catch (error) {
      report(error);
      return { status: 500 };
    }
  };

  http.maxConnections = MOST_CONNECTIONS;
  http.on('error', (error) => report(networkError(error, 'serving OSCQuery')));
  http.on('request', (request, response) => respond(response, answer(request), request.headers.origin));
  http.on('upgrade', (request: IncomingMessage, socket: Socket, head: Buffer) => {
    socket.on('error', ignore);
    if (request.headers.upgrade?.toLowerCase() === 'websocket' && !refusalOf(request, ownNames, origins)) {
      handshakes.handleUpgrade(request, socket, head, (accepted) =>
        request.url === guest?.socketPath ? guest?.add(accepted) : listeners.add(accepted, peerOf(request)),
      );
      return;
    }
    // Java and curl offer HTTP/2, and expect a plain answer from a server that has none.
    const response = Object.assign(new ServerResponse(request), { shouldKeepAlive: false });
    try {
      response.on('finish', () => socket.destroySoon()).assignSocket(socket.on('timeout', () => socket.destroy()));
      respond(response, answer(request), request.headers.origin);
    } catch {
      // The socket is still answering an earlier request.
      socket.destroy();
    }
  });

  const stops = [tree.stop, () => listeners.close(), endpoint.untilClosed(undefined, () => void close())];
  if (endpoint.dispatcher.home !== space.store.core) stops.push(endpoint.onPacket((bytes) => space.apply(bytes)));
  const closed = defer();
  function close(): Promise<void> {
    if (stops.length === 0) return closed.promise;
    for (const stop of stops.splice(0)) stop();
    const ended = new Promise((resolve) => http.close(resolve));
    http.closeAllConnections();
    const goodbyes = responders.map((responder) => responder.close());
    Promise.all([ended, ...goodbyes, options.endpoint ? undefined : endpoint.close()]).then(
      () => closed.resolve(),
      closed.reject,
    );
    return closed.promise;
  }
  return { url: `http://${bracketed(reachable(bound.address))}:${bound.port}`, endpoint, close };
}
