// Keyed addresses, whose last parts travel as a message's first arguments:
//
//   /strip/meter/3 ,f -12.5     as a member holds it
//   /strip/meter ,if 3 -12.5    on the wire
//
// TypeScript sees to it that no message can name two members, so the order of these searches is free.

import { ITEM_SIZE } from '../batch/list';
import { Ascii, equal, find, nulBits, pad, skipAddress } from '../bytes';
import { asDouble, isNumberTag } from '../decode/coerce';
import { getField, setField } from '../decode/scan';
import { Area, BatchItem, Size, SpaceSize } from '../shared/layout';
import { Tag } from '../shared/tags';
import { isTextTag, isWideTag } from '../tags';
import { Member } from './member';
import { findAddress, findPrefix, guessPrefix, hashAddress, hashPrefix, SHORT_PREFIX } from './table';

const NONE = changetype<Member>(0);

/** The most parts that any key has had. */
export let longestKey: usize = 0;

export function allowKeyOf(parts: usize): void {
  longestKey = max(longestKey, parts);
}

/** The byte that `keyPartsAt` reads. Addresses may share one, which only makes it too large. */
function keyLengthPlace(start: usize, comma: usize): usize {
  return <usize>Area.KeyLengths + <usize>(hashAddress(start, find(start, comma, 0) - start) % <u32>Size.KeyLengths);
}

/** At least as many parts as any key has had after the address on the wire that lies before `comma`. */
export function keyPartsAt(start: usize, comma: usize): usize {
  return load<u8>(keyLengthPlace(start, comma));
}

/** Gives a wire prefix, or a copy of it at `to`, the value tags of the member's `message`. */
export function copyValueTags(member: Member, to: usize, message: usize): void {
  let tag = skipAddress(to, to + member.prefixSize) + 1 + member.keyParts;
  for (let from = message + pad(<usize>member.addressLength + 1) + 1; load<u8>(from); )
    store<u8>(tag++, load<u8>(from++));
}

/** Gives a key to a member that is not yet in the index. With no `parts` it is a plain one. */
export function setKey(member: Member, parts: usize, wirePrefix: usize, prefixSize: usize): void {
  member.keyParts = <u16>parts;
  member.wirePrefix = wirePrefix;
  member.prefixSize = prefixSize;
  member.prefixRoutesVersion = 0;
  if (!parts) return;
  copyValueTags(member, wirePrefix, member.message);
  member.prefixHash = hashPrefix(wirePrefix, prefixSize);
  allowKeyOf(parts);
  const place = keyLengthPlace(wirePrefix, skipAddress(wirePrefix, wirePrefix + prefixSize));
  store<u8>(place, max(<usize>load<u8>(place), parts));
}

/** How many arguments of a message for this member are its key: none, if it came to the whole address. */
export function keyPartsIn(member: Member, start: usize): usize {
  if (!member.keyParts) return 0;
  const wirePrefix = member.wirePrefix;
  return equal(start, wirePrefix, find(wirePrefix, wirePrefix + member.prefixSize, 0) + 1 - wirePrefix)
    ? member.keyParts
    : 0;
}

/** The keyed member whose wire prefix these bytes start with, or 0. They need not be a valid message. */
export function findByPrefix(start: usize, end: usize): Member {
  const comma = inline.always(skipAddress(start, end));
  if (comma >= end) return NONE;
  let at = comma + pad(inline.always(find(comma, end, 0)) + 1 - comma);
  for (let part: usize = 1; part <= longestKey && at < end; part++) {
    const tag = load<u8>(comma + part);
    if (tag === Tag.String) at += pad(inline.always(find(at, end, 0)) + 1 - at);
    else if (tag === Tag.Int32) at += 4;
    else break;
    const member = at <= end ? inline.always(findPrefix(start, at - start)) : NONE;
    if (member) return member;
  }
  return NONE;
}

/** Finds a wire prefix with no key, which only an unwanted header has; or 0. */
export function findByHeader(start: usize, end: usize): Member {
  const comma = inline.always(skipAddress(start, end));
  const values = comma < end ? comma + pad(inline.always(find(comma, end, 0)) + 1 - comma) : end + 1;
  return values <= end ? findPrefix(start, values - start) : NONE;
}

/** Gives each item a guess at its keyed member, taking as much of the message for its key as could be one. */
export function guessKeyed(first: usize, last: usize): void {
  const parts = longestKey;
  for (let item = first; item < last; item += ITEM_SIZE) {
    const start = getField(item, BatchItem.Start);
    const nuls = <u64>inline.always(nulBits(start)) | ((<u64>inline.always(nulBits(start + 32))) << 32);
    const comma = pad(<usize>ctz(nuls) + 1);
    let size = comma + pad(<usize>ctz(nuls >> comma) + 1);
    for (let part: usize = 1; part <= parts; part++) {
      const tag = load<u8>(start + comma + part);
      if (tag === Tag.String) size += pad(<usize>ctz(nuls >> size) + 1);
      else if (tag === Tag.Int32) size += 4;
      else break;
    }
    size = min(size, SHORT_PREFIX);
    setField(item, BatchItem.Record, changetype<usize>(inline.always(guessPrefix(start, size))));
  }
}

function writeDecimal(first: usize, value: i32): usize {
  const digits = first + usize(value < 0);
  let rest = <u32>abs(value);
  let end = digits + 1;
  for (let higher = rest / 10; higher; higher /= 10) end++;
  store<u8>(first, Ascii.Dash);
  for (let at = end; at > digits; rest /= 10) store<u8>(--at, Ascii.Zero + (rest % 10));
  return end;
}

/** Spells out the address that a valid message's key stands for, whatever its other types. */
function findByName(start: usize, end: usize, length: usize): Member {
  const comma = start + pad(length + 1);
  if (comma >= end || length >= <usize>SpaceSize.LongestAddress) return NONE;
  const name = <usize>Area.Text;
  let from = comma + pad(find(comma, end, 0) + 1 - comma);
  let to = name + length;
  memory.copy(name, start, length);
  for (let part: usize = 1; part <= longestKey && to < name + SpaceSize.LongestAddress; part++) {
    const tag = load<u8>(comma + part);
    store<u8>(to++, Ascii.Slash);
    if (isTextTag(tag)) {
      const size = find(from, end, 0) - from;
      if (size > <usize>SpaceSize.LongestAddress - (to - name)) break;
      memory.copy(to, from, size);
      to += size;
      from += pad(size + 1);
    } else {
      const value = isNumberTag(tag) ? asDouble(tag, from) : NaN;
      if (!(value === floor(value) && value >= i32.MIN_VALUE && value <= i32.MAX_VALUE)) break;
      to = writeDecimal(to, <i32>value);
      from += isWideTag(tag) ? 8 : 4;
    }
    const member = findAddress(name, to - name);
    if (member && <usize>member.keyParts === part && keyPartsIn(member, start))
      return hasKeyTags(member, comma) ? member : NONE;
  }
  return NONE;
}

/** The text "3" is not the number 3. */
function hasKeyTags(member: Member, comma: usize): bool {
  const own = skipAddress(member.wirePrefix, member.wirePrefix + member.prefixSize);
  for (let part: usize = 1; part <= <usize>member.keyParts; part++) {
    if (isTextTag(load<u8>(own + part)) !== isTextTag(load<u8>(comma + part))) return false;
  }
  return true;
}

/** The member that a valid message is for, or 0. */
export function spaceFind(start: usize, end: usize): Member {
  const length = min(find(start, end, 0), end) - start;
  const plain = findAddress(start, length);
  if (plain || !longestKey) return plain;
  const exact = findByPrefix(start, end);
  if (!exact) return findByName(start, end, length);
  return exact.cells ? exact : NONE;
}
