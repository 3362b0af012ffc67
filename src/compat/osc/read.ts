import Long from 'long';
import { toBytes } from '../../bytes.js';
import { decode } from '../../codec/decode.js';
import type { OscError } from '../../error.js';
import { show } from '../../text.js';
import type { Timetag } from '../../timetag.js';
import type { Bundle, Message, Midi, Packet, Rgba, Value } from '../../values.js';
import { BUNDLE_HEAD, convertArgs, elementsOf, encodeView, joinBytes } from '../codec.js';
import type { Unchecked } from '../unchecked.js';
import { ntpToJSTime } from './time.js';
import type { OffsetState, OscBundle, OscBytes, OscMessage, OscOptions, OscTimeTag } from './types.js';

/** The options of a call that is given none. A port has only the options that it is given. */
export const defaults: Required<OscOptions> = { metadata: false, unpackSingleArgs: true };

/** The tags whose values `osc` gives in another form than `decode` does. */
const RESHAPED = /[htrmI]/;

function timeTagOf({ seconds, fraction }: Timetag): OscTimeTag {
  const isImmediate = seconds === 0 && fraction === 1;
  return { raw: [seconds, fraction], native: isImmediate ? Date.now() : ntpToJSTime(seconds, fraction) };
}

function plainValue(tag: string, value: Value): unknown {
  switch (tag) {
    case 'h':
      return new Long(Number((value as bigint) & 0xffffffffn), Number((value as bigint) >> 32n));
    case 't':
      return timeTagOf(value as Timetag);
    case 'r':
      return { ...(value as Rgba), a: (value as Rgba).a / 255 };
    case 'm': {
      const { port, status, data1, data2 } = value as Midi;
      return Uint8Array.of(port, status, data1, data2);
    }
    case 'I':
      return 1;
    default:
      return value;
  }
}

const typedValue = (type: string, value: Value): unknown => ({ type, value: plainValue(type, value) });
const asItIs = (items: unknown[]): unknown => items;

export function argsOf(message: Message, options: OscOptions): unknown[] {
  if (options.metadata) return convertArgs(message, typedValue, asItIs);
  return RESHAPED.test(message.types) ? convertArgs(message, plainValue, asItIs) : message.args;
}

/** Ardour answers on `#reply`, so a `#` is let through. */
function checkStart(first: string): void {
  // Programs, and the tests of `osc`, know this error by its first words.
  if (first !== '/' && first !== '#')
    throw new Error(`the packet didn't contain an OSC address or a #bundle string, but starts with ${show(first)}`);
}

function convertMessage(message: Message, options: OscOptions): OscMessage {
  const { address } = message;
  checkStart(address.charAt(0));
  const args = argsOf(message, options);
  return { address, args: options.unpackSingleArgs && args.length === 1 ? args[0] : args };
}

function convert(packet: Packet, options: OscOptions): OscMessage | OscBundle {
  if (!('packets' in packet)) return convertMessage(packet, options);
  return { timeTag: timeTagOf(packet.timetag), packets: packet.packets.map((element) => convert(element, options)) };
}

/** As in `osc`, a string that ends the packet needs no NUL. */
export function decodeLoosely(bytes: Uint8Array): Packet {
  try {
    return decode(bytes);
  } catch (error) {
    checkStart(String.fromCharCode(bytes[0]));
    const isCut = (error as OscError).code === 'TRUNCATED' && bytes[0] === 0x2f;
    const ended = isCut ? (decode(joinBytes([bytes, Uint8Array.of(0)])) as Message) : undefined;
    if (ended?.types.endsWith('s')) return ended;
    throw error;
  }
}

/** Reads from a place in the bytes. A bundle takes the elements that start before `end`. */
function decodeAt(all: Uint8Array, place: OffsetState, end = all.length): Packet {
  const bytes = all.subarray(place.idx);
  const elements = elementsOf(bytes, Math.min(end, all.length) - place.idx);
  const size = elements?.reduce((sum, element) => sum + 4 + element.length, BUNDLE_HEAD);
  const packet = decodeLoosely(bytes.subarray(0, size));
  place.idx += size ?? encodeView(packet).length;
  return packet;
}

function decodeFrom(data: OscBytes, place: OffsetState | undefined, end?: number): Packet {
  const bytes = toBytes(data);
  return place || end !== undefined ? decodeAt(bytes, place ?? { idx: 0 }, end) : decodeLoosely(bytes);
}

/**
 * Reads a message or a bundle. With `offsetState` it starts there and moves that on, and a bundle ends at `length`.
 * @throws If the packet is malformed.
 */
export function readPacket(
  data: OscBytes,
  options?: OscOptions,
  offsetState?: OffsetState,
  length?: number,
): Unchecked {
  return convert(decodeFrom(data, offsetState, length), options ?? defaults);
}

/**
 * Reads a message. With `offsetState` it starts there, and moves that on.
 * @throws If the packet is malformed, or is a bundle.
 */
export function readMessage(data: OscBytes, options?: OscOptions, offsetState?: OffsetState): OscMessage {
  const packet = decodeFrom(data, offsetState);
  if ('packets' in packet) throw new Error('the packet is a bundle: read it with readPacket');
  return convertMessage(packet, options || defaults);
}

/**
 * Reads a bundle. With `offsetState` it starts there, and moves that on.
 * @throws If the packet is malformed.
 */
export function readBundle(data: OscBytes, options?: OscOptions, offsetState?: OffsetState): OscBundle {
  return convert(decodeFrom(data, offsetState) as Bundle, options ?? defaults) as OscBundle;
}
