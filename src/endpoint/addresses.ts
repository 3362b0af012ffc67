// Reads the addresses of an encoded packet, as keys that tell one address from another.
import { OscError } from '../error.js';

const BUNDLE_START = '#bundle';
const BUNDLE_HEADER_SIZE = 16;
const WORD = 4;

/** A command number of SuperCollider's starts with a zero, and fills one word. */
function addressAt(packet: Uint8Array, start: number): string {
  const end = packet[start] === 0 ? start + WORD : packet.indexOf(0, start);
  let address = '';
  for (let at = start; at < end; at++) address += String.fromCharCode(packet[at]);
  return address;
}

/** The address by which a `latest` message replaces another. */
export function latestAddress(packet: Uint8Array): string {
  const address = addressAt(packet, 0);
  if (address === BUNDLE_START)
    throw new OscError(
      'BAD_ARGUMENT',
      '`latest` needs one message: a bundle, which `at` makes too, has no one address',
    );
  if (address === '') throw new OscError('TRUNCATED', '`latest` needs a message, but the address has no end');
  return address;
}

/** The address of each message, at any depth. Bytes that are no packet end the list. */
export function addressesIn(packet: Uint8Array): string[] {
  const view = new DataView(packet.buffer, packet.byteOffset, packet.length);
  const addresses: string[] = [];
  for (let start = 0, size = packet.length; ; ) {
    const address = addressAt(packet, start);
    if (address === '') return addresses;
    if (address !== BUNDLE_START) addresses.push(address);
    const next = start + (address === BUNDLE_START ? BUNDLE_HEADER_SIZE : size);
    if (next + WORD >= packet.length) return addresses;
    size = view.getUint32(next);
    start = next + WORD;
  }
}
