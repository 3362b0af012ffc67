// Tells what a file is by its first bytes.

import { loneParser, recordingParser } from './binary.js';
import { framingOf, PacketStream } from './capture/packet-stream.js';
import { isPcap, pcapParser } from './capture/pcap.js';
import { isPcapng, pcapngParser } from './capture/pcapng.js';
import { badFile, type CueParser, type CueSink } from './cue.js';
import { hasDumps, hexReader } from './hex-reader.js';
import { jsonArrayReader, startsJsonArray } from './json-array.js';
import { jqForList, oneOnEachLine } from './json-fields.js';
import { messageLineReader } from './message-lines.js';
import { isOsc, mayStartPacket } from './osc-bytes.js';
import { findHeader, looksLikeHeadings, NO_ADDRESS_COLUMN, sheetReader } from './sheet.js';
import { encodingOf } from './text-file.js';
import { type LineReader, lineParser } from './text-lines.js';

/** The bytes that `parserFor` wants to see, if the file has as many. */
export const HEAD_SIZE = 0x10000;

const FOREIGN: [magic: RegExp, why: string][] = [
  [/^(?:504b0304|d0cf11e0)/, 'it is a workbook or an archive; save the sheet as CSV'],
  [/^(?:fffe0000|0000feff)/, 'it is UTF-32; save the file as UTF-8'],
  [/^7b5c7274/, 'it is rich text; save the file as plain text'],
];
/** An address, a JSON field, `oscdump`'s stamp, or type tags after their comma. */
const SIGN_OF_MESSAGE = /\/|"\s*:|^\s*[\da-f]{8}\.[\da-f]{8}\s|\S ,[a-zA-Z]*(?:\s|$)/;
const BLANK_OR_COMMENT = /^\s*(?:$|#(?!(?:\d+|reply) ,))/;

function textReader(head: Uint8Array, sink: CueSink): LineReader {
  const sample = new TextDecoder(encodingOf(head)).decode(head.subarray(0, HEAD_SIZE)).split(/\r\n?|\n/);
  if (startsJsonArray(sample)) return jsonArrayReader(sink);
  if (head.length >= HEAD_SIZE && sample.length > 1) sample.pop();
  const header = findHeader(sample);
  if (header) return sheetReader(header, sample, sink);
  const lines = sample.filter((line) => !BLANK_OR_COMMENT.test(line));
  const text = lines.join('\n');
  if (/^\{\n\s*"/.test(text)) throw badFile(oneOnEachLine(jqForList(text) ?? 'jq -c .'));
  const isHex = hasDumps(lines) || (lines.length > 0 && !lines.some((line) => SIGN_OF_MESSAGE.test(line)));
  // Headings may also stand above packets in hex, which start with a slash (2f) or `#b`.
  if (isHex && looksLikeHeadings(lines[0]) && !lines.some((line) => /2f|23\W?62/i.test(line)))
    throw badFile(NO_ADDRESS_COLUMN);
  return isHex ? hexReader(lines, sink) : messageLineReader(lines, sink);
}

/** A packet has a NUL at the end of its address, before anything that could end a line. */
function isText(head: Uint8Array): boolean {
  if (encodingOf(head) !== 'utf-8') return true;
  const nul = head.indexOf(0);
  return nul < 0 || (head[0] > 1 && head.subarray(0, nul).some((byte) => byte === 0x0a || byte === 0x0d));
}

/** The parser for a file that starts with `head`. It throws if the file cannot be read at all. */
export function parserFor(head: Uint8Array, sink: CueSink): CueParser {
  const magic = Buffer.from(head.subarray(0, 4)).toString('hex');
  const foreign = FOREIGN.find(([form]) => form.test(magic));
  if (foreign) throw badFile(foreign[1]);
  if (isPcap(head)) return pcapParser(sink);
  if (isPcapng(head)) return pcapngParser(sink);
  // The size of a large first record can look like UTF-16.
  if (head[0] <= 1 && Buffer.from(head.subarray(4, 12)).toString('latin1') === '#bundle\0')
    return recordingParser(sink);
  if (isText(head)) return lineParser(head, textReader(head, sink), sink);
  if (head[0] === 0xc0 || framingOf(head) === 'length') {
    return new PacketStream((bytes) => sink.cue({ time: undefined, bytes }), sink);
  }
  const isCommand = mayStartPacket(head, 0) || (head.length === 4 && isOsc(head));
  return head[0] <= 1 && !isCommand ? recordingParser(sink) : loneParser(sink);
}
