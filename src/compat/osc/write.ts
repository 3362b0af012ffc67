import { kindOf, show } from '../../text.js';
import type { Timetag } from '../../timetag.js';
import type { MessageInput, PacketInput, Rgba, ValueInput } from '../../values.js';
import { encodeView, messageOf, ntpTimeOf, textOf, timetagOf } from '../codec.js';
import { byteArray } from './bytes.js';
import type { OscBundle, OscMessage, OscOptions, OscTimeTag } from './types.js';

/** Anything else, a number or a Date too, is the time 0, which receivers take as at once. */
function timeOf(value: unknown): Timetag {
  const { raw, native } = value as OscTimeTag;
  const [seconds, fraction] = raw ?? ntpTimeOf(native as number);
  return timetagOf(seconds, fraction);
}

function int64Of(value: unknown): bigint {
  if (typeof value === 'bigint' || Number.isInteger(value)) return BigInt.asIntN(64, BigInt(value as number));
  const { high, low } = value as { high: number; low: number };
  return (BigInt(high | 0) << 32n) | BigInt(low >>> 0);
}

function midiOf(value: unknown): Uint8Array {
  const bytes = new Uint8Array(4);
  bytes.set(byteArray(value));
  return bytes;
}

function colourOf(value: unknown): Rgba {
  const { r, g, b, a } = value as Rgba;
  return { r: r & 255, g: g & 255, b: b & 255, a: Math.round(a * 255) & 255 };
}

function inferTag(value: unknown): string {
  if (typeof value === 'number') return 'f';
  if (typeof value === 'string') return 's';
  if (typeof value === 'boolean') return value ? 'T' : 'F';
  if (value === null || value === undefined) return 'N';
  if (value instanceof Uint8Array || /^(?:Uint8Array|ArrayBuffer)$/.test(kindOf(value))) return 'b';
  const { high, low } = value as { high?: unknown; low?: unknown };
  if (typeof value === 'bigint' || (typeof high === 'number' && typeof low === 'number')) return 'h';
  throw new Error(`${show(value)} has no OSC type: write it as { type, value }`);
}

/** The value as the codec takes it. It is bent to fit its tag, as `osc` bends it. */
function valueFor(tag: unknown, value: unknown): ValueInput {
  switch (tag) {
    case 'f':
      return Math.fround(value as number);
    case 'i':
      return (value as number) | 0;
    case 's':
    case 'S':
      return textOf(value);
    case 'b':
      return byteArray(value);
    case 'd':
      return Number(value);
    case 'h':
      return int64Of(value);
    case 't':
      return timeOf(value);
    case 'c':
      return String.fromCodePoint((value as string).codePointAt(0) ?? 0);
    case 'r':
      return colourOf(value);
    case 'm':
      return midiOf(value);
    case 'T':
    case 'F':
      return tag === 'T';
    case 'N':
      return null;
    case 'I':
      return Infinity;
    default:
      throw new TypeError(`${show(tag)} is not a type tag`);
  }
}

/** Adds the arguments to `values`, and returns their tags. */
function addArgs(values: ValueInput[], args: readonly unknown[]): string {
  let types = '';
  for (const arg of args) {
    if (Array.isArray(arg)) {
      const items: ValueInput[] = [];
      values.push(items);
      types += `[${addArgs(items, arg)}]`;
      continue;
    }
    const typed = arg as { type?: string; value?: unknown } | null;
    const hasType = typeof typed === 'object' && typed?.type !== undefined;
    const tag = hasType ? typed.type : inferTag(arg);
    values.push(valueFor(tag, hasType ? typed.value : arg));
    types += tag;
  }
  return types;
}

export function convertMessage({ address, args }: OscMessage): MessageInput {
  const values: ValueInput[] = [];
  const list = Array.isArray(args) ? args : args === undefined ? [] : [args];
  return messageOf(address, addArgs(values, list), values);
}

/** Inside a bundle, an address needs no slash. */
function convertBundle({ timeTag, packets }: OscBundle): PacketInput {
  const elements = Array.from(packets, (packet) => (packet.address ? convertMessage(packet) : convertBundle(packet)));
  return { timetag: timeOf(timeTag), packets: elements };
}

/** Whether the value has an address that starts with a slash. */
export function isValidMessage(value: unknown): value is OscMessage {
  const address = (value as OscMessage | undefined)?.address;
  return typeof address === 'string' && address[0] === '/';
}

/** Whether the value has a `timeTag` and `packets`. */
export function isValidBundle(value: unknown): value is OscBundle {
  return (value as OscBundle | undefined)?.timeTag !== undefined && (value as OscBundle).packets !== undefined;
}

/**
 * The bytes of a message. An argument is `{ type, value }` or a plain value, of which every number is a float.
 * @throws If the address has no slash, or a value has no type.
 */
export function writeMessage(message: OscMessage, _options?: OscOptions): Uint8Array<ArrayBuffer> {
  if (!isValidMessage(message)) throw new Error(`the address of ${show(message)} does not start with a slash`);
  return new Uint8Array(encodeView(convertMessage(message)));
}

/**
 * The bytes of a bundle.
 * @throws If it lacks `timeTag` or `packets`, or a value has no type.
 */
export function writeBundle(bundle: OscBundle, _options?: OscOptions): Uint8Array<ArrayBuffer> {
  if (!isValidBundle(bundle)) throw new Error(`${show(bundle)} is no bundle, which has a timeTag and packets`);
  return new Uint8Array(encodeView(convertBundle(bundle)));
}

/**
 * The bytes of a message or a bundle.
 * @throws What `writeMessage` or `writeBundle` throws.
 */
export function writePacket(packet: OscMessage | OscBundle, _options?: OscOptions): Uint8Array<ArrayBuffer> {
  if (isValidMessage(packet)) return writeMessage(packet);
  if (isValidBundle(packet)) return writeBundle(packet);
  const remedy = 'give an address that starts with a slash, or a timeTag and packets';
  // Programs, and the tests of `osc`, know this error by its first words.
  throw new Error(`the packet was not recognized as a valid OSC message or bundle: ${remedy}`);
}
