// OSC arguments to ROS messages and back. Pure code: no sockets and no DDS.
import { decode } from '../codec/decode.js';
import { encode } from '../codec/encode.js';
import { OscError } from '../error.js';
import { show } from '../text.js';
import { Timetag } from '../timetag.js';
import type { Message, Midi, Rgba, Value, ValueInput } from '../values.js';
import type { RosMessage, RosMessages, RosType } from './messages.js';

/** Relative to the node's namespace, as the dynamic topics are. */
export const RAW_NAME = 'osc_raw';
export const RAW_TYPE = 'open_sound_control_msgs/msg/OscMessage';
const NUMBERS = 'ihfd';

interface Conversion<Type extends RosType> {
  /** The tags that it is made from. The first is the one that it is sent as by default. */
  readonly tags: string;
  toRos(value: Value): RosMessages[Type] | undefined;
  toOsc(message: RosMessages[Type], tag: string): ValueInput;
}

function integer(value: Value, bits: number): bigint | undefined {
  if (typeof value === 'number' && !Number.isFinite(value)) return undefined;
  const whole = typeof value === 'bigint' ? value : BigInt(Math.trunc(value as number));
  return BigInt.asIntN(bits, whole) === whole ? whole : undefined;
}

function holding<Data>(data: Data | undefined): { data: Data } | undefined {
  return data === undefined ? undefined : { data };
}

const dataOf = ({ data }: { data: ValueInput }): ValueInput => data;
const toByte = (level: number): number => Math.round(Math.min(Math.max(level, 0), 1) * 255);

const CONVERSIONS: { [Type in Exclude<RosType, typeof RAW_TYPE>]: Conversion<Type> } = {
  'std_msgs/msg/Int32': {
    tags: `i${NUMBERS}`,
    toRos: (value) => (integer(value, 32) === undefined ? undefined : { data: Number(value) | 0 }),
    toOsc: dataOf,
  },
  'std_msgs/msg/Int64': { tags: `h${NUMBERS}`, toRos: (value) => holding(integer(value, 64)), toOsc: dataOf },
  'std_msgs/msg/Float32': {
    tags: `f${NUMBERS}`,
    toRos(value) {
      const data = Math.fround(Number(value));
      return Number.isFinite(data) || !Number.isFinite(Number(value)) ? { data } : undefined;
    },
    toOsc: dataOf,
  },
  'std_msgs/msg/Float64': { tags: `d${NUMBERS}`, toRos: (value) => ({ data: Number(value) }), toOsc: dataOf },
  'std_msgs/msg/String': {
    tags: 'sSc',
    toRos: (value) => (value === '\0' ? undefined : { data: value as string }),
    toOsc: dataOf,
  },
  'std_msgs/msg/Bool': {
    // Controllers that speak only OSC 1.0 send their buttons as 0 and 1.
    tags: `TF${NUMBERS}`,
    toRos: (value) => holding([false, true][Number(value)]),
    toOsc: ({ data }) => data,
  },
  'std_msgs/msg/Empty': { tags: 'NI', toRos: () => ({}), toOsc: (_message, tag) => (tag === 'I' ? Infinity : null) },
  'std_msgs/msg/ColorRGBA': {
    tags: 'r',
    toRos(value) {
      const { r, g, b, a } = value as Rgba;
      return { r: r / 255, g: g / 255, b: b / 255, a: a / 255 };
    },
    toOsc: ({ r, g, b, a }) => ({ r: toByte(r), g: toByte(g), b: toByte(b), a: toByte(a) }),
  },
  'std_msgs/msg/Header': {
    tags: 't',
    toRos(value) {
      const time = value as Timetag;
      const { seconds, nanoseconds } = Timetag.isImmediate(time)
        ? { seconds: 0, nanoseconds: 0 }
        : Timetag.toUnix(time);
      return seconds < 2 ** 31 ? { stamp: { sec: seconds, nanosec: nanoseconds }, frame_id: '' } : undefined;
    },
    toOsc: ({ stamp: { sec, nanosec } }) =>
      sec === 0 && nanosec === 0 ? Timetag.immediate : Timetag.fromUnix(sec, nanosec),
  },
  'std_msgs/msg/ByteMultiArray': {
    tags: 'm',
    toRos(value) {
      const { port, status, data1, data2 } = value as Midi;
      return { layout: { dim: [], data_offset: 0 }, data: Uint8Array.of(port, status, data1, data2) };
    },
    toOsc({ data }) {
      if (data.length !== 4) throw new OscError('BAD_VALUE', `a MIDI message is 4 bytes, not ${data.length}`);
      return { port: data[0], status: data[1], data1: data[2], data2: data[3] };
    },
  },
  'open_sound_control_msgs/msg/OscBlob': {
    tags: 'b',
    toRos: (value) => ({ data: value as Uint8Array }),
    toOsc: ({ data }) => Uint8Array.from(data),
  },
};

export const ROS_TYPES = [...Object.keys(CONVERSIONS), RAW_TYPE] as RosType[];

/** The topic's suffix and type for each tag, in dynamic mode. */
export const DYNAMIC: Record<string, readonly [string, RosType]> = {
  i: ['int', 'std_msgs/msg/Int32'],
  h: ['int64', 'std_msgs/msg/Int64'],
  f: ['float', 'std_msgs/msg/Float32'],
  d: ['double', 'std_msgs/msg/Float64'],
  s: ['string', 'std_msgs/msg/String'],
  S: ['symbol', 'std_msgs/msg/String'],
  c: ['char', 'std_msgs/msg/String'],
  T: ['bool', 'std_msgs/msg/Bool'],
  F: ['bool', 'std_msgs/msg/Bool'],
  I: ['trig', 'std_msgs/msg/Empty'],
  N: ['null', 'std_msgs/msg/Empty'],
  b: ['blob', 'open_sound_control_msgs/msg/OscBlob'],
  m: ['midi', 'std_msgs/msg/ByteMultiArray'],
  r: ['rgba', 'std_msgs/msg/ColorRGBA'],
  t: ['time', 'std_msgs/msg/Header'],
};

function conversionOf(type: RosType): Conversion<RosType> {
  return CONVERSIONS[type as keyof typeof CONVERSIONS];
}

/** The tags that `osc_type` may name for a type. */
export function oscTypesOf(type: RosType): string[] {
  return type === RAW_TYPE ? [] : Object.keys(DYNAMIC).filter((tag) => DYNAMIC[tag][1] === type);
}

/** The topic that an address's dynamic topics lie under; empty for `/`. */
export function topicOf(address: string): string {
  const parts = address.split('/').filter((part) => part !== '');
  return parts
    .map(
      (part) =>
        `/${part
          .replace(/[^a-zA-Z\d]/gu, '_')
          .toLowerCase()
          .replace(/^\d/, 'osc_$&')}`,
    )
    .join('');
}

/** One argument as a message of `type`. Numbers convert among themselves, toward zero. `tag` is empty if there is none. */
export function toRos(type: RosType, tag: string, value: Value): RosMessage {
  const { tags, toRos: convert } = conversionOf(type);
  const message = type === 'std_msgs/msg/Empty' || (tag !== '' && tags.includes(tag)) ? convert(value) : undefined;
  if (message) return message;
  const what = tag === '' ? 'a message with no argument' : `the "${tag}" argument ${show(value)}`;
  throw new OscError('BAD_VALUE', `${what} does not fit a ${type}`);
}

function rawToOsc({ address, types, payload }: RosMessages[typeof RAW_TYPE]): Uint8Array {
  // A message with no arguments is a padded string and four bytes more.
  const padded = (text: string): Uint8Array => encode({ address: text }).subarray(0, -4);
  const parts = [padded(address), padded(`,${types.join('').replace(/^,/, '')}`), Uint8Array.from(payload)];
  const bytes = new Uint8Array(parts[0].length + parts[1].length + parts[2].length);
  parts.reduce((offset, part) => {
    bytes.set(part, offset);
    return offset + part.length;
  }, 0);
  const { length } = encode(decode(bytes) as Message);
  if (bytes.length > length + 3)
    throw new OscError('BAD_VALUE', `the payload is longer than the types ${types} call for`);
  return bytes;
}

/** The packet for a ROS message. An OscMessage goes to its own address, and to `address` if it has none. */
export function toOsc(type: RosType, message: RosMessage, address: string, oscType?: string): Uint8Array {
  if (type === RAW_TYPE) {
    const raw = message as RosMessages[typeof RAW_TYPE];
    return rawToOsc({ address: raw.address || address, types: raw.types, payload: raw.payload });
  }
  const conversion = conversionOf(type);
  const tag = oscType ?? conversion.tags[0];
  return encode({ address, types: tag, args: [conversion.toOsc(message, tag)] });
}
