import { unixSeconds } from '../timetag.js';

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
