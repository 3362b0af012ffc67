// One JSON object a packet. JSON has no bytes, 64-bit integers or odd numbers, so those are spelt
// { blob }, { int64 } and { number }. A packet that would not encode to the same bytes has `hex` too.
import { encode } from '../codec/encode.js';
import { messageOf } from '../endpoint/transport.js';
import { OscError } from '../error.js';
import { escapeControls } from '../text.js';
import { isTimetag, type Timetag } from '../timetag.js';
import type { Packet } from '../values.js';
import { parseHex } from './hex-input.js';

const toHex = (bytes: Uint8Array): string => Buffer.from(bytes).toString('hex');

function spell(_key: string, value: unknown): unknown {
  if (value instanceof Uint8Array) return { blob: toHex(value) };
  if (typeof value === 'bigint') return { int64: String(value) };
  if (Object.is(value, -0)) return { number: '-0' };
  return typeof value === 'number' && !Number.isFinite(value) ? { number: String(value) } : value;
}

function revive(_key: string, value: { blob?: string; int64?: string; number?: string } | null): unknown {
  if (value?.blob !== undefined) return parseHex(value.blob);
  if (value?.int64 !== undefined) return BigInt(value.int64);
  return value?.number === undefined ? value : Number(value.number);
}

function encodesTo(packet: Packet, bytes: Uint8Array): boolean {
  try {
    return Buffer.compare(encode(packet), bytes) === 0;
  } catch {
    return false;
  }
}

/** `bytes` is left out for a packet that a filter has changed. */
export function formatJsonLine(
  packet: Packet,
  bytes: Uint8Array | undefined,
  fields: { time?: Timetag; from?: string },
): string {
  const hex = bytes && !encodesTo(packet, bytes) ? toHex(bytes) : undefined;
  return escapeControls(JSON.stringify({ ...fields, packet, hex }, spell));
}

export function parseJsonLine(line: string): { time: Timetag | undefined; bytes: Uint8Array } {
  try {
    const { time, packet, hex } = JSON.parse(line, revive) as { time?: unknown; packet: Packet; hex?: string };
    return { time: isTimetag(time) ? time : undefined, bytes: hex === undefined ? encode(packet) : parseHex(hex) };
  } catch (cause) {
    throw cause instanceof OscError ? cause : new OscError('BAD_FILE', messageOf(cause), { cause });
  }
}
