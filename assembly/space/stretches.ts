// Scans a bundle for a space. Messages in a row that are exact or unwanted become one `StretchRecord`,
// and only the others go on the tape. Nothing is stored yet, so a bad packet stores nothing.
import { addItem, ITEM_SIZE } from '../batch/list';
import { BUNDLE_HEAD, copy, isBundle, loadWord } from '../bytes';
import { costly, elementSize, getField, openBundle, RECORD_SIZE, scanMessage, setField } from '../decode/scan';
import { moveTape, strict, tape } from '../decode/scan-value';
import { fail } from '../host';
import { Fault } from '../shared/faults';
import { BatchItem, Mark, MessageRecord, ScanFlags, StretchRecord } from '../shared/layout';
import { flags, lookupVersion, routesVersion } from './caller';
import { confirmKeyed, confirmWords, findExact, memberOf } from './exact';
import { findByPrefix, guessKeyed, longestKey, spaceFind } from './keys';
import { scratch } from './store';
import { guessMembers } from './table';
import { findUnwanted, spaceRememberUnwanted } from './unwanted';

/** So many messages are looked up together, which the processor overlaps. Their list fits its first cache. */
const LISTED: usize = 256;

/** Whether a valid message is known to be for no member, and of no use to TypeScript. */
export function isUnwanted(start: usize, end: usize): bool {
  if (flags & ScanFlags.WantsRefused) return false;
  const found = findUnwanted(start, end);
  if (found) return !routesVersion || found.prefixRoutesVersion === routesVersion;
  if (flags & ScanFlags.WantsUnknown || spaceFind(start, end)) return false;
  spaceRememberUnwanted(start, end, 0, flags, 0);
  return true;
}

/** Lists the elements from `first` on, up to one that is no message. Returns the list's end. */
function listMessages(first: usize, end: usize, list: usize): usize {
  const limit = list + LISTED * ITEM_SIZE;
  let last = list;
  for (let at = first; last < limit && end - at > 4; ) {
    const size = <usize>loadWord(at);
    at += 4;
    if (size - 1 >= end - at || inline.always(isBundle(at, at + size))) break;
    last = addItem(last, at, at + size);
    at += size;
  }
  return last;
}

/** Gives each item a guess, as the one in the middle is found. Returns whether that is by its wire prefix. */
function guessAll(first: usize, last: usize): bool {
  const middle = first + (((last - first) >> 1) & -ITEM_SIZE);
  const start = getField(middle, BatchItem.Start);
  const end = getField(middle, BatchItem.End);
  const isKeyed = (longestKey > 0 && !!findByPrefix(start, end)) || !!findUnwanted(start, end);
  if (isKeyed) guessKeyed(first, last);
  else guessMembers(first, last);
  return isKeyed;
}

/** Copies the confirmed items that are to be stored to `to`, and returns the address past them. */
function keepWanted(first: usize, last: usize, to: usize): usize {
  let next = to;
  for (let item = first; item < last; item += ITEM_SIZE) {
    const member = memberOf(item);
    setField(next, BatchItem.End, getField(item, BatchItem.End));
    setField(next, BatchItem.Record, changetype<usize>(member));
    next += usize(member.cells !== 0) * ITEM_SIZE;
  }
  return next;
}

/** Finishes the record of the elements from `start` to `end`, if there are any, and moves the tape past it. */
function closeStretch(record: usize, start: usize, end: usize, itemsEnd: usize): void {
  moveTape(start < end ? itemsEnd : record);
  setField(record, StretchRecord.Mark, Mark.Stretch);
  setField(record, StretchRecord.Version, lookupVersion);
  setField(record, MessageRecord.Start, start);
  setField(record, MessageRecord.End, end);
  setField(record, MessageRecord.Next, itemsEnd >> 2);
}

/** Scans the elements from `first` on, up to one that is no message, and returns where that is. */
function scanMessages(first: usize, end: usize, depth: i32): usize {
  let record = tape;
  let kept = record + RECORD_SIZE;
  let from = first;
  let at = first;
  // The list starts where its items belong, so that those of a plain bundle are never copied.
  for (let last = listMessages(at, end, kept); last > kept; last = listMessages(at, end, kept)) {
    const isKeyed = guessAll(kept, last);
    let isOnTape = true;
    at = getField(last - ITEM_SIZE, BatchItem.End);
    for (let item = kept; item < last; item += ITEM_SIZE) {
      const confirmed = item;
      item = isKeyed ? confirmKeyed(item, last) : confirmWords(item, last);
      kept = kept === confirmed && !isKeyed ? item : keepWanted(confirmed, item, kept);
      if (item === last) break;
      const start = getField(item, BatchItem.Start);
      const stop = getField(item, BatchItem.End);
      const member = findExact(start, stop);
      if (member) {
        setField(item, BatchItem.Record, changetype<usize>(member));
        kept = keepWanted(item, item + ITEM_SIZE, kept);
        continue;
      }
      if (isOnTape) {
        copy(scratch, item, last - item);
        last += scratch - item;
        item = scratch;
        isOnTape = false;
      }
      closeStretch(record, from, start - 4, kept);
      scanMessage(start, stop, depth);
      // A pattern may set members, though its address is none of theirs.
      if (!costly && isUnwanted(start, stop)) continue;
      record = tape;
      kept = record + RECORD_SIZE;
      from = stop;
    }
  }
  closeStretch(record, from, at, kept);
  return at;
}

export function scanInStretches(start: usize, end: usize, depth: i32, parentTime: u64): void {
  const record = tape;
  const time = openBundle(start, end, depth, parentTime);
  let at = scanMessages(start + BUNDLE_HEAD, end, depth + 1);
  while (at < end) {
    const size = elementSize(at, end);
    if (strict && size === 0) fail(Fault.EmptyElement, at);
    if (size) scanInStretches(at + 4, at + 4 + size, depth + 1, time);
    at = scanMessages(at + 4 + size, end, depth + 1);
  }
  setField(record, MessageRecord.Next, tape >> 2);
}
