import { isIP } from 'node:net';
import { Backlog, stalledError } from '../../endpoint/outbox.js';
import {
  type Destination,
  networkError,
  type Peer,
  type Receiver,
  type SenderMatch,
  SentBy,
  type Transport,
} from '../../endpoint/transport.js';
import { badUrl, formatUrl, type OscUrl, parseUrl } from '../../endpoint/url.js';
import { OscError } from '../../error.js';
import { checkPort, checkType } from '../../options.js';
import { ignore } from '../../promises.js';
import { checkDatagram, noDestination } from '../datagram.js';
import { IpPeer, isMulticast, reachable, resolveHost } from '../hosts.js';
import type { ConnectOptions } from '../options.js';
import { chosenAdapter, watchAdapter } from './adapter-watch.js';
import { BatchedSocket } from './batched-socket.js';
import { requireLibc } from './libc.js';
import { Membership } from './membership.js';
import { Names } from './names.js';
import { matchByAddress } from './sender-match.js';
import { type Binding, type Outgoing, UdpSocket } from './socket.js';

interface Target {
  readonly host: string;
  readonly port: number;
}

function targetOf(to: Destination): Target {
  if (to instanceof IpPeer) return to;
  const parsed = typeof to === 'string' ? parseUrl(to) : undefined;
  if (parsed && parsed.protocol !== 'udp') throw badUrl(to, 'cannot be reached from a UDP socket');
  const { host, port } = (parsed ?? Object(to)) as Target;
  checkType('host', host, 'string');
  return { host: reachable(host), port: checkPort('port', port, 1) };
}

/** One packet, from `send` until it has left or failed. */
class Sending implements Outgoing {
  address = '';
  readonly port: number;
  readonly size: number;
  readonly target: Target;
  readonly sentBy: SentBy;
  readonly promise: Promise<void>;
  readonly #transport: UdpTransport;
  #resolve!: () => void;
  #reject!: (error: OscError) => void;

  constructor(transport: UdpTransport, target: Target, size: number, sentBy: SentBy) {
    this.port = target.port;
    this.size = size;
    this.target = target;
    this.sentBy = sentBy;
    this.#transport = transport;
    this.promise = new Promise((resolve, reject) => {
      this.#resolve = resolve;
      this.#reject = reject;
    });
  }

  settle(cause?: unknown): void {
    const error = this.#transport.settled(this, cause);
    if (error) this.promise.catch(ignore);
    if (error) this.#reject(error);
    else this.#resolve();
  }
}

/** One socket that sends and receives, as a server or with a default peer. */
export class UdpTransport implements Transport {
  url: string;
  port: number | undefined;
  readonly opened: Promise<void>;
  readonly #receiver: Receiver;
  readonly #options: ConnectOptions;
  readonly #backlog: Backlog;
  readonly #names = new Names();
  readonly #awaitingName = new Set<Sending>();
  /** The last one sends. */
  readonly #sockets: UdpSocket[] = [];
  #membership: Membership | undefined;
  #stopWatchingAdapter: (() => void) | undefined;
  #family: 4 | 6 = 4;
  #remote: IpPeer | undefined;
  /** A closed port is reported with no packet to go with it, so the last send answers for it. */
  #lastSentBy = SentBy.Program;

  constructor(role: 'listen' | 'connect', url: OscUrl, receiver: Receiver, options: ConnectOptions) {
    this.url = formatUrl(url);
    this.#receiver = receiver;
    this.#options = options;
    this.#backlog = new Backlog(options);
    const local = options.localPort ? ` from port ${options.localPort}` : '';
    const doing = role === 'listen' ? `listening on ${this.url}` : `sending to ${this.url}${local}`;
    this.opened = (role === 'listen' ? this.#listen(url) : this.#connect(url)).then(
      () => {
        for (const socket of this.#sockets) socket.listen((error) => this.#fail(error));
      },
      (error: unknown) => Promise.reject(networkError(error, doing)),
    );
  }

  get remote(): Peer | undefined {
    return this.#remote;
  }

  get isBatched(): boolean {
    return this.#sockets[0].isBatched;
  }

  get systemDrops(): number {
    return this.#sockets.reduce((sum, socket) => sum + socket.systemDrops, 0);
  }

  send(bytes: Uint8Array, to: Destination | undefined, sentBy: SentBy): Promise<void> {
    const target = to === undefined ? this.#remote : targetOf(to);
    if (!target) throw noDestination(this.url);
    const size = checkDatagram(bytes).length;
    this.#backlog.check(size, this);
    this.#backlog.bytes += size;
    this.#lastSentBy = sentBy;
    const sending = new Sending(this, target, size, sentBy);
    const name =
      target instanceof IpPeer || isIP(target.host) ? undefined : this.#names.find(target.host, this.#family);
    if (!name || name.address) this.#write(bytes, sending, name?.address ?? target.host);
    else this.#writeWhenFound(new Uint8Array(bytes), sending, name.lookup);
    return sending.promise;
  }

  /** Does the accounts of a `Sending`, and returns the error that it failed with. */
  settled({ size, target, sentBy }: Sending, cause: unknown): OscError | undefined {
    this.#backlog.shrink(size);
    if (cause === undefined) return undefined;
    const doing = `sending ${size} bytes to ${target.host}:${target.port}`;
    const isBarred = (cause as { code?: string }).code === 'EACCES' && !this.#options.broadcast;
    const error = isBarred
      ? new OscError('NETWORK', `${doing}: not allowed; a broadcast address needs \`broadcast: true\` (--broadcast)`, {
          cause,
        })
      : networkError(cause, doing);
    this.#receiver.lose({
      error,
      peer: target instanceof IpPeer ? target : undefined,
      packets: 1,
      bytes: size,
      sentBy,
    });
    return error;
  }

  setUrgent(isUrgent: boolean): void {
    for (const { gatherer } of this.#sockets) gatherer?.setUrgent(isUrgent);
  }

  matchSender(sender: Peer, to: Destination): SenderMatch {
    const { host, port } = targetOf(to);
    const address = isIP(host) ? host : this.#names.addressOf(host);
    return matchByAddress(sender, address, port, this.#options.broadcast === true);
  }

  async close(): Promise<void> {
    await this.opened.catch(ignore);
    this.#stopWatchingAdapter?.();
    this.#membership?.close();
    await this.#backlog.drain();
    for (const sending of this.#awaitingName) sending.settle(stalledError(this.url, this.#backlog));
    this.#awaitingName.clear();
    await Promise.all(this.#sockets.map((socket) => socket.close()));
  }

  async #listen({ host, port = 0 }: OscUrl): Promise<void> {
    const address = await resolveHost(host || '0.0.0.0');
    const joins = isMulticast(address);
    const any = this.#anyAddressFor(address);
    // Bound to its group, a socket hears no other group; but Windows refuses that.
    const bindsGroup = joins && process.platform !== 'win32' && this.#family === 4;
    const bound = joins && !bindsGroup ? any : address;
    const { socket } = await this.#open(bound, port, this.#options.reuseAddress ?? joins, true);
    this.port = socket.address().port;
    this.url = formatUrl({ protocol: 'udp', host: address, port: this.port });
    if (joins) socket.addMembership(address, this.#options.multicastInterface);
    // Nor does it hear answers to what it sends, so that goes out from a port of its own.
    if (bindsGroup) await this.#open(any, 0, false, false);
    if (joins) this.#membership = new Membership(socket, address);
    // It stays with the adapter that it began on: on a second one, it could hear each packet twice.
    this.#watch(this.#options.multicastInterface ?? (joins ? await chosenAdapter(address, this.port) : undefined));
  }

  async #connect({ host, port = 0 }: OscUrl): Promise<void> {
    const { localHost, reuseAddress = false, exclusive } = this.#options;
    const localPort = checkPort('localPort', this.#options.localPort ?? 0);
    const address = await resolveHost(reachable(host));
    const any = this.#anyAddressFor(address);
    this.#remote = new IpPeer('udp', address, checkPort('port', port, 1));
    const from = localHost ? await resolveHost(localHost, this.#family) : any;
    const open = (): Promise<UdpSocket> => this.#open(from, localPort, reuseAddress, localPort !== 0);
    let opened = await open();
    // The free port that we were given can be the very one that the peer is about to listen on.
    if (localPort === 0 && opened.socket.address().port === port) {
      opened = await open();
      await this.#sockets.shift()?.close();
    }
    this.port = opened.socket.address().port;
    if (exclusive) await opened.connect(address, port);
    this.#watch(this.#options.multicastInterface);
  }

  #watch(adapter: string | undefined): void {
    const choosesAdapter = this.#options.multicastInterface !== undefined;
    if (!choosesAdapter && !this.#membership) return;
    this.#stopWatchingAdapter = watchAdapter(adapter, (current) => {
      this.#membership?.renew(current);
      if (choosesAdapter && current) for (const { socket } of this.#sockets) socket.setMulticastInterface(current);
    });
  }

  #anyAddressFor(address: string): string {
    this.#family = isIP(address) === 6 ? 6 : 4;
    return this.#family === 6 ? '::' : '0.0.0.0';
  }

  async #open(address: string, port: number, reusesAddress: boolean, isShared: boolean): Promise<UdpSocket> {
    const binding: Binding = { family: this.#family, address, port, reusesAddress, isShared };
    // Only Node can share a socket among workers.
    const libc =
      this.#options.batch && !(isShared && (await import('node:cluster')).default.isWorker) ? requireLibc() : undefined;
    const socket = libc ? new BatchedSocket(binding, this.#receiver, libc) : new UdpSocket(binding, this.#receiver);
    this.#sockets.push(socket);
    await socket.bind(binding);
    socket.configure(this.#options);
    return socket;
  }

  #write(bytes: Uint8Array, sending: Sending, address: string): void {
    sending.address = this.#family === 6 && !address.includes(':') ? `::ffff:${address}` : address;
    this.#sockets[this.#sockets.length - 1].send(bytes, sending);
  }

  #writeWhenFound(bytes: Uint8Array, sending: Sending, lookup: Promise<string>): void {
    this.#awaitingName.add(sending);
    lookup.then(
      (address) => this.#awaitingName.delete(sending) && this.#write(bytes, sending, address),
      (error: unknown) => this.#awaitingName.delete(sending) && sending.settle(error),
    );
  }

  #fail(cause: unknown): void {
    this.#receiver.lose({
      error: networkError(cause, this.url),
      peer: undefined,
      packets: 0,
      bytes: 0,
      sentBy: this.#lastSentBy,
    });
  }
}
