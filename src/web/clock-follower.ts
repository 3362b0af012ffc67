// Ties an audio context's clock to the system clock.
//
// `Date.now() - currentTime` is the time of frame 0, plus however stale `currentTime` is: it moves in
// steps of an audio buffer, and Firefox freezes it during a task. Staleness only adds, so the least of
// the recent readings is the truth, and the origin glides toward that.

/** The interval shares no factor with the usual buffer lengths, so the readings fall on every part of a buffer. */
export const READING_MS = 23;
const WINDOW = 128;
/** After a start, the origin takes each better reading at once, for so many. */
const SETTLING = 40;
/** The least and the most that one reading moves the origin, in milliseconds. */
const LEAST_STEP = 0.2;
const MOST_STEP = 0.25;
/** This many readings in a row, each further off than staleness explains, mean that a clock was set or the audio dropped out. */
const JUMP_READINGS = 8;
const MOST_STALE_MS = 50;
/** A clock that stands still for this long has stopped. */
const STOPPED_MS = 200;

type AudioClock = Pick<BaseAudioContext, 'currentTime' | 'state'>;

export class ClockFollower {
  /** The Unix time of frame 0, in milliseconds. */
  origin = 0;
  readonly #context: AudioClock;
  #readings: number[] = [];
  #lastTime: number;

  constructor(context: AudioClock) {
    this.#context = context;
    this.#lastTime = context.currentTime;
    this.#restart();
  }

  /** A context that stands still falls behind all the time, so its origin is never up to date. */
  refresh(): void {
    const { state } = this.#context;
    if (state !== undefined && state !== 'running') this.#restart();
  }

  /** Reads the clocks. A timer should call it every `READING_MS`. */
  read(): void {
    const { currentTime } = this.#context;
    const hasMoved = currentTime !== this.#lastTime;
    this.#lastTime = currentTime;
    this.refresh();
    if (!hasMoved) {
      if (this.#readings.length === 0 || this.#measure() - this.origin > STOPPED_MS) this.#restart();
      return;
    }
    if (this.#readings.push(this.#measure()) > WINDOW) this.#readings.shift();
    const latest = this.#readings.slice(-JUMP_READINGS);
    // The first of them may be from inside the gap.
    if (Math.abs(Math.min(...latest) - this.origin) > this.#mostStale())
      this.#readings = latest.slice(1 - JUMP_READINGS);
    const error = Math.min(...this.#readings) - this.origin;
    if (this.#readings.length < SETTLING) this.origin += error;
    else if (Math.abs(error) >= LEAST_STEP) this.origin += Math.min(Math.max(error, -MOST_STEP), MOST_STEP);
  }

  /** The readings spread evenly over one buffer, so their median lies halfway. */
  #mostStale(): number {
    if (this.#readings.length < SETTLING * 2) return MOST_STALE_MS;
    const sorted = [...this.#readings].sort((first, second) => first - second);
    return Math.min((sorted[sorted.length >> 1] - sorted[0]) * 2 + 2, MOST_STALE_MS);
  }

  #measure(): number {
    // `Date.now` rounds down.
    return Date.now() + 0.5 - this.#context.currentTime * 1000;
  }

  #restart(): void {
    this.#readings = [];
    this.origin = this.#measure();
  }
}
