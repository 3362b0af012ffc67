// Which fields of a JSON line are read, and the warning that names the others.
import { show } from '../text.js';
import type { Packet } from '../values.js';
import { badFile, type Doubt } from './cue.js';

type Fields = Record<string, unknown>;

const LINE_FIELDS = ['time', 'from', 'to', 'packet', 'hex'];
const MESSAGE_FIELDS = ['address', 'types', 'args', 'command'];
const BUNDLE_FIELDS = ['timetag', 'packets'];
const NEAR_MISS = /^(?:time|timestamp|types?|args?|arguments|values?)$/i;
const KNOWN = 'the fields are time, address, types and args';
/** A line may have millions of fields. */
const MOST_NAMED = 100;
const SEARCHED_FOR_LIST = 0x10000;

export const isObject = (value: unknown): value is Fields =>
  typeof value === 'object' && value !== null && !Array.isArray(value) && !ArrayBuffer.isView(value);

const fieldsBeside = (fields: Fields, read: string[]): string[] =>
  Object.keys(fields).filter((key) => !read.includes(key));

/** The fields that encoding passes over, in a packet and in those inside it. Each name starts with `prefix`. */
function unreadIn(packet: unknown, prefix: string, alsoRead: string[] = []): string[] {
  if (!isObject(packet)) return [];
  const { packets } = packet;
  const own = fieldsBeside(packet, [...alsoRead, ...(packets === undefined ? MESSAGE_FIELDS : BUNDLE_FIELDS)]);
  const inner = Array.isArray(packets) ? packets.flatMap((element) => unreadIn(element, 'packets.')) : [];
  return [...own.map((key) => `${prefix}${key}`), ...inner];
}

function doubtFields(unread: string[], remedy: string, doubt: Doubt): void {
  const names = [...new Set(unread)];
  if (names.length === 0) return;
  const shown = names.slice(0, MOST_NAMED).map(show);
  const last = names.length > MOST_NAMED ? `${names.length - MOST_NAMED} more` : shown.pop();
  const subject = shown.length === 0 ? `the field ${last} is` : `the fields ${shown.join(', ')} and ${last} are`;
  doubt(`${subject} passed over; ${remedy}`);
}

/** The `jq` command that gives the messages of an object that starts as `text` does, if a field of it has a list of them. */
export function jqForList(text: string): string | undefined {
  let depth = 0;
  for (const [token, name, opensList] of text.matchAll(/"((?:[^"\\]|\\.)*)"(?=(\s*:\s*\[\s*\{)|)|[{}]/g)) {
    if (token === '{') depth++;
    else if (token === '}') depth--;
    else if (depth === 1 && opensList && name !== 'args' && name !== 'packets')
      return /^[a-z_]\w{0,63}$/i.test(name) ? `jq -c ".${name}[]"` : 'jq -c ".[] | arrays[] | objects"';
  }
  return undefined;
}

export const oneOnEachLine = (command: string): string =>
  `it is one JSON document; write one object on each line, as \`${command}\` does`;

/** A line may be the packet itself, with a time among its fields. A near miss of a field's name would lose it in silence. */
function checkBarePacket(line: Fields, text: string): void {
  const misspelt = fieldsBeside(line, [...LINE_FIELDS, ...MESSAGE_FIELDS]).find((key) => NEAR_MISS.test(key));
  if (misspelt) throw badFile(`${show(misspelt)} is not a field; ${KNOWN}`);
  if (['address', 'command', 'packets'].some((key) => key in line)) return;
  const command = jqForList(text.slice(0, SEARCHED_FOR_LIST));
  throw badFile(command ? oneOnEachLine(command) : `it has no address; ${KNOWN}`);
}

/** The packet of a line that has no `hex`, and was written as `text`. Encoding checks it. */
export function packetOf(line: Fields, text: string, doubt: Doubt): Packet {
  const packet = line.packet ?? line;
  if (packet === line) {
    checkBarePacket(line, text);
    doubtFields(unreadIn(line, '', LINE_FIELDS), KNOWN, doubt);
  } else {
    const unread = [...fieldsBeside(line, LINE_FIELDS), ...unreadIn(packet, 'packet.')];
    doubtFields(unread, 'the fields are time and packet, which has address, types and args', doubt);
  }
  return packet as Packet;
}

/** Beside `hex`, `packet` and `text` show the same bytes to a reader. */
export function doubtBesideHex(line: Fields, doubt: Doubt): void {
  doubtFields(fieldsBeside(line, [...LINE_FIELDS, 'text']), '"hex" is what is sent', doubt);
}
