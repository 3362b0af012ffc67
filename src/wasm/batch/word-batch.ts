import { Batch } from './batch.js';

const RING_CHUNK = 0x10000;

/** Packets copied from 32-bit words. */
export class WordBatch extends Batch {
  #next = 0;
  #end = 0;

  /** Adds a packet, and opens the batch if it is the first. False if it must wait for the next batch. */
  append(words: Int32Array, first: number, size: number, isFirst: boolean): boolean {
    if (isFirst) {
      const room = Math.max(size, RING_CHUNK);
      this.open(room, room);
      this.#next = this.data;
      this.#end = this.data + room;
    }
    const start = this.#next;
    if (this.isFull || size > this.#end - start) return false;
    const length = (size + 3) >> 2;
    const to = this.core.words;
    for (let index = 0; index < length; index++) to[(start >> 2) + index] = words[first + index];
    this.#next = start + length * 4;
    this.add(start, size);
    return true;
  }
}
