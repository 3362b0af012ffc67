import { Fault } from '../../assembly/shared/faults.js';
import { OscError, type OscErrorCode } from '../error.js';
import { tooDeep, tooLarge } from '../options.js';
import { quote } from '../text.js';
import { LevelKind } from './constants.js';

export const PLAIN_TEXT = '; if this is plain text, the sender must encode it as OSC';
const LEVELS = ['nothing', 'a bundle', 'a message', 'a blob'];

function tag(code: number): string {
  return quote(String.fromCharCode(code));
}

type Explanation = [code: OscErrorCode, text: (at: string, first: number, second: number) => string];

const departure = (code: OscErrorCode, what: string): Explanation => [code, (at) => `strict: ${what} ${at}`];

const EXPLANATIONS: Record<Exclude<Fault, Fault.None | Fault.TooDeep | Fault.TooLarge>, Explanation> = {
  [Fault.EmptyPacket]: ['TRUNCATED', () => 'the packet is empty'],
  [Fault.UnterminatedString]: [
    'TRUNCATED',
    (at) => `string ${at} has no NUL to end it${at === 'at byte 0' ? PLAIN_TEXT : ''}`,
  ],
  [Fault.ValueCutShort]: [
    'TRUNCATED',
    (at, code, left) => `${tag(code)} value ${at} is cut short: ${left} bytes remain`,
  ],
  [Fault.BundleCutShort]: ['TRUNCATED', (at) => `time tag or element size ${at} is cut short`],
  [Fault.BlobSize]: ['BAD_SIZE', (at, size, left) => `blob ${at} claims ${size} bytes, but ${left} remain`],
  [Fault.ElementSize]: ['BAD_SIZE', (at, size, left) => `element ${at} claims ${size} bytes, but ${left} remain`],
  [Fault.UntaggedData]: ['BAD_TYPES', (at) => `data ${at} has no type tags, which start with a comma`],
  [Fault.UnknownTag]: ['BAD_TYPES', (at, code) => `unknown type tag ${tag(code)} ${at}`],
  [Fault.UnbalancedArray]: ['BAD_TYPES', (at, code) => `unmatched ${tag(code)} ${at}`],
  [Fault.TooManyRepeats]: [
    'TOO_LARGE',
    (at) => `array repeats ${at} expand to over 4 tags for each byte of the message`,
  ],
  [Fault.NoTypeTags]: departure('NO_TYPE_TAGS', 'no type tag string'),
  [Fault.NoLeadingSlash]: departure('NO_LEADING_SLASH', 'no leading slash'),
  [Fault.CommandNumber]: departure('COMMAND_NUMBER', 'a command number in place of the address'),
  [Fault.NonZeroPadding]: departure('NONZERO_PADDING', 'non-zero padding'),
  [Fault.MissingPadding]: departure('MISSING_PADDING', 'no padding'),
  [Fault.TrailingBytes]: ['TRAILING_BYTES', (at, size) => `strict: ${size} bytes after the last argument ${at}`],
  [Fault.RepeatedGroup]: departure('REPEATED_GROUP', 'an array repeats beyond its type tags'),
  [Fault.MisplacedChar]: departure('MISPLACED_CHAR', 'a char in the first byte of its word'),
  [Fault.InvalidUtf8]: departure('INVALID_UTF8', 'invalid UTF-8'),
  [Fault.EmptyElement]: departure('EMPTY_ELEMENT', 'a zero-size bundle element'),
  [Fault.WrongTag]: [
    'WRONG_TYPE',
    (_at, asked, next) => `the call is for ${tag(asked)}, but the next type tag is ${tag(next)}`,
  ],
  [Fault.NoValueLeft]: ['WRONG_TYPE', () => 'the type tags have no argument left'],
  [Fault.MissingValue]: ['WRONG_STATE', (_at, code) => `the message still lacks its ${tag(code)} argument`],
  [Fault.NotInLevel]: [
    'WRONG_STATE',
    (_at, due, open) => `the call belongs in ${LEVELS[due]}, but ${LEVELS[open]} is open`,
  ],
  [Fault.NoPacketHere]: ['WRONG_STATE', (at) => `no packet can start ${at}: a level is still open, or is at its end`],
  [Fault.OtherPacket]: ['WRONG_STATE', (_at, asked) => `the next packet is not ${LEVELS[asked]}`],
  [Fault.LevelOpen]: ['WRONG_STATE', (_at, open) => `${LEVELS[open]} is still open`],
  [Fault.NothingWritten]: ['WRONG_STATE', () => 'nothing has been written'],
  [Fault.NotMeters]: ['BAD_METERS', () => 'a meter packet is a message with one blob'],
  [Fault.MeterCount]: [
    'BAD_METERS',
    (at, count, size) => `meter count ${count} ${at} does not fit a blob of ${size} bytes: check model and bank`,
  ],
};

/** The module's one import. */
export function raise(fault: Exclude<Fault, Fault.None>, offset: number, first: number, second: number): never {
  if (fault === Fault.TooDeep) throw tooDeep(first, offset);
  if (fault === Fault.TooLarge) throw tooLarge(first, second, offset);
  const [code, text] = EXPLANATIONS[fault];
  throw new OscError(code, text(`at byte ${offset}`, first, second), { offset });
}

export function notOpen(kind: LevelKind): never {
  return raise(Fault.NotInLevel, 0, kind, LevelKind.Root);
}
