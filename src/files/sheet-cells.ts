// Writes CSV in which no text can become a formula, and undoes that on reading.
import Papa from 'papaparse';
import { formatAddress, formatValue } from '../codec/format.js';
import { flatTags, flatten } from '../codec/nest.js';
import { escapeChar, unescapeChar } from '../text.js';
import type { Timetag } from '../timetag.js';
import type { Message, Value } from '../values.js';
import type { CueTime } from './cue.js';
import { formatCueTime, formatStamp } from './times.js';
import { valuedTags, type Word } from './words.js';

/** The headings for rows of up to so many values. */
export function sheetHeader(width: number): string {
  const more = Array.from({ length: Math.max(0, width - 1) }, (_, index) => `,value ${index + 2}`);
  return `time,address,types,values${more.join('')}`;
}

/** How many cells a message's values take. */
export const widthOf = ({ types }: Message): number => valuedTags(types).length;

/** Controls; spaces at the ends; a semicolon at which another locale would start a formula; a backslash that looks like these. */
const NEEDS_ESCAPE = /[\p{Cc}\u2028-\u202e\u2066-\u2069]|^\s|\s$|;(?=[\s"=+\-@])|\\(?=u[\da-f]{4})/gu;

function escapeCell(text: string): string {
  const escaped = text.replace(NEEDS_ESCAPE, escapeChar);
  return /^[=+\-@'"]/.test(escaped) ? `'${escaped}` : escaped;
}

export function unescapeCell(cell: string): Word {
  return { text: cell.replace(/^'(?=[=+\-@'"])/, '').replace(/\\u[\da-f]{4}/g, unescapeChar) };
}

function cellOf(tag: string, value: Value): string {
  if (typeof value === 'string' || value === -Infinity) return escapeCell(String(value));
  if (tag === 't') return formatStamp(value as Timetag);
  if (tag !== 'b' && tag !== 'm') return Object.is(value, -0) ? '-0' : formatValue(tag, value);
  // The prefix keeps a spreadsheet from taking the digits for a number.
  const bytes = Buffer.from(value instanceof Uint8Array ? value : Object.values(value as object));
  return bytes.length === 0 ? '' : `0x${bytes.toString('hex')}`;
}

export function formatRow(message: Message, time: CueTime | undefined): string {
  const values = flatten<Value>(message.args);
  const tags = flatTags(message.types);
  const cells = tags.flatMap((tag, index) => ('TFNI'.includes(tag) ? [] : cellOf(tag, values[index])));
  const address = message.address ? escapeCell(message.address) : formatAddress(message);
  // A lone comma says that there are no values, which lets the address lack its slash.
  const types = message.types || (address.startsWith('/') ? '' : ',');
  return Papa.unparse([[time === undefined ? '' : formatCueTime(time), address, types, ...cells]]);
}
