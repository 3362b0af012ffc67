import { Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { joinLine } from '../endpoint/byte-stream.js';
import { Client, overConnection } from '../endpoint/client.js';
import { Connection } from '../endpoint/connection.js';
import { Endpoint } from '../endpoint/endpoint.js';
import { open } from '../endpoint/open.js';
import { checkUnsentOptions } from '../endpoint/outbox.js';
import type { Receiver } from '../endpoint/transport.js';
import { formatUrl, type OscUrl, parseUrl } from '../endpoint/url.js';
import { checkFraming } from '../framing/frame.js';
import { connectionOptions } from '../option-names.js';
import { badArgument, checkInteger, checkPort, checkType } from '../options.js';
import { kindOf } from '../text.js';
import { checkOptionNames, warnOnce } from '../warnings.js';
import type { ConnectOptions, ListenOptions, StreamOptions } from './options.js';
import { isSerialPort, SerialCarrier, unseenMsOn } from './serial/carrier.js';
import { StreamCarrier } from './stream.js';
import { keepAliveOf } from './tcp/keep-alive.js';
import { dialTcp, SocketCarrier, TcpServer } from './tcp/transport.js';
import { UdpTransport } from './udp/transport.js';

function streamOptions(...more: string[]): string[] {
  return connectionOptions(...more, 'framing', 'waitForEnd');
}

function socketOptions(...more: string[]): string[] {
  const multicast = ['multicastTtl', 'multicastInterface', 'multicastLoopback'];
  const udp = ['batch', 'gather', 'broadcast', 'reuseAddress', 'receiveBufferSize', ...multicast];
  return streamOptions(...more, 'keepAlive', ...udp);
}

/** Sorts out the two forms of call, and refuses bad options now, not at the first connection. */
function readCall<Options extends ListenOptions | ConnectOptions>(
  where: string | number,
  second?: number | string | Options,
  third?: Options,
): [OscUrl, Options] {
  const hasPort = typeof second === 'number' || (typeof second === 'string' && /^\d+$/.test(second));
  const options = ((hasPort ? third : second) ?? {}) as Options;
  if (typeof options !== 'object') throw badArgument('the second argument', 'a port number or options', options);
  checkFraming(options.framing);
  checkUnsentOptions(options);
  keepAliveOf(options);
  checkInteger('gather', options.gather ?? 0, 0, 1000);
  if (!hasPort) return [parseUrl(typeof where === 'number' ? `${where}` : where), options];
  checkType('host', where, 'string');
  return [{ protocol: 'udp', host: where as string, port: checkPort('port', second), path: '' }, options];
}

/** What few programs use is loaded on first use, here and for WebSocket, to keep the start quick. */
async function openUnix(
  role: 'listen' | 'connect',
  url: OscUrl,
  options: StreamOptions,
  heartbeat?: ConnectOptions['heartbeat'],
): Promise<Endpoint> {
  const { UnixTransport } = await import('./unix/transport.js');
  return open(options, (receiver) => new UnixTransport(role, url, receiver, options), heartbeat);
}

function warnIgnoredOnUdp(option: string): void {
  warnOnce(
    `\`${option}\` is ignored on UDP, which has no connection; to watch a device, give connect a \`heartbeat\` with a timeout`,
  );
}

/**
 * Opens a server on a URL, or on a UDP port. Port 0 takes a free one. With no host, UDP and TCP listen on every IPv4
 * interface, and WebSocket on loopback.
 * @throws Rejects with `PORT_IN_USE` if another program has the port, and `BAD_URL` or `BAD_ARGUMENT` for a mistake.
 * @example
 * import { connect, listen } from 'oscine/node';
 * const server = await listen('osc.udp://127.0.0.1:0');
 * const client = await connect(server.url);
 * server.on('/hello', ({ args }) => {
 *   console.log(args); // → [ 'world' ]
 *   server.close();
 * });
 * await client.send({ address: '/hello', args: ['world'] });
 * await client.close();
 */
export function listen(url: string | number, options?: ListenOptions): Promise<Endpoint>;
/**
 * Opens a UDP server on one address of this computer. The port may be a string of digits, and 0 takes a free one.
 * @throws Rejects with `PORT_IN_USE` if another program has the port.
 */
export function listen(host: string, port: number | string, options?: ListenOptions): Promise<Endpoint>;
/** Opens a UDP server on a free port. */
export function listen(options?: ListenOptions): Promise<Endpoint>;
export async function listen(
  where: string | number | ListenOptions = 0,
  second?: number | string | ListenOptions,
  third?: ListenOptions,
): Promise<Endpoint> {
  const [given, options] =
    kindOf(where) === 'Object'
      ? readCall(0, where as ListenOptions)
      : readCall(where as string | number, second, third);
  checkOptionNames(options, socketOptions('host', 'maxConnections', 'server', 'origins'), 'listen');
  if (options.host !== undefined) checkType('host', options.host, 'string');
  const url = given.protocol === 'unix' ? given : { ...given, host: given.host || (options.host ?? '') };
  if (url.protocol === 'udp' && options.keepAlive) warnIgnoredOnUdp('keepAlive');
  if (url.protocol === 'udp') return open(options, (receiver) => new UdpTransport('listen', url, receiver, options));
  if (url.protocol === 'unix') return openUnix('listen', url, options);
  if (url.protocol === 'tcp') return open(options, (receiver) => new TcpServer(url, receiver, options));
  const { WebSocketListener } = await import('./websocket/transport.js');
  return open(options, (receiver) => new WebSocketListener(url, receiver, options));
}

/**
 * Opens a client, which also receives. A bare port is UDP on this host.
 * @throws Rejects with `REFUSED` if nothing listens on a TCP or WebSocket port, and `NETWORK` if a name is not
 * found.
 * @example
 * import { connect, listen } from 'oscine/node';
 * const device = await listen('osc.tcp://127.0.0.1:0');
 * const client = await connect(device.url);
 * console.log(client.isConnected); // → true
 * await client.close();
 * await device.close();
 */
export function connect(url: string | number, options?: ConnectOptions): Promise<Endpoint>;
/**
 * Opens a UDP client that sends to a host and a port, and also receives. The port may be a string of digits.
 * @throws Rejects with `NETWORK` if the host's name is not found.
 */
export function connect(host: string, port: number | string, options?: ConnectOptions): Promise<Endpoint>;
export async function connect(
  where: string | number,
  second?: number | string | ConnectOptions,
  third?: ConnectOptions,
): Promise<Endpoint> {
  const [url, options] = readCall(where, second, third);
  checkOptionNames(
    options,
    socketOptions('localPort', 'localHost', 'exclusive', 'reconnect', 'heartbeat', 'tls'),
    'connect',
  );
  const { heartbeat } = options;
  if (url.protocol === 'udp') {
    if (options.keepAlive) warnIgnoredOnUdp('keepAlive');
    if (options.reconnect) warnIgnoredOnUdp('reconnect');
    return open(options, (receiver) => new UdpTransport('connect', url, receiver, options), heartbeat);
  }
  if (url.protocol === 'unix') return openUnix('connect', url, options, heartbeat);
  const dial = url.protocol === 'tcp' ? dialTcp : (await import('./websocket/transport.js')).dialWebSocket;
  return open(
    options,
    (receiver) => new Client(formatUrl(url), (signal) => dial(url, receiver, options, signal), receiver, options),
    heartbeat,
  );
}

function adoptStream(stream: Duplex, receiver: Receiver, options: StreamOptions): Connection {
  const isSerial = isSerialPort(stream);
  const framing = checkFraming(options.framing ?? 'slip');
  const unseenMs = isSerial ? unseenMsOn(stream) : 0;
  const settings = { ...options, unseenMs, highWater: stream.writableHighWaterMark ?? 0 };
  return new Connection({ url: 'stream:' }, receiver, settings, (connection) => {
    let carrier: StreamCarrier;
    if (isSerial) carrier = new SerialCarrier(stream, connection, receiver, options);
    else if (stream instanceof Socket) carrier = new SocketCarrier(stream, connection, receiver, framing, options);
    else carrier = new StreamCarrier(stream, connection, receiver, framing, options);
    joinLine(carrier.splitter, options);
    return carrier;
  });
}

/** An endpoint over any Duplex stream, such as a `serialport` port. Closing either closes the other. */
export function fromStream(stream: Duplex, options: StreamOptions = {}): Endpoint {
  checkOptionNames(options, streamOptions(), 'fromStream');
  if (typeof stream?.on !== 'function' || typeof stream.write !== 'function')
    throw badArgument('stream', 'a Duplex', stream);
  return new Endpoint(options, (receiver) => overConnection(adoptStream(stream, receiver, options), receiver));
}
