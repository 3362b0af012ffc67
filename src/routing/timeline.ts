import { OscError, throwCollected } from '../error.js';
import { badArgument, checkInteger } from '../options.js';
import { unixSeconds } from '../timetag.js';
import type { Core } from '../wasm/core.js';
import {
  endOf,
  firstChild,
  firstRecord,
  fractionOf,
  isBundle,
  isLater,
  nextRecord,
  secondsOf,
  startOf,
} from '../wasm/tape.js';
import type { Dispatcher } from './dispatcher.js';
import { HeldQueue } from './held-queue.js';

/** What may be held for later, and what becomes of late bundles. */
export interface ScheduleOptions {
  /** Drop a bundle that arrives late, instead of delivering it at once. */
  dropLate?: boolean;
  /** How many milliseconds past its time a bundle may arrive and not count as late. Default 0. */
  tolerance?: number;
  /** Default 65,536. An empty bundle counts as one. */
  maxPending?: number;
  /** Default 64 MiB. */
  maxPendingBytes?: number;
  /** In milliseconds. Default one hour. */
  maxAhead?: number;
}

function checkDuration(name: string, value: number): number {
  if (typeof value === 'number' && value >= 0) return value;
  throw badArgument(name, 'milliseconds, from 0 up', value);
}

/** The messages that are due with a bundle: all in it but those in bundles that are later still. */
function countDue(core: Core, record: number): number {
  let count = 0;
  const end = nextRecord(core, record);
  for (let element = firstChild(record); element < end; ) {
    if (!isBundle(core, element)) count++;
    element = isBundle(core, element) && !isLater(core, element) ? firstChild(element) : nextRecord(core, element);
  }
  return count;
}

/**
 * Holds timed bundles and releases them in order. Times go through fields, not arguments: V8 boxes
 * a double that it passes to a function, and an audio thread must not allocate.
 */
export class Timeline {
  /** In Unix milliseconds; set it before each call. */
  now = 0.5;
  late = 0;
  readonly queue = new HeldQueue();
  readonly #dispatcher: Dispatcher<unknown>;
  readonly #options: Required<ScheduleOptions>;
  /** Set by `#readTime`. Not a number field, since V8 boxes what it stores in a private one. */
  readonly #time = new Float64Array(1);
  #isRunning = false;

  constructor(dispatcher: Dispatcher<unknown>, options: ScheduleOptions) {
    this.#dispatcher = dispatcher;
    this.#options = {
      dropLate: options.dropLate === true,
      tolerance: checkDuration('tolerance', options.tolerance ?? 0),
      maxPending: checkInteger('maxPending', options.maxPending ?? 65_536, 0),
      maxPendingBytes: checkInteger('maxPendingBytes', options.maxPendingBytes ?? 64 << 20, 0),
      maxAhead: checkDuration('maxAhead', options.maxAhead ?? 3_600_000),
    };
  }

  /** Holds the timed bundles of a packet and delivers the rest. A refused packet leaves no trace. */
  accept(bytes: Uint8Array, source: Uint8Array | undefined, origin: unknown): number {
    const size = bytes.length;
    const core = this.#dispatcher.scan(bytes, size);
    const record = firstRecord(core, size);
    if (isBundle(core, record)) {
      this.#checkLimits(core, record);
      this.#holdAll(core, record, origin);
      if (isLater(core, record)) return 0;
    }
    return this.#dispatcher.deliver(core, size, source, origin, true);
  }

  /** Delivers what is due at `now`, and returns the number of handlers called. */
  run(): number {
    // From inside a handler it would split the bundle that is being delivered.
    if (this.#isRunning) return 0;
    this.#isRunning = true;
    let called = 0;
    let errors: unknown[] | undefined;
    for (let held = this.queue.first; held && held.time <= this.now; held = this.queue.first) {
      const { buffer, size, origin } = held;
      this.queue.shift();
      try {
        called += this.#dispatcher.deliver(this.#dispatcher.scan(buffer, size), size, undefined, origin, true);
      } catch (error) {
        errors ??= [];
        errors.push(error);
      }
    }
    this.#isRunning = false;
    if (errors) throwCollected(errors);
    return called;
  }

  clear(): void {
    while (this.queue.first) this.queue.shift();
  }

  #readTime(core: Core, record: number): void {
    this.#time[0] = unixSeconds(secondsOf(core, record)) * 1000 + (fractionOf(core, record) >>> 0) * (1000 / 2 ** 32);
  }

  #checkLimits(core: Core, first: number): void {
    const { maxAhead, maxPending, maxPendingBytes } = this.#options;
    let { messages, bytes } = this.queue;
    for (let record = first, end = nextRecord(core, first); record < end; record = following(core, record)) {
      if (!isBundle(core, record) || !isLater(core, record)) continue;
      this.#readTime(core, record);
      if (this.#time[0] <= this.now) continue;
      messages += countDue(core, record) || 1;
      bytes += endOf(core, record) - startOf(core, record);
      if (this.#time[0] - this.now > maxAhead) {
        const ahead = Math.round(this.#time[0] - this.now);
        throw new OscError('TOO_FAR_AHEAD', `a bundle is ${ahead} ms ahead, over maxAhead (${maxAhead})`);
      }
      if (messages > maxPending) throw new OscError('QUEUE_FULL', `held messages are over maxPending (${maxPending})`);
      if (bytes > maxPendingBytes) {
        throw new OscError('QUEUE_FULL', `held bytes are over maxPendingBytes (${maxPendingBytes})`);
      }
    }
  }

  #holdAll(core: Core, first: number, origin: unknown): void {
    for (let record = first, end = nextRecord(core, first); record < end; record = following(core, record)) {
      if (!isBundle(core, record) || !isLater(core, record)) continue;
      this.#readTime(core, record);
      if (this.#time[0] < this.now - this.#options.tolerance) {
        this.late++;
        if (this.#options.dropLate) continue;
      }
      const start = startOf(core, record);
      const size = endOf(core, record) - start;
      const held = this.queue.obtain(size);
      const { words } = held;
      const { view } = core;
      // `subarray` would allocate.
      for (let index = 0; index * 4 < size; index++) words[index] = view.getInt32(start + index * 4, true);
      held.size = size;
      held.messages = countDue(core, record) || 1;
      held.time = this.#time[0];
      held.fraction = fractionOf(core, record);
      held.origin = origin;
      this.queue.push(held);
    }
  }
}

/** The next record in the order of the packet, going into bundles. */
function following(core: Core, record: number): number {
  return isBundle(core, record) ? firstChild(record) : nextRecord(core, record);
}
