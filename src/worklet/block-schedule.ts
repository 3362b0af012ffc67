import type { BatchSink } from '../dispatch/batch-sink.js';
import type { Dispatcher } from '../dispatch/dispatcher.js';
import type { Held } from '../dispatch/held-queue.js';
import { takeBatch } from '../dispatch/take-batch.js';
import { type ScheduleOptions, Timeline } from '../dispatch/timeline.js';
import { type Batch, MOST_PACKETS } from '../wasm/batch/batch.js';
import { WordBatch } from '../wasm/batch/word-batch.js';
import type { BlockClock } from './block-clock.js';
import { Shared } from './protocol.js';
import { FIXED_ORIGIN, type PacketRing } from './ring.js';

/**
 * Runs what is due in each block. A time tag of the system clock must move with that clock, and one
 * from `timetagAt` must keep its frame, so the two kinds wait on timelines of their own.
 */
export class BlockSchedule implements BatchSink {
  readonly isOpen = true;
  readonly wantsEveryPacket = false;
  readonly holdsTimedBundles = true;
  /** What is due runs at the end of the block. */
  readonly isAwaitingBundles = false;
  refused = 0;
  readonly #dispatcher: Dispatcher<unknown>;
  readonly #clock: BlockClock;
  readonly #moving: Timeline;
  readonly #fixed: Timeline;
  readonly #batch: WordBatch;
  readonly #anchors = new Float64Array(MOST_PACKETS);
  #called = 0;
  #isRunning = false;

  constructor(dispatcher: Dispatcher<unknown>, clock: BlockClock, options: ScheduleOptions) {
    this.#dispatcher = dispatcher;
    this.#clock = clock;
    this.#moving = new Timeline(dispatcher, clock.readMoving, options);
    this.#fixed = new Timeline(dispatcher, clock.readFixed, options);
    this.#moving.neighbour = this.#fixed.queue;
    this.#fixed.neighbour = this.#moving.queue;
    this.#batch = new WordBatch(dispatcher);
  }

  get late(): number {
    return this.#moving.late + this.#fixed.late;
  }

  get pending(): number {
    return this.#moving.queue.messages + this.#fixed.queue.messages;
  }

  /** Returns the number of handlers called. */
  runBlock(ring: PacketRing, workersRing: PacketRing | undefined): number {
    if (this.#isRunning) return 0;
    this.#isRunning = true;
    this.#called = 0;
    this.#empty(ring);
    if (workersRing) this.#empty(workersRing);
    if (this.pending > 0) this.#releaseDue();
    this.#isRunning = false;
    return this.#called;
  }

  #empty(ring: PacketRing): void {
    // No more than the ring holds, so that a fast writer cannot keep the block from ending.
    for (let budget = ring.maxPacketSize * 2; budget > 0; ) {
      const taken = ring.readBatch(this.#batch, this.#anchors);
      if (taken === 0) break;
      budget -= taken;
      this.#called += takeBatch(this.#dispatcher, this.#batch, this);
      this.#batch.close();
    }
  }

  originAt(): undefined {
    return undefined;
  }

  takePacket(batch: Batch, index: number): number {
    const clock = this.#clock;
    if (this.#anchors[index] === FIXED_ORIGIN) this.#anchors[index] = clock.origin;
    const isAnchored = !Number.isNaN(this.#anchors[index]);
    this.#moving.shift = clock.shared[Shared.Offset];
    clock.tagOrigin = isAnchored ? this.#anchors[index] : clock.origin - this.#moving.shift;
    if (isAnchored) this.#fixed.shift = clock.firstOrigin - clock.tagOrigin;
    const timeline = isAnchored ? this.#fixed : this.#moving;
    return timeline.acceptScanned(this.#dispatcher.packetOf(batch, index, undefined));
  }

  refusePacket(error: unknown): void {
    this.refused++;
    this.#dispatcher.reporter.report(error, undefined);
  }

  #releaseDue(): void {
    const clock = this.#clock;
    const moving = this.#moving;
    const fixed = this.#fixed;
    moving.readClock();
    fixed.readClock();
    while (moving.isDue || fixed.isDue) {
      const first = fixed.queue.first as Held;
      const isFixed =
        fixed.isDue &&
        !(moving.isDue && (moving.queue.first as Held).time - clock.origin < first.time - clock.firstOrigin);
      clock.tagOrigin = isFixed ? clock.firstOrigin - first.shift : clock.origin - (moving.queue.first as Held).shift;
      try {
        this.#called += (isFixed ? fixed : moving).releaseFirst();
      } catch (error) {
        this.refusePacket(error);
      }
    }
  }
}
