// Follows the tape that the scanner wrote when it validated the packet, so that reading takes no further call into
// WebAssembly. It never fails: it declines all that is unusual, and the level stack then catches up with it, and takes
// that step or refuses it.
//
//   BetweenPackets <-> InMessage <-> InBlob       and from each of them, for the rest of the packet, to OffTape
//
// An instance has one tape for its Readers, which belongs to the one that loaded last. A Router's Reader follows the
// dispatch's own tape.
import { Area, BundleRecord, MessageRecord } from '../../../assembly/shared/layout.js';
import type { Rules } from '../../options.js';
import { Flag, Next, Tag } from '../constants.js';
import type { Core } from '../core.js';
import { tapeWords } from '../decode/build.js';
import { endOf, firstChild, isBundle, nextRecord, startOf } from '../decode/tape.js';
import type { NumberCursor } from './number-cursor.js';

const FIRST_RECORD: number = Area.ReaderTape >> 2;
/** The address of a zero, which is no call's tag. */
const NO_TAGS: number = Area.Idle;
const BUNDLE_HEAD = 16;

const enum Place {
  OffTape,
  BetweenPackets,
  InMessage,
  /** The tape says nothing of a blob's contents, so the stack reads them. */
  InBlob,
}

/** How far the stack is behind. */
const enum Lag {
  None,
  Levels,
  /** The stack is lent, and not set up yet. */
  Everything,
}

export class TapeCursor {
  /** The instance's memory, which `tagAt` and `valueAt` are indexes of. */
  bytes!: Uint8Array;
  words!: Int32Array;
  floats!: Float32Array;
  /** The address of the open message's next tag; `NO_TAGS` once its values are the stack's to read. */
  tagAt = NO_TAGS;
  /** The word index of that tag's value. */
  valueAt = 0;
  #core: Core;
  readonly #numbers: NumberCursor;
  readonly #rules: Rules;
  #place = Place.OffTape;
  #lag = Lag.None;
  /** The records of the innermost open bundle, or 0, and of the message entered last. */
  #bundle = 0;
  #message = 0;
  /** The next record in the open bundle, and the one past its last. */
  #next = 0;
  #last = 0;
  /** The address of the next byte between packets, or of the one after the open message. */
  #at = 0;
  #openBlobs = 0;

  /** `numbers` has the stack. */
  constructor(numbers: NumberCursor, rules: Rules) {
    this.#numbers = numbers;
    this.#rules = rules;
    this.#core = numbers.core;
    this.moveTo(numbers.core);
  }

  /** The record of the open message, or 0 if the stack must be asked. */
  get message(): number {
    return this.#place === Place.InMessage ? this.#message : 0;
  }

  moveTo(core: Core): void {
    if (this.#core.tapeReader === this) this.#core.tapeReader = undefined;
    this.#core = core;
    this.bytes = core.bytes;
    this.words = core.words;
    this.floats = core.floats;
  }

  clear(): void {
    this.#place = Place.OffTape;
    this.#lag = Lag.None;
    this.tagAt = NO_TAGS;
  }

  /** Validates the `size` bytes at `base`, for which `stack` was set up, and stands before them. */
  load(stack: number, base: number, size: number): void {
    const core = this.#core;
    if (core.tapeReader !== this) this.#claimTape();
    if (core.wasm.readerLoad(stack, size) === 0) return;
    this.#place = Place.BetweenPackets;
    this.#bundle = 0;
    this.#at = base;
    this.#next = FIRST_RECORD;
    this.#last = nextRecord(core, FIRST_RECORD);
  }

  /** Opens a message that a dispatch has scanned. */
  attach(record: number): void {
    this.#lag = Lag.Everything;
    this.#bundle = 0;
    this.#next = 0;
    this.#last = 0;
    this.#at = endOf(this.#core, record);
    this.#enterMessage(record);
  }

  /** The stack, with the levels that the cursor has opened. It then reads the rest of the open message. */
  catchUp(): number {
    if (this.#lag !== Lag.None) this.#openLevels();
    return this.#numbers.settle();
  }

  /** Leaves the rest of the packet to the stack, because the tape or its slots are about to change. */
  leave(): void {
    this.catchUp();
    this.clear();
  }

  get isAhead(): boolean {
    return this.#lag !== Lag.None;
  }

  peek(): Next {
    if (this.#place !== Place.BetweenPackets) return this.#peekInside();
    if (this.#next === this.#last) return Next.End;
    return isBundle(this.#core, this.#next) ? Next.Bundle : Next.Message;
  }

  /** The next tag of the open message, a bracket included, or 0. */
  nextTag(): Tag {
    return this.tagAt === NO_TAGS ? this.#core.wasm.stackNextTag(this.catchUp()) : this.bytes[this.tagAt];
  }

  // Each of these returns false or 0, with nothing changed, if the step is the stack's to take or refuse.

  startBundle(): boolean {
    const core = this.#core;
    const record = this.#nextPacket();
    if (record === 0 || !isBundle(core, record)) return false;
    core.words[record + BundleRecord.Outer] = this.#bundle;
    this.#bundle = record;
    this.#next = firstChild(record);
    this.#last = nextRecord(core, record);
    this.#at = startOf(core, record) + BUNDLE_HEAD;
    this.#lag = Lag.Levels;
    return true;
  }

  endBundle(): boolean {
    const record = this.#bundle;
    if (this.#place !== Place.BetweenPackets || record === 0) return false;
    this.#bundle = this.#core.words[record + BundleRecord.Outer];
    this.#last = nextRecord(this.#core, this.#bundle === 0 ? record : this.#bundle);
    this.#pass(record);
    return true;
  }

  startMessage(): boolean {
    const record = this.takeMessage();
    if (record !== 0) this.#enterMessage(record);
    return record !== 0;
  }

  endMessage(): boolean {
    if (this.#place !== Place.InMessage) return false;
    this.#place = Place.BetweenPackets;
    this.tagAt = NO_TAGS;
    if (this.#lag === Lag.None) this.#lag = Lag.Levels;
    return true;
  }

  skipPacket(): boolean {
    const record = this.#nextPacket();
    if (record !== 0) this.#pass(record);
    return record !== 0;
  }

  /** Passes the next packet and returns its record, if it is a message. */
  takeMessage(): number {
    const record = this.#nextPacket();
    if (record === 0 || isBundle(this.#core, record)) return 0;
    this.#pass(record);
    return record;
  }

  /** Passes the next value and returns its word index, if it has this tag. Brackets are the stack's to pass. */
  take(tag: Tag): number {
    const { valueAt } = this;
    if (this.bytes[this.tagAt] !== tag) return 0;
    this.tagAt++;
    this.valueAt = valueAt + tapeWords(tag);
    return valueAt;
  }

  /** Passes the next `count` values and puts them in the Output area, if all are words with this tag. */
  takeRun(tag: Tag, count: number): boolean {
    if (this.#core.wasm.readerTapedRun(this.tagAt, tag, this.valueAt * 4, count) === 0) return false;
    this.tagAt += count;
    this.valueAt += count;
    return true;
  }

  /** Notes that the stack has entered a blob. */
  enteredBlob(): void {
    if (this.#place === Place.OffTape) return;
    this.#openBlobs = this.#place === Place.InBlob ? this.#openBlobs + 1 : 1;
    this.#place = Place.InBlob;
  }

  /** Notes that the stack has left a blob. */
  leftBlob(): void {
    if (this.#place !== Place.InBlob) return;
    this.#openBlobs--;
    if (this.#openBlobs === 0) this.#place = Place.InMessage;
  }

  #claimTape(): void {
    this.#core.tapeReader?.leave();
    this.#core.tapeReader = this;
  }

  #openLevels(): void {
    const { wasm } = this.#core;
    const { stack } = this.#numbers;
    const { strict, maxDepth } = this.#rules;
    if (this.#lag === Lag.Everything) wasm.readerAttach(stack, this.#message * 4, strict ? Flag.Strict : 0, maxDepth);
    wasm.readerCatchUp(stack, this.#bundle * 4, this.#at, this.message * 4, this.tagAt);
    this.#lag = Lag.None;
    this.tagAt = NO_TAGS;
  }

  #peekInside(): Next {
    const tag = this.bytes[this.tagAt];
    if (this.tagAt === NO_TAGS || tag === Tag.ArrayEnd) return this.#core.wasm.readerPeek(this.catchUp());
    return tag === Tag.None ? Next.End : Next.Value;
  }

  #nextPacket(): number {
    return this.#place === Place.BetweenPackets && this.#next !== this.#last ? this.#next : 0;
  }

  #pass(record: number): void {
    this.#next = nextRecord(this.#core, record);
    this.#at = endOf(this.#core, record);
    this.#lag = Lag.Levels;
  }

  #enterMessage(record: number): void {
    this.#place = Place.InMessage;
    this.#message = record;
    this.tagAt = this.#core.words[record + MessageRecord.Tags];
    this.valueAt = firstChild(record);
  }
}
