// Guesses why a stream's bytes make no frames, so that an error can name the remedy.
import { PLAIN_TEXT } from '../wasm/faults.js';

export const SLIP_END = 0xc0;

function isText(byte: number): boolean {
  return (byte >= 0x20 && byte < 0x7f) || byte === 0x0a || byte === 0x0d || byte === 0x09;
}

export function startsPacket(byte: number): boolean {
  return byte === 0x2f || byte === 0x23;
}

/** The remedy to name for a length that cannot be one. */
export function remedyForLength(length: number): string {
  const first = length >>> 24;
  if (first === SLIP_END) return "; the peer seems to use SLIP, so set framing to 'slip'";
  if (startsPacket(first))
    return "; the peer sends no sizes, so set framing to 'none', or if it uses SLIP, set framing to 'slip'";
  return isText(first) ? PLAIN_TEXT : '';
}

/** What is wrong with the first chunk of a stream that should be SLIP, if anything. */
export function doubtAboutSlip(chunk: Uint8Array): string | undefined {
  if (chunk[chunk.length - 1] === 0x0a && chunk.every(isText)) return `a line came that is no SLIP frame${PLAIN_TEXT}`;
  const length = (chunk[2] << 8) | chunk[3];
  const isPrefixed = chunk[0] === 0 && chunk[1] === 0 && length % 4 === 0 && length >= 8 && startsPacket(chunk[4]);
  return isPrefixed ? "the peer seems to put a size before each packet, so set framing to 'length'" : undefined;
}
