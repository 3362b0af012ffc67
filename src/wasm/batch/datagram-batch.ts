import { Batch } from './batch.js';

export const DATAGRAMS_A_BATCH = 64;
export const DATAGRAM_ROOM = 0x10000;
/** Not a power of two, or the starts of all slots would compete for the same few lines of the processor's cache. */
export const DATAGRAM_STRIDE = DATAGRAM_ROOM + 192;

/** Slots that the kernel writes datagrams to. */
export class DatagramBatch extends Batch {
  /** Opens the batch. The slots then lie in `memory`, from `firstSlot` on. */
  reserve(): void {
    this.open(DATAGRAMS_A_BATCH * DATAGRAM_STRIDE, DATAGRAM_ROOM);
  }

  /** The batch's memory, which never moves. */
  get memory(): Uint8Array {
    return this.core.bytes;
  }

  get firstSlot(): number {
    return this.data;
  }

  /** Says that the next slot holds a datagram. */
  filled(size: number): void {
    this.add(this.data + this.count * DATAGRAM_STRIDE, size);
  }
}
