import { ntpTimeOf, TWO_TO_THE_32, UNIX_EPOCH } from '../codec.js';
import type { OscTimeTag } from './types.js';

/** The seconds since 1900 and their fraction, for the milliseconds since 1970. */
export function jsToNTPTime(milliseconds: number): [number, number] {
  return ntpTimeOf(milliseconds);
}

/** The milliseconds since 1970, for the seconds since 1900 and their fraction. */
export function ntpToJSTime(seconds: number, fraction: number): number {
  return (seconds - UNIX_EPOCH + fraction / TWO_TO_THE_32) * 1000;
}

/** The time so many seconds from now, or from the milliseconds since 1970 in `from`. */
export function timeTag(seconds?: number, from?: number | Date): OscTimeTag {
  const start = Number(from || Date.now()) / 1000;
  const delay = Number(seconds || 0);
  // The fractions are added apart, since a double has few bits left for them beside a date's seconds.
  const fractions = start - Math.floor(start) + (delay - Math.floor(delay));
  const carry = Math.floor(fractions);
  const whole = Math.floor(start) + Math.floor(delay) + carry;
  return { raw: [whole + UNIX_EPOCH, Math.round((fractions - carry) * TWO_TO_THE_32)] };
}
