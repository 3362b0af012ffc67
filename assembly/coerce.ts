// Rewrites a message with a handler's type tags, converting as liblo does.
import { Ascii, find, loadWord, pad, skipAddress, storeWord } from './bytes';
import { getField } from './scan';
import { beginScan, tryValue } from './scan-value';
import { MessageRecord } from './shared/layout';
import { Tag } from './shared/tags';
import { findGroup, isTextTag } from './tags';

function isNumberTag(tag: u32): bool {
  return tag === Tag.Int32 || tag === Tag.Float32 || tag === Tag.Int64 || tag === Tag.Float64;
}

/** Returns the address past the converted number, or 0 if it does not fit. */
function convertNumber(wanted: u32, to: usize, found: u32, from: usize): usize {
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

/**
 * Writes the message of a tape's `record` to `target`, with the `count` tags at `wanted`, which are
 * UTF-16. Returns the address past it, or 0 if the arguments cannot become those types.
 */
export function coerce(record: usize, wanted: usize, count: usize, target: usize): usize {
  const start = getField(record, MessageRecord.Start);
  const end = getField(record, MessageRecord.End);
  const comma = skipAddress(start, end);
  if (comma >= end) return 0;
  memory.copy(target, start, comma - start);
  const tags = target + comma - start + 1;
  memory.fill(tags - 1, 0, pad(count + 2));
  store<u8>(tags - 1, Ascii.Comma);
  let to = tags - 1 + pad(count + 2);
  let from = min(comma + pad(find(comma, end, 0) + 1 - comma), end);
  let tag = comma + 1;
  let repeats = getField(record, MessageRecord.Repeats);
  beginScan(false, 0);
  for (let index: usize = 0; index < count; index++) {
    const goal = load<u16>(wanted + index * 2);
    const found = load<u8>(tag++);
    const next = tryValue(found, from, end);
    if (goal === found || (isTextTag(goal) && isTextTag(found))) {
      memory.copy(to, from, next - from);
      to += pad(next - from);
    } else {
      to = isNumberTag(goal) && isNumberTag(found) ? convertNumber(goal, to, found, from) : 0;
      if (!to) return 0;
    }
    store<u8>(tags + index, goal);
    from = next;
    if (repeats && load<u16>(tag) === Tag.ArrayEnd) {
      repeats--;
      tag = findGroup(tag);
    }
  }
  return load<u8>(tag) ? 0 : to;
}
