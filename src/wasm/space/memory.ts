// An address space's instance, which `assembly/space/` works in. A member is known by where it lies.
//
//   workspace | members | unwanted | index | changes | marks | scratch | input | arena | cells
//
// `scratch` takes a converted message, and `input` one that was scanned in another instance.
import { Area, MessageRecord, Register, SpaceSize } from '../../../assembly/shared/layout.js';
import { copyInto, Prefixes } from '../../bytes.js';
import { OscError } from '../../error.js';
import type { Rules } from '../../options.js';
import type { Message } from '../../values.js';
import { ScanFlags, type Storage, type Stored, type Trait } from '../constants.js';
import { alignedEnd, Core } from '../core.js';
import { buildFloats } from '../decode/build.js';
import { decodeCopy } from '../decode/decode.js';
import { endOf, sizeOf, startOf } from '../decode/tape.js';
import { MAIN_WORKSPACE } from '../memory.js';
import { Cells } from './cells.js';

export const LARGEST_HELD: number = SpaceSize.LargestMessage;
export const LARGEST_WORD_MESSAGE: number = SpaceSize.LargestWordMessage;
export const LONGEST_ADDRESS: number = SpaceSize.LongestAddress;
export const LONGEST_KEY: number = SpaceSize.LongestKey;
const FIRST_PLACES = SpaceSize.MostUnwanted * 8;
/** The index has at least this many places for each member, so that nearly all searches end at one of the first two. */
const PLACES_A_MEMBER = 8;
/** A queue is its head, its tail and its mask, and then its places. */
const QUEUE_HEAD = 16;
/** What `assembly/space/arena.ts` may use beyond twice the limit. */
const ARENA_SPARE = 0x20000;
/** This is more than a message grows by when its key moves among the arguments. */
const KEY_SPARE = 256;

/** How one tag's value is clipped. Each choice is its bytes on the wire. */
export interface Rule {
  readonly min: number;
  readonly max: number;
  readonly choices: readonly Uint8Array[];
}

/** All that makes one address. */
export interface MemberPlan {
  /** Gives its address, its types and its first value. */
  readonly message: Uint8Array;
  readonly storage: Storage;
  readonly cells: number;
  readonly rules: number;
  readonly traits: Trait;
  /** How many parts its key has. */
  readonly keyParts: number;
  /** The message on the wire up to the end of its key, with any tags for the values; empty without a key. */
  readonly wirePrefix: Uint8Array;
}

function powerOfTwo(least: number): number {
  return 2 ** (32 - Math.clz32(Math.max(least, 8) - 1));
}

export class SpaceMemory {
  readonly core: Core;
  readonly maxBytes: number;
  readonly cells: Cells;
  readonly #members: number;
  readonly #index: number;
  readonly #changes: number;
  readonly #marks: number;
  readonly #input: number;
  readonly #output: Prefixes<Uint8Array<ArrayBuffer>>;
  readonly #spareMembers: number[] = [];
  #nextMember: number;
  #places = FIRST_PLACES;
  /** The message that `select` found. */
  #start = 0;
  #end = 0;
  #repeats = 0;

  constructor(maxAddresses: number, maxBytes: number) {
    const queuePlaces = powerOfTwo(maxAddresses + 1);
    const sizes = [
      maxAddresses * SpaceSize.Member + SpaceSize.MostUnwanted * SpaceSize.Unwanted,
      Math.max(powerOfTwo(maxAddresses) * PLACES_A_MEMBER, FIRST_PLACES) * 4,
      QUEUE_HEAD + queuePlaces * 4,
      QUEUE_HEAD + queuePlaces * 4,
      LARGEST_HELD * 3,
      LARGEST_HELD + KEY_SPARE,
      maxBytes * 2 + ARENA_SPARE,
      maxBytes,
    ].map(alignedEnd);
    const core = new Core(
      MAIN_WORKSPACE,
      sizes.reduce((sum, size) => sum + size, SpaceSize.Member),
    );
    core.nextBlock = (core.nextBlock + SpaceSize.Member - 1) & -SpaceSize.Member;
    const [members, index, changes, marks, scratch, input, arena, cells] = sizes.map((size) => {
      core.nextBlock += size;
      return core.nextBlock - size;
    });
    this.core = core;
    this.maxBytes = maxBytes;
    this.#members = members;
    this.#nextMember = members;
    this.#index = index;
    this.#changes = changes;
    this.#marks = marks;
    this.#input = input;
    this.cells = new Cells(cells, maxBytes);
    this.#output = new Prefixes(core.bytes.subarray(Area.Heap, core.end));
    const unwanted = members + maxAddresses * SpaceSize.Member;
    core.wasm.spaceReset(changes, marks, queuePlaces, scratch, arena, maxBytes, unwanted);
    core.wasm.spaceIndex(index, this.#places, members, members);
  }

  /** The messages that the space turned down. */
  get refusals(): number {
    return this.core.words[Register.SpaceRefusals] >>> 0;
  }

  countRefusal(): void {
    this.core.words[Register.SpaceRefusals]++;
  }

  /** A small, dense number for a member. */
  numberOf(member: number): number {
    return ((member - this.#members) / SpaceSize.Member) | 0;
  }

  noRoom(): OscError {
    return new OscError('TOO_LARGE', `the space's addresses and values would be over maxBytes (${this.maxBytes})`);
  }

  /** Memory that stays where it is until it is given back to `cells`. */
  allocateCells(size: number): number {
    const at = this.cells.allocate(size);
    if (at === 0) throw this.noRoom();
    return at;
  }

  viewCells<View>(
    Kind: new (buffer: ArrayBuffer, at: number, length: number) => View,
    at: number,
    length: number,
  ): View {
    return new Kind(this.core.bytes.buffer, at, length);
  }

  /** The cells that `writeRules` needs. */
  static rulesSize(rules: readonly Rule[]): number {
    const choices = rules.flatMap((rule) => rule.choices);
    return choices.reduce((size, { length }) => size + 4 + length, rules.length * SpaceSize.Rule);
  }

  writeRules(at: number, rules: readonly Rule[]): void {
    const { view, bytes } = this.core;
    let next = at + rules.length * SpaceSize.Rule;
    for (const [index, { min, max, choices }] of rules.entries()) {
      const rule = at + index * SpaceSize.Rule;
      view.setFloat64(rule, min);
      view.setFloat64(rule + 8, max);
      view.setInt32(rule + 16, next, true);
      for (const choice of choices) {
        view.setInt32(next, choice.length);
        bytes.set(choice, next + 4);
        next += 4 + choice.length;
      }
      view.setInt32(rule + 20, next, true);
    }
  }

  /** Makes a member, and lists it at `listed`. The caller keeps to `maxAddresses`. */
  define({ message, storage, cells, rules, traits, keyParts, wirePrefix }: MemberPlan, listed: number): number {
    const { wasm } = this.core;
    const member = this.#spareMembers.at(-1) ?? this.#nextMember;
    if (this.numberOf(member) * PLACES_A_MEMBER >= this.#places) {
      this.#places *= 2;
      wasm.spaceForgetUnwanted();
      wasm.spaceIndex(this.#index, this.#places, this.#members, this.#nextMember);
    }
    const prefixAt = keyParts > 0 ? this.allocateCells(wirePrefix.length) : 0;
    this.core.load(wirePrefix, prefixAt);
    this.selectBytes(message);
    const key = [keyParts, prefixAt, wirePrefix.length] as const;
    if (!wasm.spaceDefine(member, this.#start, this.#end, storage, cells, rules, traits, ...key)) {
      if (keyParts > 0) this.cells.free(prefixAt, wirePrefix.length);
      throw this.noRoom();
    }
    if (this.#spareMembers.pop() === undefined) this.#nextMember += SpaceSize.Member;
    this.core.words[listed >> 2] = member;
    return member;
  }

  remove(member: number, listed: number): void {
    const { wasm, words } = this.core;
    const wirePrefix = (member + SpaceSize.PrefixOffset) >> 2;
    if (words[wirePrefix] !== 0) this.cells.free(words[wirePrefix], words[wirePrefix + 1]);
    wasm.spaceRemove(member);
    words[listed >> 2] = 0;
    this.#spareMembers.push(member);
  }

  /** Makes a scanned message the one that `find`, `growth` and `store` are about. Of one too large to hold, only the address. */
  select(core: Core, record: number): void {
    this.#repeats = core.words[record + MessageRecord.Repeats];
    if (core === this.core) {
      this.#start = startOf(core, record);
      this.#end = endOf(core, record);
      return;
    }
    const start = startOf(core, record);
    this.core.load(core.bytes.subarray(start, start + Math.min(sizeOf(core, record), LARGEST_HELD)), this.#input);
    this.#start = this.#input;
    this.#end = this.#input + Math.min(sizeOf(core, record), LARGEST_HELD);
  }

  /** Selects a message that the encoder wrote, of `LARGEST_HELD` bytes at most. */
  selectBytes(message: Uint8Array): void {
    this.core.load(message, this.#input);
    this.#start = this.#input;
    this.#end = this.#input + message.length;
    this.#repeats = 0;
  }

  /** The member that the message is for, or 0. */
  find(): number {
    return this.core.wasm.spaceFind(this.#start, this.#end);
  }

  /** Notes that the message has no handler, in this version of the route table. */
  noteNoHandler(member: number, routesVersion: number): void {
    this.core.wasm.spaceNoteNoHandler(member, this.#start, routesVersion);
  }

  /** Whether the message is known to be for no member and no `learn`. It must have no handler. */
  isUnwanted(routesVersion: number): boolean {
    return this.core.wasm.spaceIsUnwanted(this.#start, this.#end, routesVersion) === 1;
  }

  rememberUnwanted(learntParts: number, flags: ScanFlags, routesVersion: number): void {
    this.core.wasm.spaceRememberUnwanted(this.#start, this.#end, learntParts, flags, routesVersion);
  }

  /** The size of the message as the member would hold it, or 0 if it would not. */
  convertedSize(member: number, flags: ScanFlags): number {
    return this.core.wasm.spaceConvert(member, this.#start, this.#end, this.#repeats, flags);
  }

  store(member: number, flags: ScanFlags): Stored {
    return this.core.wasm.spaceStore(member, this.#start, this.#end, this.#repeats, flags);
  }

  /** From now on, `store` does not answer `WouldRound` for this member. */
  allowRounding(member: number): void {
    this.core.wasm.spaceAllowRounding(member);
  }

  storeOwn(member: number): Stored {
    return this.store(member, ScanFlags.IsOwn);
  }

  /** Stores the packet that was just loaded, as `assembly/space/absorb.ts` says. */
  absorb(size: number, flags: ScanFlags, routesVersion: number, maxDepth: number): number {
    const { wasm, top } = this.core;
    return wasm.spaceAbsorb(top, top + size, alignedEnd(top + size), flags, routesVersion, maxDepth);
  }

  /** Stores a message of one word that is exactly a member's, and returns whether it was one. */
  absorbWord(bytes: Uint8Array): boolean {
    const { core } = this;
    copyInto(core.bytes, bytes, Area.Input);
    return core.wasm.spaceAbsorbWord(bytes.length) === 1;
  }

  /** Counts the members that are listed from `listed` on as changed, and marks them. */
  touch(listed: number, count: number): void {
    this.core.wasm.spaceTouch(listed, count);
  }

  writeFloat(cell: number, value: number): void {
    this.core.floats[cell >> 2] = value;
  }

  readFloats(cell: number, count: number): number[] {
    return buildFloats(this.core.floats, cell >> 2, count);
  }

  read(member: number, rules: Rules): Message {
    const end = this.core.wasm.spaceWrite(member, this.#input);
    return decodeCopy(this.core.bytes.subarray(this.#input, end), rules) as Message;
  }

  /** The position after the last place that is taken in the queue of changes. */
  get lastChange(): number {
    return this.core.words[(this.#changes >> 2) + 1];
  }

  get lastMark(): number {
    return this.core.words[(this.#marks >> 2) + 1];
  }

  /** The next changed member before the position `stop`, or 0. */
  takeChange(stop: number): number {
    const { words, wasm } = this.core;
    let member = 0;
    while (member === 0 && ((stop - words[this.#changes >> 2]) | 0) > 0) member = wasm.spaceTakeChange();
    return member;
  }

  /** The next packet of the members marked before the position `stop`. It stays reserved until the caller releases it. */
  takeMarked(stop: number, maxSize: number): Uint8Array<ArrayBuffer> | undefined {
    const { core } = this;
    const start = core.top;
    if (((stop - core.words[this.#marks >> 2]) | 0) <= 0) return undefined;
    if (core.end - start < LARGEST_HELD + KEY_SPARE)
      throw new OscError('NO_ROOM', 'calls into the space are nested too deeply');
    const size = core.wasm.spaceFlush(start, maxSize, stop);
    if (size === 0) return undefined;
    core.top = alignedEnd(start + size);
    return start === Area.Heap ? this.#output.first(size) : core.bytes.subarray(start, start + size);
  }

  /** Takes back a packet of `takeMarked` that was not sent. */
  markAgain(packet: Uint8Array, withPresses: boolean): void {
    this.core.load(packet, this.#input);
    this.core.wasm.spaceMarkAgain(this.#input, this.#input + packet.length, withPresses ? 1 : 0);
  }

  /** How many messages the last packet of `takeMarked` holds. */
  get flushed(): number {
    return this.core.words[Register.Flushed];
  }
}
