// Filters and renames the messages of a well-formed packet. It copies their bytes, so time tags, grouping and odd types stay.
import { Pattern } from '../../patterns/pattern.js';
import { show } from '../../text.js';
import { usageError } from '../shell.js';

/** Returns the same bytes if it changes nothing, and undefined if it keeps nothing. */
export type Edit = (packet: Uint8Array) => Uint8Array | undefined;
export type Swap = readonly [from: string, to: string];

const BUNDLE_MARK = Buffer.from('#bundle\0');
const BUNDLE_HEAD = 16;

const bufferOf = (bytes: Uint8Array): Buffer => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);

/** A bundle's elements; undefined for a message. */
export function elementsOf(packet: Buffer): Buffer[] | undefined {
  if (packet[0] !== BUNDLE_MARK[0] || !BUNDLE_MARK.equals(packet.subarray(0, 8))) return undefined;
  const elements: Buffer[] = [];
  for (let at = BUNDLE_HEAD; at + 4 <= packet.length; at += 4 + packet.readUInt32BE(at))
    elements.push(packet.subarray(at + 4, at + 4 + packet.readUInt32BE(at)));
  return elements;
}

/** The messages of a packet, in order. */
export function messagesOf(packet: Uint8Array): Uint8Array[] {
  return elementsOf(bufferOf(packet))?.flatMap(messagesOf) ?? (packet.length === 0 ? [] : [packet]);
}

function editMessages(packet: Buffer, edit: (message: Buffer) => Buffer | undefined): Buffer | undefined {
  const elements = elementsOf(packet);
  if (!elements) return packet.length === 0 ? packet : edit(packet);
  const edited = elements.map((element) => editMessages(element, edit));
  if (edited.every((element, index) => element === elements[index])) return packet;
  const parts = edited.flatMap((element) => {
    if (!element) return [];
    const size = Buffer.allocUnsafe(4);
    size.writeUInt32BE(element.length);
    return [size, element];
  });
  return parts.length === 0 ? undefined : Buffer.concat([packet.subarray(0, BUNDLE_HEAD), ...parts]);
}

/** Reads `/FROM=/TO`. Both sides lose a closing slash, so that `/` stands for no prefix. */
export function parseSwap(text: string): Swap {
  const [, from, to] = /^(\/[^=]*)=(\/.*)$/.exec(text) ?? [];
  if (from === undefined) throw usageError(`--rewrite takes /FROM=/TO, not ${show(text)}`);
  return [from.replace(/\/$/, ''), to.replace(/\/$/, '')];
}

/** Keeps what matches any filter, then makes the first swap that fits whole leading parts of the address. */
export function editor(filters: readonly string[], swaps: readonly Swap[]): Edit | undefined {
  if (filters.length + swaps.length === 0) return undefined;
  const patterns = filters.map((filter) => new Pattern(filter));
  const prefixes = swaps.map(([from, to]) => ({ from, size: Buffer.byteLength(from), to: Buffer.from(to) }));

  function edit(message: Buffer): Buffer | undefined {
    const nul = message.indexOf(0);
    const end = nul < 0 ? message.length : nul;
    const address = message.toString('utf8', 0, end);
    if (patterns.length > 0 && !patterns.some((pattern) => pattern.test(address))) return undefined;
    const swap =
      end > 0 && prefixes.find(({ from }) => address.startsWith(from) && (address[from.length] ?? '/') === '/');
    if (!swap) return message;
    const size = swap.to.length + end - swap.size;
    const padding = Buffer.from(size === 0 ? '/\0\0\0' : '\0'.repeat(4 - (size & 3)));
    return Buffer.concat([swap.to, message.subarray(swap.size, end), padding, message.subarray((end + 4) & ~3)]);
  }

  return (packet) => editMessages(bufferOf(packet), edit);
}
