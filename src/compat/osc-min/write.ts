import { show } from '../../text.js';
import type { Timetag } from '../../timetag.js';
import type { PacketInput, ValueInput } from '../../values.js';
import { encodeView, messageOf, textOf, timetagOf } from '../codec.js';
import { bytesOf } from './bytes.js';
import { dateToTimetag } from './time.js';
import type { OscColor, OscPacketInput } from './types.js';

function checkedText(value: unknown): string {
  if (typeof value !== 'string') throw new TypeError(`${show(value)} is not a string`);
  if (value.includes('\0')) throw new Error(`${show(value)} has a NUL, which an OSC string cannot hold`);
  return value;
}

function timeOf(value: unknown): Timetag {
  const [seconds, fraction] =
    typeof (value as Date).getTime === 'function' ? dateToTimetag(value as Date) : (value as unknown[]);
  return timetagOf(seconds, fraction);
}

function inferType(value: unknown): string {
  if (typeof value === 'number') return 'float';
  if (typeof value === 'string') return value === 'bang' ? 'bang' : 'string';
  if (typeof value === 'boolean' || value === null) return String(value);
  if (typeof value === 'bigint') return 'bigint';
  if (Array.isArray(value)) return 'array';
  if (typeof value === 'object') {
    if ('byteLength' in value) return 'blob';
    if ('getTime' in value) return 'timetag';
    if ('red' in value) return 'color';
  }
  throw new TypeError(`${show(value)} has no OSC type`);
}

/** Adds one value to `values`, and returns its tags. */
function addValue(values: ValueInput[], type: unknown, value: unknown): string {
  switch (type) {
    case 'float':
      values.push(Math.fround(value as number));
      return 'f';
    case 'integer':
      values.push((value as number) | 0);
      return 'i';
    case 'string':
    case 'symbol':
      values.push(textOf(checkedText(value)));
      return type === 'string' ? 's' : 'S';
    case 'blob':
      values.push(bytesOf(value));
      return 'b';
    case 'double':
      values.push(Number(value));
      return 'd';
    case 'bigint':
      values.push(BigInt.asIntN(64, value as bigint));
      return 'h';
    case 'timetag':
      values.push(timeOf(value));
      return 't';
    case 'character':
      values.push(value as string);
      return 'c';
    case 'color': {
      const { red, green, blue, alpha } = value as OscColor;
      values.push({ r: red & 255, g: green & 255, b: blue & 255, a: alpha & 255 });
      return 'r';
    }
    case 'midi':
      values.push(typeof value === 'object' ? new Uint8Array(value as number[]) : (value as ValueInput));
      return 'm';
    case 'true':
    case 'false':
      values.push(type === 'true');
      return 'T';
    case 'null':
      values.push(null);
      return 'N';
    case 'bang':
      values.push(Infinity);
      return 'I';
    case 'array': {
      const items: ValueInput[] = [];
      values.push(items);
      return `[${addArgs(items, [...(value as unknown[])])}]`;
    }
    default:
      throw new TypeError(`${show(type)} is not a type that osc-min has`);
  }
}

function addArgs(values: ValueInput[], args: readonly unknown[]): string {
  let types = '';
  for (const arg of args) {
    const typed = arg as { type?: unknown; value?: unknown } | null;
    const hasType = typeof typed === 'object' && typed?.type !== undefined;
    types += hasType ? addValue(values, typed.type, typed.value) : addValue(values, inferType(arg), arg);
  }
  return types;
}

const listOf = <Item>(items: Item | Item[] | undefined): Item[] =>
  Array.isArray(items) ? items : items === undefined ? [] : [items];

function convert(packet: OscPacketInput): PacketInput {
  if (typeof packet === 'string') return messageOf(checkedText(packet), '', []);
  if ('timetag' in packet) return { timetag: timeOf(packet.timetag), packets: listOf(packet.elements).map(convert) };
  const values: ValueInput[] = [];
  return messageOf(checkedText(packet.address), addArgs(values, listOf<unknown>(packet.args)), values);
}

/**
 * The bytes of a message or a bundle, as a view of a whole new buffer.
 * @throws If a value does not go with its type.
 */
export function toBuffer(packet: OscPacketInput): DataView {
  return new DataView(new Uint8Array(encodeView(convert(packet))).buffer);
}
