// SLIP (RFC 1055) byte stuffing.

import { SplitStop } from '../shared/layout';
import { addItem, stopSplit } from './list';

const END: u32 = 0xc0;
const ESCAPE: u32 = 0xdb;
const ESCAPED_END: u32 = 0xdc;
const ESCAPED_ESCAPE: u32 = 0xdd;

/** Copies 16 bytes, and returns a bit for each that is END or ESC. */
function copyBlock(to: usize, from: usize): i32 {
  const chunk = v128.load(from);
  v128.store(to, chunk);
  return i8x16.bitmask(v128.or(i8x16.eq(chunk, i8x16.splat(<i8>END)), i8x16.eq(chunk, i8x16.splat(<i8>ESCAPE))));
}

/** Writes a frame with END at both ends, and returns the address past it. */
export function slipEncode(target: usize, start: usize, end: usize): usize {
  let to = target;
  store<u8>(to++, END);
  for (let from = start; from < end; ) {
    const plain = min(<usize>ctz(copyBlock(to, from) | 0x10000), end - from);
    from += plain;
    to += plain;
    if (plain === 16 || from === end) continue;
    store<u8>(to++, ESCAPE);
    store<u8>(to++, load<u8>(from++) === END ? ESCAPED_END : ESCAPED_ESCAPE);
  }
  store<u8>(to++, END);
  return to;
}

/**
 * Unstuffs the whole frames from `start` on to `target`, and lists them from `first` up to `last`.
 * Returns the end of the list. It stops at the start of a frame that is faulty or not whole.
 */
export function splitSlip(start: usize, end: usize, first: usize, last: usize, limit: usize, target: usize): usize {
  let item = first;
  let frame = start;
  let packet = target;
  let to = target;
  for (let from = start; from < end; ) {
    // Each step waits for the one before, so it is wide enough for most frames.
    const special = inline.always(copyBlock(to, from)) | (inline.always(copyBlock(to + 16, from + 16)) << 16);
    const plain = min(<usize>ctz(special), end - from);
    from += plain;
    to += plain;
    if (to - packet > limit) return stopSplit(SplitStop.BadLength, frame, item);
    if (plain === 32 || from === end) continue;
    if (load<u8>(from++) === END) {
      if (to > packet) item = addItem(item, packet, to);
      // Most senders start the next frame with an END too.
      if (from < end) if (load<u8>(from) === END) from++;
      frame = from;
      packet = to;
      if (item === last) return stopSplit(SplitStop.BatchFull, frame, item);
    } else if (from < end) {
      const code = load<u8>(from++);
      if (code !== ESCAPED_END && code !== ESCAPED_ESCAPE) return stopSplit(SplitStop.BadEscape, frame, item);
      store<u8>(to++, code === ESCAPED_END ? END : ESCAPE);
    }
  }
  return stopSplit(SplitStop.Exhausted, frame, item);
}
