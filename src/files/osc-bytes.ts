// Tells OSC from other bytes.
import { Reader } from '../codec/reader.js';
import { startsPacket } from '../framing/wrong-framing.js';

const [SLASH, HASH, COMMA] = [0x2f, 0x23, 0x2c];
let reader: Reader | undefined;

/** Whether the bytes from `at` on begin as a packet does: with a slash, a bundle's mark or a command number. */
export function mayStartPacket(bytes: Uint8Array, at: number): boolean {
  if (bytes[at] === 0) return bytes[at + 1] === 0 && bytes[at + 4] === COMMA;
  return bytes[at] === SLASH || (bytes[at] === HASH && bytes[at + 1] === 0x62);
}

/** Whether an address is text, and if it lacks its slash, whether type tags follow it. */
function hasSoundHead(bytes: Uint8Array): boolean {
  if (bytes[0] === 0) return mayStartPacket(bytes, 0);
  let end = 0;
  while (bytes[end] >= 0x20) end++;
  return bytes[end] === 0 && (startsPacket(bytes[0]) || bytes[(end + 4) & ~3] === COMMA);
}

/** `decode` takes almost any word for an address, so other protocols must be kept from it. */
export function isOsc(bytes: Uint8Array): boolean {
  if (bytes.length < 4 || !hasSoundHead(bytes)) return false;
  try {
    reader ??= new Reader();
    reader.load(bytes);
    return true;
  } catch {
    return false;
  }
}
