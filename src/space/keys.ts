// Keyed addresses, whose last parts travel as a message's first arguments.
import { encode } from '../codec/encode.js';
import { OscError } from '../error.js';
import { badArgument } from '../options.js';
import { show } from '../text.js';
import type { MessageInput, Value } from '../values.js';
import { isInt32 } from '../wasm/encode/stage-value.js';
import { LONGEST_KEY } from '../wasm/space/memory.js';

const NO_PREFIX = new Uint8Array(0);

export function checkKey(key: unknown): string {
  if (key === undefined) return '';
  if (typeof key === 'string' && key.length <= LONGEST_KEY && /^[si]*$/.test(key)) return key;
  throw badArgument('key', `up to ${LONGEST_KEY} of the tags s and i`, key);
}

/** The address on the wire, and then each part of the key. */
function split(address: string, key: string): string[] {
  const parts = address.split('/');
  const keyParts = parts.splice(Math.max(0, parts.length - key.length));
  return [parts.join('/'), ...keyParts];
}

/** How a keyed address's messages start, with nil for each of their `valueCount` tags. */
export function wirePrefixOf(address: string, key: string, valueCount: number): Uint8Array {
  // The encoder explains what is no address.
  if (key === '' || typeof address !== 'string') return NO_PREFIX;
  const [stem, ...parts] = split(address, key);
  const args = parts.map((part, index) => (key[index] === 's' ? part : Number(part)));
  const isRight = (value: string | number, index: number): boolean =>
    typeof value === 'string' ? value !== '' : isInt32(value) && `${value}` === parts[index];
  if (stem !== '' && args.every(isRight))
    return encode({ address: stem, types: key + 'N'.repeat(valueCount), args } as MessageInput);
  const why = 'one part for each tag must follow the address; for i, a whole number such as 3, not 03';
  throw new OscError('BAD_ADDRESS', `${show(address)} does not end in a key of types ${show(key)}: ${why}`);
}

/** The parts of an address that a message's first arguments stand for, or undefined if they are not such a key. */
export function keyPartsOf(key: string, types: string, args: readonly Value[]): string[] | undefined {
  const isKey = [...key].every((tag, index) =>
    tag === 's' ? /[sS]/.test(types.charAt(index)) : /[ihfd]/.test(types.charAt(index)) && isInt32(Number(args[index])),
  );
  return isKey ? args.slice(0, key.length).map(String) : undefined;
}

/** Keeps one message from naming two addresses, as `/a ,if 1 0.5` would `/a` and a keyed `/a/1`. */
export class Clashes {
  /** How many keyed addresses start with an address on the wire, and with that and each part of a key but the last. */
  readonly #starts = new Map<string, number>();
  readonly #keyOf: (address: string) => string | undefined;

  /** `keyOf` gives the key of an address of the space, which is empty for a plain one. */
  constructor(keyOf: (address: string) => string | undefined) {
    this.#keyOf = keyOf;
  }

  check(address: string, key: string): void {
    if (key === '' && this.#starts.size === 0) return;
    const isTaken = (start: string, parts: number): boolean => {
      const other = this.#keyOf(start);
      return other !== undefined && (parts === 0 || other.length === parts);
    };
    const isStart = this.#starts.has(`0 ${address}`) || this.#starts.has(`${key.length} ${address}`);
    const shorter = isStart ? address : startsOf(address, key).find(isTaken);
    if (shorter === undefined) return;
    const why = `${show(shorter)} cannot be an address and also the start of keyed ones`;
    throw new OscError('BAD_ADDRESS', `${show(address)} clashes: ${why}`);
  }

  /** With 1 for an address that was added, and -1 for one that was removed. */
  count(address: string, key: string, change: 1 | -1): void {
    for (const [parts, start] of startsOf(address, key).entries()) {
      const count = (this.#starts.get(`${parts} ${start}`) ?? 0) + change;
      if (count > 0) this.#starts.set(`${parts} ${start}`, count);
      else this.#starts.delete(`${parts} ${start}`);
    }
  }
}

function startsOf(address: string, key: string): string[] {
  const parts = key === '' ? [] : split(address, key);
  return parts.slice(1).map((_, count) => parts.slice(0, count + 1).join('/'));
}
