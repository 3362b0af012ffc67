// Hands out the memory of a space that never moves. Blocks are powers of two, and a freed one joins its
// free neighbour (the buddy system), so that what small groups gave back can hold a large one.

const LEAST_ORDER = 3;

function orderOf(size: number): number {
  return Math.max(LEAST_ORDER, 32 - Math.clz32(Math.max(size, 1) - 1));
}

export class Cells {
  readonly #start: number;
  /** For each order, the offsets of the free blocks of two to that many bytes. */
  readonly #free: Set<number>[] = Array.from({ length: 32 }, () => new Set());
  /** Two stacks of sizes and addresses, which make a queue: the oldest is on top of `#due`. */
  #retired: number[] = [];
  #due: number[] = [];

  constructor(start: number, size: number) {
    this.#start = start;
    for (let order = 30, offset = 0; order >= LEAST_ORDER; order--) {
      if ((size & (1 << order)) === 0) continue;
      this.#free[order].add(offset);
      offset += 1 << order;
    }
  }

  /** The address of a block, or 0 if there is no room. */
  allocate(size: number): number {
    const order = size < 2 ** 30 ? orderOf(size) : 31;
    let from: number;
    do from = this.#free.findIndex((blocks, other) => other >= order && blocks.size > 0);
    while (from < 0 && this.#freeOldestRetired());
    if (from < 0) return 0;
    const [offset] = this.#free[from];
    this.#free[from].delete(offset);
    while (from-- > order) this.#free[from].add(offset + (1 << from));
    return this.#start + offset;
  }

  free(at: number, size: number): void {
    let offset = at - this.#start;
    let order = orderOf(size);
    for (; this.#free[order].delete(offset ^ (1 << order)); order++) offset &= ~(1 << order);
    this.#free[order].add(offset);
  }

  /** For a block that a program has an array over, and may still write to: it is used again only when nothing else is left. */
  retire(at: number, size: number): void {
    this.#retired.push(size, at);
  }

  #freeOldestRetired(): boolean {
    if (this.#due.length === 0) [this.#due, this.#retired] = [this.#retired.reverse(), this.#due];
    const size = this.#due.pop();
    if (size !== undefined) this.free(this.#due.pop() as number, size);
    return size !== undefined;
  }
}
