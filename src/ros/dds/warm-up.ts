// A subscriber gets nothing from a writer that it has not discovered yet, and nothing tells the
// writer when it has. So a new writer's messages wait until its matches have settled.

/** Discovery took up to a second against Fast DDS. */
const PARTICIPANT_DISCOVERY_MS = 1500;
/** The time from our seeing a subscriber to its surely having seen us. */
const SETTLE_MS = 300;
const LONGEST_WAIT_MS = 2000;
/** One message goes in each tick, since ROS's subscribers queue 10 by default, and 5 for sensor data. */
const TICK_MS = 4;
/** And one more for each so many that wait, so that a flood does not take minutes. */
const BACKLOG_STEP = 1024;
/** The queue must shrink by this much a tick, or messages come too fast for that pace. It may first grow by a short burst. */
const LEAST_GAIN = 0.5;
const BURST = 16;
const TICKS_A_COUNT = 5;
const MOST_HELD = 65_536;
const MOST_HELD_BYTES = 64 << 20;

export interface Outlet<Message> {
  countMatched(): number;
  /** The function that writes must not throw. */
  write(message: Message): void;
}

interface Waiting<Message> {
  readonly queue: { message: Message; size: number }[];
  readonly createdAt: number;
  matched: number;
  changedAt: number;
  isReleasing: boolean;
  /** While releasing: how long the queue may be by now. */
  allowed: number;
}

export class WarmUp<Message> {
  readonly #startedAt = performance.now();
  readonly #waiting = new Map<Outlet<Message>, Waiting<Message>>();
  #ticks = 0;
  #held = 0;
  #heldBytes = 0;
  #timer: ReturnType<typeof setInterval> | undefined;

  add(outlet: Outlet<Message>): void {
    const now = performance.now();
    this.#waiting.set(outlet, {
      queue: [],
      createdAt: now,
      matched: 0,
      changedAt: now,
      isReleasing: false,
      allowed: Infinity,
    });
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
    if (this.#held > MOST_HELD || this.#heldBytes > MOST_HELD_BYTES) {
      this.#release(outlet, waiting, Infinity);
    } else if (waiting.queue.length > waiting.allowed) {
      // Two out for each one in, so that the queue empties at any rate.
      this.#release(outlet, waiting, 2);
      waiting.allowed--;
    }
  }

  /** Writes all that is held, now. */
  flush(): void {
    for (const [outlet, waiting] of this.#waiting) this.#release(outlet, waiting, Infinity);
  }

  #tick(): void {
    const isCounting = ++this.#ticks % TICKS_A_COUNT === 0;
    for (const [outlet, waiting] of this.#waiting) {
      if (!waiting.isReleasing && isCounting) this.#count(outlet, waiting);
      if (!waiting.isReleasing) continue;
      const { length } = waiting.queue;
      waiting.allowed = Math.min(waiting.allowed - LEAST_GAIN, length + BURST);
      this.#release(outlet, waiting, waiting.matched === 0 ? Infinity : 1 + Math.floor(length / BACKLOG_STEP));
    }
  }

  #count(outlet: Outlet<Message>, waiting: Waiting<Message>): void {
    const now = performance.now();
    const matched = outlet.countMatched();
    if (matched !== waiting.matched) Object.assign(waiting, { matched, changedAt: now });
    const hasSettled =
      matched > 0 && now - waiting.changedAt >= SETTLE_MS && now - this.#startedAt >= PARTICIPANT_DISCOVERY_MS;
    waiting.isReleasing = hasSettled || now - waiting.createdAt >= LONGEST_WAIT_MS;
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
