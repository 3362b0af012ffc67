// Values that do not go with their tag as they are: `{ type, value }` objects, and with `lenient`, numbers that do not fit.
// Nothing here runs until the plain reading has failed, so plain messages do not pay for it.
import type { TaggedValue } from '../../values.js';

/** What node-osc and osc-min call the types, for those whose tag is not the name's first letter. */
const RENAMED = {
  bigint: 'h',
  symbol: 'S',
  color: 'r',
  boolean: 'T',
  true: 'T',
  false: 'F',
  null: 'N',
  bang: 'I',
  array: '[',
};
const NAMES = ['integer', 'float', 'double', 'string', 'blob', 'character', 'timetag', 'midi', ...'ifdhsScbtrmTFNI'];
const TAGS = new Map([...NAMES.map((name) => [name, name[0]] as const), ...Object.entries(RENAMED)]);

/** The values of the tags that have no bytes. */
export const IMPLIED: Record<string, unknown> = { T: true, F: false, N: null, I: Infinity };

/** The tag that a `{ type, value }` object names; undefined for any other value. */
export function tagOf(given: unknown): string | undefined {
  return typeof given === 'object' && given !== null ? TAGS.get((given as TaggedValue).type) : undefined;
}

/** The items of an array, plain or tagged; undefined for any other value. */
export function itemsOf(given: unknown): unknown[] | undefined {
  const items = tagOf(given) === '[' ? (given as TaggedValue).value : given;
  return Array.isArray(items) ? items : undefined;
}

/** The value inside `{ type, value }`, if that names `tag`. Otherwise `given` itself. */
export function untag(tag: string, given: unknown): unknown {
  const named = tagOf(given);
  if (named !== tag && !(typeof IMPLIED[tag] === 'boolean' && typeof IMPLIED[named ?? ''] === 'boolean')) return given;
  const { type, value } = given as TaggedValue;
  // osc-min has shapes of its own for colours and times.
  const { red, green, blue, alpha, 0: seconds, 1: fraction } = Object(value) as Record<string, unknown>;
  if (type === 'color' && red !== undefined) return { r: red, g: green, b: blue, a: alpha };
  if (type === 'timetag' && Array.isArray(value)) return { seconds, fraction };
  // As with `types`, a boolean picks between `T` and `F`.
  const isOwnValue = type === 'boolean' || (typeof value === 'boolean' && typeof IMPLIED[tag] === 'boolean');
  return !isOwnValue && tag in IMPLIED ? IMPLIED[named as string] : value;
}

/** What `lenient` makes of a value. One that is no number, or whose tag wants none, stays as it is. */
export function loosen(tag: string, value: unknown): unknown {
  const isNumericText = typeof value === 'string' && value.trim() !== '' && !Number.isNaN(Number(value));
  if (typeof value !== 'number' && !isNumericText) return value;
  const number = Number(value);
  if (tag === 'h' && Number.isFinite(number))
    return BigInt.asIntN(64, BigInt(/^-?\d+$/.test(`${value}`) ? value : Math.trunc(number)));
  return tag === 'i' ? number | 0 : tag === 'f' ? Math.fround(number) : tag === 'd' ? number : value;
}
