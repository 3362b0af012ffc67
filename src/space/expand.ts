import { OscError } from '../error.js';
import { badArgument } from '../options.js';
import { compile, LONGEST_PATTERN } from '../patterns/pattern.js';
import { show } from '../text.js';

const RANGE = /\{(\d{1,15})\.\.(\d{1,15})\}/g;

function tooMany(limit: number): OscError {
  return new OscError('TOO_MANY', `the space would be over maxAddresses (${limit})`);
}

function alternativesOf(body: string, limit: number): string[] {
  const [, first, last] = /^(\d{1,15})\.\.(\d{1,15})$/.exec(body) ?? [];
  if (first === undefined) return body.split(',');
  const [from, to] = [Number(first), Number(last)];
  if (Math.abs(to - from) >= limit) throw tooMany(limit);
  const width = /^0\d/.test(first) || /^0\d/.test(last) ? Math.max(first.length, last.length) : 0;
  return Array.from({ length: Math.abs(to - from) + 1 }, (_, step) =>
    String(to < from ? from - step : from + step).padStart(width, '0'),
  );
}

/** The addresses that a list or a text such as `/ch/{01..32}/{gain,pan}` stands for: no more than `room` of them. */
export function expand(addresses: string | readonly string[], room: number, limit: number): string[] {
  if (Array.isArray(addresses)) {
    if (addresses.length > room) throw tooMany(limit);
    return [...addresses];
  }
  if (typeof addresses !== 'string') throw badArgument('addresses', 'a string or an array of them', addresses);
  let expanded = [''];
  for (const [index, piece] of addresses.split(/\{([^{}/]*)\}/).entries()) {
    const isList = index % 2 === 1;
    if ((isList ? /[*?[\]]|\.\.(?!\d+$)|\D.*\.\./ : /[*?[\]{}]|\/\//).test(piece)) {
      const why = 'can only have lists such as {a,b} and ranges such as {01..32}; put a literal address in an array';
      throw new OscError('BAD_ADDRESS', `${show(addresses)} ${why}`);
    }
    const endings = isList ? alternativesOf(piece, limit) : [piece];
    if (expanded.length * endings.length > room) throw tooMany(limit);
    expanded = expanded.flatMap((start) => endings.map((ending) => start + ending));
  }
  return expanded;
}

/** Compiles a pattern that may also have ranges, each of which becomes a list. */
export function compileWithRanges(pattern: string, limit: number): Uint8Array {
  // As a pattern, it must be sound and short enough before it grows.
  compile(typeof pattern === 'string' ? pattern.replace(RANGE, '{$1,,$2}') : pattern, limit);
  let room = LONGEST_PATTERN;
  const listed = pattern.replace(RANGE, (range, first: string, last: string) => {
    room -= Math.abs(Number(last) - Number(first));
    if (room > 0) return `{${alternativesOf(range.slice(1, -1), Infinity)}}`;
    throw new OscError('TOO_LARGE', `the ranges of ${show(pattern)} are too long; write * in their place`);
  });
  return compile(listed, LONGEST_PATTERN);
}
