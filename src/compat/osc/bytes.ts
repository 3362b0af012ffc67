import { viewBytes } from '../../bytes.js';
import { show } from '../../text.js';

/** Whether the value is an array. */
export function isArray(value: unknown): value is unknown[] {
  return Array.isArray(value);
}

/** Whether the value is a typed array or a `DataView`. */
export function isTypedArrayView(value: unknown): value is ArrayBufferView {
  return ArrayBuffer.isView(value);
}

/** Whether the value is one of Node's `Buffer`s. */
export function isBuffer(value: unknown): boolean {
  return globalThis.Buffer?.isBuffer(value) ?? false;
}

/**
 * The bytes of a buffer or a view, with no copy, or a copy of an array of numbers.
 * @throws For any other value.
 */
export function byteArray(value: unknown): Uint8Array {
  const isList = typeof value === 'object' && typeof (value as ArrayLike<number> | null)?.length === 'number';
  const bytes = viewBytes(value) ?? (isList ? Uint8Array.from(value as ArrayLike<number>) : undefined);
  if (bytes === undefined) throw new TypeError(`${show(value)} is no buffer, no view of one, and no array of bytes`);
  return bytes;
}

/** The bytes in the form that this host's sockets take: in Node, a `Buffer`. */
export function nativeBuffer(value: unknown): Uint8Array {
  const bytes = byteArray(value);
  return globalThis.Buffer === undefined || isBuffer(bytes) ? bytes : globalThis.Buffer.from(bytes);
}

/** Copies bytes into `target` from `offset` on, and returns `target`. */
export function copyByteArray<Target extends Uint8Array>(
  source: ArrayLike<number>,
  target: Target,
  offset = 0,
): Target {
  target.set(source, offset);
  return target;
}
