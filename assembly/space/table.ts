// Finds a member by its address. The index is probed linearly, and each of its places is a word:
// the top bits of a hash, over that hash's own address / 16. So one load rules most others out.
// A keyed member is in it twice: by its address, and by its run.
import { ITEM_SIZE } from '../batch/list';
import { equal, nulBits } from '../bytes';
import { finish, hash, loadMasked } from '../decode/intern';
import { getField, setField } from '../decode/scan';
import { Area, BatchItem, SpaceSize } from '../shared/layout';
import { Member, RUN_HASH } from './member';

/** Members lie in the first 128 MiB. */
const MEMBER_BITS: u32 = 0x7fffff;

let index: usize = 0;
let mask: u32 = 0;

export function drawKeys(): void {
  for (let at: usize = Area.Keys; at < <usize>Area.Keys + 32; at += 4) store<u32>(at, hash(at, 0, <u32>at));
}

/** Each pair of bytes times a random number, summed: two instructions do what takes a dozen in `hash`. */
function hashShort(start: usize, length: usize): u32 {
  const low = i32x4.dot_i16x8_s(loadMasked(start, length, 0), v128.load(Area.Keys));
  const sums = i32x4.add(low, i32x4.dot_i16x8_s(loadMasked(start, length, 16), v128.load(Area.Keys, 16)));
  return finish(i64x2.extract_lane(sums, 0) + i64x2.extract_lane(sums, 1));
}

export function hashAddress(start: usize, length: usize): u32 {
  return length < 32 ? hashShort(start, length) : hash(start, length, 0);
}

export function hashRun(start: usize, size: usize): u32 {
  return hash(start, size, 0);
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

function enter(at: usize): void {
  const hashed = load<u32>(at);
  let probe = hashed;
  while (hashAt(probe)) probe++;
  store<u32>(placeOf(probe), (hashed & ~MEMBER_BITS) | <u32>(at >> 4));
}

/** Moves the members after the gap back, so that no search ends before it should. */
function leave(at: usize): void {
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
  if (member.keyParts) enter(changetype<usize>(member) + RUN_HASH);
}

export function unlink(member: Member): void {
  leave(changetype<usize>(member));
  if (member.keyParts) leave(changetype<usize>(member) + RUN_HASH);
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

/** The keyed member whose run these bytes are, or 0. */
export function findRun(start: usize, size: usize): Member {
  const hashed = hashRun(start, size);
  let probe = hashed;
  let member = memberAt(probe);
  while (member && !(member.runHash === hashed && member.runSize === size && equal(start, member.run, size))) {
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
    const place = places + <usize>(hashed & bits) * 4;
    const word = load<u32>(place);
    setField(
      item,
      BatchItem.Record,
      changetype<usize>(memberIn(select(word, load<u32>(place, 4), (word ^ hashed) <= MEMBER_BITS))),
    );
  }
}
