import { decode } from '../../codec/decode.js';
import type { Message } from '../../values.js';
import { BUNDLE_HEAD, elementsOf, joinBytes } from '../codec.js';
import { bytesOf } from './bytes.js';
import { fromBuffer, soundElements } from './read.js';
import type { BufferInput, OscMessageOutput } from './types.js';
import { toBuffer } from './write.js';

/** A message with no arguments ends in a comma and its padding. */
const EMPTY_TAGS = 4;

function withSize(element: Uint8Array): Uint8Array[] {
  const size = new Uint8Array(4);
  new DataView(size.buffer).setUint32(0, element.length);
  return [size, element];
}

/** The parts of the packet, with those that `change` gives in the place of each message. */
function changeMessages(packet: Uint8Array, change: (message: Uint8Array) => Uint8Array[]): Uint8Array[] {
  const elements = elementsOf(packet);
  if (elements === undefined) return change(packet);
  const changed = soundElements(elements, (element) => joinBytes(changeMessages(element, change)));
  return [packet.subarray(0, BUNDLE_HEAD), ...changed.flatMap(withSize)];
}

function transformed(buffer: BufferInput, change: (message: Uint8Array) => Uint8Array[]): DataView {
  return new DataView(joinBytes(changeMessages(bytesOf(buffer), change)).buffer);
}

/** A copy of a packet with each address replaced. The arguments are not read, so they keep their bytes. */
export function applyAddressTransform(buffer: BufferInput, transform: (address: string) => string): DataView {
  return transformed(buffer, (message) => {
    const tagsAt = (message.indexOf(0) + 4) & ~3;
    const { address } = decode(message.subarray(0, tagsAt)) as Message;
    return [bytesOf(toBuffer({ address: transform(address) })).subarray(0, -EMPTY_TAGS), message.subarray(tagsAt)];
  });
}

/** A copy of a packet with each message replaced. */
export function applyMessageTransform(
  buffer: BufferInput,
  transform: (message: OscMessageOutput) => OscMessageOutput,
): DataView {
  return transformed(buffer, (message) => [bytesOf(toBuffer(transform(fromBuffer(message) as OscMessageOutput)))]);
}
