// Pattern matching with no backtracking. It keeps the set of positions in the text that the pattern
// so far can reach, one flag a position, and each token moves that set forward once. So the work is
// at most pattern length times text length. Mostly the set is one position, and no flag is touched.
import { Ascii, equal, find, isBundle, skipAddress } from '../bytes';
import { Syntax } from '../shared/layout';
import { Tag } from '../shared/tags';
import { isBooleanTag, isBracket, isWideTag } from '../tags';
import { encodeText, readCodePoint, sequenceLength } from '../text';
import { findClose, isOpening, isSingleWildcard } from './pattern-syntax';

let syntax: Syntax = Syntax.Address;
let textEnd: usize = 0;
/** The flag of the text's byte at address `a` is at `a + flagShift`. Only those from `low` to `high` count. */
let flagShift: usize = 0;
let low: usize = 0;
let high: usize = 0;
/** The work that matching may still do, in steps of a few nanoseconds. Once it is negative, nothing matches. */
export let workLeft: i64 = i64.MAX_VALUE;

export function allowWork(steps: i64): void {
  workLeft = steps;
}

export function spend(steps: i64): void {
  workLeft -= steps;
}

function inClass(code: u32, open: usize, close: usize): bool {
  const negated = load<u8>(open + 1) === Ascii.Bang;
  for (let at = open + 1 + usize(negated); at < close; ) {
    const first = readCodePoint(at);
    let last = first;
    at += sequenceLength;
    if (load<u8>(at) === Ascii.Dash && at + 1 < close) {
      last = readCodePoint(at + 1);
      at += 1 + sequenceLength;
    }
    if (code >= first && code <= last) return !negated;
  }
  return negated;
}

function standsFor(wildcard: u32, code: u32): bool {
  if (wildcard === Ascii.Question) return true;
  if (wildcard === Ascii.UpperB) return isBooleanTag(code);
  if (syntax !== Syntax.Types) return code - Ascii.Zero < 10;
  return code === Tag.Int32 || code === Tag.Float32 || code === Tag.Rgba || isWideTag(code);
}

/** The position after the character at `at`, if the wildcard or class at `token` takes it; or 0. */
function stepWildcard(token: usize, close: usize, at: usize): usize {
  if (at >= textEnd || load<u8>(at) === Ascii.Slash) return 0;
  const code = readCodePoint(at);
  const next = at + sequenceLength;
  return (close ? inClass(code, token, close) : standsFor(load<u8>(token), code)) ? next : 0;
}

function partEnd(at: usize): usize {
  return min(find(at, textEnd, Ascii.Slash), textEnd);
}

/** Adds a position that is not below any still to be visited. */
function reach(at: usize): void {
  while (high < at) store<u8>(++high + flagShift, 0);
  store<u8>(at + flagShift, 1);
}

function stepChoices(open: usize, close: usize, at: usize): void {
  for (let choice = open + 1; choice <= close; ) {
    const size = min(find(choice, close, Ascii.Comma), close) - choice;
    if (at + size <= textEnd && equal(choice, at, size)) reach(at + size);
    choice += size + 1;
  }
}

/** Moves every position over one token. Going down lets the set change in place. */
function stepSet(token: usize, close: usize): void {
  const byte = load<u8>(token);
  const isWild = close !== 0 || isSingleWildcard(byte, syntax);
  for (let at = high; at >= low; at--) {
    if (!load<u8>(at + flagShift)) continue;
    store<u8>(at + flagShift, 0);
    if (!isWild) {
      if (load<u8>(at) === byte && at < textEnd) inline.always(reach(at + 1));
    } else if (byte === Ascii.OpenBrace) {
      stepChoices(token, close, at);
    } else {
      const next = stepWildcard(token, close, at);
      if (next) reach(next);
    }
  }
}

/** The first byte from `start` on that is not ASCII; `end` or more if there is none before `end`. */
function findWide(start: usize, end: usize): usize {
  let at = start;
  while (at < end && !i8x16.bitmask(v128.load(at))) at += 16;
  return at < end ? at + <usize>ctz(i8x16.bitmask(v128.load(at))) : end;
}

function stepStar(): void {
  const last = high;
  for (let at = low; at <= last; at++) {
    if (!load<u8>(at + flagShift)) continue;
    const end = partEnd(at);
    memory.fill(at + flagShift, 1, end + 1 - at);
    // A position inside a character is no place to stop.
    for (at = findWide(at, end); at < end; at = findWide(at + sequenceLength, end)) {
      readCodePoint(at);
      memory.fill(at + 1 + flagShift, 0, sequenceLength - 1);
    }
    at = end;
    high = max(high, end);
  }
}

/** Every slash from the first reachable one on can be the second slash of `//`. */
function stepSpan(): void {
  let seen = false;
  for (let at = low; at <= textEnd; at++) {
    const isSlash = at < textEnd && load<u8>(at) === Ascii.Slash;
    if (isSlash && at <= high && load<u8>(at + flagShift)) seen = true;
    store<u8>(at + flagShift, u8(seen && isSlash));
  }
  high = textEnd;
}

/** Draws `low` and `high` in to the positions in the set. False if there are none. */
function trim(): bool {
  while (low <= high && !load<u8>(low + flagShift)) low++;
  while (high > low && !load<u8>(high + flagShift)) high--;
  return low <= high;
}

/** How many of the next 16 bytes of the pattern are plain text that the text has too. */
function countPlain(token: usize, text: usize): usize {
  const bytes = v128.load(token);
  const slash = i8x16.splat(<i8>Ascii.Slash);
  // B # * [ { and ?, in lower case, each under its low four bits. That `b` stops a run too does no harm.
  const specials = i8x16(0, 0, 0x62, 0x23, 0, 0, 0, 0, 0, 0, 0x2a, 0x7b, 0, 0, 0, 0x3f);
  const folded = v128.or(bytes, i8x16.splat(0x20));
  const isSpecial = i8x16.eq(i8x16.swizzle(specials, v128.and(bytes, i8x16.splat(15))), folded);
  const isSpan = v128.and(i8x16.eq(bytes, slash), i8x16.eq(v128.load(token, 1), slash));
  const plain = v128.andnot(i8x16.eq(bytes, v128.load(text)), v128.or(isSpecial, isSpan));
  return <usize>ctz(~i8x16.bitmask(plain));
}

/** The token that `walkAlone` last stopped at. */
let stoppedAt: usize = 0;

/** The position after the one choice that the text has at `at`; 0 if it has none, and `at - 1` if several. */
function takeChoice(open: usize, close: usize, at: usize, last: usize): usize {
  let taken: usize = 0;
  let next = at;
  for (let token = open + 1; token <= close; token++) {
    const byte = load<u8>(token);
    if (byte === Ascii.Comma || token === close) {
      if (next && taken && taken !== next) return at - 1;
      taken = max(taken, next);
      next = at;
    } else if (next) {
      next = next < last && load<u8>(next) === byte ? next + 1 : 0;
    }
  }
  return taken;
}

/** The end of the letters and digits from `first` on, if they end a part of the pattern; or 0. */
function plainTail(first: usize, end: usize): usize {
  let at = first;
  for (; at < end && load<u8>(at) !== Ascii.Slash; at++) {
    const byte = <u32>load<u8>(at);
    if (byte - 0x61 >= 26 && byte - Ascii.Zero >= 10) return 0;
  }
  return at;
}

/** Takes tokens for as long as each leads to one position, as most do. Returns that position, or 0 if there is none. */
function walkAlone(first: usize, end: usize, from: usize, last: usize, rules: Syntax): usize {
  let token = first;
  let at = from;
  let steps: usize = 0;
  while (at) {
    const plain = min(inline.always(countPlain(token, at)), min(end - token, last - at));
    token += plain;
    at += plain;
    if (token === end) break;
    const byte = <u32>load<u8>(token);
    if (byte === Ascii.Slash && token + 1 < end && load<u8>(token, 1) === Ascii.Slash) break;
    steps += 3;
    if (byte === Ascii.Star) {
      // What follows it in its part can only be the end of the text's part.
      const tail = inline.always(plainTail(token + 1, end));
      if (!tail) break;
      const stop = min(inline.always(find(at, last, Ascii.Slash)), last);
      steps += tail - token + ((stop - at) >> 3);
      token++;
      at = stop - at >= tail - token ? stop - (tail - token) : 0;
    } else if (isOpening(byte)) {
      const close = inline.always(findClose(token, end));
      if (!close) break;
      const next =
        byte === Ascii.OpenBrace ? inline.always(takeChoice(token, close, at, last)) : stepWildcard(token, close, at);
      if (next === at - 1) break;
      steps += close - token;
      token = close + 1;
      at = next;
    } else {
      if (inline.always(isSingleWildcard(byte, rules))) at = stepWildcard(token, 0, at);
      else at = at < last && load<u8>(at) === byte ? at + 1 : 0;
      token++;
    }
  }
  stoppedAt = token;
  spend(steps);
  return at;
}

/** Goes on from the one position `from` with a set of them. */
function matchSets(end: usize, from: usize, text: usize): bool {
  let token = stoppedAt;
  for (let only = from; only; only = walkAlone(token, end, low, textEnd, syntax), token = stoppedAt) {
    if (token === end) return only === textEnd && workLeft >= 0;
    low = only;
    high = only;
    store<u8>(only + flagShift, 1);
    do {
      const byte = <u32>load<u8>(token);
      const isSpan = byte === Ascii.Slash && token + 1 < end && load<u8>(token, 1) === Ascii.Slash;
      const close = isOpening(byte) ? findClose(token, end) : 0;
      const width = close ? close - token : isOpening(byte) ? end - token : 1;
      const positions = isSpan || byte === Ascii.Star ? (textEnd - text) >> 1 : high - low;
      spend(2 + <i64>width * (1 + <i64>positions));
      if (workLeft < 0) return false;
      if (isSpan) stepSpan();
      else if (byte === Ascii.Star) stepStar();
      else stepSet(token, close);
      if (!trim()) return false;
      token = (close ? close : token) + 1;
      if (token === end) return high === textEnd;
    } while (low !== high);
  }
  return false;
}

/** `flags` is scratch space, one byte longer than the text. */
export function matches(pattern: usize, end: usize, text: usize, last: usize, flags: usize, rules: Syntax): bool {
  syntax = rules;
  textEnd = last;
  const only = walkAlone(pattern, end, text, last, rules);
  if (!only || stoppedAt === end) return only === last && workLeft >= 0;
  flagShift = flags - text;
  return matchSets(end, only, text);
}

/** Matches type tags, which are first copied to `scratch` without their brackets. */
function matchTags(pattern: usize, end: usize, tags: usize, scratch: usize): bool {
  let last = scratch;
  for (let at = tags; load<u8>(at); at++) if (!isBracket(load<u8>(at))) store<u8>(last++, load<u8>(at));
  store<u8>(last, 0);
  return matches(pattern, end, scratch, last, last + 1, Syntax.Types);
}

/** Matches `count` UTF-16 units, which have room for their UTF-8 and its flags after them. */
export function matchUnits(pattern: usize, end: usize, units: usize, count: usize, rules: Syntax): bool {
  const text = units + count * 2;
  const last = encodeText(text, units, count);
  if (rules === Syntax.Types) return matchTags(pattern, end, text, last + 1);
  return matches(pattern, end, text, last, last + 1, rules);
}

/** Matches the address or the tags of a raw message, which has twice its size of room after it. */
export function matchMessage(pattern: usize, end: usize, start: usize, last: usize, rules: Syntax): bool {
  const nul = inline.always(find(start, last, 0));
  if (nul >= last || isBundle(start, last)) return false;
  if (rules !== Syntax.Types) return inline.always(matches(pattern, end, start, nul, last, rules));
  const comma = skipAddress(start, last);
  if (comma >= last) return matchTags(pattern, end, nul, last);
  return load<u8>(comma) === Ascii.Comma && find(comma, last, 0) < last && matchTags(pattern, end, comma + 1, last);
}
