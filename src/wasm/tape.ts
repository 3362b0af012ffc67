// Runs the scanner and finds the way around its tape. A record is known by its index in `core.words`.
import { BundleRecord, Mark, MessageRecord, Size } from '../../assembly/shared/layout.js';
import { setSlot } from '../bytes.js';
import { type Rules, tooLarge } from '../options.js';
import { alignedEnd, type Core, type ReceivedHeader, type Signature } from './core.js';
import { workspace } from './memory.js';
import { readText } from './strings.js';

const FIXED_ROOM = 256;

/**
 * Copies in `bytes`, whose first `size` are a packet, and validates it. The packet then lies at
 * the instance's `top`, with `extra` bytes free after its tape.
 */
export function scan(bytes: Uint8Array, size: number, rules: Rules, extra: number): Core {
  if (size > rules.maxPacketSize) throw tooLarge(size, rules.maxPacketSize, rules.maxPacketSize);
  const core = workspace(bytes.length + size * Size.TapeRatio + FIXED_ROOM + extra);
  const start = core.top;
  core.evictIfStale();
  core.load(bytes, start);
  core.wasm.scan(start, start + size, alignedEnd(start + size), rules.strict ? 1 : 0, rules.maxDepth);
  return core;
}

/** The record of the packet that was just scanned. */
export function firstRecord(core: Core, size: number): number {
  return alignedEnd(core.top + size) >> 2;
}

export function isBundle(core: Core, record: number): boolean {
  return core.words[record + BundleRecord.Mark] === Mark.Bundle;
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

/** Whether a bundle is timed, and later than every bundle around it. */
export function isLater(core: Core, record: number): boolean {
  return core.words[record + BundleRecord.IsLater] === 1;
}

/** As a signed word, which is never boxed. */
export function secondsOf(core: Core, record: number): number {
  return core.words[record + BundleRecord.Seconds];
}

/** As a signed word. */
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
  const { types, tags, allFloats, hasArrays } = signatureOf(core, record);
  const address = readText(core, startOf(core, record));
  // Two literals: V8 sees that the kept ones last, and would make all from that literal in its old generation.
  if (slot < 0) return { address, types, tags, allFloats, hasArrays };
  return setSlot(core.receivedHeaders, slot, { address, types, tags, allFloats, hasArrays });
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
  return { types, tags, allFloats: !/[^f]/.test(types), hasArrays: types.includes('[') };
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

/** Raises `core.top` past a tape, so that calls made meanwhile leave it and its packet alone. */
export function reserveTape(core: Core, record: number): void {
  core.top = alignedEnd(nextRecord(core, record) * 4);
}
