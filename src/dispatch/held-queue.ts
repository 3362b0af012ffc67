// The bundles that a scheduler holds: a binary heap of entries that are used again and again, so
// that an audio thread allocates nothing once it has seen its heaviest load.

const SMALLEST_BUFFER = 64;
/** Spent entries are kept up to this many bytes in all. */
const POOL_BYTES = 8 << 20;
/** Roughly the bytes that an entry costs beside its buffer. */
const ENTRY_BYTES = 384;

export class Held {
  readonly buffer: Uint8Array;
  readonly words: Int32Array;
  size = 0;
  messages = 0;
  /** When the entry is due, in Unix milliseconds. It starts as a double, so that V8 stores it unboxed. */
  time = 0.5;
  /** The time tag's low word, which settles what `time` is too coarse for. */
  fraction = 0;
  arrival = 0.5;
  /** What was added to the time tag to give `time`. */
  shift = 0.5;
  /** The bundle was counted as late when it arrived. */
  cameLate = false;
  origin: unknown = undefined;
  nextSpare: Held | undefined = undefined;

  constructor(capacity: number) {
    this.buffer = new Uint8Array(capacity);
    this.words = new Int32Array(this.buffer.buffer);
  }
}

function isBefore(first: Held, second: Held): boolean {
  if (first.time !== second.time) return first.time < second.time;
  const difference = (first.fraction - second.fraction) | 0;
  return difference === 0 ? first.arrival < second.arrival : difference < 0;
}

function sizeClass(size: number): number {
  return 32 - Math.clz32(Math.max(size, SMALLEST_BUFFER) - 1);
}

export class HeldQueue {
  messages = 0;
  bytes = 0;
  /** Never shortened, which would have V8 free its storage and allocate it again. */
  readonly #heap: (Held | undefined)[] = [undefined];
  #count = 0;
  /** Not private, since V8 would box it at every store. */
  arrivals = 0.5;
  readonly #spares = new Array<Held | undefined>(32).fill(undefined);
  #spareBytes = 0;

  get first(): Held | undefined {
    return this.#heap[0];
  }

  holdsFrom(origin: unknown): boolean {
    return this.#heap.some((held) => held?.origin === origin);
  }

  /** An entry with room for `size` bytes, to fill and then `push`. */
  obtain(size: number): Held {
    const kind = sizeClass(size);
    const held = this.#spares[kind];
    if (!held) return new Held(2 ** kind);
    this.#spares[kind] = held.nextSpare;
    this.#spareBytes -= held.buffer.length + ENTRY_BYTES;
    return held;
  }

  push(held: Held): void {
    const heap = this.#heap;
    held.arrival = this.arrivals++;
    this.messages += held.messages;
    this.bytes += held.size;
    let index = this.#count++;
    for (let parent = (index - 1) >> 1; index > 0 && isBefore(held, heap[parent] as Held); parent = (index - 1) >> 1) {
      heap[index] = heap[parent];
      index = parent;
    }
    heap[index] = held;
  }

  /** Removes `first`, whose contents stay as they are until the next `obtain`. */
  shift(): void {
    const heap = this.#heap as Held[];
    const held = heap[0];
    const count = --this.#count;
    const last = heap[count];
    let index = 0;
    for (let child = 1; child < count; child = index * 2 + 1) {
      if (child + 1 < count && isBefore(heap[child + 1], heap[child])) child++;
      if (!isBefore(heap[child], last)) break;
      heap[index] = heap[child];
      index = child;
    }
    heap[index] = last;
    this.#heap[count] = undefined;
    this.messages -= held.messages;
    this.bytes -= held.size;
    held.origin = undefined;
    if (this.#spareBytes + held.buffer.length > POOL_BYTES) return;
    this.#spareBytes += held.buffer.length + ENTRY_BYTES;
    held.nextSpare = this.#spares[sizeClass(held.size)];
    this.#spares[sizeClass(held.size)] = held;
  }
}
