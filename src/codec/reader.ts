import { toBytes } from '../bytes.js';
import { DECODE_OPTIONS } from '../option-names.js';
import {
  checkArray,
  checkInteger,
  type DecodeOptions,
  LARGEST_PACKET,
  type Rules,
  resolveRules,
  tooLarge,
} from '../options.js';
import type { Timetag } from '../timetag.js';
import type { Bytes, Message, Midi, Rgba, Value } from '../values.js';
import { checkOptionNames } from '../warnings.js';
import { LevelKind, Next, Tag } from '../wasm/constants.js';
import type { Core } from '../wasm/core.js';
import { buildMessage, buildValue } from '../wasm/decode/build.js';
import { commandOf, headerOf, signatureOf, sizeOf, startOf, stringAt } from '../wasm/decode/tape.js';
import { notOpen } from '../wasm/faults.js';
import { NumberCursor } from '../wasm/levels/number-cursor.js';
import {
  copyBetween,
  copyToRecord,
  IDLE_STACK,
  lendStack,
  lentStackRoom,
  RECORD,
  ReaderBlock,
  readBytes,
  readMessage,
  readRun,
  readStringBytes,
  readValue,
  readWord,
  viewBlob,
} from '../wasm/levels/reader-block.js';
import { TapeCursor } from '../wasm/levels/tape-cursor.js';
import { mainCore } from '../wasm/memory.js';

/** How a {@link Reader} is set up. */
export interface ReaderOptions extends DecodeOptions {
  /** The bytes that the buffer starts with; it grows when a packet needs more. Default 512. */
  capacity?: number;
  /** The input is a chain of packets, each after its int32 size. */
  sizePrefix?: boolean;
}

const NEXT_NAMES = ['end', 'bundle', 'message', 'value', 'bytes'] as const;

/**
 * Reads packets in place, value by value; the mirror of {@link Writer}. A call that fails changes nothing. A view
 * that it returns is valid until this reader's next call.
 * @example
 * import { encode, Reader } from 'oscine';
 * const reader = new Reader().load(encode({ address: '/note', types: 'if', args: [60, 0.5] }));
 * reader.startMessage();
 * console.log(reader.address, reader.int32(), reader.float32()); // → /note 60 0.5
 */
export class Reader {
  readonly #rules: Rules;
  readonly #sizePrefix: boolean;
  #capacity: number;
  /** The block is made on first use, since a Router's readers work in the Router's memory. */
  #block: ReaderBlock | undefined;
  #core!: Core;
  readonly #numbers = new NumberCursor(mainCore(), IDLE_STACK);
  readonly #tape: TapeCursor;
  readonly #lentRoom: number;
  #base = 0;
  #size = 0;
  // V8 boxes a returned float unless it inlines the call, which it always does up to 27 bytes of
  // bytecode. Reading floats fits in that only with a plain field, and methods that are not `#private`.
  /** @internal */
  private lastFloat64!: Float64Array;

  /** Makes a reader that holds nothing yet: give it a packet with `load`. */
  constructor(options?: ReaderOptions) {
    checkOptionNames(options, [...DECODE_OPTIONS, 'capacity', 'sizePrefix'], 'Reader');
    this.#rules = resolveRules(options);
    this.#sizePrefix = options?.sizePrefix === true;
    this.#capacity = checkInteger('capacity', options?.capacity ?? 512, 1, LARGEST_PACKET);
    this.#tape = new TapeCursor(this.#numbers, this.#rules);
    this.#lentRoom = lentStackRoom(this.#rules);
    this.#moveTo(mainCore());
  }

  /** The bytes loaded. */
  get size(): number {
    return this.#size;
  }

  /** The bytes that fit before the buffer grows. */
  get capacity(): number {
    return this.#capacity;
  }

  /** The position of the next byte to read. */
  get offset(): number {
    return this.#core.wasm.stackCursor(this.#tape.catchUp());
  }

  /** The bytes of the innermost open level that are still unread. */
  get remaining(): number {
    return this.#core.wasm.readerRemaining(this.#tape.catchUp());
  }

  /** The address of the open message. */
  get address(): string {
    return headerOf(this.#core, this.#messageRecord()).address;
  }

  /** The type tags of the open message, without the comma. */
  get types(): string {
    return signatureOf(this.#core, this.#messageRecord()).types;
  }

  /** SuperCollider's command number, if the open message has one in place of an address. */
  get command(): number | undefined {
    return this.address === '' ? commandOf(this.#core, this.#messageRecord()) : undefined;
  }

  /** The time tag of the innermost open bundle. */
  get bundleTime(): Timetag {
    return buildValue(this.#core, Tag.Timetag, this.#describe(LevelKind.Bundle), undefined, 0) as Timetag;
  }

  /** The next type tag of the open message, a bracket included; empty if there is none. */
  get nextTag(): string {
    const tag = this.#tape.nextTag();
    return tag === Tag.None ? '' : String.fromCharCode(tag);
  }

  /**
   * Copies a packet in and validates all of it. After an error, the reader holds nothing.
   * @throws What `decode` throws.
   */
  load(input: Bytes): this {
    const bytes = toBytes(input);
    const size = bytes.length;
    const block = this.#reserve(size);
    block.core.load(bytes, block.base);
    return this.#open(block, size);
  }

  /** The first `size` bytes of the reader's own buffer, to receive into. Then call `loadBuffer`. */
  buffer(size: number = this.#capacity): Uint8Array<ArrayBuffer> {
    return this.#reserve(checkInteger('size', size, 0)).packet.first(size);
  }

  /** Validates and opens the `size` bytes that were put in `buffer()`, without copying them. */
  loadBuffer(size: number): this {
    return this.#open(this.#reserve(0), checkInteger('size', size, 0, this.#capacity));
  }

  /** Goes back to the start of what was loaded. */
  reset(): this {
    const stack = this.#tape.catchUp();
    this.#tape.clear();
    if (stack !== IDLE_STACK) this.#tape.load(stack, this.#base, this.#size);
    return this;
  }

  /** What comes next in the innermost open level. In a blob it is `bytes`, whatever they may hold. */
  peek(): 'bundle' | 'message' | 'value' | 'bytes' | 'end' {
    return NEXT_NAMES[this.#tape.peek()];
  }

  /** Enters the next packet, which must be a bundle. */
  startBundle(): this {
    if (!this.#tape.startBundle()) this.#core.wasm.readerStartBundle(this.#tape.catchUp());
    return this;
  }

  /** Leaves the open bundle, passing over what is unread. */
  endBundle(): this {
    return this.#tape.endBundle() ? this : this.#end(LevelKind.Bundle);
  }

  /** Enters the next packet, which must be a message. */
  startMessage(): this {
    return this.#tape.startMessage() ? this : this.#startMessageOnStack();
  }

  /** Leaves the open message, passing over what is unread. */
  endMessage(): this {
    // What is unread is passed over, so the stack need not catch up.
    this.#numbers.close();
    return this.#tape.endMessage() ? this : this.#end(LevelKind.Message);
  }

  /** Enters a `b` argument, to read raw `bytes`, values of any type, or a whole packet from it. */
  startBlob(): this {
    this.#core.wasm.readerStartBlob(this.#tape.catchUp());
    this.#tape.enteredBlob();
    return this;
  }

  /** Leaves the open blob, passing over what is unread. */
  endBlob(): this {
    this.#end(LevelKind.Blob);
    this.#tape.leftBlob();
    return this;
  }

  /** Steps over `[`. Optional, since every value steps over the brackets before it. */
  startArray(): this {
    return this.#pass(Tag.ArrayStart);
  }

  /** Steps over `]`. */
  endArray(): this {
    return this.#pass(Tag.ArrayEnd);
  }

  /** After a group of an array, whether another follows. If none does, it steps over the `]`. */
  repeat(): boolean {
    const tag = this.#tape.nextTag();
    if (tag !== Tag.ArrayEnd && tag !== Tag.None) return true;
    this.endArray();
    return false;
  }

  /** Reads a 32-bit int (`i`). */
  int32(): number {
    return this.#tape.words[this.findInt32()];
  }

  /** Reads a 32-bit float (`f`). */
  float32(): number {
    return this.#tape.floats[this.findFloat32()];
  }

  /** Reads a 64-bit int (`h`). */
  int64(): bigint {
    return this.#read(Tag.Int64) as bigint;
  }

  /** Reads a 64-bit float (`d`). */
  float64(): number {
    this.loadFloat64();
    return this.lastFloat64[0];
  }

  /** Reads a string (`s`). */
  string(): string {
    return stringAt(this.#core, this.#find(Tag.String));
  }

  /** Reads an `s` or an `S` as a view of its bytes, without the NUL, whether or not they are UTF-8. */
  stringBytes(): Uint8Array<ArrayBuffer> {
    return readStringBytes(this.#core, this.#tape.catchUp());
  }

  /** Reads a symbol (`S`), which is a string under another tag. */
  symbol(): string {
    return this.#read(Tag.Symbol) as string;
  }

  /** Reads one character (`c`). */
  char(): string {
    return this.#read(Tag.Char) as string;
  }

  /** Reads a whole blob (`b`), as a view. */
  blob(): Uint8Array<ArrayBuffer> {
    return viewBlob(this.#core, this.#find(Tag.Blob));
  }

  /** Reads a time tag (`t`). */
  timetag(): Timetag {
    return this.#read(Tag.Timetag) as Timetag;
  }

  /** Reads a colour (`r`). */
  rgba(): Rgba {
    return this.#read(Tag.Rgba) as Rgba;
  }

  /** Reads a MIDI message (`m`). */
  midi(): Midi {
    return this.#read(Tag.Midi) as Midi;
  }

  /** Reads a boolean (`T` or `F`). */
  boolean(): boolean {
    return this.#read(Tag.True) as boolean;
  }

  /** Reads a nil (`N`), which is `null`. */
  nil(): null {
    return this.#read(Tag.Nil) as null;
  }

  /** Reads an infinitum (`I`), which is `Infinity`. */
  infinitum(): number {
    return this.#read(Tag.Infinitum) as number;
  }

  /** Reads `count` `f`s into the start of `target`; by default, enough to fill it. */
  float32s(target: Float32Array, count?: number): Float32Array {
    if (!(target instanceof Float32Array)) checkArray(target, 'Float32Array');
    this.#readRun(Tag.Float32, target, count);
    return target;
  }

  /** Reads `count` `i`s into the start of `target`; by default, enough to fill it. */
  int32s(target: Int32Array, count?: number): Int32Array {
    if (!(target instanceof Int32Array)) checkArray(target, 'Int32Array');
    this.#readRun(Tag.Int32, target, count);
    return target;
  }

  /** Reads raw bytes of the open blob, as a view; by default, all that remain. */
  bytes(size: number = this.remaining): Uint8Array<ArrayBuffer> {
    return readBytes(this.#core, this.#tape.catchUp(), checkInteger('size', size, 0, LARGEST_PACKET));
  }

  /** Reads whatever the next tag says, as `decode` gives it: at `[`, a whole array. Blobs are copies. */
  value(): Value {
    this.#passClosingBrackets();
    if (this.#tape.nextTag() !== Tag.ArrayStart) return this.#read(this.#tape.nextTag());
    const items: Value[] = [];
    for (this.startArray(); this.repeat(); ) items.push(this.value());
    return items;
  }

  /** Passes over the next value (at `[`, a whole array), the next packet, or the rest of a blob. */
  skip(): this {
    if (this.#tape.skipPacket()) return this;
    if (this.#tape.nextTag() === Tag.None) {
      this.#core.wasm.readerPacket(this.#tape.catchUp(), LevelKind.Root);
      return this;
    }
    this.#passClosingBrackets();
    if (this.#tape.nextTag() !== Tag.ArrayStart) return this.#pass(this.#tape.nextTag());
    for (this.startArray(); this.repeat(); ) this.skip();
    return this;
  }

  /** Reads the next packet, which must be a message, as `decode` gives it. Blobs are copies. */
  message(): Message {
    const record = this.#tape.takeMessage();
    if (record !== 0) return buildMessage(this.#core, record, undefined, 0);
    return readMessage(this.#core, this.#tape.catchUp(), this.#base, this.#rules);
  }

  /** @internal Opens a scanned message where it lies, with a stack that the caller releases. */
  attach(core: Core, record: number): void {
    if (core !== this.#core) this.#moveTo(core);
    this.#numbers.close();
    this.#numbers.stack = lendStack(core, this.#lentRoom);
    this.#tape.attach(record);
    this.#base = startOf(core, record);
    this.#size = sizeOf(core, record);
  }

  /** @internal The loaded bytes between two offsets. */
  slice(start: number, end: number): Uint8Array {
    return copyBetween(this.#core, this.#base + start, this.#base + end);
  }

  /** @internal */
  detach(): void {
    this.#clear();
    if (this.#core !== mainCore()) this.#moveTo(mainCore());
  }

  // These two are `#find` written out, so that V8 can inline many of them in one function.

  /** @internal */
  private findInt32(): number {
    const tape = this.#tape;
    if (tape.bytes[tape.tagAt] !== Tag.Int32) return this.findWordOnStack(Tag.Int32);
    tape.tagAt++;
    return tape.valueAt++;
  }

  /** @internal */
  private findFloat32(): number {
    const tape = this.#tape;
    if (tape.bytes[tape.tagAt] !== Tag.Float32) return this.findWordOnStack(Tag.Float32);
    tape.tagAt++;
    return tape.valueAt++;
  }

  /** @internal */
  private findWordOnStack(tag: Tag): number {
    if (this.#tape.isAhead) this.#tape.catchUp();
    readWord(this.#numbers, tag);
    return RECORD;
  }

  /** @internal */
  private loadFloat64(): void {
    copyToRecord(this.#core, this.#find(Tag.Float64));
  }

  #moveTo(core: Core): void {
    this.#core = core;
    this.#numbers.core = core;
    this.#tape.moveTo(core);
    this.lastFloat64 = core.recordFloat64;
  }

  #clear(): void {
    this.#tape.clear();
    this.#numbers.close();
    this.#numbers.stack = IDLE_STACK;
    this.#size = 0;
  }

  /** Lets go of what was loaded, and returns a block that holds `size` bytes. */
  #reserve(size: number): ReaderBlock {
    this.#clear();
    return this.#block !== undefined && size <= this.#capacity ? this.#block : this.#grow(size);
  }

  #grow(size: number): ReaderBlock {
    const limit = this.#sizePrefix ? LARGEST_PACKET : this.#rules.maxPacketSize;
    if (size > this.#capacity) {
      if (size > limit) throw tooLarge(size, limit, limit);
      this.#capacity = Math.min(Math.max(size, this.#capacity * 2), limit);
    }
    this.#block = new ReaderBlock(this.#capacity, this.#rules, this.#sizePrefix);
    return this.#block;
  }

  #open({ core, stack, base }: ReaderBlock, size: number): this {
    core.evictIfStale();
    if (core !== this.#core) this.#moveTo(core);
    this.#tape.load(stack, base, size);
    this.#numbers.stack = stack;
    this.#base = base;
    this.#size = size;
    return this;
  }

  #startMessageOnStack(): this {
    this.#core.wasm.readerStartMessage(this.#tape.catchUp());
    this.#numbers.open();
    return this;
  }

  #messageRecord(): number {
    return this.#tape.message || this.#describe(LevelKind.Message);
  }

  /** Has the stack describe the innermost open level of a kind, and returns the record that it fills. */
  #describe(kind: LevelKind): number {
    return this.#core.wasm.readerDescribe(this.#tape.catchUp(), kind) ? RECORD : notOpen(kind);
  }

  /** Steps over closing brackets. If no value follows them, it fails where the reader stands. */
  #passClosingBrackets(): void {
    if (this.#tape.nextTag() !== Tag.ArrayEnd) return;
    if (this.#tape.peek() === Next.End) this.#pass(Tag.Nil);
    while (this.#tape.nextTag() === Tag.ArrayEnd) this.endArray();
  }

  #end(kind: LevelKind): this {
    this.#core.wasm.readerEnd(this.#tape.catchUp(), kind);
    return this;
  }

  /** Has the stack take the next value, or step over a bracket. Returns the tag that it took. */
  #takeOnStack(tag: Tag): Tag {
    if (this.#tape.isAhead) this.#tape.catchUp();
    return readValue(this.#numbers, tag);
  }

  #pass(tag: Tag): this {
    this.#takeOnStack(tag);
    return this;
  }

  /** Passes the next value, and returns the word index at which it lies in host order. */
  #find(tag: Tag): number {
    const at = this.#tape.take(tag);
    if (at !== 0) return at;
    this.#takeOnStack(tag);
    return RECORD;
  }

  #read(tag: Tag): Value {
    const at = tag === Tag.None ? 0 : this.#tape.take(tag);
    if (at !== 0) return buildValue(this.#core, tag, at, undefined, 0);
    return buildValue(this.#core, this.#takeOnStack(tag), RECORD, undefined, 0);
  }

  #readRun(tag: Tag, target: Float32Array | Int32Array, count = target.length): void {
    checkInteger('count', count, 0, target.length);
    readRun(this.#core, this.#tape, tag, target, count);
  }
}
