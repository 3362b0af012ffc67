// Encoded addresses and type tags, kept so that a known message costs no string work.
import { Area, HeaderRecord, Shape, Size } from '../../../assembly/shared/layout.js';
import { OscError } from '../../error.js';
import { checkInteger } from '../../options.js';
import { excerpt, show } from '../../text.js';
import { Tag } from '../constants.js';
import { alignedEnd, type Core, type EncodedHeader, type Signature } from '../core.js';
import { describeTypes } from '../decode/tape.js';
import { findUnsendable } from '../strings.js';
import { BAD_VALUE, explainValue, stageString } from './stage-value.js';

const RECORD_SIZE = HeaderRecord.Length * 4;
const LARGEST_KEPT = 2048;
/** An address with more signatures than this loses the older ones. */
const LONGEST_CHAIN = 8;

/** So many refusals show that the cache holds stale headers. Refilling it costs a small part of this. */
const REFUSALS_BEFORE_EMPTYING = 1 << 20;
/** After so many misses in a row of a full cache, only one lookup in this many is made. A miss costs more than a header does. */
const MISSES_BEFORE_SAMPLING = 16;

export function findHeader(core: Core, address: string, types: string): EncodedHeader | undefined {
  if (core.headerMisses >= MISSES_BEFORE_SAMPLING && core.headerMisses % MISSES_BEFORE_SAMPLING !== 0) return undefined;
  let header = typeof address === 'string' ? core.encodedHeaders[address] : undefined;
  while (header !== undefined && header.written !== types) header = header.next;
  if (header !== undefined) core.headerMisses = 0;
  return header;
}

/** Counts a header as turned away, if the cache is full and not due to be emptied. Returns whether it did. */
export function passOverCache(core: Core): boolean {
  if (core.headerRefusals === 0 || core.headerRefusals > REFUSALS_BEFORE_EMPTYING) return false;
  core.headerRefusals++;
  core.headerMisses++;
  return true;
}

let lastSignature: Signature | undefined;

/** The scratch space that `buildHeader` needs. Fails unless both are strings. */
export function headerRoom(address: string, types: string): number {
  if (typeof address !== 'string') throw new OscError('BAD_ADDRESS', `${show(address)} is not an address`);
  if (typeof types !== 'string') throw new OscError('BAD_TYPES', `${show(types)} is not a string of type tags`);
  return (address.length + types.length) * 5 + 192;
}

function checkAddress(address: string, command: number | undefined): void {
  if (command !== undefined) checkInteger('command', command, 0, 0xffffff);
  if (address === '#bundle' || (address === '') === (command === undefined)) {
    const why = command === undefined ? 'is not an address' : 'must be empty beside a command number';
    throw new OscError('BAD_ADDRESS', `${show(address)} ${why}`, { offset: 0 });
  }
}

function stageText(core: Core, text: string, at: number, code: 'BAD_ADDRESS' | 'BAD_TYPES'): number {
  const end = stageString(core, text, at, core.limit);
  if (end !== BAD_VALUE) return end;
  throw new OscError(code, explainValue(Tag.String, text), { offset: findUnsendable(text) });
}

function isRunTag(tag: Tag): boolean {
  return tag === Tag.Int32 || tag === Tag.Float32 || tag === Tag.String;
}

function chainOf(core: Core, address: string): EncodedHeader | undefined {
  let length = 0;
  for (let header = core.encodedHeaders[address]; header; header = header.next) length++;
  return length < LONGEST_CHAIN ? core.encodedHeaders[address] : undefined;
}

/** Encodes a header at `scratch`. The result lies there, or in the cache if that has room. */
export function buildHeader(
  core: Core,
  address: string,
  written: string,
  scratch: number,
  command?: number,
): EncodedHeader {
  const types = written[0] === ',' ? written.slice(1) : written;
  checkAddress(address, command);
  const staged = alignedEnd(scratch + RECORD_SIZE + (address.length + types.length) * 3 + 16);
  stageText(core, types, stageText(core, address, staged, 'BAD_ADDRESS'), 'BAD_TYPES');
  try {
    core.wasm.buildHeader(scratch, staged, command ?? -1);
  } catch (error) {
    (error as OscError).message = `${excerpt(address)} types ${show(types)}: ${(error as OscError).message}`;
    throw error;
  }
  const record = scratch >> 2;
  const byteLength = core.words[record + HeaderRecord.ByteLength];
  const shape = core.words[record + HeaderRecord.Shape];
  const arrayDepth = Math.max(0, shape - Shape.Flat);
  const allWords = shape === Shape.Words;
  const size = RECORD_SIZE + byteLength;
  const isWorthKeeping = command === undefined && size <= LARGEST_KEPT;
  const isKept = isWorthKeeping && core.nextHeader + size <= Area.Headers + Size.Headers;
  if (lastSignature?.types !== types) lastSignature = describeTypes(types);
  const { tags, isOneFloat, allFloats, hasArrays } = lastSignature;
  if (!isKept) {
    if (isWorthKeeping) core.headerRefusals++;
    if (isWorthKeeping) core.headerMisses++;
    // Two literals: V8 sees that the kept ones last, and would make all from that literal in its old generation.
    return {
      written,
      types,
      tags,
      isOneFloat,
      allFloats,
      hasArrays,
      at: scratch,
      byteLength,
      arrayDepth,
      allWords,
      takesRun: false,
      isStageable: false,
      next: undefined,
    };
  }
  const at = core.nextHeader;
  const header = {
    written,
    types,
    tags,
    isOneFloat,
    allFloats,
    hasArrays,
    at,
    byteLength,
    arrayDepth,
    allWords,
    takesRun: !allFloats && tags.every(isRunTag),
    isStageable: /^(?:[ifdsTF]{0,31}|[ifds]*)b?$/.test(types),
    next: chainOf(core, address),
  };
  core.bytes.copyWithin(at, scratch, scratch + size);
  core.nextHeader += size;
  core.encodedHeaders[address] = header;
  return header;
}

/** Empties a cache that keeps turning headers away. No staged packet may point into it. */
export function evictHeadersIfStale(core: Core): void {
  if (core.headerRefusals <= REFUSALS_BEFORE_EMPTYING) return;
  core.stagingWriter?.flush();
  core.encodedHeaders = Object.create(null);
  core.nextHeader = Area.Headers;
  core.headerRefusals = 0;
  core.headerMisses = 0;
}
