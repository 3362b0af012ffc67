// A message's values from words: of a command line, a cue list or a spreadsheet's row.
import { flatTags, nestValues } from '../codec/nest.js';
import { validateTypes } from '../codec/validate.js';
import { excerpt, show } from '../text.js';
import { Timetag } from '../timetag.js';
import type { ValueInput } from '../values.js';
import { badFile } from './cue.js';
import { type DecimalMark, parseNumber, plainNumber } from './numbers.js';
import { parseHex } from './parse-hex.js';
import { parseDate, parseStamp } from './times.js';

export interface Word {
  readonly text: string;
  /** A quoted word is text, whatever it looks like. */
  readonly isQuoted?: boolean;
}

export const BARE_VALUES: Record<string, ValueInput> = { T: true, F: false, N: null, I: Infinity };

export const EXPECTED: Record<string, string> = {
  i: 'an integer',
  h: 'an integer',
  f: 'a number',
  d: 'a number',
  t: 'now, immediate, +SECONDS, an ISO date, or hex as in 83aa7e80.80000000',
  r: 'RRGGBB or RRGGBBAA in hex',
  m: '8 hex digits',
  b: 'hex',
  T: 'true or false',
  F: 'true or false',
  N: 'null',
  I: 'Infinity',
};

const BARE_WORDS: [tags: string, form: RegExp, value: ValueInput][] = [
  ['TF', /^(?:true|#?T|1)$/i, true],
  ['TF', /^(?:false|#?F|0)$/i, false],
  ['N', /^(?:null|nil|)$/i, null],
  ['I', /^(?:inf|infinity|infinitum|)$/i, Infinity],
];

export function parseTime(word: string): Timetag | undefined {
  if (word === 'now') return Timetag.now();
  if (word === 'immediate') return Timetag.immediate;
  if (/^[+-][\d.]+$/.test(word) && Number.isFinite(Number(word)))
    return Timetag.add(Timetag.now(), Number(word) * 1000);
  if (word.includes(':') && parseDate(word)) return parseDate(word);
  return /^\d{4}-\d\d-\d\d/.test(word) && Date.parse(word) ? Timetag.fromDate(new Date(word)) : parseStamp(word);
}

function fourBytes(digits: string): number[] | undefined {
  return /^[\da-f]{8}$/i.test(digits) ? [...parseHex(digits)] : undefined;
}

export function parseValue(tag: string, word: string): ValueInput | undefined {
  switch (tag) {
    case 'i':
      return /^[+-]?\d+$/.test(word) ? Number(word) : undefined;
    case 'h':
      return /^[+-]?\d{1,30}$/.test(word) ? BigInt(word) : undefined;
    case 'f':
    case 'd':
      return parseNumber(word);
    case 't':
      return parseTime(word);
    case 'b':
      return parseHex(word);
    case 'r': {
      const bytes = fourBytes(word.replace(/^#/, '').replace(/^.{6}$/, '$&ff'));
      return bytes && { r: bytes[0], g: bytes[1], b: bytes[2], a: bytes[3] };
    }
    case 'm': {
      const bytes = fourBytes(word.replace(/^0x/i, ''));
      return bytes && { port: bytes[0], status: bytes[1], data1: bytes[2], data2: bytes[3] };
    }
    default:
      return word;
  }
}

export function isTypes(word: string): boolean {
  return /^,?[a-zA-Z[\]]*$/.test(word) && validateTypes(word) === undefined;
}

/** A warning for an address that seems to hold types or values too, as grandMA3's manual writes `/Page1/Fader201,i,100`. */
export function doubtAboutCommas(address: string): string | undefined {
  const [path, second = '', ...rest] = address.split(',');
  const isNumber = parseNumber(second) !== undefined && !rest.join().includes('/');
  if (second === '' || /[{[]/.test(path) || !(isTypes(second) || isNumber)) return undefined;
  return `all of ${show(address)} is sent as the address; for values, write spaces: ${excerpt([path, second, ...rest].join(' '))}`;
}

/** Such as `2/opacity`, but no fraction, URL, or name of a file with its extension. */
const ADDRESS_TAIL = /^(?!.*\/\/)[^/~.].*\/\p{L}[^/.]*$/u;
const MOST_WORDS_IN_ADDRESS = 8;

/** Whether the first word is types, and the others are just the values that those take. */
function areTypesAndValues([types, ...values]: readonly Word[]): boolean {
  if (!types || types.isQuoted || values.length === 0 || !isTypes(types.text)) return false;
  const tags = valuedTags(types.text);
  const fits = ({ text }: Word, index: number): boolean =>
    'sS'.includes(tags[index]) || parseNumber(text) !== undefined;
  return tags.length === values.length && values.every(fits);
}

/** A warning for values with no types that seem to be the rest of an address, as in `/layer:Main 2/opacity f 0.5`. */
export function doubtAboutSpaces(address: string, words: readonly Word[]): string | undefined {
  let whole = address;
  for (const [index, { text, isQuoted }] of words.slice(0, MOST_WORDS_IN_ADDRESS).entries()) {
    if (isQuoted || text.length > 256) break;
    whole += ` ${text}`;
    // A slash alone is no sign, since paths and units have one too.
    if (ADDRESS_TAIL.test(text) && (/^\d/.test(text) || areTypesAndValues(words.slice(index + 1))))
      return `the address ends at the space after ${show(address)}; if it is ${show(whole)}, put it in quotes, and otherwise quote the text after it`;
  }
  return undefined;
}

/** The tags that take a word. */
export function valuedTags(types: string): string {
  return types.replace(/[,TFNI[\]]/g, '');
}

function typedValue(tag: string, { text }: Word, mark: DecimalMark): ValueInput | undefined {
  if (tag in BARE_VALUES) return BARE_WORDS.find(([tags, form]) => tags.includes(tag) && form.test(text))?.[2];
  if (tag === 'f' || tag === 'd') return parseValue(tag, plainNumber(text, mark));
  // A spreadsheet shows an int as 1.00 if its column is formatted so.
  return parseValue(tag, tag === 'i' || tag === 'h' ? plainNumber(text, mark).replace(/\.0*$/, '') : text);
}

/** `T`, `F`, `N` and `I` either all have a word, or none has. */
export function typedValues(types: string, words: readonly Word[], mark: DecimalMark): ValueInput[] {
  const fault = validateTypes(types);
  if (fault) throw fault;
  const needed = valuedTags(types).length;
  const hasAll = words.length > needed && words.length === flatTags(types).length;
  if (words.length > needed && !hasAll)
    throw badFile(`${show(words[needed].text)} is more than types ${show(types)} take`);
  let next = 0;
  return nestValues<ValueInput>(types, (tag) => {
    if (tag in BARE_VALUES && !hasAll) return BARE_VALUES[tag];
    const word = words[next++];
    const value = word && typedValue(tag, word, mark);
    if (value !== undefined) return value;
    const found = word
      ? `at ${show(word.text)}: give ${EXPECTED[tag]}`
      : `after types ${show(types)}; if that is text, quote it`;
    throw badFile(`expected a value for "${tag}" ${found}`);
  });
}

/** The value of a word that has no type tag. */
export function inferredValue({ text, isQuoted }: Word, mark: DecimalMark): ValueInput {
  if (isQuoted) return text;
  if (/^#(?:N\/A|[A-Z/0]+[!?])$/.test(text)) throw badFile(`${show(text)} is a spreadsheet's error, not a value`);
  if (/^(?:true|false)$/i.test(text)) return text.length === 4;
  if (/^[+-]?[\d.,]+ ?%$/.test(text))
    throw badFile(`${show(text)} is ambiguous: write a plain number, or give the type s`);
  return parseNumber(plainNumber(text, mark)) ?? text;
}
