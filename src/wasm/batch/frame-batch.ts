import { Register } from '../../../assembly/shared/layout.js';
import { copyInto } from '../../bytes.js';
import type { SplitStop } from '../constants.js';
import { alignedEnd } from '../core.js';
import { Batch, ITEM_SIZE, LIST_SIZE } from './batch.js';

/** Up to this many bytes are copied in a loop, since `subarray` would allocate. */
const SHORT_COPY = 4096;

function copyBytes(to: Uint8Array, at: number, from: Uint8Array, start: number, size: number): void {
  if (size > SHORT_COPY) copyInto(to, from.subarray(start, start + size), at);
  else for (let index = 0; index < size; index++) to[at + index] = from[start + index];
}

/** The frames of a stream. Offsets count from the first byte that was loaded. */
export class FrameBatch extends Batch {
  /** The offset of the first frame that `split` did not take. */
  rest = 0;
  #size = 0;
  /** Where SLIP frames are unstuffed to, or 0. */
  #unstuffed = 0;

  /** Copies in the first `carried` bytes of `carry`, then the chunk. */
  load(carry: Uint8Array, carried: number, chunk: Uint8Array, isSlip: boolean): void {
    const size = carried + chunk.length;
    this.open(isSlip ? alignedEnd(size) + size : size, size);
    copyBytes(this.core.bytes, this.data, carry, 0, carried);
    this.core.load(chunk, this.data + carried);
    this.#size = size;
    this.#unstuffed = isSlip ? this.data + alignedEnd(size) : 0;
    this.source = isSlip ? undefined : chunk;
    this.base = isSlip ? this.#unstuffed : this.data + carried;
  }

  /** Lists the whole frames from `offset` on, of up to `limit` bytes. */
  split(offset: number, limit: number, isUnframed: boolean): SplitStop {
    const { core, data, list } = this;
    const end = data + this.#size;
    const listEnd = this.#unstuffed
      ? core.wasm.splitSlip(data + offset, end, list, list + LIST_SIZE, limit, this.#unstuffed)
      : (isUnframed ? core.wasm.splitUnframed : core.wasm.splitLengths)(
          data + offset,
          end,
          list,
          list + LIST_SIZE,
          limit,
        );
    if (this.#unstuffed) this.source = undefined;
    this.setCount((listEnd - list) / ITEM_SIZE);
    this.rest = core.words[Register.SplitRest] - data;
    return core.words[Register.SplitStop];
  }

  /** Lists all that was loaded as one packet. */
  listWhole(): void {
    this.add(this.data, this.#size);
  }

  /** SLIP packets are copied out together, and only if one is wanted: a buffer costs more than its bytes do. */
  override sourceOf(index: number): Uint8Array | undefined {
    if (this.#unstuffed) this.source ??= this.core.bytes.slice(this.#unstuffed, this.endOf(this.count - 1));
    return super.sourceOf(index);
  }

  /** The length that a frame starts with. */
  lengthAt(offset: number): number {
    return this.core.view.getInt32(this.data + offset);
  }

  /** The offset of the first byte from `offset` on that `isWanted` is true of, or that of the end. */
  findOffset(isWanted: (byte: number) => boolean, offset: number): number {
    let at = offset;
    while (at < this.#size && !isWanted(this.core.bytes[this.data + at])) at++;
    return at;
  }

  /** Copies out all from `offset` on. */
  copyRest(offset: number, to: Uint8Array): void {
    copyBytes(to, 0, this.core.bytes, this.data + offset, this.#size - offset);
  }
}
