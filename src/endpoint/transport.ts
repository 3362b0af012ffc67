// What an Endpoint and the transport under it ask of each other.
import { messageOf, OscError } from '../error.js';
import { show } from '../text.js';
import type { Batch, BatchSite } from '../wasm/batch/batch.js';

/** The other side of an exchange. Pass it as `to` to send there. */
export interface Peer {
  /** The peer's place, such as `osc.udp://192.168.1.20:10023`. */
  readonly url: string;
  /** The peer's IP address; undefined on other transports. */
  readonly host?: string;
  /** The peer's port; undefined on transports that are not over IP. */
  readonly port?: number;
  /** @internal A peer whose packets came in by another way than the transport is answered by that way. */
  readonly send?: (bytes: Uint8Array) => undefined;
}

/** Where to send: a peer that was heard from, or on a datagram socket, any URL or host and port. */
export type Destination = Peer | string | { host: string; port: number | string };

/** Who made a send. If an error handler did, a failure could call it again without end. */
export const enum SentBy {
  Program,
  /** An error handler's promise was still pending. */
  MaybeErrorHandler,
  ErrorHandler,
}

/** Packets that were accepted for sending, and never left. */
export interface Loss {
  readonly error: OscError;
  readonly peer: Peer | undefined;
  readonly packets: number;
  readonly bytes: number;
  /** The packets were copies of a packet for all of a server's connections, which still counts as sent. */
  readonly wereCopies?: boolean;
  readonly sentBy: SentBy;
}

export interface Senders {
  peerAt(index: number): Peer;
}

export interface Receiver extends BatchSite {
  /** Whether an iterator needs the event loop to turn before more arrives. */
  readonly isBehind: boolean;
  /** `bytes` must never change afterwards, since blobs are views of it. */
  receive(bytes: Uint8Array, peer: Peer): void;
  receiveBatch(batch: Batch, senders: Senders): void;
  /** A fault that lost no packet. `address` is that of a message whose handler threw. */
  fail(error: unknown, peer?: Peer, address?: string): void;
  /** A fault that lost an incoming packet. */
  drop(error: unknown, peer: Peer): void;
  lose(loss: Loss): void;
  /** A `latest` message of so many bytes gave way to a newer one, which is no fault. */
  replaced(size: number, wasCopy: boolean): void;
  connected(peer: Peer): void;
  disconnected(peer: Peer): void;
  /** For how many milliseconds of quiet a peer that has finished sending may still be answered. */
  lingerMs(peer: Peer): number;
  /** Nothing more can come. Replies can still go until `replying` resolves. */
  ended(replying?: Promise<void>): void;
}

/** How well a message's sender fits where a request was sent. */
export const enum SenderMatch {
  None,
  /** The right host, but another port; or the like. */
  Near,
  Exact,
}

export interface Transport {
  readonly url: string;
  readonly port?: number;
  /** Where a client sends, if it also hears others. */
  readonly remote?: Peer;
  /** A transport that has no connections leaves this out. */
  readonly isConnected?: boolean;
  readonly isBatched?: boolean;
  /** The datagrams that the system had no room for. */
  readonly systemDrops?: number;
  /**
   * `bytes` is good only during the call. It may throw. A promise holds the sender back; if it
   * rejects, it counts as handled, and the transport has called `lose`. `latest` is the address of a message that a newer one may replace.
   */
  send(bytes: Uint8Array, to: Destination | undefined, sentBy: SentBy, latest?: string): Promise<void> | undefined;
  /** Whether `setPaused` holds every sender back. Without it, an iterator that falls behind drops messages. */
  readonly canPause?: boolean;
  setPaused?(isPaused: boolean): void;
  /** While it is so, what arrives must not be left to gather. */
  setUrgent?(isUrgent: boolean): void;
  redial?(): Promise<void>;
  matchSender?(sender: Peer, to: Destination): SenderMatch;
  /** Closing may come before the transport is open. */
  close(): Promise<void> | undefined;
}

/** Any failure of the host's, as an OscError that says what was being done. */
export function networkError(error: unknown, doing: string): OscError {
  if (error instanceof OscError) return error;
  const { code } = Object(error) as { code?: unknown };
  if (code === 'EADDRINUSE') return new OscError('PORT_IN_USE', `${doing}: it is already in use`, { cause: error });
  if (code === 'ECONNREFUSED') return new OscError('REFUSED', `${doing}: nothing listens there`, { cause: error });
  const mayLackPermission = code === 'EHOSTUNREACH' && globalThis.process?.platform === 'darwin';
  const hint = mayLackPermission
    ? '; on macOS 15 and later, the app that runs this needs the Local Network permission'
    : '';
  return new OscError('NETWORK', `${doing}: ${messageOf(error) || String(code)}${hint}`, { cause: error });
}

export function closedError(url: string): OscError {
  return new OscError('CLOSED', `${url} is closed`);
}

export function urlOf(to: Destination): string | undefined {
  return typeof to === 'string' ? to : (to as Peer | null)?.url;
}

export function notConnected(to: Destination): OscError {
  return new OscError('CLOSED', `there is no connection to ${show(urlOf(to) ?? to)}`);
}

export function abortedError(signal: AbortSignal): OscError {
  return new OscError('ABORTED', 'the signal aborted the call', { cause: signal.reason });
}
