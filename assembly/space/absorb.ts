// Stores what TypeScript need not see: a whole packet, or the elements of a bundle up to the next that it must.
import { addItem, ITEM_SIZE } from '../batch/list';
import { BUNDLE_HEAD, find, isBundle, loadWord } from '../bytes';
import { beginPacket, costly, getField, openBundle, RECORD_SIZE, scan, setField } from '../decode/scan';
import { isCostly } from '../patterns/pattern-syntax';
import { Mark, MessageRecord, Register, ScanFlags, Scanned, SpaceSize, Stored, StretchRecord } from '../shared/layout';
import { arenaRoom } from './arena';
import { flags, lookupVersion, noteCaller } from './caller';
import { confirmWords, findExact, hasNoHandler, storeAll, storeExact, storeWords } from './exact';
import { spaceFind } from './keys';
import { spaceStore } from './store';
import { isAllWords, isUnwanted, lookUp, scanInStretches } from './stretches';
import { guessMembers } from './table';
import { forgetIfLenient } from './unwanted';

/** What a function that returns how many addresses it set gives for a message that TypeScript must see. */
const WANTED = Scanned.Plain;

/** Whether a packet of this size, with no patterns, is sure to fit. A message at most doubles, and its block is rounded up. */
export function spaceSurelyFits(size: usize): bool {
  return size * 4 <= min(arenaRoom(), <usize>SpaceSize.LargestMessage);
}

function storeIfExact(start: usize, end: usize): i32 {
  const member = findExact(start, end);
  if (!member) return WANTED;
  if (member.cells) storeExact(member, end);
  return i32(member.cells !== 0);
}

function storeScanned(record: usize): i32 {
  const start = getField(record, MessageRecord.Start);
  const end = getField(record, MessageRecord.End);
  if (flags & ScanFlags.WantsRefused || !spaceSurelyFits(end - start)) return WANTED;
  const member = spaceFind(start, end);
  if (!member) return !isCostly(start, find(start, end, 0)) && isUnwanted(start, end) ? 0 : WANTED;
  if (!hasNoHandler(member, start)) return WANTED;
  const stored = spaceStore(member, start, end, getField(record, MessageRecord.Repeats), flags);
  return stored === Stored.NeedsTypes || stored === Stored.WouldRound ? WANTED : i32(stored === Stored.Yes);
}

/** Moves the stretch's start past what it stores. That is all, unless a handler has changed something since the scan. */
function storeStretch(record: usize): i32 {
  const end = getField(record, MessageRecord.End);
  let at = getField(record, MessageRecord.Start);
  let count = 0;
  if (getField(record, StretchRecord.Version) === lookupVersion) {
    const last = getField(record, MessageRecord.Next) << 2;
    storeAll(record + RECORD_SIZE, last);
    count = <i32>((last - record - RECORD_SIZE) / ITEM_SIZE);
    at = end;
  }
  for (; at < end; at += 4 + <usize>loadWord(at)) {
    const stored = storeIfExact(at + 4, at + 4 + <usize>loadWord(at));
    if (stored === WANTED) break;
    count += stored;
  }
  setField(record, MessageRecord.Start, at);
  return count;
}

/**
 * Stores the elements whose records lie from `first` to `last`, and returns the first record that TypeScript must see:
 * a bundle, a message, or a stretch for its first message. `Register.Stored` tells how many addresses it set.
 */
export function spaceStoreUnseen(first: usize, last: usize, callerFlags: ScanFlags, callerRoutesVersion: u32): usize {
  noteCaller(callerFlags, callerRoutesVersion);
  let record = first;
  let count = 0;
  for (; record < last; record = getField(record, MessageRecord.Next) << 2) {
    const mark = <i32>getField(record, StretchRecord.Mark);
    if (mark === Mark.Bundle) break;
    const stored = mark === Mark.Stretch ? storeStretch(record) : storeScanned(record);
    if (stored === WANTED) break;
    count += stored;
    if (mark === Mark.Stretch && getField(record, MessageRecord.Start) < getField(record, MessageRecord.End)) break;
  }
  store<i32>((<usize>Register.Stored) << 2, count);
  return record;
}

function absorbBundle(start: usize, end: usize, tape: usize, maxDepth: i32): i32 {
  if (flags & ScanFlags.Strict) forgetIfLenient();
  inline.always(beginPacket(start, tape, (flags & ScanFlags.Strict) !== 0, maxDepth));
  const time = inline.always(openBundle(start, end, 0, 0));
  const isTimed = bswap<u64>(load<u64>(start, 8)) > 1;
  const isWanted = (flags & (ScanFlags.WantsBundles | (isTimed ? ScanFlags.WantsTimedBundles : 0))) !== 0;
  const first = tape + RECORD_SIZE;
  const list = first + RECORD_SIZE;
  const last = inline.always(lookUp(start + BUNDLE_HEAD, end, list));
  // Most bundles end here, and making a stretch of one would cost as much as storing several of its messages.
  if (!isWanted && inline.always(isAllWords(list, last, end))) {
    inline.always(storeWords(list, last));
    return <i32>((last - list) / ITEM_SIZE);
  }
  scanInStretches(tape, 0, time, last);
  const isOneStretch =
    first < getField(tape, MessageRecord.Next) << 2 &&
    <i32>getField(first, StretchRecord.Mark) === Mark.Stretch &&
    getField(first, MessageRecord.Next) === getField(tape, MessageRecord.Next);
  if (isOneStretch && !isWanted) return storeStretch(first);
  return costly ? Scanned.Costly : Scanned.Plain;
}

/** Stores a whole packet and returns how many addresses it set, or else leaves it `Scanned` on the tape. A bad one fails the call. */
export function absorb(start: usize, end: usize, tape: usize, maxDepth: i32): i32 {
  if (isBundle(start, end)) return absorbBundle(start, end, tape, maxDepth);
  if (flags & ScanFlags.Strict) forgetIfLenient();
  const count = storeIfExact(start, end);
  if (count !== WANTED) return count;
  if (scan(start, end, tape, (flags & ScanFlags.Strict) !== 0, maxDepth)) return Scanned.Costly;
  return storeScanned(tape);
}

/** Does what `absorb` does for TypeScript, with a short way for a message of one word. */
export function spaceAbsorb(
  start: usize,
  end: usize,
  tape: usize,
  callerFlags: ScanFlags,
  callerRoutesVersion: u32,
  maxDepth: i32,
): i32 {
  inline.always(noteCaller(callerFlags, callerRoutesVersion));
  if (inline.always(isBundle(start, end))) return absorbBundle(start, end, tape, maxDepth);
  const last = addItem(tape, start, end);
  inline.always(guessMembers(tape, last));
  if (inline.always(confirmWords(tape, last)) !== last) return absorb(start, end, tape, maxDepth);
  inline.always(storeWords(tape, last));
  return 1;
}
