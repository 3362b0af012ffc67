import { toBytes } from '../bytes.js';
import { checkChoice, LARGEST_PACKET, tooLarge } from '../options.js';
import type { Bytes } from '../values.js';
import { stuff } from '../wasm/batch/slip.js';

/**
 * How packets are told apart in a stream: by an int32 `length` before each (OSC 1.0), by `slip` (OSC 1.1), or with
 * `none` by their own type tags, as on grandMA3.
 */
export type Framing = 'length' | 'slip' | 'none';

export function checkFraming<Given extends Framing | undefined>(framing: Given): Given {
  return checkChoice('framing', framing, [undefined, 'length', 'slip', 'none'] as Given[]);
}

/** The most bytes that `writeFrame` can write for a packet of `size`. */
export function frameRoom(size: number, framing: Framing): number {
  return framing === 'slip' ? size * 2 + 2 : size + 4;
}

/** Returns the offset past the frame. `packet` may be a view that the next call overwrites. */
export function writeFrame(packet: Uint8Array, framing: Framing, target: Uint8Array, offset: number): number {
  if (framing !== 'length') {
    const framed = framing === 'slip' ? stuff(packet) : packet;
    target.set(framed, offset);
    return offset + framed.length;
  }
  const size = packet.length;
  for (let index = 0; index < 4; index++) target[offset + index] = size >> (24 - 8 * index);
  if (size > 0) target.set(packet, offset + 4);
  return offset + 4 + size;
}

/** A packet's bytes, ready for a stream. SLIP frames have END at both ends. */
export function frame(packet: Bytes, framing: Framing): Uint8Array<ArrayBuffer> {
  const bytes = toBytes(packet);
  if (bytes.length > LARGEST_PACKET) throw tooLarge(bytes.length, LARGEST_PACKET);
  if (checkChoice('framing', framing, ['length', 'slip', 'none']) !== 'length')
    return new Uint8Array(framing === 'slip' ? stuff(bytes) : bytes);
  const framed = new Uint8Array(bytes.length + 4);
  writeFrame(bytes, framing, framed, 0);
  return framed;
}
