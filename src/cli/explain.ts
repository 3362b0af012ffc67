// Shows one packet byte by byte.
import { decode } from '../codec/decode.js';
import { formatAddress, formatValue, hexBytes } from '../codec/format.js';
import { Reader } from '../codec/reader.js';
import { OscError } from '../error.js';
import { pointAt } from '../files/point-at.js';
import { paint } from './shell.js';
import { shownLines } from './terminal-lines.js';

const FIELD_BYTES = 12;

/** One line for each field of a well-formed packet: its offset, its first bytes and what they mean. */
function explain(bytes: Uint8Array): string[] {
  const reader = new Reader().load(bytes);
  const lines: string[] = [];
  let done = 0;
  const note = (depth: number, meaning: string, end = reader.offset): void => {
    const shown =
      hexBytes(bytes.subarray(done, Math.min(end, done + FIELD_BYTES)), ' ') + (end - done > FIELD_BYTES ? ' ..' : '');
    lines.push(
      `${String(done).padStart(6)}  ${paint('2', shown.padEnd(FIELD_BYTES * 3 + 2))}  ${'  '.repeat(depth)}${meaning}`,
    );
    done = end;
  };
  const explainPacket = (depth: number): void => {
    const size = depth > 0 ? 'size, ' : '';
    if (reader.peek() === 'bundle') {
      const time = formatValue('t', reader.startBundle().bundleTime);
      note(depth, `${size}bundle at ${time}`);
      while (reader.peek() !== 'end') explainPacket(depth + 1);
      reader.endBundle();
      return;
    }
    const { address, types, command } = reader.startMessage();
    note(depth, `${size}address ${paint('1;36', formatAddress({ address, command }))}, types ,${types}`);
    for (let tag = reader.nextTag; tag !== ''; tag = reader.nextTag) {
      if (tag === '[') reader.startArray();
      else if (tag === ']') reader.endArray();
      else note(depth + 1, `${tag} ${formatValue(tag, reader.value())}`);
    }
    if (reader.endMessage().offset > done) note(depth + 1, 'ignored');
  };
  explainPacket(0);
  return lines;
}

function faultIn(bytes: Uint8Array, strict: boolean): OscError | undefined {
  try {
    decode(bytes, { strict });
    return undefined;
  } catch (error) {
    return error as OscError;
  }
}

/** Throws if the packet is bad, after pointing at the byte if `showsBytes`. */
export function checkPacket(bytes: Uint8Array, strict: boolean, showsBytes: boolean): void {
  const fault = faultIn(bytes, strict);
  if (!fault) return;
  if (showsBytes) console.log(pointAt(bytes, fault.offset, paint('1;31', '^^')).join('\n'));
  throw new OscError('BAD_FILE', `${fault.message} (${fault.code})`);
}

export function printExplanation(bytes: Uint8Array): void {
  console.log([...shownLines(decode(bytes)), '', ...explain(bytes)].join('\n'));
  const departure = faultIn(bytes, true);
  if (departure) console.log(`\nIt departs from OSC 1.0: ${departure.message.replace('strict: ', '')}`);
}
