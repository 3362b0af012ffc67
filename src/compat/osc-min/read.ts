import { decode } from '../../codec/decode.js';
import type { Timetag } from '../../timetag.js';
import type { Midi, Packet, Rgba, Value } from '../../values.js';
import { BUNDLE_HEAD, convertArgs, elementsOf } from '../codec.js';
import { bytesOf } from './bytes.js';
import type { BufferInput, OscArgOutputOrArray, OscBundleOutput, OscPacketOutput } from './types.js';

function convertValue(tag: string, value: Value): OscArgOutputOrArray {
  switch (tag) {
    case 'f':
      return { type: 'float', value: value as number };
    case 'i':
      return { type: 'integer', value: value as number };
    case 's':
      return { type: 'string', value: value as string };
    case 'b': {
      const { buffer, byteOffset, length } = value as Uint8Array;
      return { type: 'blob', value: new DataView(buffer, byteOffset, length) };
    }
    case 'd':
      return { type: 'double', value: value as number };
    case 'h':
      return { type: 'bigint', value: value as bigint };
    case 'S':
      return { type: 'symbol', value: value as string };
    case 'c':
      return { type: 'character', value: value as string };
    case 't':
      return { type: 'timetag', value: [(value as Timetag).seconds, (value as Timetag).fraction] };
    case 'r': {
      const { r, g, b, a } = value as Rgba;
      return { type: 'color', value: { red: r, green: g, blue: b, alpha: a } };
    }
    case 'm': {
      const { port, status, data1, data2 } = value as Midi;
      return { type: 'midi', value: [port, status, data1, data2] };
    }
    case 'T':
      return { type: 'true', value: true };
    case 'F':
      return { type: 'false', value: false };
    case 'N':
      return { type: 'null', value: null };
    default:
      return { type: 'bang', value: 'bang' };
  }
}

const wrapArray = (value: OscArgOutputOrArray[]): OscArgOutputOrArray => ({ type: 'array', value });

function convert(packet: Packet): OscPacketOutput {
  if (!('packets' in packet))
    return { address: packet.address, args: convertArgs(packet, convertValue, wrapArray), oscType: 'message' };
  const { seconds, fraction } = packet.timetag;
  return { timetag: [seconds, fraction], elements: packet.packets.map(convert), oscType: 'bundle' };
}

/** What `read` makes of each element that it does not throw on. */
export function soundElements<Result>(elements: Uint8Array[], read: (element: Uint8Array) => Result): Result[] {
  return elements.flatMap((element) => {
    try {
      return [read(element)];
    } catch {
      return [];
    }
  });
}

/**
 * Reads a message or a bundle. As in `osc-min`, a bundle comes without those of its elements that are malformed.
 * @throws If the packet itself is malformed.
 */
export function fromBuffer(buffer: BufferInput): OscPacketOutput {
  const bytes = bytesOf(buffer);
  try {
    return convert(decode(bytes));
  } catch (error) {
    // Going through the elements one by one would get round a limit.
    const elements = /^TOO_/.test(`${(error as { code?: string }).code}`) ? undefined : elementsOf(bytes);
    if (elements === undefined) throw error;
    const empty = convert(decode(bytes.subarray(0, BUNDLE_HEAD))) as OscBundleOutput;
    return { ...empty, elements: soundElements(elements, fromBuffer) };
  }
}
