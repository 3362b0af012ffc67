// A subscriber gets nothing from a writer that it has not discovered yet, and nothing tells the
// writer when it has. So a new writer's messages wait until its matches have settled.

/** Discovery took up to a second against Fast DDS. */
const PARTICIPANT_DISCOVERY_MS = 1500;
/** From our seeing a subscriber to its surely having seen us. */
const SETTLE_MS = 300;
const LONGEST_WAIT_MS = 2000;
const TICK_MS = 10;
/** For each writer and tick, so that the burst does not overrun a subscriber. */
const RELEASE_BATCH = 256;
const MOST_HELD = 65_536;
const MOST_HELD_BYTES = 64 << 20;

export interface Outlet<Message> {
  countMatched(): number;
  /** Must not throw. */
  write(message: Message): void;
}

interface Waiting<Message> {
  readonly queue: { message: Message; size: number }[];
  readonly createdAt: number;
  matched: number;
  changedAt: number;
  isReleasing: boolean;
}

export class WarmUp<Message> {
  readonly #startedAt = performance.now();
  readonly #waiting = new Map<Outlet<Message>, Waiting<Message>>();
  #held = 0;
  #heldBytes = 0;
  #timer: ReturnType<typeof setInterval> | undefined;

  add(outlet: Outlet<Message>): void {
    const now = performance.now();
    this.#waiting.set(outlet, { queue: [], createdAt: now, matched: 0, changedAt: now, isReleasing: false });
    this.#timer ??= setInterval(() => this.#tick(), TICK_MS);
  }

  write(outlet: Outlet<Message>, message: Message, sizeOf: (message: Message) => number): void {
    const waiting = this.#waiting.get(outlet);
    if (!waiting) {
      outlet.write(message);
      return;
    }
    const size = sizeOf(message);
    waiting.queue.push({ message, size });
    this.#held++;
    this.#heldBytes += size;
    if (this.#held > MOST_HELD || this.#heldBytes > MOST_HELD_BYTES) this.#release(outlet, waiting, Infinity);
    // Two out for each one in, so that the queue empties at any rate.
    else if (waiting.isReleasing) this.#release(outlet, waiting, 2);
  }

  /** Writes all that is held, now. */
  flush(): void {
    for (const [outlet, waiting] of this.#waiting) this.#release(outlet, waiting, Infinity);
  }

  #tick(): void {
    const now = performance.now();
    for (const [outlet, waiting] of this.#waiting) {
      const matched = outlet.countMatched();
      if (matched !== waiting.matched) Object.assign(waiting, { matched, changedAt: now });
      const hasSettled =
        matched > 0 && now - waiting.changedAt >= SETTLE_MS && now - this.#startedAt >= PARTICIPANT_DISCOVERY_MS;
      waiting.isReleasing ||= hasSettled || now - waiting.createdAt >= LONGEST_WAIT_MS;
      if (waiting.isReleasing) this.#release(outlet, waiting, RELEASE_BATCH);
    }
  }

  #release(outlet: Outlet<Message>, { queue }: Waiting<Message>, most: number): void {
    for (const { message, size } of queue.splice(0, most)) {
      this.#held--;
      this.#heldBytes -= size;
      outlet.write(message);
    }
    if (queue.length === 0) this.#waiting.delete(outlet);
    if (this.#waiting.size > 0) return;
    clearInterval(this.#timer);
    this.#timer = undefined;
  }
}
