// Rewrites a message with a handler's type tags, converting as liblo does.
import { Ascii, equal, find, loadWord, pad, skipAddress, storeWord } from '../bytes';
import { Area, MessageRecord } from '../shared/layout';
import { Tag } from '../shared/tags';
import { findGroup, isBooleanTag, isTextTag } from '../tags';
import { encodeText } from '../text';
import { getField } from './scan';
import { beginScan, readChar, tryValue } from './scan-value';

export const enum Conversion {
  /** Values convert between numbers, and between strings and symbols. */
  Coerces = 1,
  /** A boolean's tag is rewritten: to the other boolean or, with `Coerces`, from a number. */
  ToBooleans = 2,
  /** A value converts only if it could be had back, or becomes a float. */
  Lossless = 4,
}

/** Whether the last `convertArguments` with `Lossless` rounded a value to make it a float. */
export let hasRounded = false;

export function isNumberTag(tag: u32): bool {
  return tag === Tag.Int32 || tag === Tag.Float32 || tag === Tag.Int64 || tag === Tag.Float64;
}

/** Returns the address past the converted number, or 0 if it does not fit. */
export function convertNumber(wanted: u32, to: usize, found: u32, from: usize): usize {
  const word = loadWord(from);
  const wide = bswap<u64>(load<u64>(from));
  const isInteger = found === Tag.Int32 || found === Tag.Int64;
  let integer = found === Tag.Int32 ? <i64>(<i32>word) : <i64>wide;
  let real = found === Tag.Float32 ? <f64>reinterpret<f32>(word) : reinterpret<f64>(wide);
  if (isInteger) real = <f64>integer;
  if (wanted === Tag.Float32) {
    const narrow = isInteger ? <f32>integer : <f32>real;
    storeWord(to, reinterpret<u32>(narrow));
    return abs(narrow) === Infinity && abs(real) !== Infinity ? 0 : to + 4;
  }
  if (wanted === Tag.Float64) {
    store<u64>(to, bswap<u64>(reinterpret<u64>(real)));
    return to + 8;
  }
  if (!isInteger) {
    const bound = -(<f64>i64.MIN_VALUE);
    if (!(real >= -bound && real < bound)) return 0;
    integer = <i64>real;
  }
  if (wanted === Tag.Int64) {
    store<u64>(to, bswap<u64>(integer));
    return to + 8;
  }
  storeWord(to, <u32>integer);
  return <i64>(<i32>integer) === integer ? to + 4 : 0;
}

/** Copies the value that lies from `from` to `next` as OSC 1.0 writes it, whatever the sender made of its padding. */
function copyValue(tag: u32, to: usize, from: usize, next: usize): usize {
  let size = next - from;
  if (isTextTag(tag)) size = find(from, next, 0) + 1 - from;
  else if (tag === Tag.Blob) size = 4 + <usize>loadWord(from);
  memory.copy(to, from, size);
  if (tag === Tag.Char) storeWord(to, readChar(from));
  store<u32>(to + size, 0);
  return to + pad(size);
}

export function asDouble(tag: u32, from: usize): f64 {
  convertNumber(Tag.Float64, Area.Record, tag, from);
  return reinterpret<f64>(bswap<u64>(load<u64>(Area.Record)));
}

function convertChecked(wanted: u32, to: usize, found: u32, from: usize, how: Conversion): usize {
  const next = convertNumber(wanted, to, found, from);
  if (!next || !(how & Conversion.Lossless)) return next;
  const back = convertNumber(found, Area.Record, wanted, to);
  if (back && equal(Area.Record, from, back - Area.Record)) return next;
  if (wanted !== Tag.Float32) return 0;
  // A NaN may come back in other bits.
  if (!Number.isNaN(asDouble(wanted, to))) hasRounded = true;
  return next;
}

/** Rewrites the boolean's tag at `tag`. False if the value cannot become a boolean. */
function convertToBoolean(tag: usize, found: u32, from: usize, how: Conversion): bool {
  if (isBooleanTag(found)) {
    store<u8>(tag, found);
    return true;
  }
  if (!(how & Conversion.Coerces) || !isNumberTag(found)) return false;
  const value = asDouble(found, from);
  store<u8>(tag, value === 0 ? Tag.False : Tag.True);
  return how & Conversion.Lossless ? value === 0 || value === 1 : !Number.isNaN(value);
}

/**
 * Writes the arguments of a valid message, less the first `skipped`, to `first`, as the types at `tags` say.
 * Returns the address past them, or 0 if they cannot become those types.
 */
export function convertArguments(
  start: usize,
  end: usize,
  repeats: usize,
  skipped: usize,
  tags: usize,
  first: usize,
  how: Conversion,
): usize {
  const coerces = (how & Conversion.Coerces) !== 0;
  const comma = skipAddress(start, end);
  if (comma >= end) return 0;
  let to = first;
  let from = min(comma + pad(find(comma, end, 0) + 1 - comma), end);
  let tag = comma + 1;
  let repeatsLeft = repeats;
  hasRounded = false;
  beginScan(false, 0);
  for (; tag <= comma + skipped && load<u8>(tag); tag++) from = tryValue(load<u8>(tag), from, end);
  for (let wanted = tags; load<u8>(wanted); wanted++) {
    const goal = load<u8>(wanted);
    const found = load<u8>(tag++);
    const next = tryValue(found, from, end);
    if (goal === found || (coerces && isTextTag(goal) && isTextTag(found))) to = copyValue(goal, to, from, next);
    else if (how & Conversion.ToBooleans && isBooleanTag(goal))
      to = convertToBoolean(wanted, found, from, how) ? to : 0;
    else to = coerces && isNumberTag(goal) && isNumberTag(found) ? convertChecked(goal, to, found, from, how) : 0;
    if (!to) return 0;
    from = next;
    if (repeatsLeft && load<u16>(tag) === Tag.ArrayEnd) {
      repeatsLeft--;
      tag = findGroup(tag);
    }
  }
  return load<u8>(tag) ? 0 : to;
}

/**
 * Writes the message of a tape's `record` to `target`, with the `count` tags at `wanted`, which are
 * UTF-16. Returns the address past it, or 0 if the arguments cannot become those types.
 */
export function coerce(record: usize, wanted: usize, count: usize, target: usize): usize {
  const start = getField(record, MessageRecord.Start);
  const end = getField(record, MessageRecord.End);
  const comma = target + skipAddress(start, end) - start;
  memory.copy(target, start, comma - target);
  store<u8>(comma, Ascii.Comma);
  encodeText(comma + 1, wanted, count);
  const repeats = getField(record, MessageRecord.Repeats);
  return convertArguments(start, end, repeats, 0, comma + 1, comma + pad(count + 2), Conversion.Coerces);
}
