import type { Dispatcher } from '../dispatch/dispatcher.js';
import { clockOf, Moment, Timeline } from '../dispatch/timeline.js';
import { SCHEDULE_OPTIONS } from '../option-names.js';
import { checkType } from '../options.js';
import { type Deferred, defer, within } from '../promises.js';
import type { SchedulerOptions } from '../routing/scheduler.js';
import { checkOptionNames } from '../warnings.js';
import { nap, preciseNow } from './precise-time.js';

/** A clock that is set while a bundle waits is noticed within this time. */
const LONGEST_SLEEP_MS = 1000;
/** An endpoint whose peer has left stays open for the bundles that are due within this time. */
const LONGEST_FINISH_MS = 30_000;

/** A sender's clock counts whole milliseconds too, so a bundle for the present one is not late. */
function readSystemClock(moments: Float64Array): void {
  moments[Moment.Horizon] = preciseNow();
  moments[Moment.Arrival] = Math.floor(moments[Moment.Horizon]);
}

/** A timeline that runs by itself, on one timer. */
export class Alarm {
  readonly timeline: Timeline;
  readonly #clock: () => number;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #setFor: number | undefined;
  #isStopped = false;
  #finishing: { readonly until: number; readonly done: Deferred } | undefined;

  constructor(dispatcher: Dispatcher<unknown>, options: SchedulerOptions) {
    checkOptionNames(options, [...SCHEDULE_OPTIONS, 'clock'], 'schedule');
    this.#clock = options.clock ?? preciseNow;
    checkType('clock', this.#clock, 'function');
    this.timeline = new Timeline(dispatcher, options.clock ? clockOf(options.clock) : readSystemClock, options);
  }

  stop(): void {
    this.#isStopped = true;
    this.timeline.clear();
    clearTimeout(this.#timer);
    this.#finishing?.done.resolve();
  }

  /** Resolves once the bundles that are due soon have run. */
  finish(): Promise<void> {
    this.#finishing = { until: this.#clock() + LONGEST_FINISH_MS, done: defer() };
    this.run();
    // The program's own clock may stand still.
    return within(LONGEST_FINISH_MS + LONGEST_SLEEP_MS, this.#finishing.done.promise);
  }

  /** Delivers what is due, and sets the timer for the rest. */
  run(): void {
    if (this.#isStopped) this.timeline.clear();
    this.timeline.run();
    const next = this.timeline.queue.first?.time;
    if (this.#finishing && (next ?? Infinity) > this.#finishing.until) this.#finishing.done.resolve();
    if (next === this.#setFor) return;
    clearTimeout(this.#timer);
    this.#setFor = next;
    if (next === undefined) return;
    const ring = (): void => {
      this.#setFor = undefined;
      nap(next - this.#clock());
      this.run();
    };
    this.#timer = setTimeout(ring, Math.min(Math.max(Math.floor(next - this.#clock()), 1), LONGEST_SLEEP_MS));
  }
}
