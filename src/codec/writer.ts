import { toBytes } from '../bytes.js';
import type { Checked } from '../checked.js';
import { OscError } from '../error.js';
import { LIMITS } from '../option-names.js';
import {
  checkArray,
  checkInteger,
  LARGEST_PACKET,
  type Limits,
  type Rules,
  resolveRules,
  tooLarge,
} from '../options.js';
import { asTimetag, Timetag } from '../timetag.js';
import type { Bytes, Midi, PacketInput, Rgba, ValueInput } from '../values.js';
import { checkOptionNames } from '../warnings.js';
import { Tag } from '../wasm/constants.js';
import type { EncodedHeader } from '../wasm/core.js';
import { itemsOf } from '../wasm/encode/convert.js';
import { findHeader } from '../wasm/encode/headers.js';
import { inferTag } from '../wasm/encode/infer.js';
import { emit } from '../wasm/encode/stage.js';
import { BAD_VALUE, explainValue, isInt32 } from '../wasm/encode/stage-value.js';
import type { StagedMessages } from '../wasm/levels/staged-messages.js';
import { WriterBlock } from '../wasm/levels/writer-block.js';

/** How a {@link Writer} is set up. */
export interface WriterOptions extends Limits {
  /** The bytes to start with; the buffer grows when a packet needs more. Default 512. */
  capacity?: number;
  /** Put an int32 size before each packet, so that several can follow one another. */
  sizePrefix?: boolean;
}

function refuse(tag: Tag, value: unknown): never {
  throw new OscError('BAD_VALUE', explainValue(tag, value));
}

/**
 * Builds packets in place, value by value. Each value is checked against the message's type tags, and brackets in
 * them are stepped over. A call that fails changes nothing.
 * @example
 * import { decode, Writer } from 'oscine';
 * const bytes = new Writer().startMessage('/note', 'if').int32(60).float32(0.5).endMessage().finish();
 * console.log(decode(bytes).args); // → [ 60, 0.5 ]
 */
export class Writer {
  readonly #rules: Rules;
  readonly #sizePrefix: boolean;
  #block: WriterBlock;
  /** The block's staged messages, one step nearer. */
  #staged: StagedMessages;

  /** Makes an empty writer, which can be used for one packet after another. */
  constructor(options?: WriterOptions) {
    checkOptionNames(options, [...LIMITS, 'capacity', 'sizePrefix'], 'Writer');
    this.#rules = resolveRules(options);
    this.#sizePrefix = options?.sizePrefix === true;
    const capacity = checkInteger('capacity', options?.capacity ?? 512, 1, LARGEST_PACKET);
    this.#block = new WriterBlock(capacity, this.#rules, this.#sizePrefix);
    this.#staged = this.#block.messages;
  }

  /** The bytes written so far. */
  get size(): number {
    return this.#block.size;
  }

  /** The bytes that fit before the buffer grows. */
  get capacity(): number {
    return this.#block.capacity;
  }

  /** The next type tag of the open message, a bracket included; empty if there is none. */
  get nextTag(): string {
    const tag = this.#nextTag();
    return tag === Tag.None ? '' : String.fromCharCode(tag);
  }

  /** Drops what was written, and closes every level. */
  reset(): this {
    this.#block.reset();
    return this;
  }

  /**
   * What was written, as a view of linear memory that is valid until this writer's next call.
   * @throws `WRONG_STATE` if nothing was written, or a message or a bundle is still open.
   */
  finish(): Uint8Array<ArrayBuffer> {
    return this.#block.finish();
  }

  /** Opens a bundle, by default an immediate one. */
  startBundle(time: Timetag | Date = Timetag.immediate): this {
    const { seconds, fraction } = asTimetag(time) ?? refuse(Tag.Timetag, time);
    while (!this.#block.core.wasm.writerStartBundle(this.#block.stack, seconds | 0, fraction | 0)) this.#grow();
    this.#staged.resume();
    return this;
  }

  /** Closes the open bundle. */
  endBundle(): this {
    this.#block.core.wasm.writerEndBundle(this.#block.stack);
    this.#staged.resume();
    return this;
  }

  /** Opens a message. Without `types`, it takes the tags of the values that are then written. */
  startMessage(address: string, types?: string): this {
    const header = findHeader(this.#block.core, address, types ?? '');
    const isStaged = header !== undefined && types !== undefined && this.#staged.start(header);
    return isStaged ? this : this.#startMessageOnStack(address, types, header);
  }

  /** Closes the open message. Only tags that have no bytes (`T F N I`) may be left unwritten. */
  endMessage(): this {
    return this.#staged.end() ? this : this.#endMessageOnStack();
  }

  /** Opens a `b` argument, which takes raw `bytes`, values of any type, or one whole packet. */
  startBlob(): this {
    while (!this.#block.core.wasm.writerStartBlob(this.#block.stack)) this.#grow();
    return this;
  }

  /** Closes the open blob. */
  endBlob(): this {
    while (!this.#block.core.wasm.writerEndBlob(this.#block.stack)) this.#grow();
    return this;
  }

  /** Steps over `[`. Optional, since every value steps over the brackets before it. */
  startArray(): this {
    return this.#write(Tag.ArrayStart, undefined);
  }

  /** Steps over `]`, so that `repeat` applies to the array around this one. */
  endArray(): this {
    return this.#write(Tag.ArrayEnd, undefined);
  }

  /** At the end of an array, starts another group of its tags. The packet gets the expanded tags. */
  repeat(): this {
    while (!this.#block.core.wasm.writerRepeat(this.#block.stack)) this.#grow();
    return this;
  }

  /** Writes a 32-bit int (`i`). */
  int32(value: number): this {
    const staged = this.#staged;
    if (typeof value !== 'number' || (value | 0) !== value || staged.tags[staged.count] !== Tag.Int32)
      return this.int32OnStack(value);
    staged.words[staged.first + staged.count++] = value;
    return this;
  }

  /** Writes a 32-bit float (`f`). */
  float32(value: number): this {
    // V8 inlines only so much bytecode into one function, and boxes the float for each call that is left. So this
    // calls nothing, and its square is the shortest test of its range.
    const staged = this.#staged;
    if (typeof value === 'number' && value * value < 1e76 && staged.tags[staged.count] === Tag.Float32) {
      staged.floats[staged.first + staged.count++] = value;
      return this;
    }
    return this.float32OnStack(value);
  }

  /** Writes a 64-bit int (`h`). */
  int64(value: bigint | number): this {
    return this.#write(Tag.Int64, value);
  }

  /** Writes a 64-bit float (`d`). */
  float64(value: number): this {
    return typeof value === 'number' && this.#block.writeFloat64(value) ? this : this.#write(Tag.Float64, value);
  }

  /** Writes a string (`s`). */
  string(value: string): this {
    return typeof value === 'string' && this.#staged.putString(value) ? this : this.#write(Tag.String, value);
  }

  /** Writes an `s` or an `S` from its bytes, which must hold no NUL. */
  stringBytes(value: Bytes): this {
    const bytes = toBytes(value);
    if (bytes.includes(0)) throw new OscError('BAD_VALUE', 'a string cannot hold a NUL', { offset: bytes.indexOf(0) });
    return this.#write(Tag.RawString, bytes);
  }

  /** Writes a symbol (`S`), which is a string under another tag. */
  symbol(value: string): this {
    return this.#write(Tag.Symbol, value);
  }

  /** Writes one character (`c`). */
  char(value: string): this {
    return this.#write(Tag.Char, value);
  }

  /** Writes a whole blob (`b`). */
  blob(value: Bytes): this {
    return value instanceof Uint8Array && this.#staged.putBlob(value) ? this : this.#write(Tag.Blob, value);
  }

  /** Writes a time tag (`t`). */
  timetag(value: Timetag | Date): this {
    return this.#write(Tag.Timetag, value);
  }

  /** Writes a colour (`r`). */
  rgba(value: Rgba): this {
    return this.#write(Tag.Rgba, value);
  }

  /** Writes a MIDI message (`m`). */
  midi(value: Midi): this;
  /** Writes a MIDI message (`m`) from its four bytes. */
  midi(value: Bytes | readonly number[]): this;
  midi(value: unknown): this {
    return this.#write(Tag.Midi, value);
  }

  /** Writes a `T` or an `F`; the value picks the tag. */
  boolean(value: boolean): this {
    return typeof value === 'boolean' && this.#block.writeBoolean(value) ? this : this.#write(Tag.True, value);
  }

  /** Writes a nil (`N`), which is `null`. */
  nil(): this {
    return this.#write(Tag.Nil, null);
  }

  /** Writes an infinitum (`I`), which is `Infinity`. */
  infinitum(): this {
    return this.#write(Tag.Infinitum, Infinity);
  }

  /** Writes one `f` for each element. */
  float32s(values: Float32Array): this {
    if (!(values instanceof Float32Array)) checkArray(values, 'Float32Array');
    return this.#writeRun(Tag.Float32, values);
  }

  /** Writes one `i` for each element. */
  int32s(values: Int32Array): this {
    if (!(values instanceof Int32Array)) checkArray(values, 'Int32Array');
    return this.#writeRun(Tag.Int32, values);
  }

  /** Adds raw bytes to the open blob. */
  bytes(value: Bytes): this {
    return this.#append(toBytes(value), 0);
  }

  /** Writes whatever the next tag calls for: at `[`, a whole array. Where there are no tags, the type is inferred. */
  value(value: ValueInput): this {
    return this.#atomically(() => {
      while (this.#nextTag() === Tag.ArrayEnd) this.endArray();
      this.#writeAny(value);
    });
  }

  /** Writes zero, an empty string or an empty blob for the next value, or for a whole array of them. */
  skip(): this {
    return this.#atomically(() => {
      while (this.#nextTag() === Tag.ArrayEnd) this.endArray();
      let depth = 0;
      do {
        const tag = this.#nextTag();
        depth += Number(tag === Tag.ArrayStart) - Number(tag === Tag.ArrayEnd);
        while (!this.#block.core.wasm.writerBlank(this.#block.stack)) this.#grow();
      } while (depth > 0);
    });
  }

  /** Writes a whole message, or a whole bundle. */
  message<const Input extends PacketInput>(packet: Input & Checked<Input>): this {
    const maxDepth = this.#block.core.wasm.writerDepthLeft(this.#block.stack);
    const rules = maxDepth === this.#rules.maxDepth ? this.#rules : { ...this.#rules, maxDepth };
    return this.#append(emit(packet, rules), 1);
  }

  // These two are not `#private`, since a call of such a method takes more bytecode.

  /** @internal */
  private int32OnStack(value: number): this {
    return isInt32(value) && this.#block.writeInt32(value) ? this : this.#write(Tag.Int32, value);
  }

  /** @internal */
  private float32OnStack(value: number): this {
    const isPlain = typeof value === 'number' && Math.abs(value) < 3e38;
    return isPlain && this.#block.writeFloat32(value) ? this : this.#write(Tag.Float32, value);
  }

  #startMessageOnStack(address: string, given: string | undefined, cached: EncodedHeader | undefined): this {
    const isUntyped = given === undefined ? 1 : 0;
    const types = given ?? '';
    for (let header = cached; ; header = findHeader(this.#block.core, address, types)) {
      const block = this.#block;
      header ??= block.buildHeader(address, types);
      if (header?.isStageable && !isUntyped && block.messages.startAfresh(header)) return this;
      if (header && block.core.wasm.writerStartMessage(block.stack, header.at, isUntyped)) break;
      this.#grow(address.length + types.length);
    }
    this.#block.numbers.open();
    return this;
  }

  #endMessageOnStack(): this {
    while (!this.#block.endMessage()) this.#grow();
    this.#staged.resume();
    return this;
  }

  #nextTag(): Tag {
    return this.#block.core.wasm.stackNextTag(this.#block.stack);
  }

  /** Moves to a larger block. `needed` is what the pending call is known to add. */
  #grow(needed = 0): void {
    if (needed > this.#rules.maxPacketSize) throw tooLarge(needed, this.#rules.maxPacketSize);
    const { capacity } = this.#block;
    if (capacity >= LARGEST_PACKET) throw tooLarge(capacity, LARGEST_PACKET);
    const larger = Math.min(Math.max(capacity * 2, this.size + needed + 64), LARGEST_PACKET);
    this.#block = new WriterBlock(larger, this.#rules, this.#sizePrefix, this.#block);
    this.#staged = this.#block.messages;
  }

  #write(tag: Tag, value: unknown): this {
    for (;;) {
      const end = this.#block.stage(tag, value);
      if (end === BAD_VALUE) refuse(tag, value);
      if (end > 0 && this.#block.writeStaged(tag)) return this;
      this.#grow(Math.max(0, -end));
    }
  }

  #writeAny(given: unknown): void {
    const value = itemsOf(given) ?? given;
    const tag = this.#nextTag();
    if (Array.isArray(value) && this.#block.core.wasm.writerIsUntyped(this.#block.stack)) {
      this.startArray();
      for (const item of value) this.#writeAny(item);
      this.endArray();
      return;
    }
    if (tag !== Tag.ArrayStart) {
      this.#write(tag === Tag.None ? inferTag(value, () => 'value').charCodeAt(0) : tag, value);
      return;
    }
    if (!Array.isArray(value)) refuse(tag, value);
    this.startArray();
    let count = 0;
    while (count < value.length && this.#nextTag() !== Tag.ArrayEnd) this.#writeAny(value[count++]);
    if (count < value.length || this.#nextTag() !== Tag.ArrayEnd) refuse(tag, value);
    this.endArray();
  }

  #writeRun(tag: Tag, values: Float32Array | Int32Array): this {
    if (this.#staged.putRun(tag, values)) return this;
    while (!this.#block.writeRun(tag, values)) this.#grow(values.length * 4);
    return this;
  }

  #append(bytes: Uint8Array, isPacket: 0 | 1): this {
    const size = bytes.length;
    if (size > this.#rules.maxPacketSize) throw tooLarge(size, this.#rules.maxPacketSize);
    while (!this.#block.core.wasm.writerReserve(this.#block.stack, size, isPacket)) this.#grow(size);
    if (size > 0) this.#block.packet.whole.set(bytes, this.size - size);
    return this;
  }

  #atomically(write: () => void): this {
    this.#block.core.wasm.stackSave(this.#block.stack);
    try {
      write();
      return this;
    } catch (error) {
      this.#block.core.wasm.stackRestore(this.#block.stack);
      throw error;
    }
  }
}
