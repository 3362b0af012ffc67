// Checks one argument and puts it on the tape. A string is its intern slot and its address, a blob
// its address and size, a time tag its two words; T, F, N and I take no room.
import { find, loadWord, pad } from '../bytes';
import { fail } from '../host';
import { Fault } from '../shared/faults';
import { Area, Mark } from '../shared/layout';
import { Tag } from '../shared/tags';
import { isTextTag, isWideTag, isWordTag } from '../tags';
import { findMalformed } from '../text';
import { Entry, intern, lookUpShort } from './intern';

/** Longer strings are rarely sent twice. */
const MAX_INTERNED_STRING: usize = 64;

export let strict = false;
export let tape: usize = 0;
/** Without a tape, values are only checked, and every record lands in the Record area. */
export let taping = false;

export function beginScan(isStrict: bool, to: usize): void {
  strict = isStrict;
  taping = to !== 0;
  tape = to ? to : <usize>Area.Record;
}

export function moveTape(to: usize): void {
  if (taping) tape = to;
}

function pushWord(word: u32): void {
  if (!taping) return;
  store<u32>(tape, word);
  tape += 4;
}

function pushPair(first: u32, second: u32): void {
  if (!taping) return;
  store<u32>(tape, first);
  store<u32>(tape, second, 4);
  tape += 8;
}

export function checkPadding(start: usize, paddedEnd: usize, end: usize): void {
  if (paddedEnd > end) fail(Fault.MissingPadding, end);
  for (let at = start; at < paddedEnd; at++) if (load<u8>(at)) fail(Fault.NonZeroPadding, at);
}

export function checkString(start: usize, nul: usize, end: usize): void {
  const malformed = findMalformed(start, nul);
  if (malformed) fail(Fault.InvalidUtf8, malformed);
  checkPadding(nul, start + pad(nul + 1 - start), end);
}

function internString(start: usize, length: usize): i32 {
  if (!taping || length > MAX_INTERNED_STRING) return Mark.NoSlot;
  let entry = length < 32 ? lookUpShort(Area.StringTable, start, length) : 0;
  if (!entry) entry = intern(Area.StringTable, start, length);
  return entry ? changetype<Entry>(entry).slot : Mark.NoSlot;
}

export function readChar(at: usize): u32 {
  const word = loadWord(at);
  if (word <= 0x10ffff && (word & ~0x7ff) !== 0xd800) return word;
  const inFirstByte = (word & 0xff) === 0 && word >> 24 !== 0;
  if (strict) fail(inFirstByte ? Fault.MisplacedChar : Fault.NonZeroPadding, at);
  return inFirstByte ? word >> 24 : word & 0xff;
}

/** Returns the address past the value, or 0 if it does not fit before `end`. */
export function tryValue(tag: u32, at: usize, end: usize): usize {
  const left = end - at;
  if (inline.always(isWordTag(tag))) {
    if (left < 4) return 0;
    pushWord(loadWord(at));
    return at + 4;
  }
  if (isTextTag(tag)) {
    const nul = find(at, end, 0);
    if (nul >= end) return 0;
    if (strict) checkString(at, nul, end);
    pushPair(internString(at, nul - at), <u32>at);
    return min(at + pad(nul + 1 - at), end);
  }
  if (tag === Tag.Blob) {
    const size = <usize>loadWord(at);
    if (left < 4 || size > left - 4) return 0;
    const next = at + 4 + pad(size);
    if (strict) checkPadding(at + 4 + size, next, end);
    pushPair(<u32>at + 4, <u32>size);
    return min(next, end);
  }
  if (isWideTag(tag)) {
    if (left < 8) return 0;
    const high = loadWord(at);
    const low = loadWord(at + 4);
    const isTime = tag === Tag.Timetag;
    pushPair(isTime ? high : low, isTime ? low : high);
    return at + 8;
  }
  if (tag !== Tag.Char) return at;
  if (left < 4) return 0;
  pushWord(readChar(at));
  return at + 4;
}

/** Says why `tryValue` returned 0. */
export function failValue(tag: u32, at: usize, end: usize): void {
  if (isTextTag(tag)) fail(Fault.UnterminatedString, at);
  if (tag === Tag.Blob && end - at >= 4) fail(Fault.BlobSize, at, loadWord(at), end - at - 4);
  fail(Fault.ValueCutShort, at, tag, end - at);
}

export function scanValue(tag: u32, at: usize, end: usize): usize {
  const next = tryValue(tag, at, end);
  if (!next) failValue(tag, at, end);
  return next;
}
