// Finds and stores the messages that are exactly as their members would write them, which makes them valid.
import { ITEM_SIZE } from '../batch/list';
import { equal, find, loadByWords, loadWord, sameBits, swapFour } from '../bytes';
import { getField } from '../decode/scan';
import { Area, BatchItem, ScanFlags, Storage } from '../shared/layout';
import { flags, routesVersion } from './caller';
import { findByHeader, findByPrefix, keyPartsIn, longestKey } from './keys';
import { enqueue, Member, overwritten, State } from './member';
import { changes, fillCells, noteArrival } from './store';
import { findAddress, guessMember } from './table';

export function hasNoHandler(member: Member, start: usize): bool {
  return (
    !routesVersion || (keyPartsIn(member, start) ? member.prefixRoutesVersion : member.routesVersion) === routesVersion
  );
}

export function memberOf(item: usize): Member {
  return changetype<Member>(getField(item, BatchItem.Record));
}

/**
 * Passes the items that are one word with exactly the header of their guessed member, which makes them
 * valid messages. Returns the first that is not. Like `storeWords`, it makes no call: V8 would spill its state.
 */
export function confirmWords(first: usize, last: usize): usize {
  const current = routesVersion;
  let item = first;
  for (; item < last; item += ITEM_SIZE) {
    const member = memberOf(item);
    const start = getField(item, BatchItem.Start);
    const size = getField(item, BatchItem.End) - start;
    if (!member) break;
    if (member.wordSize !== size) break;
    if (current) if (member.routesVersion !== current) break;
    const header = member.message;
    if (<usize>ctz(~inline.always(sameBits(v128.load(start), v128.load(start, 16), header))) + 4 < size) break;
  }
  return item;
}

/** Stores items that were confirmed, for as long as they are one word. Returns the first that is not. */
export function storeWords(first: usize, last: usize): usize {
  const queue = changes;
  const places = queue.mask;
  let tail = queue.tail;
  let item = first;
  for (; item < last; item += ITEM_SIZE) {
    const member = memberOf(item);
    if (<isize>member.wordSize < 0) break;
    store<u32>(member.cells, loadWord(getField(item, BatchItem.End) - 4));
    const state = overwritten(member.state);
    tail = inline.always(enqueue(queue, tail, places, State.InChanges, member, state));
  }
  queue.tail = tail;
  return item;
}

/** Whether a message that starts with a member's wire prefix can be stored as it is, or passed over if it is unwanted. */
function fitsPrefix(member: Member, size: usize): bool {
  if (flags & ScanFlags.WantsRefused) if (!member.cells) return false;
  if (member.storage !== Storage.Words || member.quickSize !== member.size) return false;
  return (
    member.size - member.headerSize === size - member.prefixSize &&
    (!routesVersion || member.prefixRoutesVersion === routesVersion)
  );
}

/**
 * Passes the items that have exactly the wire prefix of their guessed member, and any number of words. Returns the
 * first that does not.
 */
export function confirmKeyed(first: usize, last: usize): usize {
  let item = first;
  for (; item < last; item += ITEM_SIZE) {
    const member = memberOf(item);
    const start = getField(item, BatchItem.Start);
    const size = getField(item, BatchItem.End) - start;
    if (!member) break;
    if (!member.prefixSize || !inline.always(fitsPrefix(member, size))) break;
    const wirePrefix = member.wirePrefix;
    const same =
      <u64>inline.always(sameBits(v128.load(start), v128.load(start, 16), wirePrefix)) |
      ((<u64>inline.always(sameBits(v128.load(start, 32), v128.load(start, 48), wirePrefix + 32))) << 32);
    if (<usize>ctz(~same) < member.prefixSize) break;
  }
  return item;
}

/** The member, or the unwanted one, whose header or wire prefix and whose size these bytes have exactly; or 0. */
export function findExact(start: usize, end: usize): Member {
  const none = changetype<Member>(0);
  let member = longestKey ? inline.always(findByPrefix(start, end)) : none;
  if (!member) {
    member = findAddress(start, min(find(start, end, 0), end) - start);
    if (member) {
      const isSame = member.quickSize === end - start && equal(start, member.message, member.headerSize);
      return isSame && (!routesVersion || member.routesVersion === routesVersion) ? member : none;
    }
    member = findByHeader(start, end);
  }
  return member && inline.always(fitsPrefix(member, end - start)) ? member : none;
}

export function storeExact(member: Member, end: usize): void {
  inline.always(noteArrival(member));
  if (member.storage !== Storage.Words) {
    fillCells(member, end - member.size);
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

/** Stores items that were confirmed. */
export function storeAll(first: usize, last: usize): void {
  let item = first;
  while (item < last) {
    const member = memberOf(item);
    if (<isize>member.wordSize >= 0) {
      item = storeWords(item, last);
      continue;
    }
    inline.always(storeExact(member, getField(item, BatchItem.End)));
    item += ITEM_SIZE;
  }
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
