import { toBytes } from '../bytes.js';
import { clockOf, type ScheduleOptions, Timeline } from '../dispatch/timeline.js';
import { SCHEDULE_OPTIONS } from '../option-names.js';
import { badArgument, checkType } from '../options.js';
import type { Bytes } from '../values.js';
import { checkOptionNames } from '../warnings.js';
import { Router } from './router.js';

/** How a {@link Scheduler} is set up. */
export interface SchedulerOptions extends ScheduleOptions {
  /** The present, in milliseconds since 1970. Default `Date.now`. */
  clock?: () => number;
}

/**
 * Stands before a Router and holds each bundle until its time. It sets no timer, so that it runs
 * anywhere: call `run` when `nextTime` comes, or at every tick of your own.
 */
export class Scheduler<Origin = unknown> {
  readonly #timeline: Timeline;

  /** Makes a scheduler that delivers to `router`. */
  constructor(router: Router<Origin>, options: SchedulerOptions = {}) {
    checkOptionNames(options, [...SCHEDULE_OPTIONS, 'clock'], 'Scheduler');
    if (!(router instanceof Router)) throw badArgument('router', 'a Router', router);
    const clock = options.clock ?? Date.now;
    checkType('clock', clock, 'function');
    this.#timeline = new Timeline(router.dispatcher, clockOf(clock), options);
  }

  /** How many messages are held for later. */
  get pending(): number {
    return this.#timeline.queue.messages;
  }

  /** How many bytes are held for later. */
  get pendingBytes(): number {
    return this.#timeline.queue.bytes;
  }

  /** When the first held bundle is due, on the clock; undefined if none is held. */
  get nextTime(): number | undefined {
    return this.#timeline.queue.first?.time;
  }

  /** How many bundles were late, on arriving or when they ran, dropped or not. */
  get late(): number {
    return this.#timeline.late;
  }

  /**
   * Copies and holds the packet's future bundles, and delivers the rest with whatever else is due.
   * Returns the number of handlers called. A packet that would pass a limit is refused whole.
   */
  dispatch(packet: Bytes, origin?: Origin): number {
    return this.#timeline.accept(toBytes(packet), origin) + this.#timeline.run();
  }

  /** Delivers what is due, in time order and first-in order for ties. Returns the number of handlers called. */
  run(): number {
    return this.#timeline.run();
  }

  /** Drops all that is held. */
  clear(): void {
    this.#timeline.clear();
  }
}
