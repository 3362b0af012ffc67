import { LARGEST_PACKET } from '../options.js';
import { escapeControls, hex, quote } from '../text.js';
import { Timetag } from '../timetag.js';
import type { Message, Packet, PacketInput, Value } from '../values.js';
import { decode } from './decode.js';
import { encode } from './encode.js';
import { flatten } from './nest.js';

const BLOB_BYTES_SHOWN = 16;

/** The shortest decimal that reads back as the same float32. */
export function formatFloat32(value: number): string {
  for (let digits = 1; digits < 10 && Number.isFinite(value); digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return Object.is(value, -0) ? '-0' : String(short);
  }
  return String(value);
}

export function hexBytes(bytes: Iterable<number>, separator: string): string {
  return Array.from(bytes, (byte) => hex(byte)).join(separator);
}

function formatTime(timetag: Timetag): string {
  return Timetag.isImmediate(timetag) ? 'immediate' : Timetag.toDate(timetag).toISOString();
}

export function formatValue(tag: string, value: Value): string {
  if (typeof value === 'string') return quote(value);
  if (tag === 'f') return formatFloat32(value as number);
  if (tag === 't') return formatTime(value as Timetag);
  if (tag === 'r') return `#${hexBytes(Object.values(value as object), '')}`;
  if (tag === 'm') return `midi(${hexBytes(Object.values(value as object), ' ')})`;
  if (tag !== 'b') return String(value);
  const { length } = value as Uint8Array;
  const shown = hexBytes((value as Uint8Array).subarray(0, BLOB_BYTES_SHOWN), ' ');
  return `<${length} bytes${length > 0 ? ': ' : ''}${shown}${length > BLOB_BYTES_SHOWN ? ' ...' : ''}>`;
}

/** One word for each tag of a decoded message, with the brackets of arrays joined to their ends. */
export function formatArgs(message: Message, word: (tag: string, value: Value) => string): string {
  const values = flatten<Value>(message.args);
  let text = '';
  let index = 0;
  let previous = '';
  for (const tag of message.types) {
    if (previous !== '[' && tag !== ']') text += ' ';
    text += tag === '[' || tag === ']' ? tag : word(tag, values[index++]);
    previous = tag;
  }
  return text;
}

/** Calls `visit` for each message of a decoded packet, with the time at which it is due if it is in a bundle. */
export function forEachMessage(
  packet: Packet,
  visit: (message: Message, time?: Timetag) => void,
  time?: Timetag,
): void {
  if (!('packets' in packet)) {
    visit(packet, time);
    return;
  }
  const due = time && Timetag.compare(time, packet.timetag) > 0 ? time : packet.timetag;
  for (const element of packet.packets) forEachMessage(element, visit, due);
}

export function formatAddress({ address, command }: Pick<Message, 'address' | 'command'>): string {
  return command === undefined ? escapeControls(address) : `#${command}`;
}

/**
 * One readable line for each message, such as `/foo ,ifs 1 0.5 "hello"`. A message in a bundle starts with its time.
 * Control characters are escaped, so the text is safe for a terminal.
 * @example
 * import { format } from 'oscine';
 * console.log(format({ address: '/note', types: 'is', args: [60, 'on'] })); // → /note ,is 60 "on"
 */
export function format(packet: PacketInput): string {
  const limits = { maxPacketSize: LARGEST_PACKET, maxDepth: 1024 };
  // Through the codec, so that what is shown is what would be sent.
  return formatLines(decode(encode(packet, limits), limits)).join('\n');
}

export function formatLines(packet: Packet, addressOf = formatAddress): string[] {
  const lines: string[] = [];
  forEachMessage(packet, (message, time) => {
    const prefix = time ? `@${formatTime(time)} ` : '';
    lines.push(`${prefix}${addressOf(message)} ,${message.types}${formatArgs(message, formatValue)}`);
  });
  return lines;
}
