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

function explain(fault: Fault, at: string, first: number, second: number): [OscErrorCode, string] {
  const departure = (code: OscErrorCode, what: string): [OscErrorCode, string] => [code, `strict: ${what} ${at}`];
  switch (fault) {
    case Fault.EmptyPacket:
      return ['TRUNCATED', 'the packet is empty'];
    case Fault.UnterminatedString:
      return ['TRUNCATED', `string ${at} has no NUL to end it${at === 'at byte 0' ? PLAIN_TEXT : ''}`];
    case Fault.ValueCutShort:
      return ['TRUNCATED', `${tag(first)} value ${at} is cut short: ${second} bytes remain`];
    case Fault.BundleCutShort:
      return ['TRUNCATED', `time tag or element size ${at} is cut short`];
    case Fault.BlobSize:
    case Fault.ElementSize:
      return [
        'BAD_SIZE',
        `${fault === Fault.BlobSize ? 'blob' : 'element'} ${at} claims ${first} bytes, but ${second} remain`,
      ];
    case Fault.UntaggedData:
      return ['BAD_TYPES', `data ${at} has no type tags, which start with a comma`];
    case Fault.UnknownTag:
      return ['BAD_TYPES', `unknown type tag ${tag(first)} ${at}`];
    case Fault.UnbalancedArray:
      return ['BAD_TYPES', `unmatched ${tag(first)} ${at}`];
    case Fault.TooManyRepeats:
      return ['TOO_LARGE', `array repeats ${at} expand to over 4 tags for each byte of the message`];
    case Fault.NoTypeTags:
      return departure('NO_TYPE_TAGS', 'no type tag string');
    case Fault.NoLeadingSlash:
      return departure('NO_LEADING_SLASH', 'no leading slash');
    case Fault.CommandNumber:
      return departure('COMMAND_NUMBER', 'a command number in place of the address');
    case Fault.NonZeroPadding:
      return departure('NONZERO_PADDING', 'non-zero padding');
    case Fault.MissingPadding:
      return departure('MISSING_PADDING', 'no padding');
    case Fault.TrailingBytes:
      return departure('TRAILING_BYTES', `${first} bytes after the last argument`);
    case Fault.RepeatedGroup:
      return departure('REPEATED_GROUP', 'an array repeats beyond its type tags');
    case Fault.MisplacedChar:
      return departure('MISPLACED_CHAR', 'a char in the first byte of its word');
    case Fault.InvalidUtf8:
      return departure('INVALID_UTF8', 'invalid UTF-8');
    case Fault.EmptyElement:
      return departure('EMPTY_ELEMENT', 'a zero-size bundle element');
    case Fault.WrongTag:
      return ['WRONG_TYPE', `the call is for ${tag(first)}, but the next type tag is ${tag(second)}`];
    case Fault.NoValueLeft:
      return ['WRONG_TYPE', 'the type tags have no argument left'];
    case Fault.MissingValue:
      return ['WRONG_STATE', `the message still lacks its ${tag(first)} argument`];
    case Fault.NotInLevel:
      return ['WRONG_STATE', `the call belongs in ${LEVELS[first]}, but ${LEVELS[second]} is open`];
    case Fault.NoPacketHere:
      return ['WRONG_STATE', `no packet can start ${at}: a level is still open, or is at its end`];
    case Fault.OtherPacket:
      return ['WRONG_STATE', `the next packet is not ${LEVELS[first]}`];
    case Fault.LevelOpen:
      return ['WRONG_STATE', `${LEVELS[first]} is still open`];
    case Fault.NothingWritten:
      return ['WRONG_STATE', 'nothing has been written'];
    case Fault.NotMeters:
      return ['BAD_METERS', 'a meter packet is a message with one blob'];
    default:
      return ['BAD_METERS', `meter count ${first} ${at} does not fit a blob of ${second} bytes: check model and bank`];
  }
}

/** The module's one import. */
export function raise(fault: Fault, offset: number, first: number, second: number): never {
  if (fault === Fault.TooDeep) throw tooDeep(first, offset);
  if (fault === Fault.TooLarge) throw tooLarge(first, second, offset);
  throw new OscError(...explain(fault, `at byte ${offset}`, first, second), { offset });
}

export function notOpen(kind: LevelKind): never {
  return raise(Fault.NotInLevel, 0, kind, LevelKind.Root);
}
