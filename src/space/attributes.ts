// What a program says about an address, checked and turned into what the space stores by.
import { encode } from '../codec/encode.js';
import { OscError } from '../error.js';
import { badArgument, checkChoice, checkType } from '../options.js';
import { show } from '../text.js';
import { Timetag } from '../timetag.js';
import type { MessageInput, ValueInput } from '../values.js';
import { Storage } from '../wasm/constants.js';
import { inspectTypes } from '../wasm/patterns/match.js';
import type { Rule } from '../wasm/space/memory.js';
import { checkKey } from './keys.js';

/** One setting for all of an address's values, or a list with one for each, in which `null` leaves a gap. */
type Each<Setting> = Setting | readonly (Setting | null)[];
type Choice = number | bigint | string;

/** What `define` and `learn` can say about addresses. */
export interface AddressAttributes {
  /** The values to start with, as `set` takes them. By default zeros and empty strings, or the nearest that is allowed. */
  value?: ValueInput;
  /** The least that a number should be. Only `clip` enforces it. */
  min?: Each<number>;
  /** The most that a number should be. Only `clip` enforces it. */
  max?: Each<number>;
  /** The values that are allowed, or one such list for each of the address's values. Only `clip` enforces it. */
  choices?: readonly Choice[] | readonly (readonly Choice[] | null)[];
  /** Bring numbers into their range, and refuse NaN and what is not among the `choices`. Default false. */
  clip?: boolean;
  /** What others may do. What arrives for a `read` address is not stored, but you can `set` it. Default `readwrite`. */
  access?: 'read' | 'write' | 'readwrite';
  /** The values' unit as OSCQuery names it, such as `gain.db`. */
  unit?: Each<string>;
  /** What the address is for, in words that OSCQuery clients show. */
  description?: string;
  /**
   * The tags, `s` or `i`, of the address's last parts, which travel as the first arguments: with `i`,
   * the message `/strip/meter ,if 3 -12.5` is for `/strip/meter/3`.
   */
  key?: string;
}

/** All that the addresses of one group have in common. */
export interface Shape {
  readonly types: string;
  /** The tags of the key; empty for a plain address. */
  readonly key: string;
  readonly attributes: Readonly<AddressAttributes>;
  readonly args: readonly ValueInput[];
  readonly storage: Storage;
  /** The address has no value, only `N` and `I` or no tags at all. */
  readonly isPress: boolean;
  /** The kind of array over its cells, if it has one. */
  readonly View: Float32ArrayConstructor | Float64ArrayConstructor | Int32ArrayConstructor | undefined;
  /** The bytes of cells for one address. */
  readonly cellSize: number;
  /** A rule for each tag, brackets too, if values are clipped. */
  readonly rules: readonly Rule[];
}

const BLANKS: Record<string, ValueInput> = {
  s: '',
  S: '',
  c: '\0',
  b: new Uint8Array(0),
  T: false,
  F: false,
  N: null,
  I: Infinity,
  t: Timetag.immediate,
  r: { r: 0, g: 0, b: 0, a: 0 },
  m: { port: 0, status: 0, data1: 0, data2: 0 },
};

/** The setting for the value at `index`, which counts the tags but not the brackets. */
export function settingAt<Setting>(setting: Each<Setting> | undefined, index: number): Setting | undefined {
  return (Array.isArray(setting) ? setting[index] : setting) ?? undefined;
}

export function choicesAt({ choices }: AddressAttributes, index: number): readonly Choice[] {
  const isPerValue = choices?.some((entry) => entry === null || Array.isArray(entry));
  return ((isPerValue ? choices?.[index] : choices) ?? []) as readonly Choice[];
}

/**
 * The arguments that a call such as `set(address, ...values)` means. One array stands for all of them,
 * unless the types are one array and it is only as deep as that.
 */
export function argumentsOf(types: string, values: readonly unknown[]): readonly ValueInput[] {
  if (values.length !== 1 || !Array.isArray(values[0])) return values as ValueInput[];
  let depth = 0;
  for (let value: unknown = values[0]; Array.isArray(value) && depth <= types.length; value = value[0]) depth++;
  return depth > (/^\[*/.exec(types) as string[])[0].length ? values[0] : (values as ValueInput[]);
}

function checkEach(
  name: string,
  setting: unknown,
  count: number,
  expected: string,
  isRight: (one: unknown) => boolean,
): void {
  const fits = Array.isArray(setting)
    ? setting.length === count && setting.every((one) => one === null || isRight(one))
    : setting === undefined || isRight(setting);
  if (!fits) throw badArgument(name, `${expected}, or a list of ${count}`, setting);
}

function checkAttributes(attributes: AddressAttributes, count: number): void {
  if (typeof attributes !== 'object' || attributes === null) throw badArgument('attributes', 'an object', attributes);
  const { min, max, choices, access, unit, description = '' } = attributes;
  const isNumber = (one: unknown): boolean => typeof one === 'number' && !Number.isNaN(one);
  checkEach('min', min, count, 'a number', isNumber);
  checkEach('max', max, count, 'a number', isNumber);
  checkEach('unit', unit, count, 'a string', (one) => typeof one === 'string');
  if (choices !== undefined && !Array.isArray(choices)) throw badArgument('choices', 'an array', choices);
  if (choices?.some(Array.isArray)) checkEach('choices', choices, count, 'an array', Array.isArray);
  checkChoice('access', access, [undefined, 'read', 'write', 'readwrite']);
  checkType('description', description, 'string');
}

function ruleOf(tag: string, attributes: AddressAttributes, index: number): Rule {
  let min = settingAt(attributes.min, index) ?? -Infinity;
  let max = settingAt(attributes.max, index) ?? Infinity;
  if (tag === 'i' || tag === 'h') [min, max] = [Math.ceil(min), Math.floor(max)];
  if (min > max)
    throw new OscError('BAD_ARGUMENT', `no "${tag}" lies between min (${show(min)}) and max (${show(max)})`);
  const wireOf = (choice: Choice): Uint8Array =>
    encode({ address: 'choices', types: tag, args: [choice] } as MessageInput).subarray(12);
  // A number or a string is no choice for a blob or a boolean that stands beside it.
  return { min, max, choices: 'ifdhsSc'.includes(tag) ? choicesAt(attributes, index).map(wireOf) : [] };
}

function viewOf(types: string): Shape['View'] {
  if (/^f+$/.test(types)) return Float32Array;
  if (/^d+$/.test(types)) return Float64Array;
  return /^[iTF]+$/.test(types) ? Int32Array : undefined;
}

export function shapeOf(written: string, attributes: AddressAttributes): Shape {
  checkType('types', written, 'string');
  const types = written.replace(/^,(?!,)/, '').replaceAll('B', 'T');
  const fault = inspectTypes(types);
  if (fault) throw fault;
  checkAttributes(attributes, types.replace(/[[\]]/g, '').length);
  const rules: Rule[] = [];
  const open: ValueInput[][] = [[]];
  let index = 0;
  for (const tag of types) {
    const isBracket = tag === '[' || tag === ']';
    const rule = ruleOf(tag, isBracket ? {} : attributes, index);
    rules.push(rule);
    if (tag === '[') open.push([]);
    else if (tag === ']') open[open.length - 2].push(open.pop() as ValueInput[]);
    else if (rule.choices.length > 0) open[open.length - 1].push(choicesAt(attributes, index)[0]);
    else open[open.length - 1].push(tag in BLANKS ? BLANKS[tag] : Math.min(Math.max(0, rule.min), rule.max));
    if (!isBracket) index++;
  }
  const View = viewOf(types);
  const storage = /^[if]*$/.test(types) ? Storage.Words : View ? Storage.Cells : Storage.Encoded;
  return {
    types,
    key: checkKey(attributes.key),
    attributes: { ...attributes },
    args: attributes.value === undefined ? open[0] : argumentsOf(types, [attributes.value]),
    storage,
    isPress: /^[NI]*$/.test(types),
    View,
    cellSize: storage === Storage.Encoded ? 0 : types.length * (View?.BYTES_PER_ELEMENT ?? 4),
    rules: attributes.clip ? rules : [],
  };
}
