import { Area, Register, Size } from '../../assembly/shared/layout.js';
import { copyInto, Prefixes } from '../bytes.js';
import type { Tag } from './constants.js';
import type { Exports } from './exports.js';
import { instantiate } from './module.js';

/** So many keys turned away show that the tables hold stale ones. Refilling them costs a small part of this. */
const REFUSALS_BEFORE_EMPTYING = 1 << 17;

/** What is worth working out once about a type tag string. */
export interface Signature {
  readonly types: string;
  /** The type tags as numbers, which are quicker to read than a string. */
  readonly tags: readonly Tag[];
  readonly isOneFloat: boolean;
  readonly allFloats: boolean;
  readonly hasArrays: boolean;
}

/** What a received header says. */
export interface ReceivedHeader extends Signature {
  readonly address: string;
  /** The address is empty. Kept here, so that building a message need not touch the string. */
  readonly isCommand: boolean;
}

/** An encoded address and type tag string. */
export interface EncodedHeader extends Signature {
  /** `types` as the caller gave them, perhaps with a comma. */
  readonly written: string;
  /** The address of the header's record. */
  readonly at: number;
  readonly byteLength: number;
  readonly arrayDepth: number;
  /** Each value is one 32-bit word. */
  readonly allWords: boolean;
  /** Its values are tried as a run. One message that is none ends this, so that no more are staged twice. */
  takesRun: boolean;
  /** It is in the cache, and a Writer can stage its values: numbers, strings, booleans if the tags are few, and a blob if it comes last. */
  readonly isStageable: boolean;
  /** Another header of the same address. */
  readonly next: EncodedHeader | undefined;
}

let epochs = 0;

/** Rounds up to 16 bytes, after the slack that SIMD needs. */
export function alignedEnd(end: number): number {
  return (end + Size.Slack + 15) & ~15;
}

/**
 * One instance, its memory, and the strings that go with its intern tables.
 *
 *   Heap: workspace (`Area.Heap` to `end`) | blocks (`end` to `limit`)
 *
 * The workspace is a stack: a call works from `top` up, and raises `top` while users' code runs.
 */
export class Core {
  readonly wasm: Exports;
  readonly bytes: Uint8Array<ArrayBuffer>;
  readonly units: Uint16Array;
  readonly words: Int32Array;
  readonly floats: Float32Array;
  readonly view: DataView;
  /** The first value of the Record area. */
  readonly recordFloat32: Float32Array;
  readonly recordFloat64: Float64Array;
  readonly outputBytes: Prefixes<Uint8Array<ArrayBuffer>>;
  readonly outputWords: Prefixes<Int32Array>;
  readonly outputFloats: Prefixes<Float32Array>;

  top: number = Area.Heap;
  readonly end: number;
  nextBlock: number;
  readonly limit: number;

  /** Names the present contents of the intern tables, and is never used again. */
  epoch = ++epochs;
  readonly receivedHeaders: (ReceivedHeader | undefined)[] = [];
  readonly signatures: (Signature | undefined)[] = [];
  readonly strings: (string | undefined)[] = [];

  /** The encoded headers, by address. It is an object, because V8 finds a string in one twice as fast as in a Map. */
  encodedHeaders: Record<string, EncodedHeader | undefined> = Object.create(null);
  nextHeader: number = Area.Headers;
  headerRefusals = 0;
  /** The refusals since a header was last found. */
  headerMisses = 0;
  /** The bytes of all headers in the packet being staged. */
  stagedHeaders = 0;
  /** The `lenient` of the rules for the packet being staged. */
  isLenient: boolean | undefined = undefined;

  /** The view that a Reader's `blob` gave last, and its address, which V8 is slow to get from the view. */
  lastBlob: Uint8Array<ArrayBuffer>;
  lastBlobStart = 0;
  /** The one that has the ReaderTape area, until it is told to leave. */
  tapeReader: { leave(): void } | undefined = undefined;
  /** The one that has the Staged area, which is free again after its `flush`. */
  stagingWriter: { flush(): void } | undefined = undefined;

  /** What the Pattern area holds. */
  pattern: Uint8Array | undefined = undefined;

  constructor(workspace: number, blocks: number) {
    this.end = Area.Heap + alignedEnd(workspace);
    this.nextBlock = alignedEnd(this.end);
    this.limit = this.nextBlock + blocks;
    const [wasm, buffer] = instantiate(alignedEnd(this.limit));
    this.wasm = wasm;
    this.bytes = new Uint8Array(buffer);
    this.lastBlob = this.bytes;
    this.units = new Uint16Array(buffer);
    this.words = new Int32Array(buffer);
    this.floats = new Float32Array(buffer);
    this.view = new DataView(buffer);
    this.recordFloat32 = new Float32Array(buffer, Area.Record, 1);
    this.recordFloat64 = new Float64Array(buffer, Area.Record, 1);
    this.outputBytes = new Prefixes(new Uint8Array(buffer, Area.Output, Size.Output));
    this.outputWords = new Prefixes<Int32Array>(new Int32Array(buffer, Area.Output, Size.Output / 4));
    this.outputFloats = new Prefixes<Float32Array>(new Float32Array(buffer, Area.Output, Size.Output / 4));
    wasm.seedTables(Math.random());
  }

  /** Where the workspace's top is, for `release`. */
  mark(): number {
    return this.top;
  }

  /** Gives back all that was reserved since `mark`. */
  release(mark: number): void {
    this.top = mark;
  }

  /** Evicts from the intern tables if they are due for it, unless a tape in use holds their slots. */
  evictIfStale(): void {
    if (this.words[Register.Refusals] > REFUSALS_BEFORE_EMPTYING && this.top === Area.Heap) this.#emptyTables();
  }

  #emptyTables(): void {
    this.tapeReader?.leave();
    this.wasm.emptyTables();
    this.epoch = ++epochs;
    this.receivedHeaders.fill(undefined);
    this.signatures.fill(undefined);
    this.strings.fill(undefined);
  }

  /** Copies `bytes` in. A detached array is empty, but `set` would throw on it. */
  load(bytes: Uint8Array, at: number): void {
    if (bytes.length > 0) copyInto(this.bytes, bytes, at);
  }

  /** A view that is good until the next call into this instance. */
  result(at: number, size: number): Uint8Array<ArrayBuffer> {
    return at === Area.Output ? this.outputBytes.first(size) : this.bytes.subarray(at, at + size);
  }
}
