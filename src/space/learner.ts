// Adds addresses as they arrive, and gives them new types when those change.
import { OscError } from '../error.js';
import type { Syntax } from '../wasm/constants.js';
import type { Core } from '../wasm/core.js';
import { buildMessage } from '../wasm/decode/build.js';
import { addressLength, headerOf, sizeOf } from '../wasm/decode/tape.js';
import { matchText } from '../wasm/patterns/match.js';
import { LARGEST_HELD } from '../wasm/space/memory.js';
import { type AddressAttributes, type Shape, shapeOf } from './attributes.js';
import { type Directory, LONGEST_ADDRESS } from './directory.js';
import type { Allowance, Entry } from './group.js';

/** One call of `learn`. */
export interface LearnRule extends Allowance {
  readonly pattern: Uint8Array;
  readonly attributes: AddressAttributes;
}

function shapeFor(types: string, attributes: AddressAttributes): Shape {
  return shapeOf(types.replaceAll('F', 'T'), attributes);
}

export class Learner {
  /** Replaced to change it. */
  learnRules: LearnRule[] = [];
  readonly #directory: Directory;
  readonly #syntax: Syntax;

  constructor(directory: Directory, syntax: Syntax) {
    this.#directory = directory;
    this.#syntax = syntax;
  }

  /** Defines a message's address if a rule covers it, and returns whether it did. */
  learn(core: Core, record: number): boolean {
    const directory = this.#directory;
    if (this.learnRules.length === 0 || addressLength(core, record) > LONGEST_ADDRESS) return false;
    const { address, types } = headerOf(core, record);
    const covering = this.learnRules.filter(({ pattern }) => types !== '' && matchText(pattern, this.#syntax, address));
    if (covering.length === 0) return false;
    const rule = covering.find(({ room }) => room > 0);
    // Bytes that are not UTF-8 would never be found again under the text that they turn into.
    const isLearnable = directory.entries.size < directory.maxAddresses && !address.includes('\ufffd');
    if (!rule || !isLearnable || sizeOf(core, record) > LARGEST_HELD) return this.#refuse();
    return this.#attempt(() => directory.define([address], shapeFor(types, rule.attributes), rule));
  }

  /** Gives a learnt address a message's types, and returns whether it could. */
  retype(entry: Entry, core: Core, record: number): boolean {
    const { types, args } = buildMessage(core, record, undefined, 0);
    return this.#attempt(() => this.#directory.redefine(entry, shapeFor(types, entry.group.shape.attributes), args));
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
