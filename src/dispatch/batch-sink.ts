import type { Batch } from '../wasm/batch/batch.js';

/** Whoever owns the dispatcher: an endpoint or a worklet's port. Its reporter must have a fallback. */
export interface BatchSink {
  /** Once it is false, the rest of the batch is left. */
  readonly isOpen: boolean;
  /**
   * Whether each packet must go to `takePacket`. Otherwise a plain message goes straight to its handlers, and a space
   * stores what it can with no help.
   */
  readonly wantsEveryPacket: boolean;
  readonly holdsTimedBundles: boolean;
  /** Bundles are held, and may fall due between two packets. So each packet that is not stored goes to `takePacket`. */
  readonly isAwaitingBundles: boolean;
  originAt(index: number): unknown;
  /** Gets a packet that is scanned and checked. What it throws goes to `refusePacket`. Returns the number of handlers called. */
  takePacket(batch: Batch, index: number): number;
  refusePacket(error: unknown, index: number): void;
}
