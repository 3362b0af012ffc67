// Times as files write them.
import { dueSeconds } from '../dispatch/due-time.js';
import { hex, show } from '../text.js';
import { Timetag } from '../timetag.js';
import { badFile, type CueTime } from './cue.js';

export const DAY_SECONDS = 86_400;
const UNIX_EPOCH = 2_208_988_800;
/** No show lasts 30 years, so a larger count of seconds is a Unix time. */
const LEAST_UNIX_TIME = 1e9;
const CLOCK = /^(?:(\d{1,4}):)?(\d{1,6}):([0-5]\d(?:[.,]\d+)?)$/;
const ISO_DATE = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d?:\d\d(?::\d\d)?)(?:[.,](\d+))? ?(Z|[+-]\d\d:?\d\d)?)?$/i;

export function parseStamp(word: string): Timetag | undefined {
  const [, seconds, fraction] = /^([\da-f]{8})\.([\da-f]{8})$/i.exec(word) ?? [];
  return seconds ? { seconds: Number.parseInt(seconds, 16), fraction: Number.parseInt(fraction, 16) } : undefined;
}

export function formatStamp({ seconds, fraction }: Timetag): string {
  return `${hex(seconds, 8)}.${hex(fraction, 8)}`;
}

/** `part` is from 0 up to 1. */
export function unixTimetag(seconds: number, part: number): Timetag {
  return { seconds: (seconds + UNIX_EPOCH) >>> 0, fraction: Math.min(Math.round(part * 2 ** 32), 2 ** 32 - 1) >>> 0 };
}

/** `m:ss.s` or `h:mm:ss.s`, in seconds. */
export function parseClock(word: string): number | undefined {
  const [, hours = '0', minutes, seconds] = CLOCK.exec(word) ?? [];
  return seconds ? Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds.replace(',', '.')) : undefined;
}

export function parseDate(word: string): Timetag | undefined {
  const [, day, clock = '00:00', part = '0', zone = ''] = ISO_DATE.exec(word) ?? [];
  const milliseconds = day ? Date.parse(`${day}T${clock.replace(/^\d:/, '0$&')}${zone.toUpperCase()}`) : Number.NaN;
  if (Number.isNaN(milliseconds)) return undefined;
  return { ...Timetag.fromMilliseconds(milliseconds), fraction: unixTimetag(0, Number(`0.${part}`)).fraction };
}

/** An ISO date with microseconds, which `Date` lacks. */
export function formatDate(time: Timetag): string {
  const micros = Math.min(Math.round((time.fraction / 2 ** 32) * 1e6), 999_999);
  const day = new Date(Timetag.toUnix({ seconds: time.seconds, fraction: 2 }).seconds * 1000).toISOString();
  return `${day.slice(0, 20)}${String(micros).padStart(6, '0')}Z`;
}

export function formatCueTime(time: CueTime): string {
  return typeof time === 'number' ? String(Number(time.toFixed(6))) : formatDate(time);
}

export function timeFromNumber(count: number): CueTime {
  if (!(count >= 0 && count < LEAST_UNIX_TIME * 4000))
    throw badFile(`${count} is not a time in seconds from the start`);
  if (count < LEAST_UNIX_TIME) return count;
  const seconds = count < LEAST_UNIX_TIME * 1000 ? count : count / 1000;
  return unixTimetag(Math.floor(seconds), seconds % 1);
}

/** Any form of time but a plain number, whose decimal mark is the caller's to judge. */
export function parseClockOrDate(word: string): CueTime {
  const time = parseClock(word) ?? parseDate(word);
  if (time === undefined)
    throw badFile(`${show(word)} is not a time: write seconds, m:ss.s, or a date as 2030-01-31T20:00`);
  return time;
}

/** The milliseconds from one time tag to another. The difference is taken modulo 2^32 seconds, so it crosses 2036. */
export function between(first: Timetag, second: Timetag): number {
  return (((second.seconds - first.seconds) | 0) + (second.fraction - first.fraction) / 2 ** 32) * 1000;
}

const now = Float64Array.of(Date.now());

/** Whether a time tag is a real date, and not that of a device that counts from boot, from 1970 or from 2001. */
export function isDate({ seconds }: Timetag): boolean {
  return dueSeconds(seconds | 0, now) >= 2 ** 31 - UNIX_EPOCH;
}

/** Turns times of day into seconds from the first, across midnight. */
export class TimeOfDay {
  #first: number | undefined;
  #latest = 0;

  elapsed(seconds: number): number {
    this.#first ??= seconds;
    const sameDay = seconds - this.#first;
    this.#latest = sameDay + Math.round((this.#latest - sameDay) / DAY_SECONDS) * DAY_SECONDS;
    return Math.max(0, Math.round(this.#latest * 1e6) / 1e6);
  }
}

/** The local time of day, to the millisecond. */
export function formatClock(date: Date): string {
  return `${date.toTimeString().slice(0, 8)}.${String(date.getMilliseconds()).padStart(3, '0')}`;
}

/** When a bundle is due: a time of day if that is within half a day of its arrival. */
export function formatDue(due: Timetag, arrival: Date): string {
  if (!isDate(due)) return `boot+${(due.seconds + due.fraction / 2 ** 32).toFixed(3)}`;
  const date = Timetag.toDate(due);
  return Math.abs(Number(date) - Number(arrival)) < (DAY_SECONDS / 2) * 1000 ? formatClock(date) : date.toISOString();
}
