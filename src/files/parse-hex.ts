// Hex as people paste it: bare, with separators, as source code, or as a dump with offsets and text.
import { OscError } from '../error.js';
import { show } from '../text.js';

const OFFSET = /^\s*(?:0x)?([\da-f]{4,16})(:\s|\s|$)/i;
const WORD = /[^\s,:;'"<>[\](){}|_-][^\s,:;'"<>[\](){}|_\\-]*/g;

/** A word at a time, into bytes, so that a long line takes little more memory than its text. */
function parseWords(line: string, number: number): Buffer {
  const bytes = Buffer.allocUnsafe(line.length >> 1);
  let size = 0;
  for (const [word] of line.replace(/<Buffer|\bb(?=['"])/g, ' ').matchAll(WORD)) {
    const digits = word.length === 2 ? word : word.replace(/^(?:0x|\\x)([\da-f])$/i, '0$1').replace(/0x|\\x/gi, '');
    if (/[^\da-f]/i.test(digits) || digits === '' || digits.length % 2 === 1) {
      throw new OscError('BAD_FILE', `line ${number}: ${show(word)} is not hex, two digits a byte`);
    }
    if (digits.length === 2) bytes[size++] = Number.parseInt(digits, 16);
    else size += bytes.write(digits, size, 'hex');
  }
  return bytes.subarray(0, size);
}

/** The bytes of a line of xxd, `hexdump -C`, `od -t x1`, tcpdump or Wireshark, without its offset and its text. */
function dumpColumn(rest: string, hasColon: boolean): string {
  const body = rest.trimStart();
  const text = body.search(hasColon ? /\s{2}/ : /\s{3}|\s{2}[|>]/);
  return text < 0 ? body : body.slice(0, text);
}

/** A dump starts at offset 0, which tells it from words of hex: no packet starts with four NULs and goes on so. */
export function isDump(firstLine: string): boolean {
  const [whole = '', digits, after] = OFFSET.exec(firstLine) ?? [];
  if (!/^0+$/.test(digits ?? '')) return false;
  return after.startsWith(':') || /^\s*[\da-f]{2}(?:\s|$)/i.test(firstLine.slice(whole.length));
}

/** An error counts lines from `firstLine`. */
export function parseHex(text: string, firstLine = 1): Uint8Array {
  if (text.length % 2 === 0 && !/[^\da-f]/i.test(text)) return new Uint8Array(Buffer.from(text, 'hex'));
  const lines = text.split(/\r\n?|\n/);
  const hasOffsets = isDump(lines.find((line) => line.trim() !== '') ?? '');
  const rows: Uint8Array[] = [];
  let size = 0;
  let repeats = false;
  for (const [index, line] of lines.entries()) {
    if (line.trim() === '') continue;
    if (hasOffsets && line.trim() === '*') {
      repeats = true;
      continue;
    }
    let hex = line;
    if (hasOffsets) {
      const [whole, digits, after] = OFFSET.exec(line) ?? [];
      const offset = Number.parseInt(digits ?? '', 16);
      const last = rows.at(-1) ?? new Uint8Array(0);
      // `*` stands for as many copies of the line before as reach the next offset.
      for (; repeats && last.length > 0 && size < offset && offset <= 16 << 20; size += last.length) rows.push(last);
      repeats = false;
      if (whole === undefined || offset !== size) {
        throw new OscError(
          'BAD_FILE',
          `line ${index + firstLine}: the dump should go on at offset 0x${size.toString(16)}`,
        );
      }
      hex = dumpColumn(line.slice(whole.length), after.startsWith(':'));
    }
    size += rows[rows.push(parseWords(hex, index + firstLine)) - 1].length;
  }
  return new Uint8Array(Buffer.concat(rows));
}
