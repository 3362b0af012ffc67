import { dueSeconds } from '../dispatch/due-time.js';
import { Moment } from '../dispatch/timeline.js';

/** The audio clock. Times are in milliseconds, and their fields start as doubles, so that V8 updates them in place. */
export class BlockClock {
  /** The Unix time of frame 0, which the page moves to follow the system clock. */
  origin = 0.5;
  /** The origin as it was at first. */
  firstOrigin = 0.5;
  /** The origin that the time tag of the message being delivered counts from. */
  tagOrigin = 0.5;
  /** The time from frame 0 to the current block. */
  elapsed = -0;
  framesPerMillisecond = 0.5;
  frames = 128;
  /** See `Shared`. */
  shared: Float64Array = new Float64Array(2);
  readonly #now = new Float64Array(1);

  readonly readMoving = (moments: Float64Array): void => {
    moments[Moment.Arrival] = this.origin;
    this.#spanBlock(moments);
  };

  readonly readFixed = (moments: Float64Array): void => {
    moments[Moment.Arrival] = this.firstOrigin;
    this.#spanBlock(moments);
  };

  /** The frame of the current block that is nearest to a time tag, given as two signed words. */
  frameOf(seconds: number, fraction: number): number {
    if (seconds === 0 && fraction >>> 1 === 0) return 0;
    this.#now[0] = this.tagOrigin + this.elapsed;
    const ahead = dueSeconds(seconds, this.#now) * 1000 - this.#now[0] + (fraction >>> 0) * (1000 / 2 ** 32);
    return Math.min(Math.max(Math.round(ahead * this.framesPerMillisecond), 0), this.frames - 1) | 0;
  }

  /** Moves on from an origin. A time belongs to its nearest frame, so a block starts and ends half a frame early. */
  #spanBlock(moments: Float64Array): void {
    const start = moments[Moment.Arrival] + this.elapsed;
    moments[Moment.Arrival] = start - 0.5 / this.framesPerMillisecond;
    moments[Moment.Horizon] = start + (this.frames - 0.5) / this.framesPerMillisecond;
  }
}
