import { createSocket, type Socket } from 'node:dgram';
import { once } from 'node:events';
import { isIP } from 'node:net';
import {
  closedError,
  type Destination,
  ignore,
  networkError,
  type Receiver,
  type Transport,
  UnsentLimit,
} from '../endpoint/transport.js';
import { badUrl, formatUrl, type OscUrl, parseUrl } from '../endpoint/url.js';
import { checkInteger, checkType } from '../options.js';
import { noDestination, toDatagram } from './datagram.js';
import { IpPeer, isMulticast, reachable, resolveHost } from './hosts.js';
import type { ConnectOptions } from './options.js';

const NAME_LIFETIME_MS = 60_000;
const MOST_KEPT_NAMES = 256;

interface Name {
  readonly expires: number;
  readonly lookup: Promise<string>;
  address?: string;
}

function hostAndPort(to: Destination): { host: string; port: number } {
  const parsed = typeof to === 'string' ? parseUrl(to) : undefined;
  if (parsed && parsed.protocol !== 'udp') throw badUrl(to, 'cannot be reached from a UDP socket');
  const { host, port } = (parsed ?? Object(to)) as { host: string; port: number };
  checkType('host', host, 'string');
  return { host: reachable(host), port: checkInteger('port', port, 1, 65_535) };
}

/** One socket that sends and receives, as a server or with a default peer. */
export class UdpTransport implements Transport {
  url: string;
  port: number | undefined;
  readonly opened: Promise<void>;
  readonly #receiver: Receiver;
  readonly #unsentLimit: UnsentLimit;
  readonly #names = new Map<string, Name>();
  #socket: Socket | undefined;
  #family: 4 | 6 = 4;
  #remote: IpPeer | undefined;
  #isExclusive = false;
  #unsent = 0;
  #onIdle = ignore;

  constructor(role: 'listen' | 'connect', url: OscUrl, receiver: Receiver, options: ConnectOptions) {
    this.url = formatUrl(url);
    this.#receiver = receiver;
    this.#unsentLimit = new UnsentLimit(options);
    const local = options.localPort ? ` from port ${options.localPort}` : '';
    const doing = role === 'listen' ? `listening on ${this.url}` : `sending to ${this.url}${local}`;
    this.opened = this.#open(role, url, options).catch((error: unknown) => {
      throw networkError(error, doing);
    });
  }

  send(bytes: Uint8Array, to: Destination | undefined): Promise<void> {
    const target = to === undefined ? this.#remote : to instanceof IpPeer ? to : hostAndPort(to);
    if (!target) throw noDestination(this.url);
    const datagram = toDatagram(bytes);
    const { host, port } = target;
    const name = target instanceof IpPeer || isIP(host) ? undefined : this.#nameOf(host);
    this.#unsentLimit.check(this.#unsent, datagram.length, this);
    this.#unsent += datagram.length;
    return new Promise((resolve, reject) => {
      const finish = (error: unknown): void => {
        this.#unsent -= datagram.length;
        if (error) reject(networkError(error, `sending ${datagram.length} bytes to ${host}:${port}`));
        else resolve();
        if (this.#unsent === 0) this.#onIdle();
      };
      const address = name ? name.address : host;
      if (address) this.#write(datagram, address, port, finish);
      else name?.lookup.then((found) => this.#write(datagram, found, port, finish), finish);
    });
  }

  async close(): Promise<void> {
    await this.opened.catch(ignore);
    if (this.#unsent > 0) {
      await new Promise<void>((resolve) => {
        this.#onIdle = resolve;
      });
    }
    const socket = this.#socket;
    this.#socket = undefined;
    if (socket) await new Promise<void>((resolve) => socket.close(resolve));
  }

  async #open(role: 'listen' | 'connect', { host, port = 0 }: OscUrl, options: ConnectOptions): Promise<void> {
    const address = await resolveHost(role === 'listen' ? host || '0.0.0.0' : reachable(host));
    this.#family = isIP(address) === 6 ? 6 : 4;
    const any = this.#family === 6 ? '::' : '0.0.0.0';
    const joins = role === 'listen' && isMulticast(address);
    const socket = createSocket({
      type: this.#family === 6 ? 'udp6' : 'udp4',
      reuseAddr: options.reuseAddress ?? joins,
      // Only addresses get this far. The default would put each packet off to the next tick.
      lookup: (ip, _options, found) => found(null, ip, this.#family),
    });
    this.#socket = socket;
    const listening = once(socket, 'listening');
    if (role === 'connect') {
      this.#remote = new IpPeer('udp', address, checkInteger('port', port, 1));
      const from = options.localHost ? await resolveHost(options.localHost, this.#family) : any;
      socket.bind(checkInteger('localPort', options.localPort ?? 0, 0, 65_535), from);
    } else {
      // Bound to its group, a socket hears no other group; but Windows refuses that.
      socket.bind(port, joins && (process.platform === 'win32' || this.#family === 6) ? any : address);
    }
    await listening;
    this.port = socket.address().port;
    if (role === 'listen') this.url = formatUrl({ protocol: 'udp', host: address, port: this.port });
    if (joins) socket.addMembership(address, options.multicastInterface);
    configure(socket, options);
    if (role === 'connect' && options.exclusive) {
      this.#isExclusive = true;
      const connecting = once(socket, 'connect');
      socket.connect(port, address);
      await connecting;
    }
    this.#listen(socket);
  }

  #listen(socket: Socket): void {
    let last = new IpPeer('udp');
    socket.on('message', (bytes, { address, port }) => {
      if (port !== last.port || address !== last.host) last = new IpPeer('udp', address, port);
      this.#receiver.receive(bytes, last);
    });
    socket.on('error', (error) => this.#receiver.fail(networkError(error, this.url)));
  }

  #write(datagram: Buffer, address: string, port: number, finish: (error: unknown) => void): void {
    try {
      if (!this.#socket) throw closedError(this.url);
      if (this.#isExclusive && address === this.#remote?.host && port === this.#remote.port) {
        this.#socket.send(datagram, finish);
      } else {
        this.#socket.send(
          datagram,
          port,
          this.#family === 6 && isIP(address) === 4 ? `::ffff:${address}` : address,
          finish,
        );
      }
    } catch (error) {
      finish(error);
    }
  }

  #nameOf(host: string): Name {
    const known = this.#names.get(host);
    if (known && known.expires > Date.now()) return known;
    if (this.#names.size >= MOST_KEPT_NAMES) this.#names.clear();
    // The old address serves while the new one is looked up.
    const name: Name = {
      expires: Date.now() + NAME_LIFETIME_MS,
      lookup: resolveHost(host, this.#family),
      address: known?.address,
    };
    name.lookup.then(
      (address) => {
        name.address = address;
      },
      () => this.#names.set(host, { ...name, expires: Date.now() + 1000 }),
    );
    this.#names.set(host, name);
    return name;
  }
}

function configure(socket: Socket, options: ConnectOptions): void {
  if (options.broadcast) socket.setBroadcast(true);
  if (options.multicastTtl !== undefined) socket.setMulticastTTL(options.multicastTtl);
  if (options.multicastInterface !== undefined) socket.setMulticastInterface(options.multicastInterface);
  if (options.multicastLoopback !== undefined) socket.setMulticastLoopback(options.multicastLoopback);
  try {
    socket.setRecvBufferSize(options.receiveBufferSize ?? 4 << 20);
  } catch (error) {
    if (options.receiveBufferSize !== undefined) throw error;
  }
}
