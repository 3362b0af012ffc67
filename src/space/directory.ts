// Which addresses a space has, and what it tells of their changes.

import type { Caller } from '../dispatch/store.js';
import { OscError, throwCollected } from '../error.js';
import { addTo } from '../handler-list.js';
import { DEFAULT_RULES, type Rules } from '../options.js';
import { PatternIndex } from '../patterns/pattern-index.js';
import { excerpt, show } from '../text.js';
import type { MessageInput, Value, ValueInput } from '../values.js';
import { Stored, type Syntax, Trait } from '../wasm/constants.js';
import { emit } from '../wasm/encode/stage.js';
import { isFloat32 } from '../wasm/encode/stage-value.js';
import { LARGEST_HELD, LONGEST_ADDRESS, SpaceMemory } from '../wasm/space/memory.js';
import type { Shape } from './attributes.js';
import { ChangeFeed } from './change-feed.js';
import { type Allowance, type Entry, Group } from './group.js';
import { Clashes, wirePrefixOf } from './keys.js';

/** Whatever depth of arrays a dispatcher let in can be read back. */
const HELD_RULES: Rules = { ...DEFAULT_RULES, maxDepth: 1024 };

export function tooLargeToHold(address: string): OscError {
  return new OscError('TOO_LARGE', `${excerpt(address)}: one address of a space holds at most ${LARGEST_HELD} bytes`);
}

function encodeHeld(address: string, types: string, args: readonly ValueInput[]): Uint8Array {
  const message = emit({ address, types, args } as MessageInput, HELD_RULES);
  if (message.length > LARGEST_HELD) throw tooLargeToHold(address);
  return message;
}

export class Directory {
  readonly memory: SpaceMemory;
  readonly maxAddresses: number;
  readonly entries = new Map<string, Entry>();
  readonly changes = new ChangeFeed();
  /** The library's own. They only take note, and do not throw. */
  readonly listeners = {
    tree: [] as ((addresses: readonly string[], wereAdded: boolean) => void)[],
    mark: [] as ((address: string) => void)[],
  };
  /** The values are another program's, so a read-only address takes what arrives, and refuses `set`. */
  isMirror = false;
  /** Until an address has been defined that can be pressed, a pattern with no arguments costs nothing. */
  hasPresses = false;
  readonly #syntax: Syntax;
  readonly #clashes = new Clashes((address) => this.entries.get(address)?.group.shape.key);
  /** The entries, by their members' numbers. */
  readonly #numbered: (Entry | undefined)[] = [];
  /** The index is made when the first pattern arrives. */
  #index: PatternIndex<Entry> | undefined;

  constructor(maxAddresses: number, maxBytes: number, syntax: Syntax) {
    this.memory = new SpaceMemory(maxAddresses, maxBytes);
    this.maxAddresses = maxAddresses;
    this.#syntax = syntax;
  }

  get index(): PatternIndex<Entry> {
    if (this.#index) return this.#index;
    const index = new PatternIndex<Entry>(this.#syntax, 'literal', this.entries.size);
    for (const entry of this.entries.values()) index.add(entry);
    this.#index = index;
    return index;
  }

  entryOf(member: number): Entry {
    return this.#numbered[this.memory.numberOf(member)] as Entry;
  }

  require(address: string): Entry {
    const entry = this.entries.get(address);
    if (entry) return entry;
    const why = typeof address === 'string' ? 'is not in the space; define it first' : 'is not an address';
    throw new OscError('BAD_ADDRESS', `${show(address)} ${why}`);
  }

  /** All of the addresses, or none. The caller keeps to `maxAddresses`. */
  define(addresses: readonly string[], shape: Shape, learntBy?: Allowance): Group {
    const group = this.#addGroup(addresses, shape, shape.args, learntBy);
    for (const listener of this.listeners.tree) listener(addresses, true);
    return group;
  }

  /** Gives a learnt address other types and values. If it throws, the address keeps what it had. */
  redefine(entry: Entry, shape: Shape, args: readonly ValueInput[]): void {
    const { addresses, shape: before, learntBy } = entry.group;
    const held = this.read(entry);
    this.#drop(entry);
    try {
      this.#addGroup(addresses, shape, args, learntBy);
    } catch (error) {
      this.#addGroup(addresses, before, held, learntBy);
      throw error;
    }
    for (const wereAdded of [false, true]) for (const listener of this.listeners.tree) listener(addresses, wereAdded);
  }

  #addGroup(addresses: readonly string[], shape: Shape, args: readonly ValueInput[], learntBy?: Allowance): Group {
    const group = new Group(this.memory, addresses, shape, this.touch);
    group.learntBy = learntBy;
    try {
      for (const address of addresses) this.#add(group, address, args);
    } catch (error) {
      if (group.live === 0) group.free();
      for (const entry of group.entries) this.#drop(entry);
      throw error;
    }
    if (addresses.length === 0) group.free();
    return group;
  }

  remove(addresses: readonly string[]): number {
    const removed: string[] = [];
    for (const address of addresses) {
      const entry = this.entries.get(address);
      if (!entry) continue;
      this.#drop(entry);
      removed.push(address);
    }
    for (const listener of this.listeners.tree) listener(removed, false);
    return removed.length;
  }

  read({ group, index, member }: Entry): Value[] {
    if (group.shape.View === Float32Array) return this.memory.readFloats(group.cellOf(index), group.types.length);
    return this.memory.read(member, HELD_RULES).args;
  }

  /** Checks and stores the program's own value, and no more. */
  write(entry: Entry, args: readonly ValueInput[]): void {
    const { pattern: address, group } = entry;
    const [first] = args;
    if (this.isMirror && group.shape.attributes.access === 'read') {
      throw new OscError('BAD_ADDRESS', `${show(address)} is read-only`);
    }
    if (group.types === 'f' && group.rules === 0 && args.length === 1 && isFloat32(first)) {
      this.memory.writeFloat(group.cellOf(entry.index), first);
      return;
    }
    const message = encodeHeld(address, group.types, args);
    // A getter among the values may have removed the address.
    if (!entry.isLive) throw new OscError('BAD_ADDRESS', `${show(address)} was removed`);
    this.memory.selectBytes(message);
    this.#storeOwn(entry);
  }

  onTree(listener: (addresses: readonly string[], wereAdded: boolean) => void): () => void {
    return addTo(this.listeners, 'tree', listener);
  }

  onMark(listener: (address: string) => void): () => void {
    return addTo(this.listeners, 'mark', listener);
  }

  /** Counts addresses of a group as changed, marks them, and tells the listeners. */
  readonly touch = (group: Group, first: number, count: number): void => {
    this.memory.touch(group.list + first * 4, count);
    if (this.listeners.mark.length > 0) this.#noteMarks(group.addresses.slice(first, first + count));
    if (this.changes.handlers.length > 0) this.#announceOwn(group, first, count);
  };

  #noteMarks(addresses: readonly string[]): void {
    for (const listener of this.listeners.mark) for (const address of addresses) listener(address);
  }

  #announceOwn(group: Group, first: number, count: number): void {
    const errors: unknown[] = [];
    const caller: Caller = {
      fault: (error) => errors.push(error),
      call(handler, address, values) {
        try {
          handler(address as never, values as never);
        } catch (error) {
          errors.push(error);
        }
      },
    };
    for (const entry of group.entries.slice(first, first + count)) this.announce(entry, caller);
    if (errors.length > 0) throwCollected(errors);
  }

  announce(entry: Entry, caller: Caller): void {
    if (entry.isLive) this.changes.announce(entry.pattern, this.read(entry), caller);
  }

  #storeOwn({ pattern: address, member }: Entry): void {
    const stored = this.memory.storeOwn(member);
    if (stored === Stored.NoRoom) throw this.memory.noRoom();
    if (stored === Stored.No)
      throw new OscError('BAD_VALUE', `${excerpt(address)} is clipped, so it takes no NaN and only its choices`);
  }

  #add(group: Group, address: string, args: readonly ValueInput[]): void {
    const { shape } = group;
    if (this.entries.has(address))
      throw new OscError('BAD_ADDRESS', `${show(address)} is already in the space; remove it first`);
    // First, since the message is good only until the next encoding.
    const wirePrefix = wirePrefixOf(address, shape.key, shape.types.length);
    const message = encodeHeld(address, shape.types, args);
    if (message.indexOf(0) > LONGEST_ADDRESS) {
      throw new OscError(
        'TOO_LARGE',
        `${show(address)} is longer than the ${LONGEST_ADDRESS} bytes that a space takes`,
      );
    }
    const index = group.entries.length;
    const isReadOnly = shape.attributes.access === 'read' && !this.isMirror;
    const plan = {
      message,
      storage: shape.storage,
      cells: group.cellOf(index),
      rules: group.rules,
      traits:
        (isReadOnly ? Trait.ReadOnly : 0) | (shape.isPress ? Trait.Press : 0) | (group.learntBy ? Trait.Learnt : 0),
      keyParts: shape.key.length,
      wirePrefix,
    };
    this.#clashes.check(address, shape.key);
    const member = this.memory.define(plan, group.list + index * 4);
    this.#clashes.count(address, shape.key, 1);
    const entry = { pattern: address, group, index, member, isLive: true };
    group.entries.push(entry);
    group.live++;
    if (group.learntBy) group.learntBy.room--;
    this.hasPresses ||= shape.isPress;
    this.entries.set(address, entry);
    this.#numbered[this.memory.numberOf(member)] = entry;
    this.#index?.add(entry);
    if (group.rules !== 0) this.#storeOwn(entry);
  }

  #drop(entry: Entry): void {
    const { group, member } = entry;
    entry.isLive = false;
    this.entries.delete(entry.pattern);
    this.#clashes.count(entry.pattern, group.shape.key, -1);
    this.#numbered[this.memory.numberOf(member)] = undefined;
    this.memory.remove(member, group.list + entry.index * 4);
    if (group.learntBy) group.learntBy.room++;
    if (--group.live === 0) group.free();
  }
}
