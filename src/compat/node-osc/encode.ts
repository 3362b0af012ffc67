import { Buffer } from 'node:buffer';
import { show } from '../../text.js';
import { Timetag } from '../../timetag.js';
import type { Midi, PacketInput, ValueInput } from '../../values.js';
import { encodeView, messageOf, TWO_TO_THE_32, textOf, timetagOf, UNIX_EPOCH } from '../codec.js';

interface Given {
  oscType?: unknown;
  address?: unknown;
  args: unknown[];
  timetag?: unknown;
  elements: Given[];
}

/** Refuses a number as a Buffer's methods do, which is how `node-osc` refuses it. */
function inRange(value: unknown, least: number, most: number): number {
  const number = Number(value);
  if (!(number < least || number > most)) return number;
  throw Object.assign(new RangeError(`${show(value)} is not from ${least} to ${most}`), { code: 'ERR_OUT_OF_RANGE' });
}

function midiOf(value: unknown): ValueInput {
  if (Buffer.isBuffer(value)) return value;
  if (typeof value !== 'object' || value === null) throw new Error(`${show(value)} is not four bytes of MIDI`);
  const { port, status, data1, data2 } = value as Midi;
  return Uint8Array.from([port, status, data1, data2], (byte) => inRange(byte, 0, 255));
}

function inferType(value: unknown): string {
  if (typeof value === 'number') return Number.isInteger(value) ? 'i' : 'f';
  if (typeof value === 'string' || typeof value === 'boolean') return typeof value;
  if (value === null) return 'N';
  if (Buffer.isBuffer(value)) return 'b';
  throw new Error(`${show(value)} has no OSC type: give a number, text, a boolean, a Buffer or { type, value }`);
}

/** Adds one value to `values`, and returns its tag. */
function addValue(values: ValueInput[], type: unknown, value: unknown): string {
  switch (type) {
    // `node-osc` sends a double as a float.
    case 'float':
    case 'f':
    case 'double':
    case 'd':
      values.push(Math.fround(value as number));
      return 'f';
    case 'integer':
    case 'i':
      values.push(inRange(value, -(2 ** 31), 2 ** 31 - 1) | 0);
      return 'i';
    case 'string':
    case 's':
      values.push(textOf(value));
      return 's';
    case 'blob':
    case 'b':
      values.push(value as Uint8Array);
      return 'b';
    case 'boolean':
    case 'T':
    case 'F':
      values.push(type === 'boolean' ? Boolean(value) : type === 'T');
      return 'T';
    case 'null':
    case 'N':
      values.push(null);
      return 'N';
    case 'midi':
    case 'm':
      values.push(midiOf(value));
      return 'm';
    default:
      throw new Error(`${show(type)} is not a type that node-osc has`);
  }
}

function timeOf(unixSeconds: unknown): Timetag {
  if (typeof unixSeconds !== 'number' || unixSeconds === 0) return Timetag.immediate;
  const whole = Math.floor(unixSeconds);
  return timetagOf(inRange(whole + UNIX_EPOCH, 0, TWO_TO_THE_32 - 1), (unixSeconds - whole) * TWO_TO_THE_32);
}

function convert(packet: Given): PacketInput {
  if (packet.oscType === 'bundle') return { timetag: timeOf(packet.timetag), packets: packet.elements.map(convert) };
  if (!Array.isArray(packet.args)) throw new TypeError(`${show(packet)} is no message: it has no array of args`);
  const values: ValueInput[] = [];
  let types = '';
  for (const arg of packet.args) {
    const typed = arg as { type?: unknown; value?: unknown } | null;
    const hasType = typeof typed === 'object' && typed?.type !== undefined && typed.value !== undefined;
    types += hasType ? addValue(values, typed.type, typed.value) : addValue(values, inferType(arg), arg);
  }
  return messageOf(packet.address, types, values);
}

/**
 * The bytes of a `Message` or a `Bundle`, or of a plain object with the same fields.
 * @throws If a value does not go with its type.
 */
export function encode(message: unknown): Buffer {
  const view = encodeView(convert(message as Given));
  const bytes = Buffer.allocUnsafe(view.length);
  bytes.set(view);
  return bytes;
}
