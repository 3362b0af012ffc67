// A line of a cue list. The lines of `format`, and of `dump` on a terminal, are cue lines too.
import { ignore } from '../promises.js';
import { show, unescapeChar } from '../text.js';
import { Timetag } from '../timetag.js';
import type { MessageInput, ValueInput } from '../values.js';
import { badFile, type CueTime, type Doubt } from './cue.js';
import { messageAt } from './dump-line.js';
import { parseNumber, plainNumber } from './numbers.js';
import { looksLikeHeadings, NO_ADDRESS_COLUMN, parseBareRow } from './sheet.js';
import { parseClock, parseClockOrDate, parseDate, type TimeOfDay, timeFromNumber } from './times.js';
import { doubtAboutCommas, doubtAboutSpaces, inferredValue, isTypes, typedValues, type Word } from './words.js';

export interface CueLine {
  readonly time: CueTime | undefined;
  /** The time of the bundle that the message was in. */
  readonly due?: Timetag;
  readonly message: MessageInput;
}

const TERMINAL_HEAD = /^(\d\d:\d\d:\d\d\.\d{3}) (?:\S+:\d+|\/\S+(?= due | \/)|) (?:due (\S+) )?(?=.* ,)/;
const TIME = /^(\d{4}-\d\d-\d\d \d\d?:\S+|[\d.][^\s/]*)\s+/;
/** Reaper's address for several tracks, such as `/track/1,2/volume`, which is also a row of CSV. */
const NUMBER_LIST = /^\/[^\s,;]*\d(?:,\d+)+\/\S*/;
const DUE = /^@(\S+)\s+/;
/** An address, which may have spaces, and tags that start with a comma. */
const TAGGED = /^(#?[^"#\t]*?[^"#\s]) ,([a-zA-Z[\]]*)(?=\s|$)/;
const QUOTED_ADDRESS = /^(?:"(\/(?:[^"\\]|\\.)*)"|[\u201c\u201e](\/[^\u201c\u201d]*)[\u201c\u201d])(?=\s|;?$)/;
const WORD =
  /\s*(?:"((?:[^"\\]|\\.)*)"|[\u201c\u201e]([^\u201c\u201d]*)[\u201c\u201d]|<(\d+) bytes:? ?([^>]*)>|midi\(([^)]*)\)|([[\]])|([^\s\]]+))/y;
const ESCAPES: Record<string, string> = { n: '\n', r: '\r', t: '\t', '"': '"', '\\': '\\' };
const LONGEST_LINE = 1 << 20;

function unquote(text: string): string {
  return text.replace(/\\(u[\da-f]{4}|.)/gi, (written, code: string) =>
    code.length > 1 ? unescapeChar(written) : (ESCAPES[code] ?? written),
  );
}

/** The words of a line, up to a comment. Only where the types have a colour can a word start with `#`. */
function splitWords(text: string, types: string, doubt: Doubt): Word[] {
  const words: Word[] = [];
  WORD.lastIndex = 0;
  for (let found = WORD.exec(text); found; found = WORD.exec(text)) {
    const [, quoted, curly, size, blob, midi, bracket, bare] = found;
    if (bare?.startsWith('"')) throw badFile(`the quote before ${show(bare.slice(1))} is not closed`);
    if (blob?.includes('...'))
      throw badFile(`the line does not hold all ${size} bytes of its blob; save it with dump --json`);
    if (bare?.startsWith('#') && !/^#[TF]$/.test(bare) && !(types.includes('r') && /^#[\da-f]{6,8};?$/i.test(bare))) {
      if (/^#(?:[\da-f]{3}|[\da-f]{6}|[\da-f]{8});?$/i.test(bare))
        doubt(`${show(bare)} starts a comment; for a colour give the type r, and for text use quotes`);
      break;
    }
    if (quoted !== undefined || curly !== undefined) words.push({ text: curly ?? unquote(quoted), isQuoted: true });
    else words.push({ text: blob ?? midi?.replaceAll(' ', '') ?? bracket ?? bare });
  }
  return words;
}

const isBracket = ({ text, isQuoted }: Word): boolean => !isQuoted && (text === '[' || text === ']');

/** Pd ends a message with a semicolon. */
function withoutSemicolon(words: Word[]): Word[] {
  const last = words.at(-1);
  if (last && !last.isQuoted && last.text.endsWith(';'))
    words.splice(-1, 1, ...(last.text === ';' ? [] : [{ text: last.text.slice(0, -1) }]));
  const stray = words.find(({ text, isQuoted }) => !isQuoted && /[;,]$/.test(text));
  if (stray)
    throw badFile(
      `${show(stray.text)} ends with a separator: write one message a line, with spaces between its values`,
    );
  return words;
}

function inferredValues(words: Word[]): ValueInput[] {
  const open: ValueInput[][] = [[]];
  for (const word of words) {
    if (!word.isQuoted && /^-?\d+(?:,\d+)+$/.test(word.text)) {
      throw badFile(`${show(word.text)} is ambiguous: write a decimal point, or spaces between values`);
    }
    const value = !isBracket(word) ? inferredValue(word, '.') : word.text === ']' ? open.pop() : undefined;
    if (value === undefined) open.push([]);
    else open.at(-1)?.push(value);
    if (open.length === 0) break;
  }
  if (open.length !== 1) throw badFile('the brackets do not match');
  return open[0];
}

/** The message of a line whose address is in quotes, if it is. */
function parseQuotedMessage(text: string, doubt: Doubt): MessageInput | undefined {
  const [head, straight, curly] = QUOTED_ADDRESS.exec(text) ?? [];
  if (head === undefined) return undefined;
  const address = curly ?? unquote(straight);
  const rest = text.slice(head.length).trimStart();
  const first = rest.split(/\s/, 1)[0];
  const types = first.replace(/;$/, '');
  if (types.startsWith(',') || (types !== '' && isTypes(types)))
    return typedMessage(address, types, rest.slice(first.length), doubt);
  return { address, args: inferredValues(withoutSemicolon(splitWords(rest, '', doubt))) };
}

function typedMessage(address: string, types: string, values: string, doubt: Doubt): MessageInput {
  const words = withoutSemicolon(splitWords(values, types, doubt)).filter((word) => !isBracket(word));
  const tags = types.replace(/^,/, '');
  return messageAt(address, tags, typedValues(tags, words, '.'));
}

function parseMessage(text: string, doubt: Doubt): MessageInput {
  const quoted = parseQuotedMessage(text, doubt);
  if (quoted) return quoted;
  const tagged = TAGGED.exec(text);
  const [head, address, first = ''] = tagged ?? (/^(\S*)(?:\s+(\S+))?/.exec(text) as string[]);
  if (!tagged && !address.startsWith('/'))
    throw badFile(
      `${show(text)} starts with neither a time nor an address${looksLikeHeadings(text) ? `; ${NO_ADDRESS_COLUMN}` : ''}`,
    );
  const commas = !tagged && doubtAboutCommas(address);
  if (commas) doubt(commas);
  const types = tagged ? first : first.replace(/;$/, '');
  if (tagged || (types !== '' && isTypes(types))) return typedMessage(address, types, text.slice(head.length), doubt);
  const words = splitWords(text.slice(address.length), '', doubt);
  if (words.length === 0) return { address: address.replace(/;$/, '') };
  const values = withoutSemicolon(words);
  const spaces = doubtAboutSpaces(address, values);
  if (spaces) doubt(spaces);
  return { address, args: inferredValues(values) };
}

const PATTERN_GROUP = /\{[^{}]{0,256}\}|\[[^[\]]{0,256}\]/g;
/** Pd's `/a;` is one word, whose semicolon ends the message. */
const PD_WORD = /^["']?[^\s;,]+;\s*(?:#.*)?$/;
/** A time or an empty cell, and then an address. Semicolons come first, since such a time may have a decimal comma. */
const AFTER_TIME = [/^(?:[\d"][^\s;/]*)?(;) ?"?\//, /^(?:[\d"][^\s,/]*)?(,) ?"?\//];
const AFTER_ADDRESS = /^"?\/[^\s,;]*([,;])/;

/** The separator of a row such as `/a,1` or `0,5;/a;1`. A comma inside a pattern's braces is none. */
function separatorOf(text: string): string | undefined {
  const row = text.replace(PATTERN_GROUP, '');
  if (PD_WORD.test(row)) return undefined;
  return [...AFTER_TIME, AFTER_ADDRESS].find((form) => form.test(row))?.exec(row)?.[1];
}

function parseDue(word: string): Timetag {
  const due = word === 'immediate' ? Timetag.immediate : parseDate(word);
  if (!due) throw badFile(`${show(`@${word}`)} is not the date of a bundle`);
  return due;
}

export function parseCueLine(line: string, clock: TimeOfDay, doubt: Doubt = ignore): CueLine {
  if (line.length > LONGEST_LINE) throw badFile('a cue may have 1 Mi characters at most');
  const [terminal, arrival, dueAt = ''] = TERMINAL_HEAD.exec(line) ?? [];
  if (terminal) {
    const time = clock.elapsed(parseClock(dueAt) ?? (parseClock(arrival) as number));
    return { time, message: parseMessage(line.slice(terminal.length), doubt) };
  }
  const list = NUMBER_LIST.exec(line)?.[0];
  const separator = list && TAGGED.test(line) ? undefined : separatorOf(line);
  if (list && separator) doubt(`${show(list)} is cut at its comma; to keep it whole, put types after it, as in ,ff`);
  if (separator) return parseBareRow(line, separator, doubt);
  const [timed = '', written] = TIME.exec(line) ?? [];
  const seconds = written === undefined ? undefined : parseNumber(plainNumber(written.replace(/s$/, ''), '.'));
  const time = seconds === undefined ? written && parseClockOrDate(written) : timeFromNumber(seconds);
  const [dated = '', due] = DUE.exec(line.slice(timed.length)) ?? [];
  const message = parseMessage(line.slice(timed.length + dated.length), doubt);
  return { time: time === '' ? undefined : time, due: due === undefined ? undefined : parseDue(due), message };
}
