import { Timetag } from '../timetag.js';

let origin = performance.timeOrigin;

/** The system clock, finer than a millisecond. */
export function arrivalTime(): Timetag {
  // The fine clock stands still while the machine sleeps.
  if (Math.abs(origin + performance.now() - Date.now()) > 1000) origin = Date.now() - performance.now();
  return Timetag.fromMilliseconds(origin + performance.now());
}
