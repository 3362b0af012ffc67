// What the three stand-ins share on their way to and from the codec.
import { DEFAULT_RULES } from '../options.js';
import type { Timetag } from '../timetag.js';
import type { Message, MessageInput, PacketInput, Value, ValueInput } from '../values.js';
import { emit } from '../wasm/encode/stage.js';

/** Seconds from 1900, where OSC's time starts, to 1970. */
export const UNIX_EPOCH = 2_208_988_800;
/** How many units of a time tag's fraction make a second. */
export const TWO_TO_THE_32 = 2 ** 32;

const BUNDLE_MARK = [0x23, 0x62, 0x75, 0x6e, 0x64, 0x6c, 0x65, 0];
export const BUNDLE_HEAD = 16;

/** The packet's bytes, as a view that is good until the next call into the library. */
export function encodeView(packet: PacketInput): Uint8Array<ArrayBuffer> {
  return emit(packet, DEFAULT_RULES);
}

/** Any value as text that OSC can carry: it ends at a NUL, as a receiver would end it, and half a surrogate pair is U+FFFD. */
export function textOf(value: unknown): string {
  // biome-ignore lint/style/useTemplate: an object's `valueOf` must come before its `toString`, as in the originals
  const text = '' + value;
  return /[\0\ud800-\udfff]/.test(text) ? text.split('\0', 1)[0].replace(/\p{Cs}/gu, '\ufffd') : text;
}

export function messageOf(address: unknown, types: string, args: ValueInput[]): MessageInput {
  const text = textOf(address);
  // An empty address has the bytes of the command number 0.
  return text === '' ? { address: text, types, args, command: 0 } : { address: text, types, args };
}

/** Both numbers wrap, as they do in a DataView. */
export function timetagOf(seconds: unknown, fraction: unknown): Timetag {
  return { seconds: Number(seconds) >>> 0, fraction: Number(fraction) >>> 0 };
}

/** The seconds since 1900, and the nearest fraction of one, for the milliseconds since 1970. */
export function ntpTimeOf(milliseconds: number): [number, number] {
  const seconds = milliseconds / 1000;
  const whole = Math.floor(seconds);
  return [whole + UNIX_EPOCH, Math.round((seconds - whole) * TWO_TO_THE_32)];
}

/** A decoded message's arguments in another library's form, which `convert` gives each value and `wrap` each array. */
export function convertArgs<Converted>(
  { types, args }: Message,
  convert: (tag: string, value: Value) => Converted,
  wrap: (items: Converted[]) => Converted,
): Converted[] {
  let position = 0;
  function convertList(values: Value[]): Converted[] {
    const converted = new Array<Converted>(values.length);
    for (let index = 0; index < values.length; index++) {
      const tag = types[position++];
      const value = values[index];
      converted[index] = tag === '[' ? wrap(convertList(value as Value[])) : convert(tag, value);
    }
    // This passes the closing bracket.
    position++;
    return converted;
  }
  return convertList(args);
}

/** The elements of an encoded bundle that start before `end`, as views; undefined for a message. */
export function elementsOf(packet: Uint8Array, end = packet.length): Uint8Array[] | undefined {
  if (!BUNDLE_MARK.every((byte, index) => packet[index] === byte)) return undefined;
  if (packet.length < BUNDLE_HEAD) throw new RangeError('the bundle ends inside its time tag');
  const view = new DataView(packet.buffer, packet.byteOffset, packet.length);
  const elements: Uint8Array[] = [];
  for (let at = BUNDLE_HEAD; at < end; ) {
    const next = at + 4 + view.getUint32(at);
    if (next > packet.length)
      throw new RangeError(`the element at byte ${at} is larger than what is left of its bundle`);
    elements.push(packet.subarray(at + 4, next));
    at = next;
  }
  return elements;
}

export function joinBytes(parts: readonly Uint8Array[]): Uint8Array<ArrayBuffer> {
  const joined = new Uint8Array(parts.reduce((size, part) => size + part.length, 0));
  let at = 0;
  for (const part of parts) {
    joined.set(part, at);
    at += part.length;
  }
  return joined;
}
