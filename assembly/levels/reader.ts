// A Reader's verbs. Each checks its bounds again, since a view that the caller has kept could change the buffer.
import { BUNDLE_HEAD, copy, find, isBundle, loadWord, pad, skipAddress, swapWords } from '../bytes';
import { elementSize, getField, scanNested } from '../decode/scan';
import { beginScan, scanValue, tryValue } from '../decode/scan-value';
import { setOrigin } from '../host';
import { Fault } from '../shared/faults';
import { Area, BundleRecord, Flag, LevelKind, MessageRecord, Next, Size } from '../shared/layout';
import { Tag } from '../shared/tags';
import { accepts, findGroup, isBracket, isEmptyTag } from '../tags';
import { exposeNumbers, here, Level, Stack, stackCatchUp, stackReset, top } from './stack';

/** The end of the packet that `findPacket` found last. */
let packetEnd: usize = 0;
/** Set by `findTag`: the repeats left at the tag that it found. */
let repeatsLeft: usize = 0;

function isStrict(stack: Stack): bool {
  return (stack.flags & Flag.Strict) !== 0;
}

function isChain(stack: Stack): bool {
  return top(stack).kind === LevelKind.Root && (stack.flags & Flag.SizePrefix) !== 0;
}

function validate(stack: Stack, start: usize, end: usize, depth: i32, tape: usize = 0): void {
  setOrigin(stack.base);
  if (end - start > stack.maxPacketSize) stack.refuse(Fault.TooLarge, end - start, stack.maxPacketSize);
  scanNested(start, end, tape, isStrict(stack), depth, stack.maxDepth);
}

/**
 * Starts over on `size` bytes, and returns whether they are now on the Readers' tape. The packets of a chain are not:
 * they are validated one by one, as they are entered.
 */
export function readerLoad(stack: Stack, size: usize): bool {
  stackReset(stack);
  const start = stack.base;
  const isWhole = !isChain(stack);
  const tape: usize = isWhole && size <= <usize>Size.ReaderPacket ? <usize>Area.ReaderTape : 0;
  if (isWhole) validate(stack, start, start + size, 0, tape);
  top(stack).end = size;
  return tape !== 0;
}

/** The address of the next packet, or 0. */
function findPacket(stack: Stack): usize {
  const level = top(stack);
  const end = stack.base + level.end;
  let at = here(stack);
  packetEnd = end;
  if (level.kind === LevelKind.Message) return 0;
  if (level.kind !== LevelKind.Bundle && !isChain(stack)) return at < end ? at : 0;
  setOrigin(stack.base);
  for (; at < end; at += 4) {
    const size = elementSize(at, end);
    packetEnd = at + 4 + size;
    if (size) return at + 4;
  }
  return 0;
}

function requirePacket(stack: Stack): usize {
  const start = inline.always(findPacket(stack));
  if (!start) stack.refuse(Fault.NoPacketHere);
  return start;
}

function enter(stack: Stack, kind: LevelKind, start: usize, end: usize, resume: usize): Level {
  const level = stack.push(kind, start - stack.base);
  level.end = end - stack.base;
  level.resume = resume - stack.base;
  stack.cursor = level.start;
  return level;
}

/** The next packet, which must be of `kind`; validated here if loading did not cover it. */
function claimPacket(stack: Stack, kind: LevelKind): usize {
  const start = requirePacket(stack);
  if (isBundle(start, packetEnd) !== (kind === LevelKind.Bundle)) stack.refuse(Fault.OtherPacket, kind);
  if (top(stack).kind === LevelKind.Blob || isChain(stack)) validate(stack, start, packetEnd, top(stack).depth);
  return start;
}

export function readerStartBundle(stack: Stack): void {
  const start = claimPacket(stack, LevelKind.Bundle);
  stack.checkDepth(1);
  if (packetEnd - start < BUNDLE_HEAD) stack.refuse(Fault.BundleCutShort);
  enter(stack, LevelKind.Bundle, start, packetEnd, packetEnd);
  stack.cursor += BUNDLE_HEAD;
}

function enterMessage(stack: Stack, start: usize, end: usize, tags: usize, repeats: usize): void {
  const level = enter(stack, LevelKind.Message, start, end, end);
  level.tag = tags - stack.base;
  level.pending = repeats;
  const values = tags === Area.Idle ? end : tags - 1 + pad(find(tags, end, 0) + 2 - tags);
  stack.cursor = min(values, end) - stack.base;
  exposeNumbers(stack, repeats ? 0 : level.end);
}

export function readerStartMessage(stack: Stack): void {
  const start = inline.always(claimPacket(stack, LevelKind.Message));
  const end = packetEnd;
  const comma = skipAddress(start, end);
  const tags = comma < end ? comma + 1 : <usize>Area.Idle;
  let repeats: usize = 0;
  if (comma < end && load<u8>(find(tags, end, 0) - 1) === Tag.ArrayEnd) {
    validate(stack, start, end, top(stack).depth);
    repeats = getField(Area.Record, MessageRecord.Repeats);
  }
  enterMessage(stack, start, end, tags, repeats);
}

/** Sets a stack up for the message that a tape's `record` stands for, where it lies. */
export function readerAttach(stack: Stack, record: usize, flags: u32, maxDepth: i32): void {
  const start = getField(record, MessageRecord.Start);
  const end = getField(record, MessageRecord.End);
  stack.base = start;
  stack.flags = flags;
  stack.maxDepth = maxDepth;
  stack.maxPacketSize = end - start;
  stackReset(stack);
  top(stack).end = end - start;
}

function enterBundles(stack: Stack, record: usize): void {
  const outer = getField(record, BundleRecord.Outer) << 2;
  if (outer) enterBundles(stack, outer);
  const end = getField(record, MessageRecord.End);
  enter(stack, LevelKind.Bundle, getField(record, MessageRecord.Start), end, end);
}

/**
 * Goes to where TypeScript has come on a tape: into the `bundle`, and there to the address `at`, or else into the
 * `message` up to the tag at `tagAt`. Either record may be 0.
 */
export function readerCatchUp(stack: Stack, bundle: usize, at: usize, message: usize, tagAt: usize): void {
  stack.height = 0;
  if (bundle) enterBundles(stack, bundle);
  stack.cursor = at - stack.base;
  if (!message) return;
  const tags = getField(message, MessageRecord.Tags);
  const end = getField(message, MessageRecord.End);
  enterMessage(stack, getField(message, MessageRecord.Start), end, tags, getField(message, MessageRecord.Repeats));
  beginScan(false, 0);
  let value = here(stack);
  for (let tag = tags; tag < tagAt; tag++) value = max(value, tryValue(load<u8>(tag), value, end));
  stack.cursor = value - stack.base;
  top(stack).tag = tagAt - stack.base;
}

/** Leaves the top level, whatever is unread in it. */
export function readerEnd(stack: Stack, kind: LevelKind): void {
  if (top(stack).kind !== kind) stack.expect(kind);
  stack.cursor = top(stack).resume;
  stack.pop();
}

/** The tag after the one at `at`. At the last `]`, a repeat that the tags do not show goes back. */
function stepTag(at: usize): usize {
  if (!repeatsLeft || load<u16>(at, 1) !== Tag.ArrayEnd) return at + 1;
  repeatsLeft--;
  return findGroup(at + 1);
}

/** The address of the tag that a call for `wanted` takes, looking from `from` on. */
function findTag(stack: Stack, wanted: u32, from: usize): usize {
  let at = from;
  while (load<u8>(at) !== wanted && isBracket(load<u8>(at))) at = stepTag(at);
  if (!accepts(wanted, load<u8>(at))) stack.refuseTag(wanted, load<u8>(at));
  return at;
}

/** Finds the wanted tag, starting from the level's next one. In a blob any type goes, and this returns 0. */
function claimTag(stack: Stack, wanted: u32): usize {
  const level = top(stack);
  if (level.kind !== LevelKind.Message) {
    if (level.kind !== LevelKind.Blob || isEmptyTag(wanted)) stack.expect(LevelKind.Message);
    return 0;
  }
  const at = stack.base + level.tag;
  repeatsLeft = level.pending;
  return load<u8>(at) === wanted ? at : findTag(stack, wanted, at);
}

function passTag(stack: Stack, tag: usize): void {
  if (!tag) return;
  top(stack).tag = stepTag(tag) - stack.base;
  top(stack).pending = repeatsLeft;
}

/** The address of the next `size` bytes, which the cursor then passes. */
function take(stack: Stack, wanted: u32, size: usize): usize {
  const at = here(stack);
  const left = top(stack).end - stack.cursor;
  if (size > left) stack.refuse(Fault.ValueCutShort, wanted, left);
  stack.cursor += size;
  return at;
}

/** Puts the next value in the Record area, or steps over a bracket. Returns the tag that it took. */
export function readerValue(stack: Stack, wanted: u32, passed: usize): u32 {
  stackCatchUp(stack, passed);
  if (wanted === Tag.None) {
    stack.expect(LevelKind.Message);
    stack.refuseTag(wanted, Tag.None);
  }
  const tag = claimTag(stack, wanted);
  setOrigin(stack.base);
  beginScan(isStrict(stack), Area.Record);
  stack.cursor =
    scanValue(wanted === Tag.RawString ? Tag.String : wanted, here(stack), stack.base + top(stack).end) - stack.base;
  passTag(stack, tag);
  exposeNumbers(stack, top(stack).pending ? 0 : top(stack).end);
  return tag ? load<u8>(tag) : wanted;
}

export function readerStartBlob(stack: Stack): void {
  stack.checkDepth(1);
  readerValue(stack, Tag.Blob, 0);
  const start = load<usize>(Area.Record);
  enter(stack, LevelKind.Blob, start, start + load<usize>(Area.Record, 4), here(stack));
}

/** Writes `count` words to `to` in host order. */
export function readerRun(stack: Stack, wanted: u32, to: usize, count: usize): void {
  let tag: usize = 0;
  if (top(stack).kind !== LevelKind.Blob) stack.expect(LevelKind.Message);
  if (count) tag = claimTag(stack, wanted);
  for (let done: usize = 1; tag && done < count; done++) {
    tag = inline.always(stepTag(tag));
    if (load<u8>(tag) !== wanted) tag = findTag(stack, wanted, tag);
  }
  swapWords(to, take(stack, wanted, count * 4), count * 4);
  passTag(stack, tag);
}

/** Copies `count` words of a tape to the Output area, if the `count` tags at `tags` are all `wanted`. */
export function readerTapedRun(tags: usize, wanted: u32, from: usize, count: usize): bool {
  for (let done: usize = 0; done < count; done += 16) {
    const same = i8x16.bitmask(i8x16.eq(v128.load(tags + done), i8x16.splat(<i8>wanted)));
    if (same !== 0xffff && done + <usize>ctz(~same) < count) return false;
  }
  copy(Area.Output, from, count * 4);
  return true;
}

/** The bytes of the top level that are still unread. */
export function readerRemaining(stack: Stack): usize {
  return top(stack).end - stack.cursor;
}

/** Passes `size` raw bytes of a blob, and returns their address. */
export function readerBytes(stack: Stack, size: usize): usize {
  stack.expect(LevelKind.Blob);
  return take(stack, Tag.Blob, size);
}

/** Passes the next packet and returns its address. It must be of `kind`, unless that is `Root`. */
export function readerPacket(stack: Stack, kind: LevelKind): usize {
  const start = kind === LevelKind.Root ? requirePacket(stack) : claimPacket(stack, kind);
  stack.cursor = packetEnd - stack.base;
  return start;
}

export function readerPeek(stack: Stack): Next {
  const level = top(stack);
  if (level.kind === LevelKind.Blob) return stack.cursor < level.end ? Next.Bytes : Next.End;
  if (level.kind === LevelKind.Message) {
    let at = stack.base + level.tag;
    repeatsLeft = level.pending;
    while (load<u8>(at) === Tag.ArrayEnd) at = stepTag(at);
    return load<u8>(at) ? Next.Value : Next.End;
  }
  const start = findPacket(stack);
  return start ? (isBundle(start, packetEnd) ? Next.Bundle : Next.Message) : Next.End;
}

/** Puts the record of the innermost open message, or the time tag of such a bundle, in the Record area. */
export function readerDescribe(stack: Stack, kind: LevelKind): bool {
  for (let below: usize = 0; below < stack.height; below += Size.Level) {
    const level = changetype<Level>(changetype<usize>(top(stack)) - below);
    if (level.kind !== kind) continue;
    const start = stack.base + level.start;
    if (kind === LevelKind.Message) {
      validate(stack, start, stack.base + level.end, level.depth);
    } else {
      store<u32>(Area.Record, loadWord(start + 8));
      store<u32>(Area.Record, loadWord(start + 12), 4);
    }
    return true;
  }
  return false;
}
