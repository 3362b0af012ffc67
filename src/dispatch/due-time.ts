import { asTimetag, Timetag, unixSeconds } from '../timetag.js';

const YEAR_MS = 365 * 86_400_000;

/**
 * The Unix seconds that a time tag's first word stands for, at the time in `now[0]`. With its top bit
 * clear it is after the wrap of 2036, but only from a year before that time on. Until then it is from
 * a sender that counts from boot, from 1970 or from 2001, and is long past.
 */
export function dueSeconds(word: number, now: Float64Array): number {
  const seconds = unixSeconds(word);
  return word >= 0 && seconds * 1000 - now[0] > YEAR_MS ? seconds - 2 ** 32 : seconds;
}

/** How long it is until a packet that is sent with this time is due; 0 for none, and for one that is past. */
export function millisecondsUntil(at: Timetag | Date | undefined): number {
  const timetag = asTimetag(at);
  if (!timetag || Timetag.isImmediate(timetag)) return 0;
  const now = Float64Array.of(Date.now());
  return Math.max(0, Math.ceil((dueSeconds(timetag.seconds | 0, now) + timetag.fraction / 2 ** 32) * 1000 - now[0]));
}
