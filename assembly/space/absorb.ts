// Stores whole packets that TypeScript need not see. Each function returns how many addresses it set,
// or -1, with nothing stored, for a packet that takes more than it can do.
import { addItem, ITEM_SIZE } from '../batch/list';
import { BUNDLE_HEAD, equal, find, isBundle, loadByWords, loadWord, sameBits, swapFour } from '../bytes';
import { getField, RECORD_SIZE, scan, setField } from '../decode/scan';
import {
  Area,
  BatchItem,
  BundleRecord,
  Mark,
  MessageRecord,
  ScanFlags,
  SpaceSize,
  Storage,
  Stored,
} from '../shared/layout';
import { arenaRoom } from './arena';
import { findByRun, guessKeyed, keyPartsIn, longestKey, spaceFind } from './keys';
import { enqueue, Member, overwritten, State } from './member';
import { changes, fillCells, needsTypes, noteArrival, spaceStore } from './store';
import { findAddress, guessMember, guessMembers } from './table';

function isQuiet(member: Member, start: usize, quietStamp: u32): bool {
  return !quietStamp || (keyPartsIn(member, start) ? member.runQuietStamp : member.quietStamp) === quietStamp;
}

function memberOf(item: usize): Member {
  return changetype<Member>(getField(item, BatchItem.Record));
}

/**
 * Passes the items that are one word with exactly the header of their guessed member, which makes them
 * valid messages. Returns the first that is not. Like `storeWords`, it makes no call: V8 would spill its state.
 */
export function confirmWords(first: usize, last: usize, quietStamp: u32): usize {
  let item = first;
  for (; item < last; item += ITEM_SIZE) {
    const member = memberOf(item);
    const start = getField(item, BatchItem.Start);
    const size = getField(item, BatchItem.End) - start;
    if (!member) break;
    if (member.wordSize !== size) break;
    if (quietStamp) if (member.quietStamp !== quietStamp) break;
    const header = member.message;
    if (<usize>ctz(~inline.always(sameBits(v128.load(start), v128.load(start, 16), header))) + 4 < size) break;
  }
  return item;
}

/** Stores items that were confirmed. */
export function storeWords(first: usize, last: usize): void {
  const queue = changes;
  const places = queue.mask;
  let tail = queue.tail;
  for (let item = first; item < last; item += ITEM_SIZE) {
    const member = memberOf(item);
    store<u32>(member.cells, loadWord(getField(item, BatchItem.End) - 4));
    const state = overwritten(member.state);
    tail = inline.always(enqueue(queue, tail, places, State.InChanges, member, state));
  }
  queue.tail = tail;
}

/** Whether a message that starts with a member's run can be stored as it is. */
function fitsRun(member: Member, size: usize, quietStamp: u32): bool {
  if (member.storage !== Storage.Words || member.quickSize !== member.size) return false;
  return (
    member.size - member.headerSize === size - member.runSize && (!quietStamp || member.runQuietStamp === quietStamp)
  );
}

/** As `confirmWords`, for items that have exactly the run of their guessed member, and any number of words. */
function confirmKeyed(first: usize, last: usize, quietStamp: u32): usize {
  let item = first;
  for (; item < last; item += ITEM_SIZE) {
    const member = memberOf(item);
    const start = getField(item, BatchItem.Start);
    const size = getField(item, BatchItem.End) - start;
    if (!member) break;
    if (!member.keyParts || !inline.always(fitsRun(member, size, quietStamp))) break;
    const run = member.run;
    const same =
      <u64>inline.always(sameBits(v128.load(start), v128.load(start, 16), run)) |
      ((<u64>inline.always(sameBits(v128.load(start, 32), v128.load(start, 48), run + 32))) << 32);
    if (<usize>ctz(~same) < member.runSize) break;
  }
  return item;
}

/** The member, of any size, whose header or run and whose size these bytes have exactly; or 0. */
function findExact(start: usize, end: usize, quietStamp: u32): Member {
  const none = changetype<Member>(0);
  let member = longestKey ? inline.always(findByRun(start, end)) : none;
  if (member) return fitsRun(member, end - start, quietStamp) ? member : none;
  member = findAddress(start, min(find(start, end, 0), end) - start);
  if (!member || member.quickSize !== end - start) return none;
  return equal(start, member.message, member.headerSize) && (!quietStamp || member.quietStamp === quietStamp)
    ? member
    : none;
}

function storeExact(member: Member, start: usize, end: usize): void {
  inline.always(noteArrival(member));
  if (member.storage !== Storage.Words) {
    fillCells(member, start);
    return;
  }
  const size = member.size - member.headerSize;
  const from = end - size;
  const cells = member.cells;
  // Never past the last cell, since the next is another address's.
  if (size < 16) {
    for (let done: usize = 0; done < size; done += 4) store<u32>(cells + done, loadWord(from + done));
    return;
  }
  for (let done: usize = 16; done < size; done += 16) swapFour(cells + done - 16, from + done - 16);
  swapFour(cells + size - 16, end - 16);
}

function storeAll(first: usize, last: usize): void {
  for (let item = first; item < last; item += ITEM_SIZE) {
    const member = memberOf(item);
    const start = getField(item, BatchItem.Start);
    const end = getField(item, BatchItem.End);
    inline.always(storeExact(member, start, end));
  }
}

function wantsBundle(start: usize, flags: ScanFlags): bool {
  const isTimed = bswap<u64>(load<u64>(start, 8)) > 1;
  return (flags & (ScanFlags.WantsBundles | (isTimed ? ScanFlags.WantsTimedBundles : 0))) !== 0;
}

function absorbBundle(start: usize, end: usize, flags: ScanFlags, quietStamp: u32, list: usize): i32 {
  if (end - start < BUNDLE_HEAD || wantsBundle(start, flags)) return -1;
  let last = list;
  for (let at = start + BUNDLE_HEAD; at < end; ) {
    const size = <usize>loadWord(at);
    if (end - at < 12 || size > end - at - 4) return -1;
    last = addItem(last, at + 4, at + 4 + size);
    at += 4 + size;
  }
  // All are found before any is stored, so that a bad packet stores nothing.
  let areWords = true;
  let isKeyed = false;
  if (longestKey && last > list) {
    // The one in the middle is the likeliest to be of the bundle's main kind.
    const middle = list + (((last - list) >> 1) & -ITEM_SIZE);
    isKeyed = !!findByRun(getField(middle, BatchItem.Start), getField(middle, BatchItem.End));
  }
  if (isKeyed) guessKeyed(list, last);
  else guessMembers(list, last);
  for (let item = list; item < last; item += ITEM_SIZE) {
    item = isKeyed ? confirmKeyed(item, last, quietStamp) : confirmWords(item, last, quietStamp);
    if (item === last) break;
    const member = findExact(getField(item, BatchItem.Start), getField(item, BatchItem.End), quietStamp);
    if (!member) return -1;
    setField(item, BatchItem.Record, changetype<usize>(member));
    if (member.wordSize !== member.size) areWords = false;
  }
  if (areWords && !isKeyed) storeWords(list, last);
  else storeAll(list, last);
  return <i32>((last - list) / ITEM_SIZE);
}

/** For a message, or a bundle of them, exactly as the members would write it. `list` is room for the packet's tape. */
export function absorbQuickly(start: usize, end: usize, flags: ScanFlags, quietStamp: u32, list: usize): i32 {
  if (isBundle(start, end)) return absorbBundle(start, end, flags, quietStamp, list);
  const member = findExact(start, end, quietStamp);
  if (member) storeExact(member, start, end);
  return member ? 1 : -1;
}

/** Whether a packet of this size, with no patterns, is sure to fit. A message at most doubles, and its block is rounded up. */
export function spaceSurelyFits(size: usize): bool {
  return size * 4 <= min(arenaRoom(), <usize>SpaceSize.LargestMessage);
}

/** For a scanned message, or a bundle of them, with no pattern. */
export function absorbScanned(record: usize, flags: ScanFlags, quietStamp: u32): i32 {
  const start = getField(record, MessageRecord.Start);
  const isMany = <i32>getField(record, BundleRecord.Mark) === Mark.Bundle;
  if (flags & ScanFlags.WantsRefused || (isMany && wantsBundle(start, flags))) return -1;
  if (!spaceSurelyFits(getField(record, MessageRecord.End) - start)) return -1;
  const first = isMany ? record + RECORD_SIZE : record;
  const last = getField(record, MessageRecord.Next) << 2;
  let count = 0;
  for (let isStoring = 0; isStoring < 2; isStoring++) {
    for (let at = first; at < last; at = getField(at, MessageRecord.Next) << 2) {
      if (<i32>getField(at, BundleRecord.Mark) === Mark.Bundle) return -1;
      const from = getField(at, MessageRecord.Start);
      const end = getField(at, MessageRecord.End);
      const exact = findExact(from, end, quietStamp);
      if (exact) {
        if (isStoring) storeExact(exact, from, end);
        count += isStoring;
        continue;
      }
      const member = spaceFind(from, end);
      if (member ? !isQuiet(member, from, quietStamp) : (flags & ScanFlags.WantsUnknown) !== 0) return -1;
      if (!member) continue;
      const repeats = getField(at, MessageRecord.Repeats);
      if (isStoring) count += i32(spaceStore(member, from, end, repeats, flags) === Stored.Yes);
      else if (needsTypes(member, from, end, repeats, flags)) return -1;
    }
  }
  return count;
}

/** Either way, for one packet. A bad one fails the call. */
export function spaceAbsorb(
  start: usize,
  end: usize,
  tape: usize,
  flags: ScanFlags,
  quietStamp: u32,
  maxDepth: i32,
): i32 {
  const last = addItem(tape, start, end);
  inline.always(guessMembers(tape, last));
  if (inline.always(confirmWords(tape, last, quietStamp)) === last) {
    inline.always(storeWords(tape, last));
    return 1;
  }
  const count = absorbQuickly(start, end, flags, quietStamp, tape);
  if (count >= 0) return count;
  return scan(start, end, tape, (flags & ScanFlags.Strict) !== 0, maxDepth)
    ? -1
    : absorbScanned(tape, flags, quietStamp);
}

/** Stores the Input area if it is one word for a member, and returns whether it did. It makes no call. */
export function spaceAbsorbWord(size: usize): bool {
  const start = <usize>Area.Input;
  const low = inline.always(loadByWords(start));
  const high = inline.always(loadByWords(start + 16));
  const member = inline.always(guessMember(low, high));
  if (!member) return false;
  const header = member.message;
  if (member.wordSize !== size || <usize>ctz(~inline.always(sameBits(low, high, header))) + 4 < size) return false;
  const queue = changes;
  const tail = queue.tail;
  const places = queue.mask;
  const state = overwritten(member.state);
  store<u32>(member.cells, loadWord(start + size - 4));
  queue.tail = inline.always(enqueue(queue, tail, places, State.InChanges, member, state));
  return true;
}
