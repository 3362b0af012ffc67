// Validates a whole packet and writes it to a tape of host-order words (see `MessageRecord`).
import { Ascii, BUNDLE_HEAD, find, isBundle, loadWord, nulBits, pad, skipAddress, swapWords } from '../bytes';
import { fail, setOrigin } from '../host';
import { isCostly } from '../patterns/pattern-syntax';
import { Fault } from '../shared/faults';
import { Area, BundleRecord, Mark, MessageRecord, Shape } from '../shared/layout';
import { Tag } from '../shared/tags';
import { arrayDepth, checkTags, findGroup } from '../tags';
import { Entry, insert, intern, lookUp, lookUpShort } from './intern';
import {
  beginScan,
  checkPadding,
  checkString,
  moveTape,
  scanValue,
  strict,
  tape,
  taping,
  tryValue,
} from './scan-value';

export const RECORD_SIZE: usize = <usize>MessageRecord.Length * 4;
/** Tags with no bytes would let a short packet expand without bound. */
const MAX_REPEATED_TAGS_PER_BYTE: u64 = 4;

let maxDepth = 0;
/** Whether any address of the packet `isCostly`. */
export let costly: u32 = 0;

export function setField(record: usize, field: i32, value: usize): void {
  store<usize>(record + <usize>field * 4, value);
}

export function getField(record: usize, field: i32): usize {
  return load<usize>(record + <usize>field * 4);
}

function checkHeader(start: usize, comma: usize, tagsEnd: usize, end: usize): void {
  const first = load<u8>(start);
  if (first === 0) fail(Fault.CommandNumber, start);
  if (first !== Ascii.Slash) fail(Fault.NoLeadingSlash, start);
  checkString(start, find(start, end, 0), end);
  if (comma >= end) fail(Fault.NoTypeTags, end);
  checkPadding(tagsEnd, comma + pad(tagsEnd + 1 - comma), end);
}

/** Fills in the slots of a header that the last `lookUp` missed, and returns its shape. */
function learnHeader(record: usize, start: usize, tags: usize, tagsEnd: usize): i32 {
  const tagCount = tagsEnd - tags;
  let tagsEntry = changetype<Entry>(tagCount < 32 ? lookUpShort(Area.TagsTable, tags, tagCount) : 0);
  const shape = tagsEntry ? tagsEntry.shape : checkTags(tags, tagsEnd);
  const entry = changetype<Entry>(insert(Area.HeaderTable, start, tagsEnd - start));
  if (!tagsEntry) tagsEntry = changetype<Entry>(intern(Area.TagsTable, tags, tagCount));
  const tagsSlot = tagsEntry ? tagsEntry.slot : Mark.NoSlot;
  setField(record, MessageRecord.Slot, entry ? entry.slot : Mark.NoSlot);
  setField(record, MessageRecord.TagsSlot, tagsSlot);
  if (tagsEntry) tagsEntry.shape = shape;
  const isHeaderCostly = u32(isCostly(start, tags));
  costly |= isHeaderCostly;
  if (entry) {
    entry.isCostly = <u16>isHeaderCostly;
    entry.shape = shape;
    entry.tagsSlot = tagsSlot;
  }
  return shape;
}

/** Reads whole repeats of the array that ends the tags, and returns the address past them. */
function scanRepeats(record: usize, close: usize, from: usize, end: usize): usize {
  const group = findGroup(close);
  const budget = MAX_REPEATED_TAGS_PER_BYTE * (end - getField(record, MessageRecord.Start));
  let repeats: usize = 0;
  let done = from;
  while (done < end) {
    const tapeBefore = tape;
    let at = done;
    for (let tag = group; at && tag < close; tag++) at = tryValue(load<u8>(tag), at, end);
    if (at <= done) {
      moveTape(tapeBefore);
      break;
    }
    if (strict) fail(Fault.RepeatedGroup, done);
    if (<u64>++repeats * (close - group) > budget) fail(Fault.TooManyRepeats, done);
    done = at;
  }
  if (repeats) {
    // The header no longer tells the types.
    setField(record, MessageRecord.Slot, Mark.NoSlot);
    setField(record, MessageRecord.TagsSlot, Mark.NoSlot);
  }
  setField(record, MessageRecord.Repeats, repeats);
  return done;
}

function describe(record: usize, start: usize, end: usize, tags: usize): void {
  setField(record, MessageRecord.Start, start);
  setField(record, MessageRecord.End, end);
  setField(record, MessageRecord.Tags, tags);
  setField(record, MessageRecord.Repeats, 0);
}

function copySlots(record: usize, entry: Entry): void {
  setField(record, MessageRecord.Slot, entry.slot);
  setField(record, MessageRecord.TagsSlot, entry.tagsSlot);
  costly |= entry.isCostly;
}

function scanArguments(tags: usize, tagsEnd: usize, first: usize, end: usize): void {
  const record = tape;
  const common = taping && !strict ? scanCommonValues(tags, tagsEnd, first, end, record + RECORD_SIZE) : 0;
  let at = common ? end : first;
  moveTape(common ? common : record + RECORD_SIZE);
  for (let tag = tags; !common && tag < tagsEnd; tag++) at = scanValue(load<u8>(tag), at, end);
  if (at < end && load<u8>(tagsEnd - 1) === Tag.ArrayEnd) at = scanRepeats(record, tagsEnd - 1, at, end);
  if (strict && at < end) fail(Fault.TrailingBytes, at, end - at);
  setField(record, MessageRecord.Next, tape >> 2);
}

/**
 * Scans arguments that are all ints, floats, padded blobs and known short strings, and fill the
 * message. Returns the end of their tape, or 0. It makes no call, which would have V8 keep the loop's
 * state in memory.
 */
function scanCommonValues(tags: usize, tagsEnd: usize, first: usize, end: usize, values: usize): usize {
  let to = values;
  let at = first;
  let tag = tags;
  for (; tag < tagsEnd && at + 4 <= end; tag++) {
    const code = load<u8>(tag);
    if (code === Tag.Float32 || code === Tag.Int32) {
      store<u32>(to, loadWord(at));
      to += 4;
      at += 4;
      continue;
    }
    let next: usize;
    if (code === Tag.String) {
      const length = <usize>ctz(inline.always(nulBits(at)));
      next = at + pad(length + 1);
      const entry = inline.always(lookUpShort(Area.StringTable, at, length));
      if (!entry || length === 32 || next > end) break;
      store<i32>(to, changetype<Entry>(entry).slot);
      store<usize>(to, at, 4);
    } else {
      const size = <usize>loadWord(at);
      next = at + 4 + pad(size);
      if (code !== Tag.Blob || size > end - at || next > end) break;
      store<usize>(to, at + 4);
      store<usize>(to, size, 4);
    }
    to += 8;
    at = next;
  }
  return tag === tagsEnd && at === end ? to : 0;
}

/** Scans the arguments of a message whose record is filled in: as one run, if they are all words and fill it. */
function scanBody(shape: i32, tags: usize, tagsEnd: usize, first: usize, end: usize, depth: i32): void {
  const size = (tagsEnd - tags) * 4;
  if (shape !== Shape.Words || size !== end - first) {
    if (depth + arrayDepth(shape) > maxDepth) fail(Fault.TooDeep, tags, maxDepth);
    scanArguments(tags, tagsEnd, first, end);
  } else if (taping) {
    const record = tape;
    inline.always(swapWords(record + RECORD_SIZE, first, size));
    setField(record, MessageRecord.Next, (record + RECORD_SIZE + size) >> 2);
    moveTape(record + RECORD_SIZE + size);
  }
}

function scanAnyMessage(start: usize, end: usize, depth: i32): void {
  const record = tape;
  const comma = skipAddress(start, end);
  let tags = end;
  let tagsEnd = end;
  if (comma < end) {
    if (load<u8>(comma) !== Ascii.Comma) fail(Fault.UntaggedData, comma);
    tags = comma + 1;
    tagsEnd = find(comma, end, 0);
    if (tagsEnd >= end) fail(Fault.UnterminatedString, comma);
  } else if (load<u8>(start) ? find(start, end, 0) >= end : comma > end) {
    fail(Fault.UnterminatedString, start);
  }
  if (strict) checkHeader(start, comma, tagsEnd, end);
  const entry = changetype<Entry>(lookUp(Area.HeaderTable, start, tagsEnd - start));
  if (entry) copySlots(record, entry);
  const shape = entry ? entry.shape : learnHeader(record, start, tags, tagsEnd);
  describe(record, start, end, comma < end ? tags : <usize>Area.Idle);
  scanBody(shape, tags, tagsEnd, min(comma + pad(tagsEnd + 1 - comma), end), end, depth);
}

/** `findKnownHeader` leaves here the offset of the comma, and of the NUL after the tags. */
let knownComma: usize = 0;
let knownLength: usize = 0;

/** Most messages have a header of at most 32 bytes that was seen before, and so is known to be sound. */
function findKnownHeader(start: usize, end: usize): usize {
  const nuls = inline.always(nulBits(start));
  const comma = pad(<usize>ctz(nuls) + 1);
  const length = comma + <usize>ctz(<u64>nuls >> comma);
  // A key that ends where the tags would start is a message without any, and says nothing of this one.
  if (length >= 32 || length === comma || start + pad(length + 1) > end) return 0;
  knownComma = comma;
  knownLength = length;
  return inline.always(lookUpShort(Area.HeaderTable, start, length));
}

export function scanMessage(start: usize, end: usize, depth: i32): void {
  const entry: usize = strict ? 0 : inline.always(findKnownHeader(start, end));
  if (!entry) {
    scanAnyMessage(start, end, depth);
    return;
  }
  const shape = changetype<Entry>(entry).shape;
  const tags = start + knownComma + 1;
  copySlots(tape, changetype<Entry>(entry));
  inline.always(describe(tape, start, end, tags));
  inline.always(scanBody(shape, tags, start + knownLength, start + pad(knownLength + 1), end, depth));
}

/** Orders time tags across the wrap of 2036. Immediate is 0. */
function timeOrder(timetag: u64): u64 {
  return timetag <= 1 ? 0 : max<u64>(timetag ^ (1 << 63), 1);
}

/** The size of the element whose size word is at `at`. */
export function elementSize(at: usize, end: usize): usize {
  if (end - at < 4) fail(Fault.BundleCutShort, at);
  const size = <usize>loadWord(at);
  if (size > end - at - 4) fail(Fault.ElementSize, at, size, end - at - 4);
  return size;
}

/** Starts a bundle's record, and returns the time that its elements are due. */
export function openBundle(start: usize, end: usize, depth: i32, parentTime: u64): u64 {
  if (end - start < BUNDLE_HEAD) fail(Fault.BundleCutShort, start);
  if (depth >= maxDepth) fail(Fault.TooDeep, start, maxDepth);
  const record = tape;
  const timetag = bswap<u64>(load<u64>(start, 8));
  const time = timeOrder(timetag);
  setField(record, BundleRecord.Mark, Mark.Bundle);
  setField(record, BundleRecord.IsLater, usize(time > parentTime));
  setField(record, MessageRecord.Start, start);
  setField(record, MessageRecord.End, end);
  setField(record, BundleRecord.Seconds, <usize>(timetag >> 32));
  setField(record, BundleRecord.Fraction, <usize>timetag);
  moveTape(record + RECORD_SIZE);
  return max(time, parentTime);
}

function scanBundle(start: usize, end: usize, depth: i32, parentTime: u64): void {
  const record = tape;
  const time = openBundle(start, end, depth, parentTime);
  for (let at = start + BUNDLE_HEAD; at < end; ) {
    const size = inline.always(elementSize(at, end));
    if (strict && size === 0) fail(Fault.EmptyElement, at);
    at += 4;
    if (isBundle(at, at + size)) scanBundle(at, at + size, depth + 1, time);
    else if (size) scanMessage(at, at + size, depth + 1);
    at += size;
  }
  setField(record, MessageRecord.Next, tape >> 2);
}

/** Scans a packet that lies `depth` levels deep. With `to` 0, only its last record is kept, in the Record area. */
export function scanNested(start: usize, end: usize, to: usize, isStrict: bool, depth: i32, limit: i32): void {
  inline.always(beginScan(isStrict, to));
  maxDepth = limit;
  if (start === end) fail(Fault.EmptyPacket, start);
  if (isBundle(start, end)) scanBundle(start, end, depth, 0);
  else scanMessage(start, end, depth);
}

/** Starts the scan of a packet, for a caller that goes through its bundles itself. */
export function beginPacket(start: usize, to: usize, isStrict: bool, limit: i32): void {
  setOrigin(start);
  costly = 0;
  maxDepth = limit;
  beginScan(isStrict, to);
}

/** Returns whether routing the packet could take long, so that it must be metered first. */
export function scan(start: usize, end: usize, to: usize, isStrict: bool, limit: i32): u32 {
  setOrigin(start);
  costly = 0;
  inline.always(scanNested(start, end, to, isStrict, 0, limit));
  return costly;
}

/**
 * Scans the Input area with the default rules. For a plain message with a known header it returns
 * that header's slot and fills in only the values; otherwise it returns -1 and the tape is whole.
 */
export function scanInput(size: usize, limit: i32): i32 {
  const start = <usize>Area.Input;
  const end = start + size;
  const entry = changetype<Entry>(inline.always(findKnownHeader(start, end)));
  if (entry && entry.shape <= Shape.Flat) {
    const tags = start + knownComma + 1;
    const tagsEnd = start + knownLength;
    const first = start + pad(knownLength + 1);
    const values = <usize>Area.InputTape + RECORD_SIZE;
    if (entry.shape === Shape.Words && (tagsEnd - tags) * 4 === end - first) {
      inline.always(swapWords(values, first, end - first));
      return entry.slot;
    }
    if (scanCommonValues(tags, tagsEnd, first, end, values)) return entry.slot;
  }
  scan(start, end, Area.InputTape, false, limit);
  return Mark.NoSlot;
}
