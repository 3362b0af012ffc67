import { badArgument } from './options.js';
import { kindOf } from './text.js';
import type { Bytes } from './values.js';

/** A Uint8Array over any view or buffer; undefined for anything else. */
export function viewBytes(value: unknown): Uint8Array | undefined {
  if (value instanceof Uint8Array) return value;
  const isView = ArrayBuffer.isView(value);
  if (!isView && !kindOf(value).endsWith('ArrayBuffer')) return undefined;
  const buffer = isView ? value.buffer : (value as ArrayBuffer);
  // A detached buffer has no length, and refuses new views.
  if (buffer.byteLength === 0) return new Uint8Array(0);
  return isView ? new Uint8Array(buffer, value.byteOffset, value.byteLength) : new Uint8Array(buffer);
}

function convert(input: unknown): Uint8Array {
  const bytes = viewBytes(input);
  if (bytes) return bytes;
  throw badArgument('bytes', 'a typed array, DataView or ArrayBuffer', input);
}

export function toBytes(input: Bytes): Uint8Array {
  return input instanceof Uint8Array ? input : convert(input);
}

/** A plain Uint8Array over part of `bytes`, even if that is a Node Buffer, whose `slice` does not copy. */
export function subview(bytes: Uint8Array, start: number, size: number): Uint8Array {
  return bytes.constructor === Uint8Array
    ? bytes.subarray(start, start + size)
    : new Uint8Array(bytes.buffer, bytes.byteOffset + start, size);
}

const { set } = Uint8Array.prototype;

/** `target.set`, less the lookup of that method, which V8 repeats at every call and is a quarter of a short copy. */
export function copyInto(
  target: Uint8Array | Float32Array | Int32Array,
  source: ArrayLike<number>,
  offset: number,
): void {
  set.call(target as Uint8Array, source, offset);
}

const LONGEST_KEPT = 2048;
const MOST_LONG_VIEWS = 256;

/** The first so many elements of an array, as views made once: making one costs as much as a scan. */
export class Prefixes<View extends { subarray(start: number, end: number): View }> {
  readonly whole: View;
  readonly #views: (View | undefined)[] = [];
  #long: Map<number, View> | undefined;

  constructor(whole: View) {
    this.whole = whole;
  }

  first(length: number): View {
    return (length < this.#views.length && this.#views[length]) || this.#make(length);
  }

  #make(length: number): View {
    if (length <= LONGEST_KEPT) return setSlot(this.#views, length, this.whole.subarray(0, length));
    this.#long ??= new Map();
    if (this.#long.size > MOST_LONG_VIEWS) this.#long.clear();
    const view = this.#long.get(length) ?? this.whole.subarray(0, length);
    this.#long.set(length, view);
    return view;
  }
}

/** Stores without leaving a gap, which would turn the array into a hash table. */
export function setSlot<Item>(slots: (Item | undefined)[], slot: number, item: Item): Item {
  while (slots.length <= slot) slots.push(undefined);
  slots[slot] = item;
  return item;
}
