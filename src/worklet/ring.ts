import { Prefixes, toBytes } from '../bytes.js';
import { badArgument, checkInteger } from '../options.js';
import { kindOf } from '../text.js';
import type { Bytes } from '../values.js';
import type { WordBatch } from '../wasm/batch/word-batch.js';

// The buffer, in 32-bit words. Each side writes its own cache line:
//
//   0: written, 1: drops ... 16: read ... 32: records
//
// A record is a size and then the packet, filled up to a whole word. If the size has the `ANCHORED`
// bit, a double stands between them. A record never wraps: where it would,
// `SKIP` sends the reader back to the start. Both positions count words modulo twice the capacity,
// which tells a full ring from an empty one.
const WRITTEN = 0;
const DROPS = 1;
const READ = 16;
const RECORDS = 32;
const SKIP = -1;
const ANCHORED = 1 << 29;
/** The size has this bit in place of a double that is `FIXED_ORIGIN`, so that the commonest anchor takes no room. */
const AT_FIXED_ORIGIN = 1 << 28;
const SIZE = AT_FIXED_ORIGIN - 1;
const SMALLEST = 64;

/** The anchor of a time tag that counts from an origin which never moves. */
export const FIXED_ORIGIN = Infinity;

const anchor = new Float64Array(1);
const anchorWords = new Int32Array(anchor.buffer);

/**
 * A lock-free queue of whole packets between two threads, one that writes and one that reads.
 * Neither ever blocks or allocates. Make it on one side, post `buffer`, and wrap that on the other.
 */
export class PacketRing {
  /** The memory to share with the other thread. */
  readonly buffer: ArrayBufferLike;
  readonly #words: Int32Array;
  readonly #bytes: Uint8Array;
  /** The ring's size, in words. */
  readonly #capacity: number;
  readonly #copy: Int32Array;
  readonly #packet: Prefixes<Uint8Array>;

  /** A new ring of at least `capacity` bytes, or the other end of the ring that `buffer` belongs to. */
  constructor(source: number | ArrayBufferLike) {
    if (typeof source === 'number') {
      const capacity = 2 ** Math.ceil(Math.log2(checkInteger('capacity', source, SMALLEST, 1 << 28)));
      // Without cross-origin isolation it still serves as a queue within one thread.
      this.buffer = new (globalThis.SharedArrayBuffer ?? ArrayBuffer)(RECORDS * 4 + capacity);
    } else {
      const capacity = kindOf(source).endsWith('ArrayBuffer') ? source.byteLength - RECORDS * 4 : 0;
      if (capacity < SMALLEST || capacity & (capacity - 1)) throw badArgument('the buffer', "a ring's", source);
      this.buffer = source;
    }
    this.#words = new Int32Array(this.buffer);
    this.#bytes = new Uint8Array(this.buffer);
    this.#capacity = this.#words.length - RECORDS;
    this.#copy = new Int32Array(this.#capacity / 2);
    this.#packet = new Prefixes<Uint8Array>(new Uint8Array(this.#copy.buffer));
  }

  /** The largest packet that the ring takes: a little under half its capacity, which an empty ring always has in one piece. */
  get maxPacketSize(): number {
    return this.#capacity * 2 - 4;
  }

  /** How many packets `write` has dropped. Both sides can read it. */
  get drops(): number {
    return Atomics.load(this.#words, DROPS) >>> 0;
  }

  /** Copies a packet in. If it does not fit, it is dropped whole and counted, and this returns false. */
  write(packet: Bytes): boolean {
    return this.#write(toBytes(packet), 0);
  }

  /** @internal Writes a packet with a number that `readBatch` gives back. */
  writeAnchored(bytes: Uint8Array, origin: number): boolean {
    if (origin === FIXED_ORIGIN) return this.#write(bytes, AT_FIXED_ORIGIN);
    anchor[0] = origin;
    return this.#write(bytes, bytes.length + 8 <= this.maxPacketSize ? ANCHORED : 0);
  }

  #write(bytes: Uint8Array, flag: number): boolean {
    const extraWords = flag === ANCHORED ? 2 : 0;
    const words = this.#words;
    const capacity = this.#capacity;
    const size = bytes.length;
    const length = 1 + extraWords + ((size + 3) >> 2);
    const written = words[WRITTEN];
    const at = written & (capacity - 1);
    const skipped = at + length > capacity ? capacity - at : 0;
    // Atomic, so that the reader has finished with the room that it gave back.
    const used = (written - Atomics.load(words, READ)) & (capacity * 2 - 1);
    if (size > this.maxPacketSize || used + skipped + length > capacity) {
      Atomics.add(words, DROPS, 1);
      return false;
    }
    const record = RECORDS + (skipped > 0 ? 0 : at);
    if (skipped > 0) words[RECORDS + at] = SKIP;
    words[record] = size | flag;
    if (extraWords > 0) words.set(anchorWords, record + 1);
    if (size > 0) this.#bytes.set(bytes, (record + 1 + extraWords) * 4);
    // Atomic, so that a reader who sees the new position sees the whole record.
    Atomics.store(words, WRITTEN, (written + skipped + length) & (capacity * 2 - 1));
    return true;
  }

  /** The oldest packet, as a view that is valid until the next `read`; undefined if there is none. */
  read(): Uint8Array | undefined {
    const words = this.#words;
    const capacity = this.#capacity;
    let read = words[READ];
    if (read === Atomics.load(words, WRITTEN)) return undefined;
    if (words[RECORDS + (read & (capacity - 1))] === SKIP) read = (read + capacity) & capacity;
    const record = RECORDS + (read & (capacity - 1));
    const first = words[record] & ANCHORED ? record + 3 : record + 1;
    const size = words[record] & SIZE;
    const length = (size + 3) >> 2;
    const copy = this.#copy;
    for (let index = 0; index < length; index++) copy[index] = words[first + index];
    Atomics.store(words, READ, (read + first - record + length) & (capacity * 2 - 1));
    return this.#packet.first(size);
  }

  /**
   * @internal Moves the oldest packets into a batch, which the caller closes, and the number of each, or
   * NaN, into `anchors`. Returns the bytes that they took in the ring; with 0, there is no batch.
   */
  readBatch(batch: WordBatch, anchors: Float64Array): number {
    const words = this.#words;
    const capacity = this.#capacity;
    const written = Atomics.load(words, WRITTEN);
    let read = words[READ];
    let taken = 0;
    for (let index = 0; read !== written; index++) {
      const next = words[RECORDS + (read & (capacity - 1))] === SKIP ? (read + capacity) & capacity : read;
      const record = RECORDS + (next & (capacity - 1));
      const isAnchored = (words[record] & ANCHORED) !== 0;
      const first = isAnchored ? record + 3 : record + 1;
      const size = words[record] & SIZE;
      if (!batch.append(words, first, size, index === 0)) break;
      anchors[index] = words[record] & AT_FIXED_ORIGIN ? FIXED_ORIGIN : Number.NaN;
      if (isAnchored) {
        anchorWords[0] = words[record + 1];
        anchorWords[1] = words[record + 2];
        anchors[index] = anchor[0];
      }
      const length = first - record + ((size + 3) >> 2);
      read = (next + length) & (capacity * 2 - 1);
      taken += length * 4;
    }
    Atomics.store(words, READ, read);
    return taken;
  }
}
