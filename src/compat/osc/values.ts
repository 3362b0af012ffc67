// Single values, and lists of arguments. Each goes through the codec as a message with the shortest address.
import { toBytes } from '../../bytes.js';
import type { Message } from '../../values.js';
import { encodeView, joinBytes } from '../codec.js';
import type { Unchecked } from '../unchecked.js';
import { argsOf, decodeLoosely } from './read.js';
import type { OffsetState, OscBytes, OscOptions, OscTimeTag } from './types.js';
import { convertMessage } from './write.js';

const ADDRESS = [0x2f, 0, 0, 0];
const COMMA = 0x2c;
/** The bytes of one tag, with its comma and padding. */
const ONE_TAG = 4;

/** Reads what follows `head` in a message, and moves `place` past it. */
function readAfter(head: number[], data: OscBytes, options: OscOptions, place: OffsetState): unknown[] {
  const message = decodeLoosely(joinBytes([Uint8Array.from(head), toBytes(data).subarray(place.idx)])) as Message;
  place.idx += encodeView(message).length - head.length;
  return argsOf(message, options);
}

function readValue(tag: string, data: OscBytes, place: OffsetState): Unchecked {
  return readAfter([...ADDRESS, COMMA, tag.charCodeAt(0), 0, 0], data, {}, place)[0];
}

/** With `target`, it writes there and returns all of that. */
function writeValue(type: string, value: unknown, target?: DataView, offset = 0): Uint8Array {
  const bytes = writeArguments([{ type, value }]).slice(ONE_TAG);
  if (!target) return bytes;
  const whole = toBytes(target);
  whole.set(bytes, offset);
  return whole;
}

/** Reads type tags and their arguments at `offsetState`, and moves that on. */
export function readArguments(data: OscBytes, options: OscOptions | false, offsetState: OffsetState): Unchecked[] {
  return readAfter(ADDRESS, data, options || {}, offsetState);
}

/** The bytes of a message's type tags and arguments. */
export function writeArguments(args: unknown, _options?: OscOptions): Uint8Array {
  return encodeView(convertMessage({ address: '/', args })).slice(ADDRESS.length);
}

/** Reads a string at `offsetState`, and moves that on. */
export function readString(data: OscBytes, offsetState: OffsetState): string {
  return readValue('s', data, offsetState);
}

/** Reads a 32-bit int at `offsetState`, and moves that on. */
export function readInt32(data: OscBytes, offsetState: OffsetState): number {
  return readValue('i', data, offsetState);
}

/** Reads a 32-bit float at `offsetState`, and moves that on. */
export function readFloat32(data: OscBytes, offsetState: OffsetState): number {
  return readValue('f', data, offsetState);
}

/** Reads a blob at `offsetState`, and moves that on. */
export function readBlob(data: OscBytes, offsetState: OffsetState): Uint8Array {
  return readValue('b', data, offsetState);
}

/** Reads a time tag at `offsetState`, and moves that on. */
export function readTimeTag(data: OscBytes, offsetState: OffsetState): OscTimeTag {
  return readValue('t', data, offsetState);
}

/** The value of the tag `T`, which has no bytes. */
export function readTrue(): boolean {
  return true;
}

/** The value of the tag `F`, which has no bytes. */
export function readFalse(): boolean {
  return false;
}

/** The value of the tag `N`, which has no bytes. */
export function readNull(): null {
  return null;
}

/** The value of the tag `I`, which has no bytes. */
export function readImpulse(): number {
  return 1;
}

/** The bytes of a string, with its padding. */
export function writeString(text: string): Uint8Array {
  return writeValue('s', text);
}

/** The bytes of a 32-bit int. With `target`, it writes them there and returns all of that. */
export function writeInt32(value: number, target?: DataView, offset?: number): Uint8Array {
  return writeValue('i', value, target, offset);
}

/** The bytes of a 32-bit float. With `target`, it writes them there and returns all of that. */
export function writeFloat32(value: number, target?: DataView, offset?: number): Uint8Array {
  return writeValue('f', value, target, offset);
}

/** The bytes of a blob, with its size and padding. */
export function writeBlob(bytes: OscBytes | number[]): Uint8Array {
  return writeValue('b', bytes);
}

/** The bytes of a time tag. */
export function writeTimeTag(time: Partial<OscTimeTag>): Uint8Array {
  return writeValue('t', time);
}
