import { OscError } from '../error.js';
import { tooLarge } from '../options.js';
import type { Batch, BatchSite } from '../wasm/batch/batch.js';
import { FrameBatch } from '../wasm/batch/frame-batch.js';
import { SplitStop } from '../wasm/constants.js';
import type { Framing } from './frame.js';
import { doubtAboutSlip, remedyForLength, SLIP_END, startsPacket } from './wrong-framing.js';

/** Neither call may throw. */
export interface FrameSink extends BatchSite {
  /** The batch is good only during the call. */
  takeFrames(batch: Batch): void;
  refuseFrame(error: OscError): void;
  /** The stream's first bytes show that no frame is likely ever to end. */
  doubtStream?(error: OscError): void;
}

const SLIP_ESCAPE = 0xdb;
/** A longer chunk is taken in slices, to stay within the workspace. */
const LONGEST_SLICE = 0x40000;
/** A larger buffer for an unfinished frame is dropped once it is empty. */
const KEPT_CARRY = 4096;
/** With no framing, an unfinished packet is read again for each chunk, so it must be short. */
const LARGEST_UNFRAMED = 0x10000;
const BUNDLE_MARK = '#bundle\0';
const EMPTY_BUNDLE_SIZE = 16;
const NOTHING = new Uint8Array(0);

function countEscapes(bytes: Uint8Array): number {
  let count = 0;
  for (let at = bytes.indexOf(SLIP_ESCAPE); at >= 0; at = bytes.indexOf(SLIP_ESCAPE, at + 1)) count++;
  return count;
}

const isSlipEnd = (byte: number): boolean => byte === SLIP_END;

/** A whole packet starts with `/` or `#`, and is whole words. */
function isTail(bytes: Uint8Array): boolean {
  return !startsPacket(bytes[0]) || bytes.length % 4 !== 0;
}

function isEmptyBundle(bytes: Uint8Array): boolean {
  return bytes.length === EMPTY_BUNDLE_SIZE && String.fromCharCode(...bytes).startsWith(BUNDLE_MARK);
}

/** Turns a stream's chunks, split anywhere, into batches of whole packets. */
export class FrameSplitter {
  /** The stream's framing; undefined until it is known. */
  framing: Framing | undefined;
  /** A negative length was read, or with no framing too large a packet, after which no frame can be found. */
  isLost = false;
  readonly #given: Framing | undefined;
  readonly #limit: number;
  readonly #sink: FrameSink;
  readonly #batch: FrameBatch;
  /** The start of a frame that is not whole yet. It grows as bytes come, never by what a length claims. */
  #carry = NOTHING;
  #carried = 0;
  /** The escapes in a SLIP carry's first `#searched` bytes. They are counted only once it is over the limit. */
  #escapes = 0;
  #searched = 0;
  /** The bytes of a refused frame still to pass over. With SLIP it is 1, until the next END. */
  #skipping = 0;
  /** Chunks that the sink caused while it was being called, which must wait their turn. */
  readonly #waiting: Uint8Array[] = [];
  #isBusy = false;
  #doubtsFirst = false;
  #hasBegun = false;
  /** Counts the streams, so that a chunk's rest is not carried past an `end` that the sink called. */
  #stream = 0;

  constructor(sink: FrameSink, framing: Framing | undefined, maxPacketSize: number) {
    this.framing = framing;
    this.#given = framing;
    this.#limit = framing === 'none' ? Math.min(maxPacketSize, LARGEST_UNFRAMED) : maxPacketSize;
    this.#sink = sink;
    this.#batch = new FrameBatch(sink);
  }

  /** Settles the framing by the first chunk, if it was not given. `push` does this too. */
  detect(chunk: Uint8Array): void {
    if (chunk.length > 0) this.framing ??= chunk[0] === SLIP_END || startsPacket(chunk[0]) ? 'slip' : 'length';
  }

  push(chunk: Uint8Array): void {
    if (this.#isBusy) {
      this.#waiting.push(new Uint8Array(chunk));
      return;
    }
    this.#isBusy = true;
    try {
      for (let next: Uint8Array | undefined = chunk; next; next = this.#waiting.shift()) {
        if (next.length <= LONGEST_SLICE) this.#take(next);
        else for (let at = 0; at < next.length; at += LONGEST_SLICE) this.#take(next.subarray(at, at + LONGEST_SLICE));
      }
    } finally {
      this.#isBusy = false;
    }
  }

  /** Ends the stream: reports a frame that was cut short, and gets ready for a new stream in that `framing`. */
  end(framing = this.#given): void {
    const rest = this.#carry.subarray(0, this.#carried);
    // With no framing, a bundle's head waits for its first element, and only the end shows that it has none.
    const isWhole = this.framing === 'none' && isEmptyBundle(rest);
    this.#dropCarry();
    this.#skipping = 0;
    this.#stream++;
    this.#hasBegun = false;
    this.isLost = false;
    this.framing = framing;
    if (isWhole) this.#takeWhole(rest.slice());
    else if (rest.length > 0) this.#sink.refuseFrame(new OscError('TRUNCATED', 'the stream ended inside a frame'));
  }

  /** Refuses what comes before the first END if it is plainly a tail, since a SLIP line may have been joined inside a frame. */
  doubtFirstFrame(): void {
    this.#doubtsFirst = true;
  }

  /** Passes over all up to the next END, after bytes went missing. A length cannot be found again. */
  resynchronise(): void {
    this.#dropCarry();
    if (this.framing === 'length') this.isLost = true;
    else if (this.framing !== 'none') this.#skipping = 1;
  }

  #take(whole: Uint8Array): void {
    if (whole.length === 0 || this.isLost) return;
    this.detect(whole);
    const doubt = this.#hasBegun || this.framing !== 'slip' ? undefined : doubtAboutSlip(whole);
    this.#hasBegun = true;
    if (doubt) this.#sink.doubtStream?.(new OscError('BAD_FRAME', doubt));
    if (this.#skipping > 0 || (this.#carried === 0 && whole[0] === SLIP_END)) this.#doubtsFirst = false;
    const chunk = this.#skipping > 0 ? this.#skip(whole) : whole;
    if (this.#carried > 0 && !this.#mayFinishCarry(chunk)) {
      this.#extendCarry(chunk);
      return;
    }
    const batch = this.#batch;
    const size = this.#carried + chunk.length;
    const stream = this.#stream;
    batch.load(this.#carry, this.#carried, chunk, this.framing === 'slip');
    this.#dropCarry();
    try {
      for (let offset = 0; offset < size; ) {
        const stop = batch.split(offset, this.#limit, this.framing === 'none');
        if (this.#doubtsFirst && (batch.count > 0 || stop !== SplitStop.Exhausted)) {
          this.#doubtsFirst = false;
          if (batch.count > 0 && isTail(batch.bytesOf(0))) {
            offset = batch.findOffset(isSlipEnd, 0);
            this.#sink.refuseFrame(new OscError('BAD_FRAME', 'the stream began inside a frame, which is passed over'));
            continue;
          }
        }
        if (batch.count > 0) this.#sink.takeFrames(batch);
        if (stream !== this.#stream) return;
        if (stop === SplitStop.Exhausted) {
          this.#makeRoom(size - batch.rest);
          this.#carried = size - batch.rest;
          batch.copyRest(batch.rest, this.#carry);
          return;
        }
        offset = stop === SplitStop.BatchFull ? batch.rest : this.#refuse(stop, size);
      }
    } finally {
      batch.close();
    }
  }

  #takeWhole(packet: Uint8Array): void {
    const batch = this.#batch;
    batch.load(NOTHING, 0, packet, false);
    this.#isBusy = true;
    try {
      batch.listWhole();
      this.#sink.takeFrames(batch);
    } finally {
      batch.close();
      this.#isBusy = false;
    }
    const caused = this.#waiting.shift();
    if (caused) this.push(caused);
  }

  /** Reports the frame that the batch stopped at, and returns the offset after it. */
  #refuse(stop: SplitStop, size: number): number {
    const { rest } = this.#batch;
    if (this.framing === 'slip') {
      const end = this.#batch.findOffset(isSlipEnd, rest);
      if (end === size) this.#skipping = 1;
      const isEscape = stop === SplitStop.BadEscape;
      this.#sink.refuseFrame(
        isEscape ? new OscError('BAD_FRAME', 'a SLIP frame has a bad escape') : tooLarge(this.#limit + 1, this.#limit),
      );
      return end + 1;
    }
    if (stop === SplitStop.NoPacket) {
      this.#sink.refuseFrame(new OscError('BAD_FRAME', 'bytes that start no packet are passed over; check `framing`'));
      return this.#batch.findOffset(startsPacket, rest);
    }
    if (this.framing === 'none') {
      this.isLost = true;
      this.#sink.refuseFrame(
        new OscError('TOO_LARGE', `with no framing, a packet must end within ${this.#limit} bytes`),
      );
      return size;
    }
    const length = this.#batch.lengthAt(rest);
    if (length < 0) {
      this.isLost = true;
      const why = `a frame claims ${length} bytes: the stream is out of step${remedyForLength(length)}`;
      this.#sink.refuseFrame(new OscError('BAD_FRAME', why));
      return size;
    }
    this.#skipping = Math.max(0, rest + 4 + length - size);
    const error = tooLarge(length, this.#limit);
    error.message += remedyForLength(length);
    this.#sink.refuseFrame(error);
    return rest + 4 + length;
  }

  #skip(chunk: Uint8Array): Uint8Array {
    if (this.framing === 'slip') {
      const end = chunk.indexOf(SLIP_END);
      if (end >= 0) this.#skipping = 0;
      return end < 0 ? NOTHING : chunk.subarray(end);
    }
    const skipped = Math.min(this.#skipping, chunk.length);
    this.#skipping -= skipped;
    return chunk.subarray(skipped);
  }

  /**
   * Whether the chunk may end the carried frame. Otherwise the carry is not read again, which keeps a long frame in
   * short chunks from taking quadratic time.
   */
  #mayFinishCarry(chunk: Uint8Array): boolean {
    if (this.framing === 'slip') return chunk.includes(SLIP_END);
    const carry = this.#carry;
    const length = (carry[0] << 24) | (carry[1] << 16) | (carry[2] << 8) | carry[3];
    return this.framing === 'none' || this.#carried < 4 || this.#carried + chunk.length >= 4 + length;
  }

  #extendCarry(chunk: Uint8Array): void {
    this.#makeRoom(this.#carried + chunk.length);
    this.#carry.set(chunk, this.#carried);
    this.#carried += chunk.length;
    if (this.framing !== 'slip' || this.#carried <= this.#limit) return;
    this.#escapes += countEscapes(this.#carry.subarray(this.#searched, this.#carried));
    this.#searched = this.#carried;
    const size = Math.max(this.#carried - this.#escapes, this.#carried >> 1);
    if (size <= this.#limit) return;
    this.resynchronise();
    this.#sink.refuseFrame(tooLarge(size, this.#limit));
  }

  #makeRoom(size: number): void {
    if (size <= this.#carry.length) return;
    const larger = new Uint8Array(Math.max(Math.ceil(size * 1.5), 256));
    larger.set(this.#carry.subarray(0, this.#carried));
    this.#carry = larger;
  }

  #dropCarry(): void {
    if (this.#carry.length > KEPT_CARRY) this.#carry = NOTHING;
    this.#carried = 0;
    this.#escapes = 0;
    this.#searched = 0;
  }
}
