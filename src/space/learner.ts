// Adds addresses as they arrive, and gives them new types when those change.
import { flatten, nestValues } from '../codec/nest.js';
import { OscError } from '../error.js';
import type { Value } from '../values.js';
import type { Syntax } from '../wasm/constants.js';
import type { Core } from '../wasm/core.js';
import { buildMessage } from '../wasm/decode/build.js';
import { addressLength, headerOf, sizeOf } from '../wasm/decode/tape.js';
import { matchText } from '../wasm/patterns/match.js';
import { LARGEST_HELD, LONGEST_ADDRESS } from '../wasm/space/memory.js';
import { type AddressAttributes, type Shape, shapeOf } from './attributes.js';
import type { Directory } from './directory.js';
import type { Allowance, Entry } from './group.js';
import { keyPartsOf } from './keys.js';

/** One call of `learn`. */
export interface LearnRule extends Allowance {
  readonly pattern: Uint8Array;
  /** What every address that matches starts with. */
  readonly start: string;
  readonly key: string;
  readonly attributes: AddressAttributes;
}

function shapeFor(types: string, attributes: AddressAttributes): Shape {
  return shapeOf(types.replaceAll('F', 'T'), attributes);
}

/** Whether a rule's key, after these first parts of an address, could make one that it covers. */
function mayFollow({ start }: LearnRule, name: string): boolean {
  return name.length < start.length ? start.startsWith(name) : name.startsWith(start);
}

const NUMBER_TAG = /[ihfdTF]/;

/**
 * The types that a learnt address takes from a message, or undefined if it keeps its own. A float stays a float, and a
 * number or a boolean stays one of those. A value past the end of those that it holds may be anything.
 */
function typesAfter(held: string, arrived: string): string | undefined {
  const heldTags = held.replace(/[[\]]/g, '');
  let index = 0;
  const types = arrived.replace(/[^[\]]/g, (tag) => {
    const heldTag = heldTags.charAt(index++);
    if (heldTag === 'f') return /[ihfd]/.test(tag) ? 'f' : '?';
    return NUMBER_TAG.test(heldTag) && !NUMBER_TAG.test(tag) ? '?' : tag;
  });
  return types === held || types.includes('?') ? undefined : types;
}

export class Learner {
  /** The list is replaced to change it. */
  learnRules: LearnRule[] = [];
  readonly #directory: Directory;
  readonly #syntax: Syntax;

  constructor(directory: Directory, syntax: Syntax) {
    this.#directory = directory;
    this.#syntax = syntax;
  }

  /** Defines a message's address and returns whether it could, or undefined if no rule covers it. */
  learn(core: Core, record: number): boolean | undefined {
    const directory = this.#directory;
    if (this.learnRules.length === 0 || headerOf(core, record).types === '') return undefined;
    if (addressLength(core, record) > LONGEST_ADDRESS) return undefined;
    const covering = this.learnRules.flatMap((rule) => this.#offer(rule, core, record) ?? []);
    if (covering.length === 0) return undefined;
    // The longest key says the most about the message.
    const longest = Math.max(...covering.map(({ rule }) => rule.key.length));
    const offer = covering.find(({ rule }) => rule.key.length === longest && rule.room > 0);
    if (!offer?.isSound || directory.entries.size >= directory.maxAddresses || sizeOf(core, record) > LARGEST_HELD)
      return this.#refuse();
    const { address, rule } = offer;
    const types = headerOf(core, record).types.slice(longest);
    return this.#attempt(() => directory.define([address], shapeFor(types, rule.attributes), rule));
  }

  /** How many of an uncovered message's first arguments would have to differ for a rule to cover it. */
  partsLookedAt(core: Core, record: number): number {
    const { address, types, args } = buildMessage(core, record, undefined, 0);
    let [name, parts] = [`${address}/`, 0];
    const looksFurther = (rule: LearnRule): boolean =>
      parts < rule.key.length && rule.key.length < types.length && mayFollow(rule, name);
    while (this.learnRules.some(looksFurther)) name += `${args[parts++]}/`;
    return parts;
  }

  /** Gives a learnt address a message's types, and returns whether it could. */
  retype(entry: Entry, core: Core, record: number, coerces: boolean): boolean {
    const { address, types, args } = buildMessage(core, record, undefined, 0);
    const { key, attributes } = entry.group.shape;
    const first = address === entry.pattern ? 0 : key.length;
    const taken = typesAfter(entry.group.types, types.slice(first));
    if (taken === undefined || (!coerces && taken !== types.slice(first))) return this.#refuse();
    const values = flatten<Value>(args.slice(first));
    const held = nestValues<Value>(taken, (tag) => (tag === 'f' ? Number(values.shift()) : (values.shift() as Value)));
    return this.#attempt(() => this.#directory.redefine(entry, shapeFor(taken, attributes), held));
  }

  /** The address that a rule would make of a message, if it covers it. */
  #offer(
    rule: LearnRule,
    core: Core,
    record: number,
  ): { rule: LearnRule; address: string; isSound: boolean } | undefined {
    const { address: stem, types } = headerOf(core, record);
    if (types.length <= rule.key.length || !mayFollow(rule, stem)) return undefined;
    const parts = rule.key === '' ? [] : keyPartsOf(rule.key, types, buildMessage(core, record, undefined, 0).args);
    if (!parts) return undefined;
    const address = [stem, ...parts.map((part) => part.replaceAll('/', '\ufffd'))].join('/');
    if (address.length > LONGEST_ADDRESS || !matchText(rule.pattern, this.#syntax, address)) return undefined;
    // Bytes that are not UTF-8 would never be found again under the text that they turn into, and nor would a slash in a key.
    return { rule, address, isSound: !address.includes('\ufffd') };
  }

  #attempt(change: () => unknown): boolean {
    try {
      change();
      return true;
    } catch (error) {
      // The attributes do not go with these types, or the space is full.
      if (error instanceof OscError) return this.#refuse();
      throw error;
    }
  }

  #refuse(): false {
    this.#directory.memory.countRefusal();
    return false;
  }
}
