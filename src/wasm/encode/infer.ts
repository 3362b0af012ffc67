// What a message leaves unsaid: its type tags, or the values that they imply. A tag never depends on a number's value.
import { viewBytes } from '../../bytes.js';
import { OscError } from '../../error.js';
import { type Rules, tooDeep, tooLarge } from '../../options.js';
import { excerpt, kindOf, show } from '../../text.js';
import { IMPLIED, itemsOf, tagOf } from './convert.js';

/** These are the tags of so many floats. The same string each time lets the header cache compare by identity. */
const floatTags: string[] = [];
const MOST_KEPT_FLOATS = 256;

export const LENIENT = 'the option `lenient: true`';

export function isFloat(value: unknown): boolean {
  return typeof value === 'number' && (Math.fround(value) === value || !Number.isInteger(value));
}

function tagsFor(integer: number): string {
  if (integer === (integer | 0)) return '"i"';
  return Number.isSafeInteger(integer) ? '"h" or "d"' : '"d"';
}

/** The tag of anything but an array. `where` names the value in an error. Without `rules`, there is no `lenient`. */
export function inferTag(value: unknown, where: () => string, rules?: Rules): string {
  if (isFloat(value) || (rules?.lenient && typeof value === 'number')) return 'f';
  if (typeof value === 'string') return 's';
  if (typeof value === 'boolean') return 'T';
  if (typeof value === 'bigint') return 'h';
  if (value === null) return 'N';
  if (typeof value === 'object') {
    if (viewBytes(value)) return 'b';
    if ('seconds' in value || kindOf(value) === 'Date') return 't';
    if ('r' in value) return 'r';
    if ('status' in value) return 'm';
  }
  const named = tagOf(value);
  if (named && named !== '[') return named;
  const { type } = Object(value) as { type?: unknown };
  let why = `has no OSC type${type === undefined ? '' : type === 'array' ? ': its value is no array' : `: ${show(type)} is no type tag`}`;
  if (typeof value === 'number')
    why = `does not fit a float32: give types, such as ${tagsFor(value)}${rules?.lenient === false ? `, or round it with ${LENIENT}` : ''}`;
  throw new OscError('BAD_VALUE', `${where()}: ${show(value)} ${why}`);
}

function inferList(values: readonly unknown[], where: (index: number) => string, rules: Rules, depth: number): string {
  if (depth > rules.maxDepth) throw tooDeep(rules.maxDepth);
  let types = '';
  let index = 0;
  const here = (): string => where(index);
  for (; index < values.length; index++) {
    const value = values[index];
    const items = typeof value === 'object' && itemsOf(value);
    types += items ? `[${inferList(items, here, rules, depth + 1)}]` : inferTag(value, here, rules);
    if (types.length > rules.maxPacketSize) throw tooLarge(types.length, rules.maxPacketSize);
  }
  return types;
}

function inferMixed(address: string, args: readonly unknown[], rules: Rules): string {
  return inferList(args, (index) => `${excerpt(String(address))} argument ${index}`, rules, 0);
}

export function inferTypes(address: string, args: readonly unknown[], rules: Rules): string {
  const count = args.length;
  for (let index = 0; index < count; index++) if (!isFloat(args[index])) return inferMixed(address, args, rules);
  if (count > MOST_KEPT_FLOATS) return 'f'.repeat(count);
  while (floatTags.length <= count) floatTags.push('f'.repeat(floatTags.length));
  return floatTags[count];
}

/** One tag for each argument; an array's is its `[`. */
export function outerTags(types: string): string[] {
  const tags: string[] = [];
  let depth = 0;
  for (const tag of types) {
    if (depth === 0) tags.push(tag);
    depth += Number(tag === '[') - Number(tag === ']');
  }
  return tags;
}

/** `args` with values for `T`, `F`, `N` and `I`, if it lacks all of those and no other. Otherwise `args` itself. */
export function withImpliedValues(types: string, args: readonly unknown[]): readonly unknown[] {
  const tags = /[TFNI]/.test(types) ? outerTags(types) : [];
  if (args.length >= tags.length || tags.filter((tag) => !(tag in IMPLIED)).length !== args.length) return args;
  let next = 0;
  return tags.map((tag) => (tag in IMPLIED ? IMPLIED[tag] : args[next++]));
}
