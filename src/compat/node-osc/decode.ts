import { Buffer } from 'node:buffer';
import { decode as decodePacket } from '../../codec/decode.js';
import type { Timetag } from '../../timetag.js';
import type { Message, Midi, Packet, Value } from '../../values.js';
import { TWO_TO_THE_32, UNIX_EPOCH } from '../codec.js';
import type { Unchecked } from '../unchecked.js';

/** Up to this length, testing the tags for floats costs more than it saves. `bench:compat` shows both sides. */
const SHORT_LIST = 8;

function converted(value: Value): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (value instanceof Uint8Array) return Buffer.from(value.buffer, value.byteOffset, value.length);
  const { port, status, data1, data2 } = value as Midi;
  return status === undefined ? value : Buffer.of(port, status, data1, data2);
}

function unixSecondsOf({ seconds, fraction }: Timetag): number {
  return seconds === 0 && fraction === 1 ? 0 : seconds - UNIX_EPOCH + fraction / TWO_TO_THE_32;
}

/** A bundle in `node-osc`'s form, or a message as `convertMessage` gives it. */
function convert(packet: Packet, convertMessage: (message: Message) => unknown): unknown {
  if (!('packets' in packet)) return convertMessage(packet);
  const elements = packet.packets.map((element) => convert(element, convertMessage));
  return { oscType: 'bundle', timetag: unixSecondsOf(packet.timetag), elements };
}

/** Apart from other lists, so that V8 keeps reading these as unboxed doubles. */
function wrapFloats(floats: Value[]): unknown[] {
  const wrapped = new Array<unknown>(floats.length);
  for (let index = 0; index < floats.length; index++) wrapped[index] = { value: floats[index] };
  return wrapped;
}

function wrapArgs({ types, args }: Message): unknown[] {
  if (types === 'f' || (args.length > SHORT_LIST && !/[^f]/.test(types))) return wrapFloats(args);
  const wrapped = new Array<unknown>(args.length);
  for (let index = 0; index < args.length; index++) wrapped[index] = { value: converted(args[index]) };
  return wrapped;
}

function asObject(message: Message): unknown {
  return { oscType: 'message', address: message.address, args: wrapArgs(message) };
}

function asArray({ address, args }: Message): unknown[] {
  const list: unknown[] = [address];
  for (const arg of args) list.push(converted(arg));
  return list;
}

/**
 * Reads a packet: `{ oscType: 'message', address, args }` with each argument as `{ value }`, or
 * `{ oscType: 'bundle', timetag, elements }`.
 * @throws If the packet is malformed.
 */
export function decode(buffer: Buffer): Unchecked {
  return convert(decodePacket(buffer), asObject);
}

/** Reads a packet as a server gives it, with each message as one array. */
export function decodeToArrays(buffer: Buffer): unknown {
  return convert(decodePacket(buffer), asArray);
}
