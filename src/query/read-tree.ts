// Reads other programs' trees, in all the ways that they write them.
import { flatTags } from '../codec/nest.js';
import { validateTypes } from '../codec/validate.js';
import { OscError } from '../error.js';
import type { AddressAttributes } from '../space/attributes.js';
import { show } from '../text.js';
import { entriesOf, fromJson, numberIn } from './json-values.js';
import { Access, isUnder } from './protocol.js';

export const LARGEST_TREE = 32 << 20;
export const MOST_ADDRESSES = 1 << 17;
const MOST_NODES = MOST_ADDRESSES * 4;
const DEEPEST = 128;
const MOST_TAGS = 4096;

type Json = Record<string, unknown>;

export interface Leaf {
  readonly types: string;
  readonly attributes: AddressAttributes;
  readonly value: unknown;
}

export const isObject = (json: unknown): json is Json =>
  typeof json === 'object' && json !== null && !Array.isArray(json);

export function treeTooLarge(what: string): OscError {
  return new OscError('TOO_LARGE', `the server's tree has over ${what}`);
}

const hasNoType = ({ TYPE: written }: Json): boolean => (written ?? '') === '' || written === 'Container';

/** A node's type tags; undefined for a container, and for tags that are not OSC's. VRChat's `u` is an unsigned int. */
function typesOf(node: Json, address: string): string | undefined {
  const { TYPE: written, CONTENTS: contents, ACCESS: access } = node;
  if (hasNoType(node)) {
    const isMethod = numberIn(access) ?? (address !== '/' && contents === undefined);
    return isMethod && !written && !isObject(contents) ? '' : undefined;
  }
  if (typeof written !== 'string' || written.length > MOST_TAGS) return undefined;
  const types = written.replace(/[,\s]/g, '').replaceAll('u', 'i');
  return /^[ifsTF]+$/.test(types) || !validateTypes(types) ? types : undefined;
}

/** One setting if all of the tags share it. */
function setting<Setting>(list: (Setting | undefined)[]): Setting | (Setting | null)[] | undefined {
  return list.every((one) => one === list[0]) ? list[0] : list.map((one) => one ?? null);
}

function attributesOf(node: Json, tags: string[]): AddressAttributes {
  const ranges = entriesOf(node.RANGE, tags.length);
  const units = entriesOf(node.UNIT, tags.length);
  const rangeAt = (index: number): Json => (isObject(ranges[index]) ? ranges[index] : {});
  const limits = tags.map((tag, index) => {
    const [min, max] = [rangeAt(index).MIN, rangeAt(index).MAX].map((limit) =>
      'ifhd'.includes(tag) ? numberIn(limit) : undefined,
    );
    const round = 'ih'.includes(tag) ? Math.round : Number;
    const ends = min !== undefined && max !== undefined && min > max ? [max, min] : [min, max];
    return ends.map((limit) => (limit === undefined ? limit : round(limit)));
  });
  const choices = tags.map((tag, index) => {
    const listed = rangeAt(index).VALS;
    const values =
      Array.isArray(listed) && 'ifhdsSc'.includes(tag) ? listed.flatMap((one) => fromJson(tag, one) ?? []) : [];
    return values.length > 0 ? (values as (number | string)[]) : null;
  });
  const access = numberIn(node.ACCESS);
  const attributes: AddressAttributes = {
    min: setting(limits.map(([min]) => min)),
    max: setting(limits.map(([, max]) => max)),
    choices: choices.some(Boolean) ? (choices.length === 1 ? (choices[0] ?? []) : choices) : undefined,
    unit: setting(tags.map((_, index) => (typeof units[index] === 'string' ? units[index] : undefined))),
    access: access === Access.Read ? 'read' : access === Access.Write ? 'write' : undefined,
    description: typeof node.DESCRIPTION === 'string' ? node.DESCRIPTION : undefined,
  };
  return Object.fromEntries(Object.entries(attributes).filter(([, value]) => value !== undefined));
}

function leafOf(node: Json, types: string): Leaf {
  const tags = flatTags(types);
  // ossia gives a boolean's state as its tag, and null as its value.
  const entries = node.VALUE === undefined ? [] : entriesOf(node.VALUE, tags.length);
  const value =
    /[TF]/.test(types) && node.VALUE !== undefined
      ? tags.map((tag, index) => entries[index] ?? ('TF'.includes(tag) ? tag === 'T' : null))
      : node.VALUE;
  return { types: types.replaceAll('F', 'T'), attributes: attributesOf(node, tags), value };
}

/** The addresses at `path` and under it. */
export function readTree(
  root: unknown,
  path: string,
  passOver: (address: string, why: string) => void,
): Map<string, Leaf> {
  if (!isObject(root)) throw new OscError('BAD_VALUE', 'the server did not answer with an OSCQuery tree');
  const leaves = new Map<string, Leaf>();
  let nodes = 0;
  const visit = (node: Json, built: string, depth: number): void => {
    if (depth > DEEPEST) throw new OscError('TOO_DEEP', `the server's tree is over ${DEEPEST} levels deep`);
    if (++nodes > MOST_NODES || leaves.size > MOST_ADDRESSES)
      throw treeTooLarge(`${MOST_ADDRESSES} addresses, or ${MOST_NODES} nodes`);
    const { FULL_PATH: given, CONTENTS: contents } = node;
    const address = typeof given === 'string' && given.startsWith('/') && isUnder(given, path) ? given : built;
    const types = typesOf(node, address);
    if (types !== undefined) leaves.set(address, leafOf(node, types));
    else if (!hasNoType(node)) passOver(address, `its TYPE, ${show(node.TYPE)}, is not OSC's`);
    if (contents && !isObject(contents)) passOver(address, 'its CONTENTS is not an object');
    for (const [name, child] of isObject(contents) ? Object.entries(contents) : []) {
      const place = `${address === '/' ? '' : address}/${name}`;
      if (isObject(child)) visit(child, place, depth + 1);
      else passOver(place, 'it is not an object');
    }
  };
  visit(root, path, 0);
  if (leaves.size > MOST_ADDRESSES) throw treeTooLarge(`${MOST_ADDRESSES} addresses`);
  return leaves;
}
