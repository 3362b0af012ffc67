// Collects a Writer's plain messages, so that one call into WebAssembly writes them all. It never fails: it declines all
// that is unusual or might not fit, and the level stack then catches up with it, and takes that step or refuses it.
//
//   Staged area: StagedRecord | values, as words in host order | the bytes of a blob, if one comes last | StagedRecord ...
//
// An instance has one such area, which belongs to the Writer that started a message last.
import { Area, Register, Size, StagedRecord } from '../../../assembly/shared/layout.js';
import { copyInto } from '../../bytes.js';
import { Tag } from '../constants.js';
import type { Core, EncodedHeader } from '../core.js';
import { NO_RUN, stageAscii } from '../encode/stage-run.js';

/** The `count` while no message is open: an index past any tags. */
const CLOSED: number = Size.Staged;
const FIRST_WORD: number = Area.Staged >> 2;
const LAST_WORD = FIRST_WORD + Size.Staged / 4;
const SIZE_WORD = 4;

export class StagedMessages {
  /** The open message's tags, and how many of them have their values. */
  tags: readonly Tag[] = [];
  count = CLOSED;
  /** The next value goes to the word index `first + count`. A value of several words moves this on. */
  first = 0;
  /** False from `leave` until the next `reset` or `resume`, while nothing is staged and nothing can be. */
  isActive = true;
  readonly words: Int32Array;
  readonly floats: Float32Array;
  readonly #core: Core;
  readonly #stack: number;
  readonly #rootRoom: number;
  readonly #isChain: boolean;
  /** The stack has yet to hear of a `reset`. */
  #isReset = false;
  /** Messages here have a size word before them, so that another can follow. */
  #areElements: boolean;
  /** The bytes of the packet that are sure to be free, with a word set aside for each open tag; or 0 if that is not known. */
  #room: number;
  /** The word index of the open message's record, or of the next one's. */
  #record = FIRST_WORD;

  /** `room` is what a packet may take in this block. */
  constructor(core: Core, stack: number, room: number, isChain: boolean, isEmpty: boolean) {
    this.#core = core;
    this.#stack = stack;
    this.#rootRoom = isChain ? room - SIZE_WORD : room;
    this.#isChain = isChain;
    this.#areElements = isChain;
    this.#room = isEmpty ? this.#rootRoom : 0;
    this.words = core.words;
    this.floats = core.floats;
  }

  reset(): void {
    this.count = CLOSED;
    this.#record = FIRST_WORD;
    this.isActive = true;
    this.#isReset = true;
    this.#areElements = this.#isChain;
    this.#room = this.#rootRoom;
  }

  /** Takes over, right after the stack has started a bundle or ended a packet. */
  resume(): void {
    this.#room = this.words[Register.MessageRoom];
    this.#areElements = true;
    this.isActive = true;
  }

  /** Writes what is staged. An open message is then open on the stack. */
  flush(): void {
    const { wasm } = this.#core;
    if (this.#record !== FIRST_WORD) wasm.writerCatchUp(this.#stack, this.#isReset ? 1 : 0, this.#record * 4);
    else if (this.#isReset) wasm.stackReset(this.#stack);
    if (this.count !== CLOSED) {
      this.#closeRecord();
      wasm.writerOpenStaged(this.#stack, this.#record * 4, this.count);
      this.count = CLOSED;
      this.#room = 0;
    }
    this.#record = FIRST_WORD;
    this.#isReset = false;
  }

  /** Leaves the next step to the stack. */
  leave(): void {
    if (this.isActive) this.#handOver();
  }

  /** Writes what is staged, and returns the size of the packet, which must be whole. */
  finish(): number {
    if (this.count !== CLOSED) this.flush();
    const isReset = this.#isReset ? 1 : 0;
    const end = this.#record * 4;
    this.#record = FIRST_WORD;
    this.#isReset = false;
    return this.#core.wasm.writerFinish(this.#stack, isReset, end);
  }

  // Each of these returns false, with nothing changed, if the step is the stack's to take or refuse.

  start(header: EncodedHeader): boolean {
    if (this.count !== CLOSED || !header.isStageable) return false;
    const { tags } = header;
    const record = this.#record;
    const first = record + StagedRecord.Length;
    const room = this.#room - header.byteLength - tags.length * 4;
    if (room < 0 || first + tags.length > LAST_WORD) return false;
    if (this.#core.stagingWriter !== this) this.#claimArea();
    this.words[record + StagedRecord.Header] = header.at;
    this.words[record + StagedRecord.BlobSize] = 0;
    this.words[record + StagedRecord.Flips] = 0;
    this.tags = tags;
    this.count = 0;
    this.first = first;
    this.#room = room;
    return true;
  }

  /** A second try, for a header that has just been cached, or when the Staged area was full. */
  startAfresh(header: EncodedHeader): boolean {
    this.flush();
    return this.start(header);
  }

  end(): boolean {
    if (this.count !== this.tags.length) return false;
    this.#record = this.#closeRecord();
    this.count = CLOSED;
    this.#room = this.#areElements ? this.#room - SIZE_WORD : 0;
    return true;
  }

  /** Takes the `d` whose two words lie at the word index `from`. V8 would box one that was passed. */
  putFloat64(from: number): boolean {
    if (!this.#takes(Tag.Float64, 1)) return false;
    const { words } = this;
    words[this.first + this.count] = words[from + 1];
    words[this.first + this.count + 1] = words[from];
    this.#took(1);
    return true;
  }

  putBoolean(value: boolean): boolean {
    const tag = this.tags[this.count];
    if (tag !== Tag.True && tag !== Tag.False) return false;
    if (value !== (tag === Tag.True)) this.words[this.#record + StagedRecord.Flips] |= 1 << this.count;
    // It gives back the word that was set aside for it.
    this.#took(-1);
    return true;
  }

  putString(text: string): boolean {
    const added = text.length >> 2;
    if (!this.#takes(Tag.String, added)) return false;
    if (stageAscii(this.words, text, (this.first + this.count) * 4) === NO_RUN) return false;
    this.#took(added);
    return true;
  }

  putBlob(blob: Uint8Array): boolean {
    const size = blob.length;
    const added = (size + 3) >>> 2;
    if (size > Size.Staged || !this.#takes(Tag.Blob, added)) return false;
    const at = this.first + this.count;
    this.words[at] = size;
    this.words[this.#record + StagedRecord.BlobSize] = size;
    this.#core.load(blob, (at + 1) * 4);
    this.#took(added);
    return true;
  }

  putRun(tag: Tag, values: Float32Array | Int32Array): boolean {
    const { tags, count } = this;
    const end = count + values.length;
    if (end > tags.length || end === count) return false;
    for (let index = count; index < end; index++) if (tags[index] !== tag) return false;
    copyInto(tag === Tag.Float32 ? this.floats : this.words, values, this.first + count);
    this.count = end;
    return true;
  }

  /** Whether the next value has this tag, and there is room for `added` words beyond its first. */
  #takes(tag: Tag, added: number): boolean {
    const { tags } = this;
    return tags[this.count] === tag && added * 4 <= this.#room && this.first + tags.length + added <= LAST_WORD;
  }

  #took(added: number): void {
    this.count++;
    this.first += added;
    this.#room -= added * 4;
  }

  /** Returns the word index past the values so far. */
  #closeRecord(): number {
    const next = this.first + this.count;
    this.words[this.#record + StagedRecord.Next] = next;
    return next;
  }

  #handOver(): void {
    this.flush();
    this.#room = 0;
    this.isActive = false;
  }

  #claimArea(): void {
    this.#core.stagingWriter?.flush();
    this.#core.stagingWriter = this;
  }
}
