// A spreadsheet's CSV or TSV.
import Papa from 'papaparse';
import { encodePlainly } from '../codec/encode.js';
import { show } from '../text.js';
import type { MessageInput } from '../values.js';
import { badFile, type CueSink, type CueTime, type Doubt } from './cue.js';
import { messageAt } from './dump-line.js';
import { type DecimalMark, parseNumber, plainNumber } from './numbers.js';
import { unescapeCell } from './sheet-cells.js';
import { checkValueCount, type LineReader, notUtf8 } from './text-lines.js';
import { parseClockOrDate, timeFromNumber } from './times.js';
import { inferredValue, isTypes, typedValues, valuedTags, type Word } from './words.js';

const MOST_TITLE_LINES = 50;
/** A quote that is never closed must not swallow the file. */
const MOST_LINES_IN_ROW = 100;
const NAMES = {
  address: /^(?:osc[ _]?)?(?:address|path)$/,
  time: /^(?:time|seconds|timestamp)(?:[ _]?[([]?(?:s|sec|seconds|ms)[)\]]?)?$/,
  types: /^(?:types?|type[ _]?tags?|tags)$/,
  value: /^(?:values?|args?|arguments?)[ _]?\d*$/,
  remark: /^(?:#|cue|comments?|notes|remarks?|description|from|to)$/,
};

export interface Header {
  readonly lineNumber: number;
  readonly separator: string;
  readonly names: string[];
}

function splitRow(text: string, separator: string): { cells: string[]; isOpen: boolean; isBroken: boolean } {
  if (!text.includes('"')) return { cells: text.split(separator), isOpen: false, isBroken: false };
  // People put a space after the separator, and the parser would then take the quote for text.
  const tight = text.replace(/"(?:[^"]|"")*"|([,;]) +(?=")/g, (all, before?: string) => before ?? all);
  const { data, errors } = Papa.parse<string[]>(tight, { delimiter: separator, newline: '\n' });
  const isBroken = errors.some(({ code }) => code === 'InvalidQuotes');
  return { cells: data[0] ?? [], isOpen: !isBroken && errors.length > 0, isBroken };
}

export const NO_ADDRESS_COLUMN = 'it looks like a table, but no column is headed "address"';

/** Whether a line is only words between separators, of which some letter is not hex. */
export function looksLikeHeadings(line = ''): boolean {
  return /^"?[a-z][^/=:{}]*$/i.test(line) && /[,;\t]/.test(line) && /[g-wyz]/i.test(line);
}

export function findHeader(lines: string[]): Header | undefined {
  for (const [index, line] of lines.slice(0, MOST_TITLE_LINES).entries()) {
    // These are messages, whose text may have any word between commas.
    if (/^\s*(?:[\da-f]{8}\.[\da-f]{8}\s|\{\s*")/i.test(line)) return undefined;
    if (/(?:^|\s)\/|^#\s|^\s*(?:[\d@]\S*\s+){0,2}"\/[^"]*" /.test(line) || line.length > 10_000) continue;
    for (const separator of ['\t', ';', ',']) {
      const names = splitRow(line, separator).cells.map((cell) => cell.trim().toLowerCase());
      const isData = names.some((name) => name.startsWith('/'));
      if (!isData && names.some((name) => NAMES.address.test(name))) return { lineNumber: index + 1, separator, names };
    }
  }
  return undefined;
}

function timeIn(cell: string, mark: DecimalMark, scale = 1): CueTime | undefined {
  if (cell === '') return undefined;
  const count = parseNumber(plainNumber(cell, mark));
  return count === undefined ? parseClockOrDate(cell) : timeFromNumber(count * scale);
}

function messageIn(
  address: string,
  types: string | undefined,
  cells: string[],
  mark: DecimalMark,
  doubt: Doubt,
): MessageInput {
  const words: Word[] = cells.map(unescapeCell);
  while (words.at(-1)?.text === '') words.pop();
  if (address === '') throw badFile('the address is missing');
  if (words.length === 0 && /\s\S*[\d"]/.test(address))
    doubt(`all of ${show(address)} is sent as the address; a value needs a cell of its own`);
  if (types === undefined) {
    const list = words.find(({ text }) => /^\[.*\]$/.test(text));
    if (list) doubt(`${show(list.text)} is sent as a string; give each value a cell of its own, or give the type s`);
    if (!address.startsWith('/')) throw badFile(`the address ${show(address)} does not start with a slash`);
    if (words.some(({ text }) => text === ''))
      throw badFile('a value is empty, but later ones are not: fill it, or give types');
    return { address, args: words.map((word) => inferredValue(word, mark)) };
  }
  const tags = types.replace(/^,/, '');
  const valued = valuedTags(tags);
  // An empty string or blob at the end leaves no trace in the row.
  while (words.length < valued.length && 'sSb'.includes(valued[words.length])) words.push({ text: '' });
  return messageAt(address, tags, typedValues(tags, words, mark));
}

/** A row with no header above it: perhaps a time, the address, perhaps types, and the values. */
export function parseBareRow(
  line: string,
  separator: string,
  doubt: Doubt,
): { time: CueTime | undefined; message: MessageInput } {
  const { cells: written, isOpen, isBroken } = splitRow(line, separator);
  if (isOpen || isBroken) throw badFile('its quotes do not match');
  const cells = written.map((cell) => cell.trim());
  const mark = separator === ';' ? ',' : '.';
  const time = cells[0].startsWith('/') ? undefined : timeIn(cells.shift() as string, mark);
  const [address = '', first = '', ...rest] = cells;
  if (/\{[^}]*$/.test(address)) throw badFile('an address with a comma in it needs quotes');
  if (first.startsWith('/') && line.endsWith(';')) throw badFile('write one message a line');
  const isTyped = first !== '' && isTypes(first);
  return {
    time,
    message: messageIn(address, isTyped ? first : undefined, isTyped ? rest : [first, ...rest], mark, doubt),
  };
}

/** With semicolons the mark is a comma, unless the file shows otherwise. */
function markIn(sample: string[], separator: string): DecimalMark {
  if (separator === ',') return '.';
  const cells = sample.flatMap((line) => line.split(separator));
  const shows = (form: RegExp): boolean => cells.some((cell) => form.test(cell.trim()));
  if (shows(/^-?(?:0,\d+|\d+,(?:\d\d?|\d{4,}))$/)) return ',';
  return separator === '\t' || shows(/^-?(?:0\.\d+|\d+\.(?:\d\d?|\d{4,}))$/) ? '.' : ',';
}

export function sheetReader({ lineNumber, separator, names }: Header, sample: string[], sink: CueSink): LineReader {
  const [address, time, types] = [NAMES.address, NAMES.time, NAMES.types].map((form) =>
    names.findIndex((name) => form.test(name)),
  );
  const isKnown = (name: string): boolean => Object.values(NAMES).some((form) => form.test(name));
  const isValue = (index: number): boolean =>
    NAMES.value.test(names[index]) || (index > address && !isKnown(names[index]));
  const columns = [...names.keys()].filter(isValue);
  const rankOf = (index: number): number => Number(names[index].replace(/\D/g, ''));
  if (columns.every((index) => NAMES.value.test(names[index])))
    columns.sort((first, second) => rankOf(first) - rankOf(second));
  const passedOver = names.filter((name, index) => name !== '' && index < address && !isKnown(name));
  if (passedOver.length > 0)
    sink.notice(`columns before the address are passed over: ${passedOver.map(show).join(', ')}`);
  const hasValueHeading = names.some((name) => NAMES.value.test(name));
  const doubtful = columns
    .map((index) => names[index])
    .filter((name) => name !== '' && !NAMES.value.test(name) && (hasValueHeading || /^(?:note|label)s?$/.test(name)));
  if (doubtful.length > 0)
    sink.notice(
      `line ${lineNumber}: ${doubtful.map(show).join(', ')} is sent as a value; head a column "comment" to pass it over, or "value 2" to send it`,
    );
  const scale = /ms\W?$/.test(names[time] ?? '') ? 0.001 : 1;
  const mark = markIn(sample, separator);
  let held: string[] = [];
  let isDamaged = false;

  function readRow(written: string[], number: number): void {
    const cells = written.map((cell) => cell.trim());
    const isComment =
      /^#\s/.test(cells[0]) || (/^#(?!(?:\d+|reply)$)/.test(cells[0]) && !cells[address]?.startsWith('/'));
    if (isComment || cells.every((cell) => cell === '') || NAMES.address.test(cells[address]?.toLowerCase())) return;
    const used = [...columns.map((index) => cells[index] ?? ''), ...cells.slice(names.length)];
    if (isDamaged && [cells[address], ...used].some((cell) => cell?.includes('\ufffd'))) throw notUtf8();
    const named = unescapeCell(cells[address] ?? '').text;
    const message = messageIn(named, cells[types] || undefined, used, mark, (why) =>
      sink.notice(`line ${number}: ${why}`),
    );
    sink.cue({ time: timeIn(cells[time] ?? '', mark, scale), bytes: encodePlainly(message) });
  }

  return {
    line(text, number, isValid) {
      if (number <= lineNumber) return;
      checkValueCount(text, false);
      isDamaged = !isValid || (isDamaged && held.length > 0);
      held.push(text);
      const { cells, isOpen, isBroken } = splitRow(held.join('\n'), separator);
      if (isOpen && held.length < MOST_LINES_IN_ROW) return;
      const first = number - held.length + 1;
      held = [];
      if (isOpen || isBroken) throw badFile(`the quotes of the row that starts on line ${first} do not match`);
      readRow(cells, first);
    },
    end() {
      if (held.length > 0) throw badFile(`a quote is not closed in the last ${held.length} lines`);
    },
  };
}
