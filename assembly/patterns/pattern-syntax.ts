import { Ascii } from '../bytes';
import { Syntax } from '../shared/layout';

/** The `]` or `}` that closes what opens at `open`, or 0 if the part ends first. */
export function findClose(open: usize, end: usize): usize {
  // In ASCII each closing bracket comes two after its opening one.
  const close = load<u8>(open) + 2;
  for (let at = open + 1; at < end && load<u8>(at) !== Ascii.Slash; at++) if (load<u8>(at) === close) return at;
  return 0;
}

export function isOpening(byte: u32): bool {
  return byte === Ascii.OpenBracket || byte === Ascii.OpenBrace;
}

/** Whether `byte` stands for any one of several characters. */
export function isSingleWildcard(byte: u32, syntax: Syntax): bool {
  if (byte === Ascii.Hash) return syntax !== Syntax.Address;
  return byte === Ascii.Question || (byte === Ascii.UpperB && syntax === Syntax.Types);
}

/** Routing an address that is longer than this is worth metering. */
const LONGEST_CHEAP: usize = 256;

/** Whether routing this address could take long: it is long, or may be a pattern. */
export function isCostly(start: usize, end: usize): bool {
  if (end - start > LONGEST_CHEAP) return true;
  // # * [ { and ?, each under its low four bits. `[` is found as the `{` that it folds to.
  const specials = i8x16(1, 0, 0, 0x23, 0, 0, 0, 0, 0, 0, 0x2a, 0x7b, 0, 0, 0, 0x3f);
  const slash = i8x16.splat(<i8>Ascii.Slash);
  for (let at = start; at < end; at += 16) {
    const bytes = v128.load(at);
    const special = i8x16.swizzle(specials, v128.and(bytes, i8x16.splat(15)));
    const isSpan = v128.and(i8x16.eq(bytes, slash), i8x16.eq(v128.load(at, 1), slash));
    const hits = i8x16.bitmask(v128.or(i8x16.eq(special, v128.or(bytes, i8x16.splat(0x20))), isSpan));
    if (hits) return at + <usize>ctz(hits) < end;
  }
  return false;
}

/** Whether the text is a pattern. A bracket that is not closed is only text. */
export function hasWildcard(start: usize, end: usize, syntax: Syntax): bool {
  let inBracket = false;
  let inBrace = false;
  for (let at = start; at < end; at++) {
    const byte = <u32>load<u8>(at);
    if (byte >= 0x61 && byte <= 0x7a) continue;
    if (byte === Ascii.Slash) {
      if (at + 1 < end && load<u8>(at, 1) === Ascii.Slash) return true;
      inBracket = false;
      inBrace = false;
    } else if (byte === Ascii.OpenBracket) {
      inBracket = true;
    } else if (byte === Ascii.OpenBrace) {
      inBrace = true;
    } else if (byte === Ascii.Star || isSingleWildcard(byte, syntax)) {
      return true;
    } else if ((inBracket && byte === Ascii.CloseBracket) || (inBrace && byte === Ascii.CloseBrace)) {
      return true;
    }
  }
  return false;
}

/** The address of the first bracket or brace that is not closed, or 0. */
export function findUnclosed(start: usize, end: usize): usize {
  for (let at = start; at < end; at++) {
    if (!isOpening(load<u8>(at))) continue;
    const close = findClose(at, end);
    if (!close) return at;
    at = close;
  }
  return 0;
}

/** The address of the first byte that a plain address may not hold, or 0. */
export function findReserved(start: usize, end: usize): usize {
  if (load<u8>(start) !== Ascii.Slash) return start;
  for (let at = start + 1; at < end; at++) {
    const byte = <u32>load<u8>(at);
    const isBracket = isOpening(byte) || isOpening(byte - 2);
    const isWild = byte === Ascii.Star || byte === Ascii.Comma || isSingleWildcard(byte, Syntax.HashDigit);
    const isSpan = byte === Ascii.Slash && load<u8>(at - 1) === Ascii.Slash;
    if (byte < 0x20 || byte === 0x7f || isBracket || isWild || isSpan) return at;
  }
  return 0;
}
