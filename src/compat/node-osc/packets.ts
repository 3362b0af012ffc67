import { Buffer } from 'node:buffer';
import { show } from '../../text.js';
import type { Unchecked } from '../unchecked.js';

const FULL_NAMES = new Map<unknown, string>([
  ['i', 'integer'],
  ['f', 'float'],
  ['s', 'string'],
  ['b', 'blob'],
  ['m', 'midi'],
]);

function typed(arg: unknown): unknown {
  if (typeof arg === 'number') return { type: Math.floor(arg) === arg ? 'integer' : 'float', value: arg };
  if (typeof arg === 'string' || typeof arg === 'boolean') return { type: typeof arg, value: arg };
  if (arg === null) return { type: 'null', value: null };
  if (Buffer.isBuffer(arg)) return arg;
  const { type } = Object(arg) as { type?: unknown };
  if (!type)
    throw new Error(`${show(arg)} has no OSC type: give a number, text, a boolean, a Buffer or { type, value }`);
  return FULL_NAMES.has(type) ? Object.assign(arg as object, { type: FULL_NAMES.get(type) }) : arg;
}

/** A message to send. A whole number goes as an int, and any other as a float. */
export class Message {
  /** Always `'message'`. */
  oscType = 'message';
  /** What the message is about, such as `/ch/1/fader`. */
  address: string;
  /** The arguments, each a plain value or `{ type, value }`. */
  args: Unchecked[];

  /** Makes a message with these arguments. */
  constructor(address: string, ...args: unknown[]) {
    this.address = address;
    this.args = args;
  }

  /**
   * Adds an argument, or each item of an array.
   * @throws If the value has no OSC type.
   */
  append(arg: unknown): void {
    if (Array.isArray(arg)) for (const item of arg) this.append(item);
    else this.args.push(typed(arg));
  }
}

/** An array stands for a message: its address, and then its arguments. */
export function asPacket<Other>(given: Other | unknown[]): Other | Message {
  return Array.isArray(given) ? new Message(given[0] as string, ...given.slice(1)) : given;
}

/** Messages and bundles that are sent as one packet. */
export class Bundle {
  /** Always `'bundle'`. */
  oscType = 'bundle';
  /** When it is due, in seconds since 1970; 0 for at once. */
  timetag: Unchecked;
  /** What the bundle holds, in order. */
  elements: (Bundle | Message)[];

  /** Makes a bundle. If the first argument is no number, it is the first element, and the bundle is due at once. */
  constructor(timetag?: unknown, ...elements: (Message | Bundle | unknown[])[]) {
    const isTimed = typeof timetag === 'number';
    this.timetag = isTimed ? timetag : 0;
    this.elements = (isTimed || timetag === undefined ? elements : [timetag as Message, ...elements]).map(asPacket);
  }

  /** Adds a message, a bundle, or an array of an address and its arguments. */
  append(element: Message | Bundle | unknown[]): void {
    this.elements.push(asPacket(element));
  }
}
