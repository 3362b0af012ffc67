import { OscError, throwCollected } from '../error.js';
import { badArgument, checkInteger } from '../options.js';
import { ScanFlags } from '../wasm/constants.js';
import type { Core } from '../wasm/core.js';
import * as tape from '../wasm/decode/tape.js';
import type { ScannedPacket } from './dispatch-state.js';
import { type Dispatcher, Inner } from './dispatcher.js';
import { dueSeconds } from './due-time.js';
import { type Held, HeldQueue } from './held-queue.js';

/** What may be held for later, and what becomes of late bundles. */
export interface ScheduleOptions {
  /** Drop a bundle that is late, instead of delivering it at once. */
  dropLate?: boolean;
  /** How many milliseconds past its time a bundle is not yet late. Default 0; one that was held always gets 1,000. */
  tolerance?: number;
  /** The most messages that may be held for later. Default 65,536. An empty bundle counts as one. */
  maxPending?: number;
  /** The most bytes that may be held for later. Default 64 MiB. */
  maxPendingBytes?: number;
  /** How far ahead a bundle may be due, in milliseconds. A later one is refused. Default one hour. */
  maxAhead?: number;
}

/** Timers, ticks and other handlers always make a held bundle a little late. */
const LEAST_HELD_TOLERANCE_MS = 1000;

function checkDuration(name: string, value: number): number {
  if (typeof value === 'number' && value >= 0) return value;
  throw badArgument(name, 'milliseconds, from 0 up', value);
}

/** The messages that are due with a bundle: all in it but those in bundles that are later still. */
function countDue(core: Core, record: number): number {
  let count = 0;
  const end = tape.nextRecord(core, record);
  for (let element = tape.firstChild(record); element < end; ) {
    if (!tape.isBundle(core, element)) count += tape.countMessages(core, element);
    element =
      tape.isBundle(core, element) && !tape.isLater(core, element)
        ? tape.firstChild(element)
        : tape.nextRecord(core, element);
  }
  return count;
}

/** The places of the times that a {@link Clock} fills in, in Unix milliseconds. */
export const enum Moment {
  /** A bundle that arrives for a time before this is late. */
  Arrival,
  /** What is due by this is delivered. */
  Horizon,
}

/** Times go through an array: V8 boxes a double that it passes or returns, and an audio thread must not allocate. */
export type Clock = (moments: Float64Array) => void;

export function clockOf(now: () => number): Clock {
  return (moments) => void moments.fill(now());
}

/** Holds timed bundles and releases them in order. */
export class Timeline {
  late = 0;
  readonly queue = new HeldQueue();
  /** Another timeline's, which counts toward the same limits. */
  neighbour: HeldQueue | undefined = undefined;
  /** The milliseconds to add to the time tags that are accepted. It starts as a double, so that V8 stores it unboxed. */
  shift = -0;
  readonly #dispatcher: Dispatcher<unknown>;
  readonly #clock: Clock;
  readonly #options: Required<ScheduleOptions>;
  readonly #moments = new Float64Array(2);
  /** The time that `#readTime` read. It is not a number field, since V8 boxes what it stores in a private one. */
  readonly #time = new Float64Array(1);
  #isRunning = false;

  constructor(dispatcher: Dispatcher<unknown>, clock: Clock, options: ScheduleOptions) {
    this.#dispatcher = dispatcher;
    this.#clock = clock;
    this.#options = {
      dropLate: options.dropLate === true,
      tolerance: checkDuration('tolerance', options.tolerance ?? 0),
      maxPending: checkInteger('maxPending', options.maxPending ?? 65_536, 0),
      maxPendingBytes: checkInteger('maxPendingBytes', options.maxPendingBytes ?? 64 << 20, 0),
      maxAhead: checkDuration('maxAhead', options.maxAhead ?? 3_600_000),
    };
  }

  /** Scans bytes that blobs can be views of, and passes them to `acceptScanned`. */
  accept(bytes: Uint8Array, origin: unknown): number {
    const dispatcher = this.#dispatcher;
    const core = dispatcher.load(bytes, bytes.length);
    const packet = dispatcher.scan(core, bytes.length, bytes, origin, ScanFlags.WantsTimedBundles);
    return packet === undefined ? 0 : this.acceptScanned(packet);
  }

  /** Holds the timed bundles of a checked packet and delivers the rest. A refused packet leaves no trace. */
  acceptScanned(packet: ScannedPacket): number {
    const { core, record, origin } = packet;
    if (!tape.isBundle(core, record)) return this.#dispatcher.deliver(packet, Inner.All);
    const mark = tape.reserveTape(core, record);
    try {
      this.readClock();
      this.#markLater(core, record, 0);
      const unheld = this.#holdAll(core, record, origin, this.#checkLimits(core, record));
      if (unheld) return this.#deliverEach(core, tape.isLater(core, record) ? unheld : [record, ...unheld], origin);
      return tape.isLater(core, record) ? 0 : this.#dispatcher.deliver(packet, Inner.Due);
    } finally {
      core.release(mark);
      packet.forget();
    }
  }

  /** Delivers what is due, and returns the number of handlers called. */
  run(): number {
    // From inside a handler it would split the bundle that is being delivered.
    if (this.#isRunning || !this.queue.first) return 0;
    this.readClock();
    this.#isRunning = true;
    let called = 0;
    let errors: unknown[] | undefined;
    while (this.isDue) {
      try {
        called += this.releaseFirst();
      } catch (error) {
        errors ??= [];
        errors.push(error);
      }
      if (this.isDue) this.readClock();
    }
    this.#isRunning = false;
    if (errors) throwCollected(errors);
    return called;
  }

  clear(): void {
    while (this.queue.first) this.queue.shift();
  }

  readClock(): void {
    this.#clock(this.#moments);
  }

  /** Whether the first held bundle was due when the clock was last read. */
  get isDue(): boolean {
    const held = this.queue.first;
    return held !== undefined && held.time <= this.#moments[Moment.Horizon];
  }

  /** Delivers the first held bundle, unless it is late and to be dropped, and returns the number of handlers called. */
  releaseFirst(): number {
    const held = this.queue.first as Held;
    const { buffer, size, origin } = held;
    const dispatcher = this.#dispatcher;
    const { dropLate, tolerance } = this.#options;
    const isLate =
      !held.cameLate && this.#moments[Moment.Arrival] - held.time > Math.max(tolerance, LEAST_HELD_TOLERANCE_MS);
    this.queue.shift();
    if (isLate) this.late++;
    if (isLate && dropLate) return 0;
    const core = dispatcher.load(buffer, size);
    const packet = dispatcher.scan(core, size, undefined, origin, 0);
    if (packet === undefined) return 0;
    this.#markLater(core, packet.record, 0);
    return dispatcher.deliver(packet, Inner.Due);
  }

  #deliverEach(core: Core, records: number[], origin: unknown): number {
    const errors: unknown[] = [];
    let called = 0;
    for (const record of records) {
      try {
        called += this.#dispatcher.deliver(this.#dispatcher.partOf(core, record, origin), Inner.Due);
      } catch (error) {
        errors.push(error);
      }
    }
    return errors.length > 0 ? throwCollected(errors) : called;
  }

  #readTime(core: Core, record: number): void {
    const seconds = dueSeconds(tape.secondsOf(core, record), this.#moments);
    this.#time[0] = seconds * 1000 + (tape.fractionOf(core, record) >>> 0) * (1000 / 2 ** 32) + this.shift;
  }

  /** The scanner orders time tags with no clock, and so takes one that counts from boot for the distant future. */
  #markLater(core: Core, record: number, timedParent: number): void {
    const fraction = tape.fractionOf(core, record) >>> 0;
    let later = tape.secondsOf(core, record) !== 0 || fraction > 1;
    if (later && timedParent !== 0) {
      const ahead =
        dueSeconds(tape.secondsOf(core, record), this.#moments) -
        dueSeconds(tape.secondsOf(core, timedParent), this.#moments);
      later = ahead > 0 || (ahead === 0 && fraction > tape.fractionOf(core, timedParent) >>> 0);
    }
    tape.setLater(core, record, later);
    const end = tape.nextRecord(core, record);
    for (let element = tape.firstChild(record); element < end; element = tape.nextRecord(core, element)) {
      if (tape.isBundle(core, element)) this.#markLater(core, element, later ? record : timedParent);
    }
  }

  /** Throws if the future bundles pass a limit. Returns whether the late ones fit beside them. */
  #checkLimits(core: Core, first: number): boolean {
    const { maxAhead, maxPending, maxPendingBytes } = this.#options;
    let messages = this.queue.messages + (this.neighbour?.messages ?? 0);
    let bytes = this.queue.bytes + (this.neighbour?.bytes ?? 0);
    let lateMessages = 0;
    let lateBytes = 0;
    for (let record = first, end = tape.nextRecord(core, first); record < end; record = tape.following(core, record)) {
      if (!tape.isBundle(core, record) || !tape.isLater(core, record)) continue;
      this.#readTime(core, record);
      const ahead = this.#time[0] - this.#moments[Moment.Arrival];
      if (ahead <= 0) {
        lateMessages += countDue(core, record) || 1;
        lateBytes += tape.sizeOf(core, record);
        continue;
      }
      messages += countDue(core, record) || 1;
      bytes += tape.sizeOf(core, record);
      if (ahead > maxAhead) {
        throw new OscError('TOO_FAR_AHEAD', `a bundle is ${Math.round(ahead)} ms ahead, over maxAhead (${maxAhead})`);
      }
      if (messages > maxPending) throw new OscError('QUEUE_FULL', `held messages are over maxPending (${maxPending})`);
      if (bytes > maxPendingBytes) {
        throw new OscError('QUEUE_FULL', `held bytes are over maxPendingBytes (${maxPendingBytes})`);
      }
    }
    return messages + lateMessages <= maxPending && bytes + lateBytes <= maxPendingBytes;
  }

  /** Late bundles are held too, if they fit, so that they run in order of time. Returns those that did not. */
  #holdAll(core: Core, first: number, origin: unknown, lateOnesFit: boolean): number[] | undefined {
    let unheld: number[] | undefined;
    for (let record = first, end = tape.nextRecord(core, first); record < end; record = tape.following(core, record)) {
      if (!tape.isBundle(core, record) || !tape.isLater(core, record)) continue;
      this.#readTime(core, record);
      const ahead = this.#time[0] - this.#moments[Moment.Arrival];
      const isLate = ahead < -this.#options.tolerance;
      if (isLate) {
        this.late++;
        if (this.#options.dropLate) continue;
      }
      if (ahead <= 0 && !lateOnesFit) {
        unheld ??= [];
        unheld.push(record);
        continue;
      }
      const held = this.queue.obtain(tape.sizeOf(core, record));
      tape.copyPacket(core, record, held.words);
      held.size = tape.sizeOf(core, record);
      held.messages = countDue(core, record) || 1;
      held.time = this.#time[0];
      held.fraction = tape.fractionOf(core, record);
      held.shift = this.shift;
      held.cameLate = isLate;
      held.origin = origin;
      this.queue.push(held);
    }
    return unheld;
  }
}
