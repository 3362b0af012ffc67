// The times that a file's bundles carry themselves, as opposed to when they arrived.
import { decode } from '../codec/decode.js';
import { forEachMessage } from '../codec/format.js';
import { Timetag } from '../timetag.js';
import type { CueTime } from './cue.js';
import { isDate } from './times.js';

export const isTimed = (due: Timetag | undefined): due is Timetag => due !== undefined && !Timetag.isImmediate(due);

/** A tag that a device counted from when it was switched on is written as seconds, and any other as a date. */
export const asCueTime = (due: Timetag): CueTime => (isDate(due) ? due : due.seconds + due.fraction / 2 ** 32);

/** When a packet's first timed message is due. A bad packet has no such time; whoever reads it reports that. */
export function timeTagOf(bytes: Uint8Array): Timetag | undefined {
  let first: Timetag | undefined;
  try {
    if (bytes[0] === 0x23)
      forEachMessage(decode(bytes), (_message, due) => {
        first ??= isTimed(due) ? due : undefined;
      });
  } catch {}
  return first;
}
