import type { EventEmitter } from 'node:events';
import { chmodSync, lstatSync, mkdtempSync, rmSync } from 'node:fs';
import { constants, tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { Outbox, stalledError } from '../../endpoint/outbox.js';
import { type Destination, networkError, type Peer, type Receiver, type Transport } from '../../endpoint/transport.js';
import { badUrl, formatUrl, type OscUrl, parseUrl } from '../../endpoint/url.js';
import { OscError } from '../../error.js';
import { checkDatagram, noDestination, systemError } from '../datagram.js';
import { requireOptional } from '../optional.js';
import type { StreamOptions } from '../options.js';

/** `unix-dgram`'s socket. It reports at once, with a negative errno or 1 for "would block". */
interface UnixSocket extends EventEmitter {
  bind(path: string): void;
  connect(path: string): void;
  send(bytes: Buffer, offset: number, length: number, path: string, done: (error?: { code: number }) => void): void;
  close(): void;
}

interface Queue {
  readonly datagrams: Buffer[];
  readonly outbox: Outbox;
}

const LONGEST_PATH = 103;
const NAMELESS = 'osc.unix://';

function newSocket(): UnixSocket {
  return requireOptional<{ createSocket(type: string): UnixSocket }>('unix-dgram', 'osc.unix://').createSocket(
    'unix_dgram',
  );
}

/** The errno of a call that reports through an `error` event, or 0. */
function attempt(socket: UnixSocket, call: () => void): number {
  let errno = 0;
  const note = (error: { code: number }): void => {
    errno = error.code;
  };
  socket.on('error', note);
  call();
  socket.off('error', note);
  return errno;
}

/** A socket's file outlives a server that was killed. */
function removeIfStale(path: string): void {
  if (!lstatSync(path, { throwIfNoEntry: false })?.isSocket()) return;
  const probe = newSocket();
  if (attempt(probe, () => probe.connect(path)) === -constants.errno.ECONNREFUSED) rmSync(path);
  probe.close();
}

function checkPath(path: string): string {
  if (Buffer.byteLength(path) <= LONGEST_PATH) return path;
  throw badUrl(path, `is longer than the ${LONGEST_PATH} bytes that a socket's path may have`);
}

function pathOf(to: Destination): string {
  const url = typeof to === 'string' ? to : (to as Peer).url;
  if (url === NAMELESS) throw new OscError('BAD_ARGUMENT', "the sender's socket has no path, so it cannot be answered");
  const { protocol, path } = parseUrl(url);
  if (protocol !== 'unix') throw badUrl(url, 'cannot be reached from a Unix socket');
  return checkPath(path);
}

/** A folder for a client's socket, which a server run by another user can reach but not list. */
function makeClientFolder(): string {
  // On macOS each user's temporary folder is closed to the others.
  const folder = mkdtempSync(join(process.platform === 'darwin' ? '/tmp' : tmpdir(), 'oscine-'));
  chmodSync(folder, 0o711);
  return folder;
}

/** A Unix datagram socket. A client binds a temporary path, so that it can be answered. */
export class UnixTransport implements Transport {
  readonly url: string;
  readonly opened = Promise.resolve();
  readonly #socket: UnixSocket;
  readonly #receiver: Receiver;
  readonly #options: StreamOptions;
  readonly #remote: string | undefined;
  /** What to remove on closing. */
  readonly #file: string;
  /** By path: a receiver's queue is short, and the system does not say when it has room again. */
  readonly #queues = new Map<string, Queue>();
  #retry: ReturnType<typeof setTimeout> | undefined;

  constructor(role: 'listen' | 'connect', url: OscUrl, receiver: Receiver, options: StreamOptions) {
    this.url = formatUrl(url);
    this.#receiver = receiver;
    this.#options = options;
    this.#remote = role === 'connect' ? checkPath(url.path) : undefined;
    if (role === 'listen') removeIfStale(checkPath(url.path));
    const socket = newSocket();
    const path = role === 'listen' ? url.path : join(makeClientFolder(), 's');
    this.#file = role === 'listen' ? path : dirname(path);
    this.#socket = socket;
    const errno = attempt(socket, () => socket.bind(path));
    if (errno) {
      socket.close();
      if (role === 'connect') rmSync(this.#file, { recursive: true });
      throw networkError(systemError(-errno), `listening on osc.unix://${path}`);
    }
    if (role === 'connect') chmodSync(path, 0o622);
    socket.on('message', (bytes: Buffer, from: { path: string | null }) => {
      receiver.receive(bytes, { url: NAMELESS + (from.path ?? '') });
    });
  }

  send(bytes: Uint8Array, to: Destination | undefined): Promise<void> | undefined {
    const path = to === undefined ? this.#remote : pathOf(to);
    if (path === undefined) throw noDestination(this.url);
    const datagram = Buffer.from(checkDatagram(bytes));
    let queue = this.#queues.get(path);
    if (!queue && this.#write(datagram, path)) return undefined;
    const peer = { url: NAMELESS + path };
    queue ??= { datagrams: [], outbox: new Outbox(peer, this.#receiver, this.#options, 0) };
    queue.outbox.check(datagram.length, peer);
    queue.datagrams.push(datagram);
    this.#queues.set(path, queue);
    this.#retry ??= setTimeout(this.#flush, 1);
    return queue.outbox.add(datagram.length, datagram.length);
  }

  async close(): Promise<void> {
    const drain = async ([path, { outbox }]: [string, Queue]): Promise<void> => {
      if (await outbox.drain()) return;
      this.#queues.delete(path);
      outbox.abandon(stalledError(NAMELESS + path, outbox));
    };
    await Promise.all([...this.#queues].map(drain));
    clearTimeout(this.#retry);
    this.#socket.close();
    rmSync(this.#file, { recursive: this.#remote !== undefined, force: true });
  }

  /** Writes a datagram, and returns false if the receiver has no room now. */
  #write(datagram: Buffer, path: string): boolean {
    let errno = 0;
    this.#socket.send(datagram, 0, datagram.length, path, (error) => {
      errno = error?.code ?? 0;
    });
    const { EAGAIN, EMSGSIZE, ENOBUFS, ENOENT, ECONNREFUSED } = constants.errno;
    if (errno >= 0 || errno === -EAGAIN || errno === -ENOBUFS) return errno === 0;
    if (errno === -EMSGSIZE) {
      const remedy = 'on macOS, raise net.local.dgram.maxdgram and recvspace with sysctl, or use UDP';
      throw new OscError('TOO_LARGE', `this system takes no Unix datagram of ${datagram.length} bytes; ${remedy}`);
    }
    throw networkError(systemError(errno === -ENOENT ? ECONNREFUSED : -errno), `sending to ${NAMELESS}${path}`);
  }

  readonly #flush = (): void => {
    for (const [path, { datagrams, outbox }] of this.#queues) {
      let sent = 0;
      try {
        while (sent < datagrams.length && this.#write(datagrams[sent], path)) outbox.sent(datagrams[sent++].length);
        datagrams.splice(0, sent);
        if (datagrams.length === 0) this.#queues.delete(path);
      } catch (error) {
        this.#queues.delete(path);
        outbox.abandon(error as OscError);
      }
    }
    this.#retry = this.#queues.size > 0 ? setTimeout(this.#flush, 1) : undefined;
  };
}
