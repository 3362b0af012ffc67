// Takes a well-formed packet apart, and changes its messages. It copies their bytes, so time tags, grouping and odd types stay.
import { warnOfForeignPattern } from '../../files/filter.js';
import { Pattern } from '../../patterns/pattern.js';

/** Gives the packets that take the place of one: the same bytes if it changes nothing, and none if it keeps nothing. */
export type Edit = (packet: Uint8Array) => readonly Uint8Array[];

const BUNDLE_MARK = Buffer.from('#bundle\0');
const BUNDLE_HEAD = 16;

export const bufferOf = (bytes: Uint8Array): Buffer => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);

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

/** Where a message's address ends. */
export function addressEnd(message: Buffer): number {
  const nul = message.indexOf(0);
  return nul < 0 ? message.length : nul;
}

function editMessages(packet: Buffer, edit: (message: Buffer) => Buffer[]): Buffer[] {
  const elements = elementsOf(packet);
  if (!elements) return packet.length === 0 ? [packet] : edit(packet);
  const edited = elements.flatMap((element) => editMessages(element, edit));
  if (edited.length === elements.length && edited.every((element, index) => element === elements[index]))
    return [packet];
  const parts = edited.flatMap((element) => {
    const size = Buffer.allocUnsafe(4);
    size.writeUInt32BE(element.length);
    return [size, element];
  });
  return parts.length === 0 ? [] : [Buffer.concat([packet.subarray(0, BUNDLE_HEAD), ...parts])];
}

/** Puts what `edit` gives in the place of each message. A bundle that loses all of its messages is dropped. */
export function editEach(edit: (message: Buffer) => Buffer[]): Edit {
  return (packet) => editMessages(bufferOf(packet), edit);
}

/** Tells whether a message's address matches any of the patterns. */
export function matcher(sources: readonly string[]): (message: Buffer) => boolean {
  const patterns = sources.map((source) => new Pattern(source));
  return (message) => {
    const address = message.toString('utf8', 0, addressEnd(message));
    return patterns.some((pattern) => pattern.test(address));
  };
}

/** Keeps what matches a filter, if there are any, and none of the exclusions. */
export function selector(filters: readonly string[], exclusions: readonly string[]): Edit | undefined {
  if (filters.length + exclusions.length === 0) return undefined;
  for (const source of filters) warnOfForeignPattern('--filter', source, '; to drop messages, use --exclude PATTERN');
  for (const source of exclusions) warnOfForeignPattern('--exclude', source);
  const [isWanted, isExcluded] = [matcher(filters), matcher(exclusions)];
  return editEach((message) => {
    const isKept = (filters.length === 0 || isWanted(message)) && (exclusions.length === 0 || !isExcluded(message));
    return isKept ? [message] : [];
  });
}

/** Takes the messages that `isChosen` picks out of their bundle, to follow it one by one. */
export function lifter(isChosen: (message: Buffer) => boolean): Edit {
  return (packet) => {
    const lifted: Buffer[] = [];
    const rest = editMessages(bufferOf(packet), (message) => {
      if (!isChosen(message)) return [message];
      lifted.push(message);
      return [];
    });
    return [...rest, ...lifted];
  };
}
