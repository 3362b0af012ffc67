// What one packet may cost to route. It is counted in steps of a few nanoseconds, before any handler runs.
import { OscError } from '../error.js';
import type { Work } from '../wasm/patterns/route-tree.js';

export const DEFAULT_PATTERN_WORK = 10_000_000;
export const MOST_PATTERN_WORK = 1_000_000_000;
export const STEPS_A_HANDLER = 32;
export const STEPS_A_STORE = 24;

/** A plain address of up to this many bytes costs little, whatever the handlers. */
export const LONGEST_UNMETERED = 256;

const shared: Work = { left: 0 };

/** An allowance of so many steps. One object serves, since no user's code runs during a search. */
export function allowing(steps: number): Work {
  shared.left = steps;
  return shared;
}

/** An endless allowance, for a search that was metered before, or is sure to be short. */
export function unmetered(): Work {
  return allowing(MOST_PATTERN_WORK);
}

export function tooMuchWork(limit: number): OscError {
  const why = `matching this packet's addresses takes over maxPatternWork (${limit} steps)`;
  return new OscError('TOO_LARGE', `${why}; to take addresses as plain text, set incomingPatterns: false`);
}

export function patternTooLong(length: number, limit: number, offset: number): OscError {
  const why = `pattern of ${length} bytes at byte ${offset} is over maxPatternLength (${limit})`;
  return new OscError('TOO_LARGE', why, { offset });
}
