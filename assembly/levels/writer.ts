// A Writer's verbs. One that returns false found the buffer too small and changed nothing.
//
//   block: stack | packet (capacity) | staging (2 x capacity + slack) | tag log (capacity)
//
// `repeat`, and a message opened without tags, only log the tags that were used. The header is
// rewritten once, when the message ends.
import { BUNDLE_HEAD, copy, find, pad, storeWord, swapWords } from '../bytes';
import { getField } from '../decode/scan';
import { emitBundleHead, emitSwapped, emitValue, HEADER_BYTES, headerField, measureValue } from '../encode/emit';
import { Fault } from '../shared/faults';
import { Area, Flag, HeaderRecord, LevelKind, Register, Size, StagedRecord } from '../shared/layout';
import { Tag } from '../shared/tags';
import { accepts, arrayDepth, findGroup, isBooleanTag, isBracket, isEmptyTag, skipBrackets } from '../tags';
import { exposeNumbers, here, Stack, stackCatchUp, stackReset, top } from './stack';

function logStart(stack: Stack): usize {
  return stack.base + stack.capacity * 3 + <usize>Size.WriterStaging;
}

function fits(stack: Stack, size: usize): bool {
  const end = stack.cursor + size;
  if (end > stack.limit) stack.refuse(Fault.TooLarge, end + stack.maxPacketSize - stack.limit, stack.maxPacketSize);
  return end <= stack.capacity;
}

/** The position of the tag that a call for `wanted` takes. In a blob any type goes, and this is 0. */
function claimTag(stack: Stack, wanted: u32): usize {
  const level = top(stack);
  if (level.kind !== LevelKind.Message) {
    if (level.kind !== LevelKind.Blob || isEmptyTag(wanted)) stack.expect(LevelKind.Message);
    return 0;
  }
  let at = stack.base + level.tag;
  if (load<u8>(at) === wanted || level.untyped) return level.tag;
  while (isBracket(load<u8>(at)) && load<u8>(at) !== wanted) at++;
  if (!accepts(wanted, load<u8>(at))) stack.refuseTag(wanted, load<u8>(at));
  return at - stack.base;
}

function logFits(stack: Stack, count: usize): bool {
  const logSize = stack.logSize + count;
  if (logSize > stack.maxPacketSize) stack.refuse(Fault.TooLarge, logSize, stack.maxPacketSize);
  return logSize <= stack.capacity;
}

/** Adds `count` of one tag to a message that was opened without any. */
function logTags(stack: Stack, tag: u32, count: usize): bool {
  const level = top(stack);
  if (tag === Tag.ArrayStart) stack.checkDepth(level.untyped);
  if (tag === Tag.ArrayEnd && level.untyped === 1) stack.refuse(Fault.UnbalancedArray, tag);
  if (!logFits(stack, count)) return false;
  level.untyped += i32(tag === Tag.ArrayStart) - i32(tag === Tag.ArrayEnd);
  const logged = <u8>(tag === Tag.RawString ? Tag.String : tag);
  // `memory.fill` is a call out of WebAssembly, which costs more than the value does.
  if (count === 1) store<u8>(logStart(stack) + stack.logSize, logged);
  else memory.fill(logStart(stack) + stack.logSize, logged, count);
  stack.logSize += count;
  return true;
}

/** Moves past the tag that was claimed at `position`, which becomes `tag` if the message has none. */
function passTag(stack: Stack, position: usize, tag: u32): bool {
  if (top(stack).untyped) return logTags(stack, tag, 1);
  if (isBooleanTag(tag)) store<u8>(stack.base + position, tag);
  top(stack).tag = position + 1;
  return true;
}

function hasSizeWord(stack: Stack): bool {
  const kind = top(stack).kind;
  return kind === LevelKind.Bundle || (kind === LevelKind.Root && (stack.flags & Flag.SizePrefix) !== 0);
}

/** Makes way for a packet that starts with `size` bytes, and leaves the cursor at its start. */
function openPacket(stack: Stack, size: usize): bool {
  const level = top(stack);
  const prefix: usize = hasSizeWord(stack) ? 4 : 0;
  if (level.kind === LevelKind.Message || (!prefix && stack.cursor !== level.start)) stack.refuse(Fault.NoPacketHere);
  if (level.kind === LevelKind.Root) stack.limit = stack.cursor + prefix + stack.maxPacketSize;
  if (!inline.always(fits(stack, prefix + size))) return false;
  stack.cursor += prefix;
  return true;
}

/** Tells TypeScript how large a message it may stage here. */
function exposeRoom(stack: Stack): void {
  const room = <isize>min(stack.limit, stack.capacity) - <isize>stack.cursor - 4;
  store<isize>((<usize>Register.MessageRoom) << 2, hasSizeWord(stack) ? max(room, 0) : 0);
}

function closePacket(stack: Stack, start: usize): void {
  if (hasSizeWord(stack)) storeWord(stack.base + start - 4, <u32>(stack.cursor - start));
}

function endLevel(stack: Stack): void {
  const start = top(stack).start;
  stack.pop();
  closePacket(stack, start);
  exposeRoom(stack);
}

export function writerStartBundle(stack: Stack, seconds: u32, fraction: u32): bool {
  stack.checkDepth(1);
  if (!openPacket(stack, BUNDLE_HEAD)) return false;
  stack.push(LevelKind.Bundle, stack.cursor);
  emitBundleHead(here(stack), seconds, fraction);
  stack.cursor += BUNDLE_HEAD;
  exposeRoom(stack);
  return true;
}

export function writerEndBundle(stack: Stack): void {
  stack.expect(LevelKind.Bundle);
  endLevel(stack);
}

export function writerStartMessage(stack: Stack, header: usize, isUntyped: bool): bool {
  const size = headerField(header, HeaderRecord.ByteLength);
  const depth = arrayDepth(<i32>headerField(header, HeaderRecord.Shape));
  if (depth) stack.checkDepth(depth);
  if (!inline.always(openPacket(stack, size))) return false;
  const level = stack.push(LevelKind.Message, stack.cursor);
  level.tag = stack.cursor + headerField(header, HeaderRecord.TagsOffset);
  level.resume = level.tag;
  level.pending = level.tag;
  level.end = stack.logSize;
  level.untyped = i32(isUntyped);
  inline.always(copy(here(stack), header + HEADER_BYTES, size));
  stack.cursor += size;
  exposeNumbers(stack, min(stack.limit, stack.capacity));
  return true;
}

/** Writes the values of a record in the Staged area, and returns the address past them. */
function emitStagedValues(to: usize, record: usize): usize {
  const from = record + <usize>StagedRecord.Length * 4;
  const size = (getField(record, StagedRecord.Next) << 2) - from;
  const blobSize = getField(record, StagedRecord.BlobSize);
  const wordsSize = size - pad(blobSize);
  inline.always(emitSwapped(to, from, wordsSize));
  if (blobSize) {
    inline.always(copy(to + wordsSize, from + wordsSize, blobSize));
    store<u32>(to + wordsSize + blobSize, 0);
  }
  return to + size;
}

/** Gives the booleans of the staged message that now lies at `start` the tags that their values pick. */
function flipTags(start: usize, record: usize): void {
  const tags = start + headerField(getField(record, StagedRecord.Header), HeaderRecord.TagsOffset);
  for (let flips = getField(record, StagedRecord.Flips); flips; flips &= flips - 1)
    store<u8>(tags + ctz(flips), load<u8>(tags + ctz(flips)) ^ <u8>(Tag.True ^ Tag.False));
}

/** Catches up with a `reset`, and with the whole messages in the Staged area before `end`, which are known to fit. */
export function writerCatchUp(stack: Stack, isReset: bool, end: usize): void {
  if (isReset) stackReset(stack);
  const prefix: usize = hasSizeWord(stack) ? 4 : 0;
  let to = here(stack);
  for (let record = <usize>Area.Staged; record < end; record = getField(record, StagedRecord.Next) << 2) {
    const header = getField(record, StagedRecord.Header);
    const headerSize = headerField(header, HeaderRecord.ByteLength);
    const start = to + prefix;
    inline.always(copy(start, header + HEADER_BYTES, headerSize));
    to = inline.always(emitStagedValues(start + headerSize, record));
    if (getField(record, StagedRecord.Flips)) flipTags(start, record);
    if (prefix) storeWord(start - 4, <u32>(to - start));
  }
  stack.cursor = to - stack.base;
}

/** Opens the message that TypeScript is still staging, and writes the `count` values that it has. */
export function writerOpenStaged(stack: Stack, record: usize, count: usize): void {
  writerStartMessage(stack, getField(record, StagedRecord.Header), false);
  flipTags(stack.base + top(stack).start, record);
  stack.cursor = emitStagedValues(here(stack), record) - stack.base;
  top(stack).tag += count;
}

/** Replaces the tags of a message that repeated with the logged ones, moving its arguments up. */
function expandTags(stack: Stack): bool {
  const level = top(stack);
  const tags = stack.base + level.resume;
  const rest = stack.base + level.pending;
  const tagsEnd = find(rest, here(stack), 0);
  const logged = stack.logSize - level.end;
  const count = logged + tagsEnd - rest;
  const values = tags - 1 + pad(tagsEnd - tags + 2);
  const growth = pad(count + 2) - pad(tagsEnd - tags + 2);
  if (!fits(stack, growth)) return false;
  memory.copy(values + growth, values, here(stack) - values);
  memory.copy(tags + logged, rest, tagsEnd - rest);
  memory.copy(tags, logStart(stack) + level.end, logged);
  memory.fill(tags + count, 0, values + growth - tags - count);
  stack.cursor += growth;
  stack.logSize = level.end;
  return true;
}

export function writerEndMessage(stack: Stack, passed: usize): bool {
  stackCatchUp(stack, passed);
  const level = stack.expect(LevelKind.Message);
  for (let at = stack.base + level.tag; load<u8>(at); at++) {
    if (!isEmptyTag(load<u8>(at))) stack.refuse(Fault.MissingValue, load<u8>(at));
  }
  if (level.untyped > 1) stack.refuse(Fault.MissingValue, Tag.ArrayEnd);
  if (stack.logSize !== level.end && !expandTags(stack)) return false;
  endLevel(stack);
  return true;
}

export function writerRepeat(stack: Stack): bool {
  const level = stack.expect(LevelKind.Message);
  const close = stack.base + level.tag;
  if (load<u8>(close) !== Tag.ArrayEnd) stack.refuseTag(Tag.ArrayEnd, load<u8>(close));
  const size = level.tag - level.pending;
  if (!logFits(stack, size)) return false;
  copy(logStart(stack) + stack.logSize, stack.base + level.pending, size);
  stack.logSize += size;
  level.tag = findGroup(close) - stack.base;
  level.pending = level.tag;
  return true;
}

export function writerStartBlob(stack: Stack): bool {
  const tag = claimTag(stack, Tag.Blob);
  stack.checkDepth(1);
  if (!fits(stack, 4) || !passTag(stack, tag, Tag.Blob)) return false;
  stack.cursor += 4;
  stack.push(LevelKind.Blob, stack.cursor);
  return true;
}

export function writerEndBlob(stack: Stack): bool {
  const start = stack.expect(LevelKind.Blob).start;
  const size = stack.cursor - start;
  if (!fits(stack, pad(size) - size)) return false;
  storeWord(stack.base + start - 4, <u32>size);
  store<u32>(here(stack), 0);
  stack.cursor = start + pad(size);
  stack.pop();
  return true;
}

/** Writes the value staged at `from`, or steps over a bracket. */
export function writerValue(stack: Stack, wanted: u32, from: usize, passed: usize): bool {
  stackCatchUp(stack, passed);
  const tag = claimTag(stack, wanted);
  const size = measureValue(wanted, from);
  if (!fits(stack, size) || !passTag(stack, tag, isBooleanTag(wanted) ? load<u32>(from) : wanted)) return false;
  if (wanted === Tag.RawString) {
    copy(here(stack), from + 4, load<usize>(from));
    store<u32>(here(stack) + load<usize>(from), 0);
  } else {
    emitValue(wanted, here(stack), from);
  }
  stack.cursor += size;
  exposeNumbers(stack, min(stack.limit, stack.capacity));
  return true;
}

/** Passes the next tag, writing zeros for it. */
export function writerBlank(stack: Stack): bool {
  const level = stack.expect(LevelKind.Message);
  const tag = load<u8>(stack.base + level.tag);
  if (!tag) stack.refuseTag(tag, tag);
  const size = measureValue(tag, Area.Idle);
  if (!fits(stack, size)) return false;
  store<u64>(here(stack), 0);
  stack.cursor += size;
  level.tag++;
  return true;
}

/** Writes the `count` host-order words at `from`. */
export function writerRun(stack: Stack, wanted: u32, from: usize, count: usize): bool {
  let at = stack.base + top(stack).tag;
  if (top(stack).kind !== LevelKind.Blob && !top(stack).untyped) {
    stack.expect(LevelKind.Message);
    for (let done: usize = 0; done < count; done++, at++) {
      if (load<u8>(at) !== wanted) at = skipBrackets(at);
      if (load<u8>(at) !== wanted) stack.refuseTag(wanted, load<u8>(at));
    }
  }
  if (!fits(stack, count * 4) || (top(stack).untyped && !logTags(stack, wanted, count))) return false;
  swapWords(here(stack), from, count * 4);
  stack.cursor += count * 4;
  top(stack).tag = at - stack.base;
  return true;
}

/** Takes `size` bytes for TypeScript to fill: a whole packet, or raw bytes in a blob. */
export function writerReserve(stack: Stack, size: usize, isPacket: bool): bool {
  if (!isPacket) stack.expect(LevelKind.Blob);
  if (!(isPacket ? openPacket(stack, size) : fits(stack, size))) return false;
  stack.cursor += size;
  if (isPacket) closePacket(stack, stack.cursor - size);
  return true;
}

/** The levels of nesting that a whole packet written here may still have. */
export function writerDepthLeft(stack: Stack): i32 {
  return stack.maxDepth - top(stack).depth;
}

export function writerIsUntyped(stack: Stack): bool {
  return top(stack).untyped !== 0;
}

/** Catches up first, so that a packet of staged messages takes this one call. */
export function writerFinish(stack: Stack, isReset: bool, end: usize): usize {
  inline.always(writerCatchUp(stack, isReset, end));
  if (stack.height) stack.refuse(Fault.LevelOpen, top(stack).kind);
  if (!stack.cursor && !hasSizeWord(stack)) stack.refuse(Fault.NothingWritten);
  return stack.cursor;
}
