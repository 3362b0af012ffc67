import type { Dispatcher } from '../routing/dispatcher.js';
import type { SchedulerOptions } from '../routing/scheduler.js';
import { Timeline } from '../routing/timeline.js';

/** A clock that is set while a bundle waits is noticed within this time. */
const LONGEST_SLEEP_MS = 1000;

/** A timeline that runs by itself, on one timer. */
export class Alarm {
  readonly timeline: Timeline;
  readonly #clock: () => number;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #setFor: number | undefined;

  constructor(dispatcher: Dispatcher<unknown>, options: SchedulerOptions) {
    this.timeline = new Timeline(dispatcher, options);
    this.#clock = options.clock ?? Date.now;
  }

  accept(bytes: Uint8Array, origin: unknown): void {
    this.timeline.now = this.#clock();
    this.timeline.accept(bytes, bytes, origin);
    this.#run();
  }

  stop(): void {
    this.timeline.clear();
    clearTimeout(this.#timer);
  }

  #run(): void {
    this.timeline.run();
    const next = this.timeline.queue.first?.time;
    if (next === this.#setFor) return;
    clearTimeout(this.#timer);
    this.#setFor = next;
    if (next === undefined) return;
    const ring = (): void => {
      this.#setFor = undefined;
      this.timeline.now = this.#clock();
      this.#run();
    };
    this.#timer = setTimeout(ring, Math.min(Math.ceil(next - this.#clock()), LONGEST_SLEEP_MS));
  }
}
