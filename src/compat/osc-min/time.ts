import { ntpTimeOf, TWO_TO_THE_32, UNIX_EPOCH } from '../codec.js';
import type { TimeTag } from './types.js';

/** The time tag of a date. */
export function dateToTimetag(date: Date): TimeTag {
  return ntpTimeOf(date.getTime());
}

/** The date of a time tag, in whole milliseconds. */
export function timetagToDate([seconds, fraction]: TimeTag): Date {
  return new Date((seconds - UNIX_EPOCH) * 1000 + (fraction * 1000) / TWO_TO_THE_32);
}
