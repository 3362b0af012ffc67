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

/** Set by `lookUp`: whether it guessed by wire prefixes, and the first item that it could not confirm. */
let isKeyed = false;
let unconfirmed: usize = 0;

/** The open stretch: its record, its first element, and the end of its items. */
let stretch: usize = 0;
let stretchStart: usize = 0;
let kept: usize = 0;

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

/** Gives each item a guess, as the one in the middle is found. */
function guessAll(first: usize, last: usize): void {
  const middle = first + (((last - first) >> 1) & -ITEM_SIZE);
  const start = getField(middle, BatchItem.Start);
  const end = getField(middle, BatchItem.End);
  isKeyed = (longestKey > 0 && !!findByPrefix(start, end)) || !!inline.always(findUnwanted(start, end));
  if (isKeyed) guessKeyed(first, last);
  else guessMembers(first, last);
}

/** Passes the items whose guess is right, and returns the first whose guess is not. */
function confirm(first: usize, last: usize): usize {
  return isKeyed ? confirmKeyed(first, last) : inline.always(confirmWords(first, last));
}

/** Lists the messages from `first` on at `list`, guesses their members and confirms the first of them. Returns the list's end. */
export function lookUp(first: usize, end: usize, list: usize): usize {
  const last = inline.always(listMessages(first, end, list));
  if (last === list) return last;
  inline.always(guessAll(list, last));
  unconfirmed = inline.always(confirm(list, last));
  return last;
}

/** Whether the list that `lookUp` just made has only confirmed messages of one word, and they reach to `end`. */
export function isAllWords(list: usize, last: usize, end: usize): bool {
  return last > list && unconfirmed === last && !isKeyed && getField(last - ITEM_SIZE, BatchItem.End) === end;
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

function openStretch(start: usize): void {
  stretch = tape;
  stretchStart = start;
  kept = tape + RECORD_SIZE;
}

/** Finishes the stretch's record, if it has any elements before `end`, and moves the tape past it. */
function closeStretch(end: usize): void {
  const record = stretch;
  moveTape(stretchStart < end ? kept : record);
  setField(record, StretchRecord.Mark, Mark.Stretch);
  setField(record, StretchRecord.Version, lookupVersion);
  setField(record, MessageRecord.Start, stretchStart);
  setField(record, MessageRecord.End, end);
  setField(record, MessageRecord.Next, kept >> 2);
}

/** Adds a message whose guess was wrong to the stretch, if it is exact after all. Returns whether it was. */
function keepIfExact(item: usize): bool {
  const member = findExact(getField(item, BatchItem.Start), getField(item, BatchItem.End));
  if (!member) return false;
  setField(item, BatchItem.Record, changetype<usize>(member));
  kept = inline.always(keepWanted(item, item + ITEM_SIZE, kept));
  return true;
}

/** Puts a message on the tape between two stretches. If it turns out to be unwanted, the first goes on over it. */
function scanInexact(start: usize, end: usize, depth: i32): void {
  inline.always(closeStretch(start - 4));
  scanMessage(start, end, depth);
  // A pattern may set members, though its address is none of theirs.
  if (costly || !isUnwanted(start, end)) inline.always(openStretch(end));
}

/** Sends each item of the list that `lookUp` just made to a stretch or to the tape. */
function sortItems(list: usize, listEnd: usize, depth: i32): void {
  let last = listEnd;
  let item = unconfirmed;
  let isOnTape = true;
  // The list starts where its items belong, so those of a plain bundle are never copied.
  kept = isKeyed ? keepWanted(list, item, list) : item;
  while (item < last) {
    if (!keepIfExact(item)) {
      if (isOnTape) {
        // The message's record would overwrite the rest of the list.
        copy(scratch, item, last - item);
        last += scratch - item;
        item = scratch;
        isOnTape = false;
      }
      scanInexact(getField(item, BatchItem.Start), getField(item, BatchItem.End), depth);
    }
    const next = item + ITEM_SIZE;
    item = inline.always(confirm(next, last));
    kept = kept === next && !isKeyed ? item : keepWanted(next, item, kept);
  }
}

/**
 * Scans the elements from `first` on, up to one that is no message, and returns where that is. Their first list was just made,
 * a record past the tape's end, and ends at `listEnd`.
 */
function scanMessages(first: usize, end: usize, depth: i32, listEnd: usize): usize {
  let at = first;
  inline.always(openStretch(first));
  for (let last = listEnd; last > kept; last = at < end ? lookUp(at, end, kept) : kept) {
    at = getField(last - ITEM_SIZE, BatchItem.End);
    sortItems(kept, last, depth);
  }
  inline.always(closeStretch(at));
  return at;
}

/** Scans the elements of the bundle whose record was just opened, and whose first list ends at `listEnd`. */
export function scanInStretches(record: usize, depth: i32, time: u64, listEnd: usize): void {
  const end = getField(record, MessageRecord.End);
  let at = scanMessages(getField(record, MessageRecord.Start) + BUNDLE_HEAD, end, depth + 1, listEnd);
  while (at < end) {
    const size = elementSize(at, end);
    if (strict && size === 0) fail(Fault.EmptyElement, at);
    if (size) scanInnerBundle(at + 4, at + 4 + size, depth + 1, time);
    at += 4 + size;
    const list = tape + RECORD_SIZE;
    const last = inline.always(lookUp(at, end, list));
    if (last > list) at = scanMessages(at, end, depth + 1, last);
  }
  setField(record, MessageRecord.Next, tape >> 2);
}

function scanInnerBundle(start: usize, end: usize, depth: i32, parentTime: u64): void {
  const record = tape;
  const time = inline.always(openBundle(start, end, depth, parentTime));
  scanInStretches(record, depth, time, lookUp(start + BUNDLE_HEAD, end, tape + RECORD_SIZE));
}
