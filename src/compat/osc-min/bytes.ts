import { viewBytes } from '../../bytes.js';
import { show } from '../../text.js';

/** The bytes of a buffer or a view, or of any object with a view's three fields. */
export function bytesOf(input: unknown): Uint8Array {
  const bytes = viewBytes(input);
  if (bytes) return bytes;
  const { buffer, byteOffset, byteLength } = Object(input) as Partial<ArrayBufferView>;
  if (buffer === undefined) throw new TypeError(`${show(input)} is no ArrayBuffer, and no view of one`);
  return new Uint8Array(buffer, byteOffset, byteLength);
}
