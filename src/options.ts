import { OscError } from './error.js';
import { CODEC_OPTIONS } from './option-names.js';
import { kindOf, show } from './text.js';
import { checkOptionNames } from './warnings.js';

/** Limits on one packet. */
export interface Limits {
  /** The largest packet that is read or written, in bytes. Default 16 MiB; at most 128 MiB. */
  maxPacketSize?: number;
  /** How deeply bundles, arrays and blob levels may lie inside one another. Default 32; at most 1,024. */
  maxDepth?: number;
}

/** How packets are read. */
export interface DecodeOptions extends Limits {
  /** Refuse every departure from OSC 1.0, instead of reading what the sender meant. */
  strict?: boolean;
}

/** How packets are written. */
export interface EncodeOptions extends Limits {
  /**
   * Convert a number that does not fit its tag, instead of refusing it. An `i` or `h` is truncated and wraps, numeric
   * text counts as a number, and a whole number with no tag is rounded to a float. A bare value as `args` counts as a
   * list of one. Default false.
   */
  lenient?: boolean;
}

/** `lenient` is undefined for a call that has no such option, so that its errors do not offer it. */
export type Rules = Required<DecodeOptions> & EncodeOptions;

/** Keeps a packet, its tape and its scratch space within 32-bit addresses. */
export const LARGEST_PACKET = 128 << 20;
export const DEFAULT_RULES: Rules = { strict: false, lenient: undefined, maxPacketSize: 16 << 20, maxDepth: 32 };

export function badArgument(name: string, expected: string, value: unknown): OscError {
  return new OscError('BAD_ARGUMENT', `${name} must be ${expected}, not ${show(value)}`);
}

export function checkInteger(name: string, value: number, least: number, most = Number.MAX_SAFE_INTEGER): number {
  if (Number.isInteger(value) && value >= least && value <= most) return value;
  throw badArgument(name, `an integer from ${least} ${most < Number.MAX_SAFE_INTEGER ? `to ${most}` : 'up'}`, value);
}

/** A port, which a settings form gives as a string of digits. */
export function checkPort(name: string, port: unknown, least = 0): number {
  const isDigits = typeof port === 'string' && /^\d+$/.test(port);
  return checkInteger(name, isDigits ? Number(port) : (port as number), least, 65_535);
}

export function checkChoice<Choice>(name: string, value: Choice, choices: readonly Choice[]): Choice {
  if (choices.includes(value)) return value;
  throw badArgument(name, choices.map(show).join(' or '), value);
}

export function checkType(name: string, value: unknown, type: 'string' | 'function'): void {
  if (typeof value !== type) throw badArgument(name, `a ${type}`, value);
}

export function checkArray(value: unknown, kind: string): void {
  if (kindOf(value) !== kind) throw badArgument('the array', `a ${kind}`, value);
}

export function resolveRules(options: Partial<Rules> | undefined, takesLenient = false): Rules {
  const {
    strict,
    lenient,
    maxPacketSize = DEFAULT_RULES.maxPacketSize,
    maxDepth = DEFAULT_RULES.maxDepth,
  } = options ?? {};
  return {
    strict: strict === true,
    lenient: takesLenient ? lenient === true : undefined,
    maxPacketSize: checkInteger('maxPacketSize', maxPacketSize, 1, LARGEST_PACKET),
    maxDepth: checkInteger('maxDepth', maxDepth, 0, 1024),
  };
}

/** Checks the names of one codec call's options, and resolves them. */
export function rulesOfCall(options: Partial<Rules>, owner: string): Rules {
  checkOptionNames(options, CODEC_OPTIONS, owner);
  return resolveRules(options, true);
}

export function tooLarge(size: number, limit: number, offset?: number): OscError {
  return new OscError('TOO_LARGE', `a packet of ${size} bytes or more is over maxPacketSize (${limit})`, { offset });
}

export function tooDeep(limit: number, offset?: number): OscError {
  return new OscError('TOO_DEEP', `nesting is deeper than maxDepth (${limit})`, { offset });
}
