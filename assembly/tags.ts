import { fail } from './host';
import { Fault } from './shared/faults';
import { Shape } from './shared/layout';
import { Tag } from './shared/tags';

export function isWordTag(tag: u32): bool {
  return tag === Tag.Float32 || tag === Tag.Int32 || tag === Tag.Rgba || tag === Tag.Midi;
}

export function isWideTag(tag: u32): bool {
  return tag === Tag.Float64 || tag === Tag.Int64 || tag === Tag.Timetag;
}

export function isTextTag(tag: u32): bool {
  return tag === Tag.String || tag === Tag.Symbol;
}

export function isBooleanTag(tag: u32): bool {
  return tag === Tag.True || tag === Tag.False;
}

export function isBracket(tag: u32): bool {
  return tag === Tag.ArrayStart || tag === Tag.ArrayEnd;
}

/** Whether the tag has no bytes among the arguments. */
export function isEmptyTag(tag: u32): bool {
  return isBooleanTag(tag) || isBracket(tag) || tag === Tag.Nil || tag === Tag.Infinitum;
}

/** Fails at the first bad tag; otherwise returns the tags' `Shape`. */
export function checkTags(start: usize, end: usize): i32 {
  let shape: i32 = Shape.Words;
  let depth = 0;
  let outermost = start;
  for (let at = start; at < end; at++) {
    const tag = <u32>load<u8>(at);
    if (isWordTag(tag)) continue;
    if (tag === Tag.ArrayStart) {
      if (depth++ === 0) outermost = at;
    } else if (tag === Tag.ArrayEnd) {
      if (depth-- === 0) fail(Fault.UnbalancedArray, at, tag);
    } else if (!(isTextTag(tag) || isWideTag(tag) || isEmptyTag(tag) || tag === Tag.Blob || tag === Tag.Char)) {
      fail(Fault.UnknownTag, at, tag);
    }
    shape = max(shape, Shape.Flat + depth);
  }
  if (depth) fail(Fault.UnbalancedArray, outermost, Tag.ArrayStart);
  return shape;
}

/** How many levels of arrays tags of this shape nest. */
export function arrayDepth(shape: i32): i32 {
  return max(shape - Shape.Flat, 0);
}

/** The first tag inside the array that closes at `close`. The comma stops a search that finds none. */
export function findGroup(close: usize): usize {
  let depth = 0;
  let at = close;
  do {
    const tag = <i32>load<u8>(at--);
    depth += i32(tag === Tag.ArrayEnd) - i32(tag === Tag.ArrayStart);
    if (tag < Tag.False) break;
  } while (depth);
  return at + 2;
}

/** The first tag from `start` on that is not a bracket. */
export function skipBrackets(start: usize): usize {
  let at = start;
  while (isBracket(load<u8>(at))) at++;
  return at;
}

/** Whether a call for `wanted` may take the tag `found`. Either boolean serves for the other. */
export function accepts(wanted: u32, found: u32): bool {
  if (wanted === Tag.RawString) return isTextTag(found);
  return (found !== Tag.None && wanted === found) || (isBooleanTag(wanted) && isBooleanTag(found));
}
