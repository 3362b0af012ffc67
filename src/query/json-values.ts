// OSC values as OSCQuery's JSON has them.
import { formatFloat32, formatValue } from '../codec/format.js';
import { flatTags, flatten, nestValues } from '../codec/nest.js';
import { OscError } from '../error.js';
import { show } from '../text.js';
import type { Timetag } from '../timetag.js';
import type { Value, ValueInput } from '../values.js';

function toJson(tag: string, value: Value): unknown {
  if (tag === 'f') return Number(formatFloat32(value as number));
  if (tag === 'h') return Number(value);
  if (tag === 't') return (value as Timetag).seconds * 2 ** 32 + (value as Timetag).fraction;
  if (tag === 'r') return formatValue(tag, value).toUpperCase();
  return 'NIbm'.includes(tag) ? null : value;
}

/** With `isForPeople`, what JSON has no room for is described in words. */
export function valuesToJson(types: string, args: readonly Value[], isForPeople = false): unknown[] {
  const values = flatten<Value>(args);
  let next = 0;
  return nestValues(types, (tag) => {
    const value = values[next++];
    const isOdd =
      'bmt'.includes(tag) ||
      (tag === 'h' ? !Number.isSafeInteger(Number(value)) : typeof value === 'number' && !Number.isFinite(value));
    return isForPeople && isOdd ? formatValue(tag, value) : toJson(tag, value);
  });
}

export function numberIn(json: unknown): number | undefined {
  const isNumeric = typeof json === 'number' || typeof json === 'boolean' || (typeof json === 'string' && json.trim());
  return isNumeric && !Number.isNaN(Number(json)) ? Number(json) : undefined;
}

/** The value for one tag, or undefined if the JSON holds none. */
export function fromJson(tag: string, json: unknown): ValueInput | undefined {
  const number = numberIn(json);
  if ((tag === 'T' || tag === 'F') && number !== undefined) return number !== 0;
  if (tag === 'T' || tag === 'F') return /^(?:true|false)$/i.test(String(json)) ? String(json).length === 4 : undefined;
  if (tag === 'N' || tag === 'I') return tag === 'N' ? null : Infinity;
  if (typeof json === 'object' || json === undefined) return undefined;
  if (tag === 's' || tag === 'S') return String(json).replace(/[\0\p{Cs}]/gu, '\ufffd');
  if (tag === 'c') return /^\P{Cs}/u.exec(String(json))?.[0];
  if (tag === 'r') {
    const [, rgb, alpha = 'ff'] = /^#?([\da-f]{6})([\da-f]{2})?$/i.exec(String(json)) ?? [];
    const [r, g, b, a] = [0, 2, 4, 6].map((at) => Number.parseInt((rgb + alpha).slice(at, at + 2), 16));
    return rgb ? { r, g, b, a } : undefined;
  }
  if (number === undefined || tag === 'd') return tag === 'd' ? number : undefined;
  if (tag === 'f') return Math.fround(number);
  if (tag === 'i') return Math.abs(number) < 2 ** 32 ? number | 0 : undefined;
  if (tag === 'h') return Math.abs(number) < 2 ** 63 ? BigInt(Math.trunc(number)) : undefined;
  return tag === 't' && number >= 0 && number < 2 ** 64
    ? { seconds: Math.floor(number / 2 ** 32), fraction: Math.floor(number % 2 ** 32) }
    : undefined;
}

/** An attribute's entry for each tag. A bare value stands for all. Other people's JSON may be nested to any depth. */
export function entriesOf(json: unknown, count: number): unknown[] {
  return Array.isArray(json) ? json.flat(32) : Array(count).fill(json);
}

/** An address's values from JSON; undefined if it holds none for any tag. Where it lacks only some, `held` fills in. */
export function valuesFromJson(types: string, json: unknown, held: readonly Value[]): ValueInput[] | undefined {
  const old = flatten<Value>(held);
  const entries = entriesOf(json, old.length);
  let next = 0;
  let hasAny = false;
  const values = nestValues<ValueInput>(types, (tag) => {
    const value = fromJson(tag, entries[next++]);
    hasAny ||= value !== undefined;
    return value === undefined ? old[next - 1] : value;
  });
  return hasAny ? values : undefined;
}

/** `fromJson` wraps a large number round, as an unsigned int needs. One that a person typed is refused instead. */
export function checkFits(address: string, types: string, json: unknown): void {
  const tags = flatTags(types);
  for (const [index, entry] of entriesOf(json, tags.length).entries()) {
    const [tag, number] = [tags[index], numberIn(entry) ?? 0];
    const fits =
      tag === 'i' ? Math.trunc(number) === (number | 0) : tag !== 'f' || Number.isFinite(Math.fround(number));
    if (!fits) throw new OscError('BAD_VALUE', `${show(address)}: ${number} does not fit the type ${tag}`);
  }
}
