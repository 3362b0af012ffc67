// Hands out the memory of a space that never moves. Blocks are powers of two, and a freed one joins its
// free neighbour (the buddy system), so that what small groups gave back can hold a large one.

const LEAST_ORDER = 3;

function orderOf(size: number): number {
  return Math.max(LEAST_ORDER, 32 - Math.clz32(Math.max(size, 1) - 1));
}

export class Cells {
  readonly #start: number;
  /** The offsets of the free blocks of each order, which are two to that many bytes long. */
  readonly #free: number[][] = Array.from({ length: 32 }, () => []);
  /** Where each free offset stands in its list. */
  readonly #places = new Map<number, number>();
  /** Two stacks of sizes and addresses, which make a queue: the oldest is on top of `#due`. */
  #retired: number[] = [];
  #due: number[] = [];

  constructor(start: number, size: number) {
    this.#start = start;
    for (let order = 30, offset = 0; order >= LEAST_ORDER; order--) {
      if ((size & (1 << order)) === 0) continue;
      this.#put(order, offset);
      offset += 1 << order;
    }
  }

  /** The address of a block, or 0 if there is no room. */
  allocate(size: number): number {
    const order = size < 2 ** 30 ? orderOf(size) : 31;
    let from: number;
    do from = this.#free.findIndex((blocks, other) => other >= order && blocks.length > 0);
    while (from < 0 && this.#freeOldestRetired());
    if (from < 0) return 0;
    const offset = this.#free[from].at(-1) as number;
    this.#take(from, offset);
    while (from-- > order) this.#put(from, offset + (1 << from));
    return this.#start + offset;
  }

  free(at: number, size: number): void {
    let offset = at - this.#start;
    let order = orderOf(size);
    for (; this.#take(order, offset ^ (1 << order)); order++) offset &= ~(1 << order);
    this.#put(order, offset);
  }

  /** Frees a block that a program has an array over, and may still write to: it is used again only when nothing else is left. */
  retire(at: number, size: number): void {
    this.#retired.push(size, at);
  }

  #put(order: number, offset: number): void {
    this.#places.set(offset, this.#free[order].push(offset) - 1);
  }

  /** Takes a free block, and returns false if there is no such one. */
  #take(order: number, offset: number): boolean {
    const blocks = this.#free[order];
    const place = this.#places.get(offset);
    if (place === undefined || blocks[place] !== offset) return false;
    blocks[place] = blocks[blocks.length - 1];
    this.#places.set(blocks.pop() as number, place);
    return this.#places.delete(offset);
  }

  #freeOldestRetired(): boolean {
    if (this.#due.length === 0) [this.#due, this.#retired] = [this.#retired.reverse(), this.#due];
    const size = this.#due.pop();
    if (size !== undefined) this.free(this.#due.pop() as number, size);
    return size !== undefined;
  }
}
