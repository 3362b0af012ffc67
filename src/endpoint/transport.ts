// What an Endpoint and the transport under it ask of each other.
import { OscError } from '../error.js';
import { checkInteger } from '../options.js';

/** The other side of an exchange. Pass it as `to` to send there. */
export interface Peer {
  readonly url: string;
  /** Over IP. */
  readonly host?: string;
  /** Over IP. */
  readonly port?: number;
}

/** Where to send: a peer that was heard from, or on a datagram socket, any URL or host and port. */
export type Destination = Peer | string | { host: string; port: number };

export interface Receiver {
  /** `bytes` must never change afterwards, since blobs are views of it. */
  receive(bytes: Uint8Array, peer: Peer): void;
  /** With `isDrop`, a packet was lost by it. */
  fail(error: unknown, peer?: Peer, isDrop?: boolean): void;
  connected(peer: Peer): void;
  disconnected(peer: Peer): void;
  /** Nothing more can come or go. */
  ended(): void;
}

export interface Transport {
  readonly url: string;
  readonly port?: number;
  /** `bytes` is good only during the call. A promise holds the sender back. May throw. */
  send(bytes: Uint8Array, to: Destination | undefined): Promise<void> | undefined;
  /** May be called before the transport is open. */
  close(): Promise<void> | undefined;
}

/** The limit on what waits to be sent. */
export interface UnsentOptions {
  /** The bytes that may wait to be sent on one connection or socket. Default 16 MiB. */
  maxUnsentBytes?: number;
}

export class UnsentLimit {
  readonly #limit: number;

  constructor(options: UnsentOptions) {
    this.#limit = checkInteger('maxUnsentBytes', options.maxUnsentBytes ?? 16 << 20, 1);
  }

  /** One packet of any size may always go when nothing waits. */
  check(waiting: number, size: number, to: { readonly url: string }): void {
    if (waiting === 0 || waiting + size <= this.#limit) return;
    throw new OscError(
      'QUEUE_FULL',
      `${to.url} is not keeping up: unsent bytes are over maxUnsentBytes (${this.#limit})`,
    );
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Any failure of the host's, as an OscError that says what was being done. */
export function networkError(error: unknown, doing: string): OscError {
  if (error instanceof OscError) return error;
  const { code } = Object(error) as { code?: unknown };
  if (code === 'EADDRINUSE') return new OscError('PORT_IN_USE', `${doing}: it is already in use`, { cause: error });
  if (code === 'ECONNREFUSED') return new OscError('REFUSED', `${doing}: nothing listens there`, { cause: error });
  return new OscError('NETWORK', `${doing}: ${messageOf(error) || String(code)}`, { cause: error });
}

export function closedError(url: string): OscError {
  return new OscError('CLOSED', `${url} is closed`);
}

export function abortedError(signal: AbortSignal): OscError {
  return new OscError('ABORTED', 'the signal aborted the call', { cause: signal.reason });
}

export interface Deferred<Result = void> {
  readonly promise: Promise<Result>;
  resolve(result: Result): void;
  reject(error: unknown): void;
}

export function ignore(): void {}

/** A promise whose rejection ends no process if nobody waits for it. */
export function defer<Result = void>(): Deferred<Result> {
  let resolve: Deferred<Result>['resolve'] = ignore;
  let reject: Deferred<Result>['reject'] = ignore;
  const promise = new Promise<Result>((...settle) => {
    [resolve, reject] = settle;
  });
  promise.catch(ignore);
  return { promise, resolve, reject };
}
