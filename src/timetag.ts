import { OscError } from './error.js';
import { badArgument, checkInteger } from './options.js';
import { kindOf, show } from './text.js';

/** The two words of an NTP time, exactly as sent. Seconds under 2^31 are after the wrap of 2036. */
export interface Timetag {
  /** The whole seconds since 1900, modulo 2^32. */
  seconds: number;
  /** The fraction of a second, in units of 2^-32 s. */
  fraction: number;
}

const WORD = 2 ** 32;
const UNIX_EPOCH = 2_208_988_800;
/** January 1968, in Unix seconds: where the 136 years that a time tag can name begin. */
const EARLIEST = 2 ** 31 - UNIX_EPOCH;

export function unixSeconds(seconds: number): number {
  return ((seconds ^ 0x80000000) >>> 0) + EARLIEST;
}

function isWord(value: unknown): boolean {
  return typeof value === 'number' && value >>> 0 === value;
}

export function isTimetag(value: unknown): value is Timetag {
  return isWord((value as Timetag | undefined)?.seconds) && isWord((value as Timetag).fraction);
}

function checked(timetag: Timetag): Timetag {
  if (isTimetag(timetag)) return timetag;
  throw badArgument('a time tag', '{ seconds, fraction }, two unsigned 32-bit integers', timetag);
}

/** From Unix seconds and a count of 2^-32 s, which may carry. */
function compose(seconds: number, units: number): Timetag | undefined {
  const rounded = Math.round(units);
  const whole = seconds + Math.floor(rounded / WORD);
  if (!(whole >= EARLIEST && whole < EARLIEST + WORD)) return undefined;
  const ntp = (whole + UNIX_EPOCH) >>> 0;
  const fraction = rounded >>> 0;
  // The instant of the wrap must not read as immediate.
  return { seconds: ntp, fraction: ntp === 0 && fraction < 2 ? 2 : fraction };
}

function offset(seconds: number, units: number, milliseconds: number): Timetag | undefined {
  if (typeof milliseconds !== 'number') return undefined;
  const whole = Math.floor(milliseconds / 1000);
  return compose(seconds + whole, units + ((milliseconds - whole * 1000) / 1000) * WORD);
}

function inRange(timetag: Timetag | undefined, given: unknown): Timetag {
  if (timetag) return timetag;
  throw new OscError('BAD_VALUE', `${show(given)} does not give a time from 1968 to 2104, the range of a time tag`);
}

/** The time tag that a Timetag or a Date stands for; undefined for anything else. */
export function asTimetag(value: unknown): Timetag | undefined {
  if (isTimetag(value)) return value;
  return kindOf(value) === 'Date' ? offset(0, 0, (value as Date).getTime()) : undefined;
}

/** Makes, converts and compares time tags. Milliseconds and Unix seconds count from 1970. */
export const Timetag = {
  /** The time tag that means "as soon as it arrives". */
  immediate: /* @__PURE__ */ Object.freeze({ seconds: 0, fraction: 1 }) as Readonly<Timetag>,

  /** Whether a time tag means "as soon as it arrives". All zeros count too, since some senders use that. */
  isImmediate(timetag: Timetag): boolean {
    return checked(timetag).seconds === 0 && timetag.fraction <= 1;
  },

  /** The present on the system clock, to the millisecond. */
  now(): Timetag {
    return Timetag.fromMilliseconds(Date.now());
  },

  /** The time tag of so many milliseconds since 1970, as `Date.now` counts. Fractions of a millisecond are kept. */
  fromMilliseconds(milliseconds: number): Timetag {
    return inRange(offset(0, 0, milliseconds), milliseconds);
  },

  /** A time tag as milliseconds since 1970. An immediate one is no time, so test for that first. */
  toMilliseconds(timetag: Timetag): number {
    return unixSeconds(checked(timetag).seconds) * 1000 + (timetag.fraction / WORD) * 1000;
  },

  /** The time tag of a Date, exact to its millisecond. */
  fromDate(date: Date): Timetag {
    return inRange(asTimetag(date), date);
  },

  /** A time tag as a Date, rounded to the nearest millisecond. */
  toDate(timetag: Timetag): Date {
    return new Date(Math.round(Timetag.toMilliseconds(timetag)));
  },

  /** The time tag of whole seconds since 1970 and nanoseconds, as in a `timespec` or a ROS stamp. */
  fromUnix(seconds: number, nanoseconds = 0): Timetag {
    checkInteger('nanoseconds', nanoseconds, 0, 999_999_999);
    return inRange(Number.isInteger(seconds) ? compose(seconds, (nanoseconds / 1e9) * WORD) : undefined, seconds);
  },

  /** A time tag as whole seconds since 1970 and nanoseconds, rounded to the nearest nanosecond. */
  toUnix(timetag: Timetag): { seconds: number; nanoseconds: number } {
    const nanoseconds = Math.round((checked(timetag).fraction / WORD) * 1e9);
    return { seconds: unixSeconds(timetag.seconds) + Math.floor(nanoseconds / 1e9), nanoseconds: nanoseconds % 1e9 };
  },

  /** A time tag that is later by so many milliseconds, or earlier if they are negative. Immediate counts as now. */
  add(timetag: Timetag, milliseconds: number): Timetag {
    const { seconds, fraction } = Timetag.isImmediate(timetag) ? Timetag.now() : timetag;
    return inRange(offset(unixSeconds(seconds), fraction, milliseconds), milliseconds);
  },

  /** Orders two time tags for sorting, as -1, 0 or 1. Immediate comes before every time. */
  compare(first: Timetag, second: Timetag): number {
    const firstIsNow = Timetag.isImmediate(first);
    const secondIsNow = Timetag.isImmediate(second);
    if (firstIsNow || secondIsNow) return Number(secondIsNow) - Number(firstIsNow);
    return Math.sign(unixSeconds(first.seconds) - unixSeconds(second.seconds) || first.fraction - second.fraction);
  },
};
