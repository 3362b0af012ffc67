// SLIP (RFC 1055) byte stuffing.
import { Register, SlipStop } from './shared/layout';

const END: u32 = 0xc0;
const ESCAPE: u32 = 0xdb;
const ESCAPED_END: u32 = 0xdc;
const ESCAPED_ESCAPE: u32 = 0xdd;

/** Copies 16 bytes, and returns how many of them, up to `end`, come before an END or an ESC. */
function copyPlain(to: usize, from: usize, end: usize): usize {
  const chunk = v128.load(from);
  v128.store(to, chunk);
  const special = v128.or(i8x16.eq(chunk, i8x16.splat(<i8>END)), i8x16.eq(chunk, i8x16.splat(<i8>ESCAPE)));
  return min(<usize>ctz(i8x16.bitmask(special) | 0x10000), end - from);
}

/** Writes a frame with END at both ends, and returns the address past it. */
export function slipEncode(target: usize, start: usize, end: usize): usize {
  let to = target;
  store<u8>(to++, END);
  for (let from = start; from < end; ) {
    const plain = copyPlain(to, from, end);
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
 * Unstuffs up to the next END, and returns the address past what it wrote. An ESC that is the last
 * byte is not consumed. The registers say how far it read and why it stopped.
 */
export function slipDecode(target: usize, start: usize, end: usize): usize {
  let to = target;
  let from = start;
  let stop = SlipStop.Exhausted;
  while (from < end && stop === SlipStop.Exhausted) {
    const plain = copyPlain(to, from, end);
    from += plain;
    to += plain;
    if (plain === 16 || from === end) continue;
    if (load<u8>(from) === END) {
      stop = SlipStop.FrameEnd;
      from++;
      continue;
    }
    if (from + 1 === end) break;
    const code = load<u8>(++from);
    if (code === ESCAPED_END || code === ESCAPED_ESCAPE) {
      store<u8>(to++, code === ESCAPED_END ? END : ESCAPE);
      from++;
    } else {
      stop = SlipStop.BadEscape;
    }
  }
  store<usize>((<usize>Register.Consumed) << 2, from - start);
  store<i32>((<usize>Register.SlipStop) << 2, stop);
  return to;
}
