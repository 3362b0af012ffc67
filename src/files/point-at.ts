import { hexBytes } from '../codec/format.js';

const ROW = 16;
const ROWS_AROUND_FAULT = 4;

/** The rows around a fault, with a caret under its byte. */
export function pointAt(bytes: Uint8Array, faultAt = 0, caret = '^^'): string[] {
  const offset = Math.min(faultAt, bytes.length);
  const faulty = offset - (offset % ROW);
  const lines: string[] = [];
  const end = Math.min(Math.max(bytes.length, faulty + 1), faulty + ROW * (ROWS_AROUND_FAULT + 1));
  for (let start = Math.max(0, faulty - ROW * ROWS_AROUND_FAULT); start < end; start += ROW) {
    const row = bytes.subarray(start, start + ROW);
    const text = Array.from(row, (byte) => (byte >= 0x20 && byte < 0x7f ? String.fromCharCode(byte) : '.')).join('');
    lines.push(`${String(start).padStart(6)}  ${hexBytes(row, ' ').padEnd(ROW * 3)} ${text}`.trimEnd());
    if (start === faulty) lines.push(`${' '.repeat(8 + (offset - start) * 3)}${caret} byte ${offset}`);
  }
  return lines;
}
