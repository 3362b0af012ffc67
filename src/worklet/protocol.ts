// What the page and the audio thread say to each other, beside packets.
import type { OscErrorCode } from '../error.js';

/** The places of the numbers that both sides know. Where memory cannot be shared, each side posts its own when it changes. */
export const enum Shared {
  /** The page's `offset`. */
  Offset,
  /** How many bundles came late to the processor. */
  Late,
}

/** The page's one message on the node's own port. All else goes over `channel`. */
export interface Greeting {
  readonly oscine: 1;
  readonly channel: MessagePort;
  /** The time of the audio clock's frame 0, in Unix milliseconds. */
  readonly origin: number;
  readonly capacity: number;
  /** A page of an earlier release sends none. */
  readonly shared?: Float64Array;
  /** Towards the processor, and back. Left out where memory cannot be shared. */
  readonly rings?: readonly [ArrayBufferLike, ArrayBufferLike];
}

/** A packet with an `anchor` was dated by `timetagAt`, at a moment when that was the origin. */
export type ToProcessor =
  | Uint8Array
  | { packet: Uint8Array; anchor: number }
  | { origin: number }
  | { offset: number }
  | { worker: MessagePort }
  | 'sync'
  | 'close';

export interface Failure {
  readonly code: OscErrorCode | undefined;
  readonly message: string;
  readonly stack: string | undefined;
  /** The address of the message whose handler threw. */
  readonly address: string | undefined;
}

export type ToPage = Uint8Array | Failure | { late: number } | 'synced';
