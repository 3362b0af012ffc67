// Finds a member by its address. The index is probed linearly, and each of its places is a word:
// the top bits of a hash, over that hash's own address / 16. So one load rules most others out.
// A keyed member is in it twice: by its address, and by its wire prefix.
import { ITEM_SIZE } from '../batch/list';
import { equal, nulBits, sameBits } from '../bytes';
import { finish, hash } from '../decode/intern';
import { getField, setField } from '../decode/scan';
import { Area, BatchItem, SpaceSize } from '../shared/layout';
import { Member, PREFIX_HASH } from './member';

/** Members lie in the first 128 MiB. */
const MEMBER_BITS: u32 = 0x7fffff;

export const SHORT_PREFIX: usize = 64;

let index: usize = 0;
let mask: u32 = 0;

export function drawKeys(): void {
  for (let at: usize = Area.Keys; at < <usize>Area.Keys + 64; at += 4) store<u32>(at, hash(at, 0, <u32>at));
}

/** A hash of up to 32 bytes: each pair times a random number, summed. Two instructions do what takes a dozen in `hash`. */
function weighBytes(low: v128, high: v128, length: usize, keys: usize): v128 {
  const masks = <usize>Area.Masks + 32 - length;
  const first = i32x4.dot_i16x8_s(v128.and(low, v128.load(masks)), v128.load(keys));
  return i32x4.add(first, i32x4.dot_i16x8_s(v128.and(high, v128.load(masks, 16)), v128.load(keys, 16)));
}

function weigh(start: usize, length: usize, keys: usize): v128 {
  return inline.always(weighBytes(v128.load(start), v128.load(start, 16), length, keys));
}

function fold(sums: v128): u32 {
  return finish(i64x2.extract_lane(sums, 0) + i64x2.extract_lane(sums, 1));
}

function hashShort(start: usize, length: usize): u32 {
  return fold(inline.always(weigh(start, length, Area.Keys)));
}

export function hashAddress(start: usize, length: usize): u32 {
  return length < 32 ? inline.always(hashShort(start, length)) : hash(start, length, 0);
}

function hashShortPrefix(start: usize, size: usize): u32 {
  const half = min(size, 32);
  const rest = size - half;
  return fold(
    i32x4.add(inline.always(weigh(start, half, Area.Keys)), inline.always(weigh(start + 32, rest, Area.Keys + 32))),
  );
}

export function hashPrefix(start: usize, size: usize): u32 {
  return size <= SHORT_PREFIX ? hashShortPrefix(start, size) : hash(start, size, 0);
}

function placeOf(probe: u32): usize {
  return index + <usize>(probe & mask) * 4;
}

function memberIn(word: u32): Member {
  return changetype<Member>((<usize>(word & (MEMBER_BITS - 3))) << 4);
}

function memberAt(probe: u32): Member {
  return memberIn(load<u32>(placeOf(probe)));
}

/** Where the hash lies that a place stands for, or 0. */
function hashAt(probe: u32): usize {
  return (<usize>(load<u32>(placeOf(probe)) & MEMBER_BITS)) << 4;
}

export function enter(at: usize): void {
  const hashed = load<u32>(at);
  let probe = hashed;
  while (hashAt(probe)) probe++;
  store<u32>(placeOf(probe), (hashed & ~MEMBER_BITS) | <u32>(at >> 4));
}

/** Moves the members after the gap back, so that no search ends before it should. */
export function leave(at: usize): void {
  let probe = load<u32>(at);
  while (hashAt(probe) !== at) probe++;
  store<u32>(placeOf(probe), 0);
  for (let other = hashAt(++probe); other; other = hashAt(++probe)) {
    store<u32>(placeOf(probe), 0);
    enter(other);
  }
}

export function link(member: Member): void {
  enter(changetype<usize>(member));
  if (member.keyParts) enter(changetype<usize>(member) + PREFIX_HASH);
}

export function unlink(member: Member): void {
  leave(changetype<usize>(member));
  if (member.keyParts) leave(changetype<usize>(member) + PREFIX_HASH);
}

/** Gives the index so many `places`, a power of two, and enters the members from `first` to `last`. */
export function spaceIndex(start: usize, places: u32, first: usize, last: usize): void {
  index = start;
  mask = places - 1;
  memory.fill(start, 0, <usize>places * 4);
  for (let at = first; at < last; at += SpaceSize.Member) {
    if (changetype<Member>(at).message) link(changetype<Member>(at));
  }
}

/** The member, or 0, in the likelier of a hash's first two places. It has no branch. */
function guess(hashed: u32, places: usize, bits: u32): Member {
  const place = places + <usize>(hashed & bits) * 4;
  const word = load<u32>(place);
  return memberIn(select(word, load<u32>(place, 4), (word ^ hashed) <= MEMBER_BITS));
}

/** A member, or 0, that may have the address that these 32 bytes start with. */
export function guessMember(low: v128, high: v128): Member {
  const length = <usize>ctz(inline.always(sameBits(low, high, Area.Idle)));
  const hashed = inline.always(fold(inline.always(weighBytes(low, high, length, Area.Keys))));
  const places = index;
  const bits = mask;
  return inline.always(guess(hashed, places, bits));
}

/** A member, or 0, that may have this wire prefix of at most `SHORT_PREFIX` bytes. */
export function guessPrefix(start: usize, size: usize): Member {
  const hashed = inline.always(hashShortPrefix(start, size));
  const places = index;
  const bits = mask;
  return inline.always(guess(hashed, places, bits));
}

/** The keyed member whose wire prefix these bytes are, or 0. */
export function findPrefix(start: usize, size: usize): Member {
  const hashed = hashPrefix(start, size);
  let probe = hashed;
  let member = memberAt(probe);
  while (
    member &&
    !(member.prefixHash === hashed && member.prefixSize === size && equal(start, member.wirePrefix, size))
  ) {
    member = memberAt(++probe);
  }
  return member;
}

/** The member that has this address, or 0. */
export function findAddress(start: usize, length: usize): Member {
  const hashed = hashAddress(start, length);
  let probe = hashed;
  let member = memberAt(probe);
  while (
    member &&
    !(member.hash === hashed && <usize>member.addressLength === length && equal(start, member.message, length))
  ) {
    member = memberAt(++probe);
  }
  return member;
}

/**
 * Gives each item a member that may be its message's, or 0. It tries two places only, and has no
 * branch and no call, so that the processor works on several items at once.
 */
export function guessMembers(first: usize, last: usize): void {
  const places = index;
  const bits = mask;
  for (let item = first; item < last; item += ITEM_SIZE) {
    const start = getField(item, BatchItem.Start);
    const length = <usize>ctz(inline.always(nulBits(start)));
    const hashed = inline.always(hashShort(start, length));
    const member = inline.always(guess(hashed, places, bits));
    setField(item, BatchItem.Record, changetype<usize>(member));
  }
}
