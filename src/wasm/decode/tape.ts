// Runs the scanner and finds the way around its tape. A record is known by its index in `core.words`.
import { BundleRecord, Mark, MessageRecord, Register, Size } from '../../../assembly/shared/layout.js';
import { setSlot } from '../../bytes.js';
import { type Rules, tooLarge } from '../../options.js';
import type { ScanFlags, Syntax } from '../constants.js';
import { alignedEnd, type Core, type ReceivedHeader, type Signature } from '../core.js';
import { workspace } from '../memory.js';
import { readText } from '../strings.js';

/** The workspace that the tape of a packet of `size` bytes can take. */
export function tapeRoom(size: number): number {
  return size * Size.TapeRatio + 256;
}

/** Copies in `bytes`, whose first `size` are a packet. It then lies at the instance's `top`. */
export function loadPacket(bytes: Uint8Array, size: number, rules: Rules, extra: number, home?: Core): Core {
  if (size > rules.maxPacketSize) throw tooLarge(size, rules.maxPacketSize, rules.maxPacketSize);
  const core = workspace(bytes.length + tapeRoom(size) + extra, home);
  core.evictIfStale();
  core.load(bytes, core.top);
  return core;
}

/** Validates the packet that was just loaded. Returns whether routing it could take long. */
export function scanLoaded(core: Core, size: number, rules: Rules): boolean {
  const start = core.top;
  return core.wasm.scan(start, start + size, alignedEnd(start + size), rules.strict ? 1 : 0, rules.maxDepth) === 1;
}

export function scan(bytes: Uint8Array, rules: Rules): Core {
  const core = loadPacket(bytes, bytes.length, rules, 0);
  scanLoaded(core, bytes.length, rules);
  return core;
}

/** The record of the packet that was just scanned. */
export function firstRecord(core: Core, size: number): number {
  return alignedEnd(core.top + size) >> 2;
}

export function isBundle(core: Core, record: number): boolean {
  return core.words[record + BundleRecord.Mark] === Mark.Bundle;
}

/** Whether the record stands for messages in a row that a space has found no handler to want. */
export function isStretch(core: Core, record: number): boolean {
  return core.words[record + BundleRecord.Mark] === Mark.Stretch;
}

export function isMessage(core: Core, record: number): boolean {
  return core.words[record + BundleRecord.Mark] >= Mark.NoSlot;
}

/** How many messages a message's or a stretch's record stands for. */
export function countMessages(core: Core, record: number): number {
  if (!isStretch(core, record)) return 1;
  let count = 0;
  for (let at = startOf(core, record); at < endOf(core, record); at += 4 + core.view.getInt32(at)) count++;
  return count;
}

/** Takes the first message off a stretch, and scans it to the instance's `top`. Returns its record. */
export function takeFromStretch(core: Core, stretch: number, rules: Rules): number {
  const start = startOf(core, stretch) + 4;
  const end = start + core.view.getInt32(start - 4);
  core.words[stretch + MessageRecord.Start] = end;
  core.wasm.scan(start, end, core.top, 0, rules.maxDepth);
  return core.top >> 2;
}

/** In a space's instance, stores elements as `assembly/space/absorb.ts` says. Returns the record that it stopped at. */
export function storeUnseen(
  core: Core,
  first: number,
  end: number,
  flags: ScanFlags,
  routesVersion: number,
  counts: { stored: number },
): number {
  const stop = core.wasm.spaceStoreUnseen(first * 4, end * 4, flags, routesVersion);
  counts.stored += core.words[Register.Stored];
  return stop >> 2;
}

/** A bundle's first element, or a message's first value. */
export function firstChild(record: number): number {
  return record + MessageRecord.Length;
}

/** The record after this one and all that it holds. */
export function nextRecord(core: Core, record: number): number {
  return core.words[record + MessageRecord.Next];
}

export function startOf(core: Core, record: number): number {
  return core.words[record + MessageRecord.Start];
}

export function endOf(core: Core, record: number): number {
  return core.words[record + MessageRecord.End];
}

export function sizeOf(core: Core, record: number): number {
  return endOf(core, record) - startOf(core, record);
}

/** The next record in the order of the packet, going into bundles. */
export function following(core: Core, record: number): number {
  return isBundle(core, record) ? firstChild(record) : nextRecord(core, record);
}

/** Copies a record's bytes by whole words. `subarray` would allocate. */
export function copyPacket(core: Core, record: number, words: Int32Array): void {
  const start = startOf(core, record);
  const size = sizeOf(core, record);
  const { view } = core;
  for (let index = 0; index * 4 < size; index++) words[index] = view.getInt32(start + index * 4, true);
}

/** The bytes of a message's address. */
export function addressLength(core: Core, record: number): number {
  return core.wasm.addressLength(startOf(core, record), endOf(core, record));
}

/** Whether a message's address, of `length` bytes, is a pattern. */
export function isPattern(core: Core, record: number, length: number, syntax: Syntax): boolean {
  const start = startOf(core, record);
  return core.wasm.hasWildcard(start, start + length, syntax) === 1;
}

export function setLater(core: Core, record: number, isLater: boolean): void {
  core.words[record + BundleRecord.IsLater] = isLater ? 1 : 0;
}

/** Whether a bundle is timed, and later than every bundle around it. */
export function isLater(core: Core, record: number): boolean {
  return core.words[record + BundleRecord.IsLater] === 1;
}

/** A bundle's seconds as a signed word, which is never boxed. */
export function secondsOf(core: Core, record: number): number {
  return core.words[record + BundleRecord.Seconds];
}

/** A bundle's fraction of a second, as a signed word. */
export function fractionOf(core: Core, record: number): number {
  return core.words[record + BundleRecord.Fraction];
}

/** A small number for a message's address and tags together, good for one `core.epoch`; or -1. */
export function slotOf(core: Core, record: number): number {
  return core.words[record + MessageRecord.Slot];
}

/** SuperCollider's command number, for a message whose address is empty. */
export function commandOf(core: Core, record: number): number {
  return core.view.getInt32(startOf(core, record));
}

function learnHeader(core: Core, record: number, slot: number): ReceivedHeader {
  const { types, tags, isOneFloat, allFloats, hasArrays } = signatureOf(core, record);
  const address = readText(core, startOf(core, record));
  const isCommand = address === '';
  // Two literals: V8 sees that the kept ones last, and would make all from that literal in its old generation.
  if (slot < 0) return { address, isCommand, types, tags, isOneFloat, allFloats, hasArrays };
  return setSlot(core.receivedHeaders, slot, { address, isCommand, types, tags, isOneFloat, allFloats, hasArrays });
}

export function headerOf(core: Core, record: number): ReceivedHeader {
  const slot = slotOf(core, record);
  const { receivedHeaders } = core;
  const known = slot >>> 0 < receivedHeaders.length ? receivedHeaders[slot] : undefined;
  return known !== undefined ? known : learnHeader(core, record, slot);
}

function learnString(core: Core, at: number, slot: number): string {
  const text = readText(core, core.words[at + 1]);
  return slot < 0 ? text : setSlot(core.strings, slot, text);
}

/** The string argument whose two words are at `at`. */
export function stringAt(core: Core, at: number): string {
  const slot = core.words[at];
  const { strings } = core;
  const known = slot >>> 0 < strings.length ? strings[slot] : undefined;
  return known !== undefined ? known : learnString(core, at, slot);
}

export function describeTypes(types: string): Signature {
  const tags: number[] = [];
  for (let index = 0; index < types.length; index++) tags.push(types.charCodeAt(index));
  return { types, tags, isOneFloat: types === 'f', allFloats: !/[^f]/.test(types), hasArrays: types.includes('[') };
}

function expandLastArray(types: string, repeats: number): string {
  let open = types.length - 1;
  for (let depth = 1; depth > 0; ) {
    const tag = types[--open];
    depth += Number(tag === ']') - Number(tag === '[');
  }
  return `${types.slice(0, -1)}${types.slice(open + 1, -1).repeat(repeats)}]`;
}

function learnSignature(core: Core, record: number, slot: number): Signature {
  const types = readText(core, core.words[record + MessageRecord.Tags]);
  const repeats = core.words[record + MessageRecord.Repeats];
  const signature = describeTypes(repeats > 0 ? expandLastArray(types, repeats) : types);
  return slot < 0 ? signature : setSlot(core.signatures, slot, signature);
}

export function signatureOf(core: Core, record: number): Signature {
  const slot = core.words[record + MessageRecord.TagsSlot];
  const { signatures } = core;
  const known = slot >>> 0 < signatures.length ? signatures[slot] : undefined;
  return known !== undefined ? known : learnSignature(core, record, slot);
}

/** Keeps a tape and its packet from calls made meanwhile. Returns the mark to release. */
export function reserveTape(core: Core, record: number): number {
  const mark = core.top;
  core.top = Math.max(mark, alignedEnd(nextRecord(core, record) * 4));
  return mark;
}
