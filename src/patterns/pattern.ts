import { toBytes } from '../bytes.js';
import { OscError } from '../error.js';
import { PATTERN_OPTIONS } from '../option-names.js';
import { checkInteger, checkType } from '../options.js';
import { show } from '../text.js';
import type { Bytes } from '../values.js';
import { checkOptionNames, warnOnce } from '../warnings.js';
import { Syntax } from '../wasm/constants.js';
import { inspect, matchBytes, matchText } from '../wasm/patterns/match.js';

/** How patterns are read. */
export interface PatternOptions {
  /** In an address pattern, let `#` stand for any digit. */
  hashDigit?: boolean;
  /** The longest pattern, in bytes. Default 1,024; at most 65,536. */
  maxPatternLength?: number;
}

export const LONGEST_PATTERN = 0x10000;
const MOST_KEPT_PATTERNS = 256;
const recent = new Map<string, Uint8Array>();

export function syntaxOf(options: PatternOptions | undefined): Syntax {
  return options?.hashDigit ? Syntax.HashDigit : Syntax.Address;
}

export function patternLimit(options: PatternOptions | undefined): number {
  return checkInteger('maxPatternLength', options?.maxPatternLength ?? 1024, 1, LONGEST_PATTERN);
}

function warnOfMistakes(pattern: string): void {
  if (/\/\*\*(?:\/|$)/.test(pattern)) {
    warnOnce(`in ${show(pattern)}, ** matches one part of an address, as * does; for any depth write //*`, '**');
  }
  if (/\{\d+\.\.\d+\}/.test(pattern)) {
    warnOnce(`in ${show(pattern)}, only an address space reads .. as a range; write a list, or [0-9] or *`, '..');
  }
  for (const set of pattern.match(/\[[^\]]*\]/g) ?? []) {
    for (const [range, low, high] of set.slice(set[1] === '!' ? 2 : 1, -1).matchAll(/(.)-(.)/gu)) {
      if (low > high)
        warnOnce(`in ${show(pattern)}, the range ${show(range)} runs backwards: put the lower end first`, '[-]');
    }
  }
}

/** The UTF-8 of a valid pattern, which is the form that the matcher runs. */
export function compile(pattern: string, limit: number): Uint8Array {
  let utf8 = recent.get(pattern);
  if (!utf8) {
    checkType('pattern', pattern, 'string');
    // One character over the limit is enough to refuse.
    const found = inspect(pattern.slice(0, limit + 1), 'findUnclosed');
    utf8 = found.utf8;
    if (utf8.length <= limit) {
      if (found.fault >= 0) {
        const char = pattern[found.fault];
        const why = `has ${char === '[' || char === '{' ? 'an unclosed ' : ''}${show(char)} at index ${found.fault}`;
        throw new OscError('BAD_PATTERN', `pattern ${show(pattern)} ${why}`, { offset: found.fault });
      }
      warnOfMistakes(pattern);
      if (recent.size >= MOST_KEPT_PATTERNS) recent.clear();
      recent.set(pattern, utf8);
    }
  }
  if (utf8.length <= limit) return utf8;
  throw new OscError('TOO_LARGE', `pattern ${show(pattern)} is over maxPatternLength (${limit})`, { offset: limit });
}

/** An address pattern, checked once for repeated use. */
export class Pattern {
  /** The pattern's text. */
  readonly source: string;
  readonly #utf8: Uint8Array;
  readonly #syntax: Syntax;
  readonly #limit: number;

  /**
   * Checks a pattern such as `/ch/0[1-8]/on`.
   * @throws `BAD_PATTERN` if a bracket or a brace is not closed.
   */
  constructor(source: string, options?: PatternOptions) {
    checkOptionNames(options, PATTERN_OPTIONS, 'Pattern');
    this.source = source;
    this.#limit = patternLimit(options);
    this.#utf8 = compile(source, this.#limit);
    this.#syntax = syntaxOf(options);
  }

  /** Whether the pattern matches the whole of `address`. */
  test(address: string): boolean {
    checkType('address', address, 'string');
    return matchText(this.#utf8, this.#syntax, address);
  }

  /**
   * Whether `packet` is a message whose address matches, and whose tags match the type pattern
   * `types` if that is given. No argument is read or validated. A bundle never matches.
   */
  testPacket(packet: Bytes, types?: string): boolean {
    const typePattern = types === undefined ? undefined : compile(types, this.#limit);
    return matchBytes(toBytes(packet), this.#utf8, this.#syntax, typePattern);
  }
}

/**
 * Whether `pattern` matches the whole of `address`.
 * @throws `BAD_PATTERN` if a bracket or a brace is not closed.
 * @example
 * import { match } from 'oscine';
 * console.log(match('/ch/{01,02}/on', '/ch/02/on')); // → true
 */
export function match(pattern: string, address: string, options?: PatternOptions): boolean {
  checkOptionNames(options, PATTERN_OPTIONS, 'match');
  checkType('address', address, 'string');
  return matchText(compile(pattern, patternLimit(options)), syntaxOf(options), address);
}

/** Matches type tags, their brackets left out. `#` stands for any of `i f r h t d`, and `B` for `T` or `F`. */
export function matchTypes(
  pattern: string,
  types: string,
  options?: Pick<PatternOptions, 'maxPatternLength'>,
): boolean {
  checkType('types', types, 'string');
  return matchText(compile(pattern, patternLimit(options)), Syntax.Types, types);
}

/** The first fault in a pattern, or undefined. The error's `offset` is an index into the string. */
export function validatePattern(pattern: string, options?: PatternOptions): OscError | undefined {
  checkType('pattern', pattern, 'string');
  const limit = patternLimit(options);
  try {
    compile(pattern, limit);
    return undefined;
  } catch (error) {
    return error as OscError;
  }
}
