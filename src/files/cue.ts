// What every kind of file is read into.
import { messageOf, OscError } from '../error.js';
import type { Timetag } from '../timetag.js';

/** Seconds from the start of the file, or a reading of the clock of whoever wrote it. */
export type CueTime = number | Timetag;

/** A packet, and when it is due; with no time, at once. */
export interface Cue {
  readonly time: CueTime | undefined;
  readonly bytes: Uint8Array;
  /** URLs, where the file knows them. */
  readonly from?: string;
  readonly to?: string;
  /** These bytes are the whole file, and have not been checked. */
  readonly isWholeFile?: boolean;
}

/** Why something in a capture gave no cue. */
export type Skipped = 'not OSC' | 'cut short by the capture' | 'missing a part';

export interface CueSink {
  cue(cue: Cue): void;
  /** Something could not be read. With the code `TRUNCATED`, the file was cut off there. */
  fault(error: OscError): void;
  /** Something was read, but perhaps not as it was meant. */
  notice(text: string): void;
  skip(why: Skipped): void;
}

/** Is told of something on a line that was read, but perhaps not as it was meant. */
export type Doubt = (text: string) => void;

/** Finds the cues in a file's chunks, which it may keep. It reports faults and goes on. */
export interface CueParser {
  push(chunk: Uint8Array): void;
  end(): void;
}

export function badFile(why: string): OscError {
  return new OscError('BAD_FILE', why);
}

export function faultAt(place: string, cause: unknown): OscError {
  return new OscError('BAD_FILE', `${place}: ${messageOf(cause)}`, { cause });
}
