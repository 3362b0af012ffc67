import type { EventEmitter } from 'node:events';
import { lstatSync, mkdtempSync, rmSync } from 'node:fs';
import { constants, tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { getSystemErrorName } from 'node:util';
import { CLOSE_GRACE_MS } from '../endpoint/connections.js';
import {
  closedError,
  type Deferred,
  type Destination,
  defer,
  networkError,
  type Peer,
  type Receiver,
  type Transport,
  UnsentLimit,
} from '../endpoint/transport.js';
import { badUrl, formatUrl, type OscUrl, parseUrl } from '../endpoint/url.js';
import { OscError } from '../error.js';
import { noDestination, toDatagram } from './datagram.js';
import { requireOptional } from './optional.js';
import type { StreamOptions } from './options.js';

/** `unix-dgram`'s socket. It reports at once, with a negative errno or 1 for "would block". */
interface UnixSocket extends EventEmitter {
  bind(path: string): void;
  connect(path: string): void;
  send(bytes: Buffer, offset: number, length: number, path: string, done: (error?: { code: number }) => void): void;
  close(): void;
}

interface Backlog {
  readonly datagrams: Buffer[];
  readonly drained: Deferred;
  bytes: number;
}

const LONGEST_PATH = 103;
const NAMELESS = 'osc.unix://';

function newSocket(): UnixSocket {
  return requireOptional<{ createSocket(type: string): UnixSocket }>('unix-dgram', 'osc.unix://').createSocket(
    'unix_dgram',
  );
}

function systemError(errno: number): Error {
  const name = getSystemErrorName(errno);
  return Object.assign(new Error(name), { code: name });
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

/** A Unix datagram socket. A client binds a temporary path, so that it can be answered. */
export class UnixTransport implements Transport {
  readonly url: string;
  readonly opened = Promise.resolve();
  readonly #socket: UnixSocket;
  readonly #unsentLimit: UnsentLimit;
  readonly #remote: string | undefined;
  /** What to remove on closing. */
  readonly #file: string;
  /** By path: a receiver's queue is short, and the system does not say when it has room again. */
  readonly #backlogs = new Map<string, Backlog>();
  #retry: ReturnType<typeof setTimeout> | undefined;

  constructor(role: 'listen' | 'connect', url: OscUrl, receiver: Receiver, options: StreamOptions) {
    this.url = formatUrl(url);
    this.#unsentLimit = new UnsentLimit(options);
    this.#remote = role === 'connect' ? checkPath(url.path) : undefined;
    if (role === 'listen') removeIfStale(checkPath(url.path));
    const socket = newSocket();
    const path = role === 'listen' ? url.path : join(mkdtempSync(join(tmpdir(), 'oscine-')), 's');
    this.#file = role === 'listen' ? path : dirname(path);
    this.#socket = socket;
    const errno = attempt(socket, () => socket.bind(path));
    if (errno) {
      socket.close();
      throw networkError(systemError(errno), `listening on osc.unix://${path}`);
    }
    socket.on('message', (bytes: Buffer, from: { path: string | null }) => {
      receiver.receive(bytes, { url: NAMELESS + (from.path ?? '') });
    });
  }

  send(bytes: Uint8Array, to: Destination | undefined): Promise<void> | undefined {
    const path = to === undefined ? this.#remote : pathOf(to);
    if (path === undefined) throw noDestination(this.url);
    const datagram = toDatagram(bytes);
    let backlog = this.#backlogs.get(path);
    if (!backlog && this.#write(datagram, path)) return undefined;
    backlog ??= { datagrams: [], drained: defer(), bytes: 0 };
    this.#unsentLimit.check(backlog.bytes, datagram.length, { url: NAMELESS + path });
    backlog.datagrams.push(datagram);
    backlog.bytes += datagram.length;
    this.#backlogs.set(path, backlog);
    this.#retry ??= setTimeout(this.#flush, 1);
    return backlog.drained.promise;
  }

  async close(): Promise<void> {
    const giveUp = setTimeout(() => {
      for (const { drained } of this.#backlogs.values()) drained.reject(closedError(this.url));
    }, CLOSE_GRACE_MS);
    await Promise.allSettled([...this.#backlogs.values()].map(({ drained }) => drained.promise));
    clearTimeout(giveUp);
    clearTimeout(this.#retry);
    this.#socket.close();
    rmSync(this.#file, { recursive: this.#remote !== undefined, force: true });
  }

  /** False if the receiver has no room now. */
  #write(datagram: Buffer, path: string): boolean {
    let errno = 0;
    this.#socket.send(datagram, 0, datagram.length, path, (error) => {
      errno = error?.code ?? 0;
    });
    const { EAGAIN, ENOBUFS, ENOENT, ECONNREFUSED } = constants.errno;
    if (errno >= 0 || errno === -EAGAIN || errno === -ENOBUFS) return errno === 0;
    throw networkError(systemError(errno === -ENOENT ? -ECONNREFUSED : errno), `sending to ${NAMELESS}${path}`);
  }

  readonly #flush = (): void => {
    for (const [path, backlog] of this.#backlogs) {
      const { datagrams, drained } = backlog;
      try {
        let sent = 0;
        while (sent < datagrams.length && this.#write(datagrams[sent], path)) backlog.bytes -= datagrams[sent++].length;
        if (sent > 0) datagrams.splice(0, sent);
        if (datagrams.length > 0) continue;
        drained.resolve();
      } catch (error) {
        drained.reject(error);
      }
      this.#backlogs.delete(path);
    }
    this.#retry = this.#backlogs.size > 0 ? setTimeout(this.#flush, 1) : undefined;
  };
}
