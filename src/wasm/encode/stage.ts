// Stages a packet's values on a tape, and has `assembly/encode/emit.ts` turn that into bytes in one call.
import { Area, Mark, RunRecord, Size } from '../../../assembly/shared/layout.js';
import { OscError } from '../../error.js';
import { badArgument, type Rules, tooDeep, tooLarge } from '../../options.js';
import { excerpt, show } from '../../text.js';
import { Timetag } from '../../timetag.js';
import type { BundleInput, MessageInput, PacketInput } from '../../values.js';
import { warnOfProperty } from '../../warnings.js';
import { Tag } from '../constants.js';
import { alignedEnd, type Core, type EncodedHeader } from '../core.js';
import { mainCore, workspace } from '../memory.js';
import { itemsOf, loosen, untag } from './convert.js';
import { emitSingle, type Given } from './emit-single.js';
import { buildHeader, evictHeadersIfStale, findHeader, headerRoom } from './headers.js';
import { inferTypes, LENIENT, outerTags, withImpliedValues } from './infer.js';
import { NO_RUN, stageRun } from './stage-run.js';
import {
  BAD_VALUE,
  explainValue,
  isFloat32,
  isInt32,
  stageBlob,
  stageConverted,
  stageString,
  stageTimetag,
} from './stage-value.js';

const NO_ARGS: readonly unknown[] = [];
const LEAST_ROOM = 4096;
/** More workspace than any packet needs for each of its bytes. The worst is a bundle of tiny, uncached messages. */
const WORKSPACE_RATIO = 24;

/** Thrown to start over in a larger workspace. */
class Overflow {
  /** The bytes of workspace that were lacking. */
  readonly room: number;
  /** The packet is at least this large. */
  readonly packetSize: number;

  constructor(room: number, packetSize = 0) {
    this.room = room;
    this.packetSize = packetSize;
  }
}

function refuse(header: EncodedHeader, address: string, index: number, why: string, remedy = ''): never {
  const text = `${excerpt(address)} argument ${index}: ${why} (types ${show(header.types)})`;
  throw new OscError('BAD_VALUE', text + remedy);
}

function refuseCount(header: EncodedHeader, address: string, given: number): never {
  const count = outerTags(header.types).length;
  return refuse(header, address, Math.min(count, given), `${given} given, but ${count} expected`);
}

/** Acts on what `stageConverted` returned in place of an address. */
function refuseValue(
  core: Core,
  header: EncodedHeader,
  address: string,
  index: number,
  tag: Tag,
  value: unknown,
  result = BAD_VALUE,
): never {
  if (result < 0) throw new Overflow(-result * 5, -result);
  const letter = String.fromCharCode(tag);
  const plain = untag(letter, value);
  const remedy = core.isLenient !== false || Object.is(loosen(letter, plain), plain) ? '' : `; ${LENIENT} converts it`;
  return refuse(header, address, index, explainValue(tag, value), remedy);
}

/** Stages floats four at a time, with one check of range for all four. Returns how many it took. */
function stageFours(floats: Float32Array, args: readonly unknown[], first: number, count: number): number {
  let index = 0;
  for (; index + 3 < count; index += 4) {
    const a = args[index];
    const b = args[index + 1];
    const c = args[index + 2];
    const d = args[index + 3];
    if (typeof a !== 'number' || typeof b !== 'number' || typeof c !== 'number' || typeof d !== 'number') break;
    if (!(a * a + b * b + c * c + d * d < 1e76)) break;
    floats[first + index] = a;
    floats[first + index + 1] = b;
    floats[first + index + 2] = c;
    floats[first + index + 3] = d;
  }
  return index;
}

function stageFloats(core: Core, header: EncodedHeader, address: string, args: readonly unknown[], at: number): number {
  const { floats } = core;
  const first = at >> 2;
  const count = header.tags.length;
  for (let index = count < 4 ? 0 : stageFours(floats, args, first, count); index < count; index++) {
    const value = args[index];
    if (!isFloat32(value)) return stageFlat(core, header, address, args, at);
    floats[first + index] = value;
  }
  return at + count * 4;
}

function stageFlat(
  core: Core,
  header: EncodedHeader,
  address: string,
  args: readonly unknown[],
  first: number,
): number {
  const { tags } = header;
  const end = core.end - tags.length * 8;
  let at = first;
  for (let index = 0; index < tags.length; index++) {
    const tag = tags[index];
    const value = args[index];
    if (tag === Tag.Float32 && isFloat32(value)) {
      core.floats[at >> 2] = value;
      at += 4;
    } else if (tag === Tag.Int32 && isInt32(value)) {
      core.words[at >> 2] = value;
      at += 4;
    } else {
      if (tag === Tag.String && typeof value === 'string') at = stageString(core, value, at, end);
      else if (tag === Tag.Blob && value instanceof Uint8Array) at = stageBlob(core, value, at, end);
      else at = stageConverted(core, tag, value, at, end, core.isLenient);
      if (at <= BAD_VALUE) refuseValue(core, header, address, index, tag, value, at);
    }
  }
  return at;
}

function markRun(core: Core, record: number, header: EncodedHeader, size: number): void {
  const { words } = core;
  words[(record >> 2) + RunRecord.Mark] = Mark.Run;
  words[(record >> 2) + RunRecord.Header] = header.at;
  words[(record >> 2) + RunRecord.Size] = size;
}

function markMessage(core: Core, record: number, header: EncodedHeader, values: number): void {
  core.words[record >> 2] = header.at;
  core.words[(record >> 2) + 1] = values;
}

function stageNested(
  core: Core,
  header: EncodedHeader,
  address: string,
  args: readonly unknown[],
  first: number,
): number {
  const { types } = header;
  let at = first;
  let position = 0;
  const stageItem = (value: unknown, argument: number): void => {
    const tag: Tag = types.charCodeAt(position++);
    if (tag !== Tag.ArrayStart) {
      at = stageConverted(core, tag, value, at, core.end - types.length * 8, core.isLenient);
      if (at <= BAD_VALUE) refuseValue(core, header, address, argument, tag, value, at);
      return;
    }
    const items = itemsOf(value);
    let count = 0;
    while (items && count < items.length && types[position] !== ']') stageItem(items[count++], argument);
    if (count !== items?.length || types[position++] !== ']') refuseValue(core, header, address, argument, tag, value);
  };
  let index = 0;
  for (; index < args.length && position < types.length; index++) stageItem(args[index], index);
  if (index < args.length || position < types.length) refuseCount(header, address, args.length);
  return at;
}

function stageHeader(core: Core, message: MessageInput, address: string, types: string, at: number): EncodedHeader {
  const room = headerRoom(address, types);
  if (room > core.end - at) throw new Overflow(room, address.length + types.length);
  return buildHeader(core, address, types, at, message.command);
}

function noArgs(message: MessageInput): readonly unknown[] {
  if ('arg' in message) warnOfProperty('arg', 'args: [...]', 'the message has no arguments');
  return NO_ARGS;
}

function listOfOne(value: unknown, rules: Rules): readonly unknown[] {
  if (rules.lenient) return [value];
  const error = badArgument('args', 'an array', value);
  error.message += ': for one argument, write [value]';
  throw error;
}

function typesOf(message: MessageInput, args: readonly unknown[], rules: Rules): string {
  if ((message as { type?: unknown }).type !== undefined) warnOfProperty('type', 'types', 'numbers are sent as floats');
  return inferTypes(message.address, args, rules);
}

function noTimetag(bundle: BundleInput): Timetag {
  if ('timeTag' in bundle) warnOfProperty('timeTag', 'timetag', 'the bundle is immediate');
  return Timetag.immediate;
}

function stageMessage(core: Core, message: MessageInput, record: number, rules: Rules, depth: number): number {
  const { address, args: given = noArgs(message) } = message;
  const args = Array.isArray(given) ? given : listOfOne(given, rules);
  const types = message.types ?? typesOf(message, args, rules);
  let at = record + 8;
  let header = message.command === undefined ? findHeader(core, address, types) : undefined;
  if (header === undefined) {
    header = stageHeader(core, message, address, types, at);
    if (header.at === at) at = alignedEnd(at + header.byteLength);
  }
  core.stagedHeaders += header.byteLength;
  const count = header.tags.length;
  if (count * 8 > core.end - at) throw new Overflow(count * 8);
  // Without a string, the plain record is as good and a word shorter.
  if (header.takesRun && !header.allWords && args.length === count) {
    const run = record + RunRecord.Length * 4;
    const end = stageRun(core, header.tags, args, run);
    if (end !== NO_RUN) {
      markRun(core, record, header, end - run);
      return end;
    }
    header.takesRun = false;
  }
  markMessage(core, record, header, at);
  if (header.hasArrays) {
    if (depth + header.arrayDepth > rules.maxDepth) throw tooDeep(rules.maxDepth);
    return stageNested(core, header, address, withImpliedValues(header.types, args), at);
  }
  const all = args.length === count ? args : withImpliedValues(header.types, args);
  if (all.length !== count) refuseCount(header, address, args.length);
  return header.allFloats ? stageFloats(core, header, address, all, at) : stageFlat(core, header, address, all, at);
}

function isBundleInput(packet: PacketInput): packet is BundleInput {
  if (typeof packet !== 'object' || packet === null) throw badArgument('a packet', 'a message or a bundle', packet);
  return (packet as BundleInput).packets !== undefined;
}

function stageBundle(core: Core, bundle: BundleInput, record: number, rules: Rules, depth: number): number {
  const { packets, timetag = noTimetag(bundle) } = bundle;
  if (!Array.isArray(packets)) throw badArgument('packets', 'an array', packets);
  if (depth >= rules.maxDepth) throw tooDeep(rules.maxDepth);
  core.words[record >> 2] = Mark.Bundle;
  core.stagedHeaders += 16;
  let at = stageTimetag(core, timetag, record + 4);
  if (at === BAD_VALUE) throw new OscError('BAD_VALUE', `bundle: ${explainValue(Tag.Timetag, timetag)}`);
  for (let index = 0; ; index++) {
    if (core.stagedHeaders > rules.maxPacketSize) throw tooLarge(core.stagedHeaders, rules.maxPacketSize);
    if (core.end - at < 32) throw new Overflow(32);
    if (index >= packets.length) break;
    const packet: PacketInput = packets[index];
    at = isBundleInput(packet)
      ? stageBundle(core, packet, at, rules, depth + 1)
      : stageMessage(core, packet, at, rules, depth + 1);
  }
  core.words[at >> 2] = Mark.BundleEnd;
  return at + 4;
}

/** Writes the packet that is staged from `tape` to `end`. */
function emitTape(core: Core, tape: number, end: number, rules: Rules): Uint8Array<ArrayBuffer> {
  // Two bytes of UTF-16 can become three of UTF-8; nothing else grows.
  const bound = core.stagedHeaders + (end - tape) * 2;
  const to = bound <= Size.Output ? Area.Output : alignedEnd(end);
  if (bound > core.end - to) throw new Overflow(bound);
  const size = core.wasm.emit(to, tape) - to;
  if (size > rules.maxPacketSize) throw tooLarge(size, rules.maxPacketSize);
  return core.result(to, size);
}

function emitIn(core: Core, packet: PacketInput, rules: Rules): Uint8Array<ArrayBuffer> {
  const tape = core.top;
  let end: number;
  evictHeadersIfStale(core);
  core.stagedHeaders = 0;
  core.isLenient = rules.lenient;
  // A getter on the packet may call the library, which must then work elsewhere.
  core.top = core.end;
  try {
    end = isBundleInput(packet)
      ? stageBundle(core, packet, tape, rules, 0)
      : stageMessage(core, packet, tape, rules, 0);
  } finally {
    core.top = tape;
  }
  return emitTape(core, tape, end, rules);
}

/** Where to start over after an `Overflow` in `core`. Anything else is thrown again. */
function largerWorkspace(core: Core, thrown: unknown, rules: Rules): Core {
  if (!(thrown instanceof Overflow)) throw thrown;
  const had = core.end - core.top;
  const least = Math.max(thrown.packetSize, Math.floor((had - LEAST_ROOM) / WORKSPACE_RATIO));
  if (least > rules.maxPacketSize) throw tooLarge(least, rules.maxPacketSize);
  return workspace(had + thrown.room);
}

function emitStaged(first: Core, packet: PacketInput, rules: Rules): Uint8Array<ArrayBuffer> {
  for (let core = first; ; ) {
    try {
      return emitIn(core, packet, rules);
    } catch (thrown) {
      core = largerWorkspace(core, thrown, rules);
    }
  }
}

/**
 * A short way for a message with a cached header, no arrays and a value for each tag. It returns undefined for a bundle, a
 * command, and a message with no types.
 */
function emitKnown(message: Given, args: readonly unknown[], rules: Rules): Uint8Array<ArrayBuffer> | undefined {
  const { types } = message;
  if (types === undefined || message.command !== undefined || message.packets !== undefined) return undefined;
  const { address } = message;
  const count = args.length;
  const core = mainCore();
  const record = core.top;
  const header = LEAST_ROOM + count * 8 > core.end - record ? undefined : findHeader(core, address, types);
  // A copy, since a getter may give another address each time that it is read.
  if (header === undefined || header.hasArrays || header.tags.length !== count)
    return emitStaged(workspace(LEAST_ROOM), { address, types, args } as MessageInput, rules);
  // Either kind of record fits before the values.
  const values = record + RunRecord.Length * 4;
  core.isLenient = rules.lenient;
  // A getter on `args` may call the library, which must then work elsewhere.
  core.top = core.end;
  try {
    let end = header.takesRun ? stageRun(core, header.tags, args, values) : NO_RUN;
    const isWords = end !== NO_RUN || header.allWords;
    if (end === NO_RUN) {
      header.takesRun = false;
      end = header.allFloats
        ? stageFloats(core, header, address, args, values)
        : stageFlat(core, header, address, args, values);
    }
    core.top = record;
    const size = header.byteLength + end - values;
    if (isWords && size <= Size.Output && size <= rules.maxPacketSize) {
      core.wasm.emitWords(Area.Output, header.at, values, end - values);
      return core.outputBytes.first(size);
    }
    if (isWords) markRun(core, record, header, end - values);
    else markMessage(core, record, header, values);
    core.stagedHeaders = header.byteLength;
    return emitTape(core, record, end, rules);
  } catch (thrown) {
    core.top = record;
    return emitStaged(largerWorkspace(core, thrown, rules), message, rules);
  }
}

/** Kept out of `emit`, which must stay short enough for V8 to inline with `emitSingle`. */
function emitAny(packet: PacketInput, args: unknown, rules: Rules): Uint8Array<ArrayBuffer> {
  const known = Array.isArray(args) ? emitKnown(packet as MessageInput, args, rules) : undefined;
  return known ?? emitStaged(workspace(LEAST_ROOM), packet, rules);
}

/** The encoded packet, as a view that is good until the next call into the library. */
export function emit(packet: PacketInput, rules: Rules): Uint8Array<ArrayBuffer> {
  const args = (packet as MessageInput | null)?.args;
  const isSingle = Array.isArray(args) && args.length === 1;
  return (isSingle ? emitSingle(packet as MessageInput, args[0], rules) : undefined) ?? emitAny(packet, args, rules);
}
