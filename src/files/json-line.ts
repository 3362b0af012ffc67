// One JSON object a packet. JSON has no bytes, 64-bit integers or odd numbers, so those are spelt
// { blob }, { int64 } and { number }. A packet that would not encode to the same bytes has `hex` too.
import { decode } from '../codec/decode.js';
import { encodePlainly } from '../codec/encode.js';
import { formatLines } from '../codec/format.js';
import { messageOf, OscError } from '../error.js';
import { ignore } from '../promises.js';
import { escapeControls } from '../text.js';
import { isTimetag } from '../timetag.js';
import type { Packet } from '../values.js';
import type { Cue, CueTime, Doubt } from './cue.js';
import { doubtBesideHex, packetOf } from './json-fields.js';
import { parseNumber } from './numbers.js';
import { parseHex } from './parse-hex.js';
import { checkValueCount } from './text-lines.js';
import { parseClockOrDate, timeFromNumber } from './times.js';

export const toHex = (bytes: Uint8Array): string => Buffer.from(bytes).toString('hex');

function spell(_key: string, value: unknown): unknown {
  if (value instanceof Uint8Array) return { blob: toHex(value) };
  if (typeof value === 'bigint') return { int64: String(value) };
  if (Object.is(value, -0)) return { number: '-0' };
  return typeof value === 'number' && !Number.isFinite(value) ? { number: String(value) } : value;
}

export function toJsonLine(fields: object): string {
  return escapeControls(JSON.stringify(fields, spell));
}

function revive(
  key: string,
  value: { blob?: string; int64?: string; number?: string; address?: string } | null,
): unknown {
  // A line or a message may have a field of its own with one of these names.
  if (key === '' || value?.address !== undefined) return value;
  if (value?.blob !== undefined) return parseHex(value.blob);
  if (value?.int64 !== undefined) return BigInt(value.int64);
  return value?.number === undefined ? value : Number(value.number);
}

function encodesTo(packet: Packet, bytes: Uint8Array): boolean {
  try {
    return Buffer.compare(encodePlainly(packet), bytes) === 0;
  } catch {
    return false;
  }
}

/** `bytes` is left out for a packet that a filter has changed. */
export function formatJsonLine(
  packet: Packet,
  bytes: Uint8Array | undefined,
  fields: { time?: CueTime; from?: string; to?: string },
): string {
  const hex = bytes && !encodesTo(packet, bytes) ? toHex(bytes) : undefined;
  return toJsonLine({ ...fields, packet, hex });
}

function timeOf(time: unknown): CueTime | undefined {
  if (time === undefined || time === null) return undefined;
  if (isTimetag(time)) return time;
  const seconds = typeof time === 'string' ? parseNumber(time) : time;
  return typeof seconds === 'number'
    ? timeFromNumber(seconds)
    : parseClockOrDate(typeof time === 'string' ? time : JSON.stringify(time));
}

/** The monitor saves each packet's lines beside its bytes, only to be read. */
function doubtText(text: unknown, bytes: Uint8Array, doubt: Doubt): void {
  if (Array.isArray(text) && String(text) !== String(formatLines(decode(bytes))))
    doubt('"text" differs from "hex", which is what is sent; to edit a log, convert it with `oscine decode` first');
}

export function parseJsonLine(line: string, doubt: Doubt = ignore): Cue {
  checkValueCount(line, true);
  try {
    const fields = JSON.parse(line, revive) as Record<string, unknown> & { hex?: string };
    const { time, hex } = fields;
    const [from, to] = [fields.from, fields.to].map((url) => (typeof url === 'string' ? url : undefined));
    const bytes = hex === undefined ? encodePlainly(packetOf(fields, line, doubt)) : parseHex(hex);
    if (hex !== undefined) {
      doubtBesideHex(fields, doubt);
      doubtText(fields.text, bytes, doubt);
    }
    return { time: timeOf(time), bytes, from, to };
  } catch (cause) {
    throw cause instanceof OscError ? cause : new OscError('BAD_FILE', messageOf(cause), { cause });
  }
}
