// What every byte stream shares, in Node and in a page: finding the frames that come in, and cutting what goes out.
import type { OscError } from '../error.js';
import { type Framing, frameRoom, writeFrame } from '../framing/frame.js';
import { FrameSplitter } from '../framing/frame-splitter.js';
import { type Limits, resolveRules } from '../options.js';
import type { Batch } from '../wasm/batch/batch.js';
import type { Peer, Receiver } from './transport.js';

export function splitterFor(
  receiver: Receiver,
  peer: Peer,
  framing: Framing | undefined,
  options: Limits,
): FrameSplitter {
  const senders = { peerAt: () => peer };
  const sink = {
    home: receiver.home,
    room: receiver.room,
    takeFrames: (batch: Batch) => receiver.receiveBatch(batch, senders),
    refuseFrame: (error: OscError) => receiver.drop(error, peer),
    doubtStream: (error: OscError) => receiver.fail(error, peer),
  };
  return new FrameSplitter(sink, framing, resolveRules(options).maxPacketSize);
}

/** Readies a splitter for a stream that may not begin at the start of a frame. */
export function joinLine(splitter: FrameSplitter, { waitForEnd }: { waitForEnd?: boolean }): void {
  if (splitter.framing !== 'slip') return;
  if (waitForEnd) splitter.resynchronise();
  else splitter.doubtFirstFrame();
}

const SMALLEST_SLAB = 1024;
const LARGEST_SLAB = 0x10000;
const SLOW_WRITE_MS = 100;
const NOTHING = new Uint8Array(0);

/**
 * Frames that wait for a stream, which is given one piece at a time. A stream tells only when a whole
 * piece has left, so pieces stay small on a slow line, where closing must see that data still moves.
 */
export class FrameQueue {
  readonly #leastPiece: number;
  readonly #full: Uint8Array[] = [];
  #slab = NOTHING;
  #taken = 0;
  #filled = 0;
  /** The bytes taken since the queue was last empty, or a write was slow. */
  #burst = 0;
  #takenAt = 0;

  constructor(leastPiece: number) {
    this.#leastPiece = leastPiece;
  }

  /** Returns the size of the frame. */
  add(packet: Uint8Array, framing: Framing): number {
    const room = frameRoom(packet.length, framing);
    if (room > this.#slab.length - this.#filled) {
      const size = Math.max(room, Math.min(Math.max(this.#slab.length * 2, SMALLEST_SLAB), LARGEST_SLAB));
      this.#retireSlab();
      this.#slab = new Uint8Array(size);
    }
    const start = this.#filled;
    const size = writeFrame(packet, framing, this.#slab, start) - start;
    this.#filled += size;
    if (this.#slab.length > LARGEST_SLAB) this.#retireSlab();
    return size;
  }

  /** The next piece, whose bytes never change; undefined if nothing waits. */
  take(): Uint8Array | undefined {
    if (this.#full.length === 0 && this.#taken < this.#filled) {
      this.#full.push(this.#slab.subarray(this.#taken, this.#filled));
      this.#taken = this.#filled;
    }
    const first = this.#full.shift();
    const now = first ? Date.now() : 0;
    if (!first || now - this.#takenAt > SLOW_WRITE_MS) this.#burst = 0;
    if (!first) return undefined;
    const size = Math.max(this.#leastPiece, this.#burst >> 3);
    this.#takenAt = now;
    this.#burst = Math.min(this.#burst + Math.min(size, first.length), 1 << 24);
    if (first.length <= size) return first;
    this.#full.unshift(first.subarray(size));
    return first.subarray(0, size);
  }

  #retireSlab(): void {
    if (this.#taken < this.#filled) this.#full.push(this.#slab.subarray(this.#taken, this.#filled));
    this.#slab = NOTHING;
    this.#taken = 0;
    this.#filled = 0;
  }
}
