import { Area, Register, Size } from './shared/layout';

const REPLACEMENT: u32 = 0xfffd;

/** Set by `readCodePoint`: the bytes it took, and whether they were well formed. */
export let sequenceLength: usize = 0;
let wellFormed = true;

/** Decodes one character of NUL-terminated UTF-8. A bad sequence is U+FFFD, as long as WHATWG makes it. */
export function readCodePoint(at: usize): u32 {
  const lead = <u32>load<u8>(at);
  sequenceLength = 1;
  wellFormed = lead < 0x80;
  if (lead < 0x80) return lead;
  if (lead < 0xc2 || lead > 0xf4) return REPLACEMENT;
  const length: usize = lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
  // The second byte's range rules out overlong forms, surrogates and what lies past U+10FFFF.
  let lowest: u32 = lead === 0xe0 ? 0xa0 : lead === 0xf0 ? 0x90 : 0x80;
  let highest: u32 = lead === 0xed ? 0x9f : lead === 0xf4 ? 0x8f : 0xbf;
  let code = lead & (0x7f >> <u32>length);
  while (sequenceLength < length) {
    const byte = <u32>load<u8>(at + sequenceLength);
    if (byte < lowest || byte > highest) return REPLACEMENT;
    code = (code << 6) | (byte & 0x3f);
    lowest = 0x80;
    highest = 0xbf;
    sequenceLength++;
  }
  wellFormed = true;
  return code;
}

/** The address of the first malformed sequence before `end`, or 0. */
export function findMalformed(start: usize, end: usize): usize {
  for (let at = start; at < end; at += sequenceLength) {
    readCodePoint(at);
    if (!wellFormed) return at;
  }
  return 0;
}

/** Turns the string at `start` into UTF-16 in the Text area, and returns the number of units. */
export function decodeText(start: usize): usize {
  const full = <usize>Area.Text + <usize>Size.TextUnits * 2;
  let to = <usize>Area.Text;
  let at = start;
  while (to < full) {
    const chunk = v128.load(at);
    v128.store(to, i16x8.extend_low_i8x16_u(chunk));
    v128.store(to, i16x8.extend_high_i8x16_u(chunk), 16);
    // As signed bytes, NUL and all that is not ASCII are below 1.
    const ascii = <usize>ctz(i8x16.bitmask(i8x16.lt_s(chunk, i8x16.splat(1))) | 0x10000);
    at += ascii;
    to += ascii * 2;
    if (ascii === 16) continue;
    if (load<u8>(at) === 0) break;
    let code = readCodePoint(at);
    at += sequenceLength;
    if (code > 0xffff) {
      store<u16>(to, 0xd7c0 + (code >> 10));
      to += 2;
      code = 0xdc00 | (code & 0x3ff);
    }
    store<u16>(to, code);
    to += 2;
  }
  store<usize>((<usize>Register.TextRest) << 2, load<u8>(at) ? at : 0);
  return (to - <usize>Area.Text) >> 1;
}

/** The UTF-8 length of `count` UTF-16 units. */
export function measureText(units: usize, count: usize): usize {
  let size = count;
  for (let index: usize = 0; index < count; index++) {
    const unit = <u32>load<u16>(units + index * 2);
    if (unit >= 0x80) size += unit < 0x800 || (unit & 0xf800) === 0xd800 ? 1 : 2;
  }
  return size;
}

/** Writes `count` well-formed UTF-16 units as UTF-8, then four NULs. Returns the address of the first NUL. */
export function encodeText(start: usize, units: usize, count: usize): usize {
  const end = units + count * 2;
  let to = start;
  let from = units;
  for (; from + 16 <= end; from += 16, to += 8) {
    const eight = v128.load(from);
    if (v128.any_true(i16x8.shr_u(eight, 7))) break;
    v128.store64_lane(to, i8x16.narrow_i16x8_u(eight, eight), 0);
  }
  while (from < end) {
    let code = <u32>load<u16>(from);
    from += 2;
    if (code < 0x80) {
      store<u8>(to++, code);
      continue;
    }
    if ((code & 0xfc00) === 0xd800) {
      code = ((code - 0xd7c0) << 10) | (<u32>load<u16>(from) & 0x3ff);
      from += 2;
    }
    let rest: u32 = code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
    store<u8>(to++, (0xff80 >> rest) | (code >> (6 * rest)));
    while (rest--) store<u8>(to++, 0x80 | ((code >> (6 * rest)) & 0x3f));
  }
  store<u32>(to, 0);
  return to;
}
