// A message from words on the command line, as `oscsend` takes them.
import { readFileSync } from 'node:fs';
import { validateTypes } from '../codec/validate.js';
import { show } from '../text.js';
import { Timetag } from '../timetag.js';
import type { MessageInput, ValueInput } from '../values.js';
import { parseHex } from './hex-input.js';
import { usageError } from './shell.js';

export const BARE_VALUES: Record<string, ValueInput> = { T: true, F: false, N: null, I: Infinity };

const EXPECTED: Record<string, string> = {
  i: 'an integer',
  h: 'an integer',
  f: 'a number',
  d: 'a number',
  t: 'now, immediate, +SECONDS, an ISO date, or hex as in 83aa7e80.80000000',
  r: 'RRGGBB or RRGGBBAA in hex',
  m: '8 hex digits',
};

function parseNumber(word: string): number | undefined {
  if (/^[+-]?nan$/i.test(word)) return Number.NaN;
  if (/^[+-]?inf(?:inity)?$/i.test(word)) return word.startsWith('-') ? -Infinity : Infinity;
  return /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i.test(word) ? Number(word) : undefined;
}

export function parseStamp(word: string): Timetag | undefined {
  const [, seconds, fraction] = /^([\da-f]{8})\.([\da-f]{8})$/i.exec(word) ?? [];
  return seconds ? { seconds: Number.parseInt(seconds, 16), fraction: Number.parseInt(fraction, 16) } : undefined;
}

export function parseTime(word: string): Timetag | undefined {
  if (word === 'now') return Timetag.now();
  if (word === 'immediate') return Timetag.immediate;
  if (/^[+-][\d.]+$/.test(word) && Number.isFinite(Number(word)))
    return Timetag.add(Timetag.now(), Number(word) * 1000);
  return /^\d{4}-\d\d-\d\d/.test(word) && Date.parse(word) ? Timetag.fromDate(new Date(word)) : parseStamp(word);
}

function fourBytes(digits: string): number[] | undefined {
  return /^[\da-f]{8}$/i.test(digits) ? [...parseHex(digits)] : undefined;
}

export function parseValue(tag: string, word: string): ValueInput | undefined {
  switch (tag) {
    case 'i':
      return /^[+-]?\d+$/.test(word) ? Number(word) : undefined;
    case 'h':
      return /^[+-]?\d{1,30}$/.test(word) ? BigInt(word) : undefined;
    case 'f':
    case 'd':
      return parseNumber(word);
    case 't':
      return parseTime(word);
    case 'b':
      return word.startsWith('@') ? readFileSync(word.slice(1)) : parseHex(word);
    case 'r': {
      const bytes = fourBytes(word.replace(/^#/, '').replace(/^.{6}$/, '$&ff'));
      return bytes && { r: bytes[0], g: bytes[1], b: bytes[2], a: bytes[3] };
    }
    case 'm': {
      const bytes = fourBytes(word.replace(/^0x/i, ''));
      return bytes && { port: bytes[0], status: bytes[1], data1: bytes[2], data2: bytes[3] };
    }
    default:
      return word;
  }
}

/** Builds nested arguments, asking `next` for the value of each tag but the brackets. */
export function nestValues(types: string, next: (tag: string, index: number) => ValueInput): ValueInput[] {
  const open: ValueInput[][] = [[]];
  for (const [index, tag] of [...types].entries()) {
    const value = tag === '[' ? undefined : tag === ']' ? open.pop() : next(tag, index);
    if (value === undefined) open.push([]);
    else open[open.length - 1].push(value);
  }
  return open[0];
}

export function parseMessage([address, written = '', ...values]: string[]): MessageInput {
  if (address === undefined) throw usageError('the OSC address is missing');
  const types = written.replace(/^,/, '');
  const fault = validateTypes(types);
  if (fault) throw usageError(`${fault.message}; type tags come before the values, as in: ${address} f 0.5`);
  const args = nestValues(types, (tag) => {
    if (tag in BARE_VALUES) return BARE_VALUES[tag];
    const word = values.shift();
    if (word === undefined) throw usageError(`types ${show(types)} need a value for "${tag}"`);
    const value = parseValue(tag, word);
    if (value === undefined) throw usageError(`${show(word)} is no value for "${tag}": give ${EXPECTED[tag]}`);
    return value;
  });
  if (values.length > 0) throw usageError(`${show(values[0])} is more than types ${show(types)} take`);
  return { address, types, args };
}
