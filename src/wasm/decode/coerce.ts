import { alignedEnd, type Core } from '../core.js';
import { writeUnits } from '../strings.js';
import { reserveTape } from './tape.js';

/** Workspace bytes for each tag of a coerced message: its UTF-16, its value and its tape. */
export const COERCION_ROOM = 24;

/**
 * Rewrites a scanned message with other type tags, and scans the result, raising `core.top` past
 * it. Returns its record, or 0 if the arguments cannot become those types.
 */
export function coerce(core: Core, record: number, types: string, maxDepth: number): number {
  const start = alignedEnd(core.top + types.length * 2);
  writeUnits(core, types, core.top);
  const end = core.wasm.coerce(record * 4, core.top, types.length, start);
  if (end === 0) return 0;
  const tape = alignedEnd(end);
  core.wasm.scan(start, end, tape, 0, maxDepth);
  reserveTape(core, tape >> 2);
  return tape >> 2;
}
