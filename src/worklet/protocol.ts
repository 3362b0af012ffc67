// What the page and the audio thread say to each other, beside packets.
import type { OscErrorCode } from '../error.js';

/** The page's one message on the node's own port. All else goes over `channel`. */
export interface Greeting {
  readonly oscine: 1;
  readonly channel: MessagePort;
  /** The time of the audio clock's frame 0, in Unix milliseconds. */
  readonly origin: number;
  readonly capacity: number;
  /** Towards the processor, and back. Left out where memory cannot be shared. */
  readonly rings?: readonly [ArrayBufferLike, ArrayBufferLike];
}

/** A packet with an `anchor` was dated by `timetagAt`, at a moment when that was the origin. */
export type ToProcessor = Uint8Array | { packet: Uint8Array; anchor: number } | { origin: number } | 'sync' | 'close';

export type ToPage = Uint8Array | { code: OscErrorCode | undefined; message: string } | 'synced';
