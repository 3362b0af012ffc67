// The lines that liblo's `oscdump` prints, and reading them back.
import { formatAddress, formatArgs } from '../codec/format.js';
import { nestValues } from '../codec/nest.js';
import { validateTypes } from '../codec/validate.js';
import { escapeChar, hex, show, unescapeChar } from '../text.js';
import type { Timetag } from '../timetag.js';
import type { Message, MessageInput, Value, ValueInput } from '../values.js';
import { badFile } from './cue.js';
import { formatStamp, parseStamp } from './times.js';
import { BARE_VALUES, parseValue } from './words.js';

const LONGEST_SHOWN_BLOB = 12;
const BARE_WORDS: Record<string, string> = { T: '#T', F: '#F', N: 'Nil', I: 'Infinitum' };
const CONTROL = /[\p{Cc}\u2028-\u202e\u2066-\u2069]/gu;
const MOST_SPACES_IN_ADDRESS = 8;

/** Backslashes stay as liblo prints them, so only this form, for only these characters, is an escape. */
function escapeText(text: string): string {
  return text.replace(CONTROL, escapeChar);
}

function unescapeText(text: string): string {
  return text.replace(/\\u[\da-f]{4}/g, (written) =>
    escapeText(unescapeChar(written)) === written ? unescapeChar(written) : written,
  );
}

/** C's `%f`, which rounds a tie to even and never uses an exponent. */
function fixed(value: number): string {
  if (Number.isNaN(value)) return 'nan';
  const sign = value < 0 || Object.is(value, -0) ? '-' : '';
  const size = Math.abs(value);
  if (size >= 1e21) return `${sign}${size === Infinity ? 'inf' : `${BigInt(size)}.000000`}`;
  const tie = /^(.*[02468])50{40}$/.exec(size.toFixed(47));
  return sign + (tie ? tie[1] : size.toFixed(6));
}

function dumpValue(tag: string, value: Value): string {
  if (tag in BARE_WORDS) return BARE_WORDS[tag];
  if (tag === 'f' || tag === 'd') return fixed(value as number);
  if (typeof value === 'string')
    return tag === 's' ? `"${escapeText(value)}"` : `'${escapeText(value)}${tag === 'c' ? "'" : ''}`;
  if (tag === 't') return formatStamp(value as Timetag);
  if (tag === 'm' || tag === 'r') {
    const bytes = Object.values(value as object).map((byte) => `0x${hex(byte)}`);
    return `${tag === 'm' ? 'MIDI' : 'RGBA'} [${bytes.join(' ')}]`;
  }
  if (!(value instanceof Uint8Array)) return String(value);
  if (value.length > LONGEST_SHOWN_BLOB) return `[${value.length} byte blob]`;
  return `[${value.length}b ${Array.from(value, (byte) => (byte ? `0x${hex(byte, 1)}` : '00')).join(' ')}]`;
}

export function formatDumpLine(message: Message, time: Timetag): string {
  const address = message.address ? escapeText(message.address) : formatAddress(message);
  return `${formatStamp(time)} ${address} ${message.types}${formatArgs(message, dumpValue)}`;
}

/** Each value's form. Text has none, since liblo does not escape quotes: it ends where the next value can start. */
const FORMS: Record<string, RegExp> = {
  i: /[+-]?\d+/y,
  h: /[+-]?\d+/y,
  f: /[+-]?(?:[\d.]+(?:e[+-]?\d+)?|nan|inf)/iy,
  d: /[+-]?(?:[\d.]+(?:e[+-]?\d+)?|nan|inf)/iy,
  t: /[\da-f]{8}\.[\da-f]{8}/iy,
  c: /'(\\u[\da-f]{4}|.)'/suy,
  m: /MIDI +\[((?: ?0x[\da-f]{2}){4})\]/iy,
  r: /RGBA +\[((?: ?0x[\da-f]{2}){4})\]/iy,
  b: /\[\d+(?:b([ \da-fx]{0,256})| byte blob)\]/iy,
  s: /"/y,
  S: /'/y,
  T: /#T/y,
  F: /#F/y,
  N: /Nil/y,
  I: /Infinitum/y,
  '[': /\[/y,
  ']': /\]/y,
};

function formAt(tag: string, text: string, at: number): RegExpExecArray | null {
  FORMS[tag].lastIndex = at;
  return FORMS[tag].exec(text);
}

/** Where a string or symbol that starts at `start` ends, given the tag that follows it. */
function endOfText(text: string, start: number, isQuoted: boolean, following: string | undefined): number {
  if (following === undefined) return isQuoted ? text.lastIndexOf('"') : text.length;
  const closer = `${isQuoted ? '"' : ''}${following === ']' ? '' : ' '}`;
  for (let end = text.indexOf(closer, start); end >= 0 && end < text.length; end = text.indexOf(closer, end + 1)) {
    const form = formAt(following, text, end + closer.length);
    const after = text[end + closer.length + (form?.[0].length ?? 0)] ?? ' ';
    if (form && ('sS['.includes(following) || ' ]'.includes(after))) return end;
  }
  return -1;
}

function readBlob([written, digits]: RegExpExecArray): Uint8Array {
  if (digits === undefined)
    throw badFile(`the line does not hold the bytes of ${written}; record with \`oscine record\``);
  const bytes = (digits.match(/\S+/g) ?? []).map((word) => Number.parseInt(word, 16));
  if (bytes.length !== Number.parseInt(written.slice(1), 10))
    throw badFile(`${show(written)} has the wrong count of bytes`);
  return Uint8Array.from(bytes);
}

function readValues(types: string, text: string): ValueInput[] {
  const values = new Map<number, ValueInput>();
  let at = 0;
  for (const [index, tag] of [...types].entries()) {
    while (text[at] === ' ' || text[at] === '\t') at++;
    const form = formAt(tag, text, at);
    const isText = tag === 's' || tag === 'S';
    const end = form && isText ? endOfText(text, at + 1, tag === 's', types[index + 1]) : at + 1;
    if (!form || end <= at) throw badFile(`expected a value for "${tag}" at ${show(text.slice(at, at + 40))}`);
    let value: ValueInput | undefined = null;
    if (isText) value = unescapeText(text.slice(at + 1, end));
    else if (tag in BARE_VALUES) value = BARE_VALUES[tag];
    else if (tag === 'c') value = unescapeText(form[1]);
    else if (tag === 'b') value = readBlob(form);
    else if (tag !== '[' && tag !== ']') value = parseValue(tag, form[1]?.replace(/ ?0x/gi, '') ?? form[0]);
    if (value === undefined) throw badFile(`${show(form[0])} is no value for "${tag}"`);
    values.set(index, value);
    at = isText ? end + Number(tag === 's') : at + form[0].length;
  }
  if (at < text.length) throw badFile(`${show(text.slice(at))} is more than types ${show(types)} take`);
  return nestValues(types, (_tag, index) => values.get(index) as ValueInput);
}

/** `#11` stands for SuperCollider's command number. */
export function messageAt(address: string, types: string, args: ValueInput[]): MessageInput {
  return /^#\d+$/.test(address)
    ? { address: '', command: Number(address.slice(1)), types, args }
    : { address, types, args };
}

/** Here the tags have no comma, so a word that starts with one is part of the address. */
function faultInTags(word: string): Error | undefined {
  return validateTypes(`,${word}`);
}

/** A line's message, and its time if it has one. */
export function parseDumpLine(line: string): { time: Timetag | undefined; message: MessageInput } {
  const trimmed = line.trim();
  const time = parseStamp(trimmed.slice(0, 17));
  const text = time ? trimmed.slice(17).trimStart() : trimmed;
  if (text === '' || (!time && !text.startsWith('/')))
    throw badFile(`${show(trimmed)} starts with neither a time tag nor an address`);
  const toMessage = (address: string, types: string, args: ValueInput[]): MessageInput =>
    messageAt(unescapeText(address), types, args);
  // An address may hold spaces, so each word after one is tried as the type tags.
  const words = /[ \t]+(\S+)/g;
  let firstFault: unknown;
  for (
    let tries = 0, word = words.exec(text);
    word && tries < MOST_SPACES_IN_ADDRESS;
    tries++, word = words.exec(text)
  ) {
    try {
      const fault = faultInTags(word[1]);
      if (fault) throw fault;
      return {
        time,
        message: toMessage(text.slice(0, word.index), word[1], readValues(word[1], text.slice(words.lastIndex))),
      };
    } catch (error) {
      firstFault ??= error;
    }
  }
  // With no arguments, liblo ends the line with the space that comes before the tags.
  const mayBeAddress = time && line.endsWith(' ') && faultInTags(text.split(/\s+/, 2)[1] ?? '');
  if (firstFault && !mayBeAddress) throw firstFault;
  return { time, message: toMessage(text, '', []) };
}
