import { subview, toBytes } from '../bytes.js';
import { OscError, throwCollected } from '../error.js';
import { checkChoice, checkType, resolveRules, tooLarge } from '../options.js';
import type { Bytes } from '../values.js';
import { SlipStop } from '../wasm/constants.js';
import { unstuff } from '../wasm/slip.js';
import type { Framing } from './frame.js';

/** How a {@link Deframer} is set up. */
export interface DeframerOptions {
  /** Gets each packet: a view of the chunk that held it, or bytes of its own. The Deframer never changes them. */
  onPacket: (packet: Uint8Array) => void;
  /** Gets each fault in the stream. Without it, `push` throws once it has used the whole chunk. */
  onError?: (error: OscError) => void;
  /** By default it is detected: a stream that starts with END, `/` or `#` is SLIP. */
  framing?: Framing;
  /** In bytes. Default 16 MiB. */
  maxPacketSize?: number;
}

const SLIP_SLICE = 0x10000;
const NOTHING = new Uint8Array(0);

/** Finds the packets in a stream whose chunks may be split anywhere. */
export class Deframer {
  readonly #options: DeframerOptions;
  readonly #limit: number;
  #framing: Framing | undefined;
  #thrown: unknown[] = [];
  /** The start of a packet that is not whole yet. It grows as bytes come, never by what a length claims. */
  #partial = NOTHING;
  #partialSize = 0;
  /** The rest of this frame is being passed over. */
  #isDiscarding = false;
  #afterEscape = false;
  #lengthBytes = 0;
  /** The length as far as it has been read, and then the bytes of the frame still to come. */
  #awaited = 0;
  #isLost = false;

  constructor(options: DeframerOptions) {
    checkType('onPacket', options?.onPacket, 'function');
    this.#options = options;
    this.#limit = resolveRules({ maxPacketSize: options.maxPacketSize }).maxPacketSize;
    this.#framing = checkChoice('framing', options.framing, [undefined, 'length', 'slip']);
  }

  /** Undefined until it is known. */
  get framing(): Framing | undefined {
    return this.#framing;
  }

  /** A negative length was read, after which no frame can be found. Input is ignored until `end`. */
  get isLost(): boolean {
    return this.#isLost;
  }

  /** Takes the next chunk, and calls `onPacket` for each packet that it completes. */
  push(input: Bytes): void {
    const chunk = toBytes(input);
    if (chunk.length === 0) return;
    this.#framing ??= chunk[0] === 0xc0 || chunk[0] === 0x2f || chunk[0] === 0x23 ? 'slip' : 'length';
    if (this.#framing === 'length') this.#pushLengths(chunk);
    else for (let at = 0; at < chunk.length; at += SLIP_SLICE) this.#pushSlip(chunk.subarray(at, at + SLIP_SLICE));
    this.#rethrow();
  }

  /** Ends the stream: reports a frame that was cut short, and gets ready for a new stream. */
  end(): void {
    const isCutShort = this.#partialSize > 0 || this.#lengthBytes > 0 || this.#afterEscape;
    if (isCutShort && !this.#isDiscarding && !this.#isLost) {
      this.#report(new OscError('TRUNCATED', 'the stream ended inside a frame'));
    }
    this.#endFrame();
    this.#afterEscape = false;
    this.#isLost = false;
    this.#framing = this.#options.framing;
    this.#rethrow();
  }

  #pushLengths(chunk: Uint8Array): void {
    for (let at = 0; at < chunk.length && !this.#isLost; ) {
      if (this.#lengthBytes < 4) {
        for (; this.#lengthBytes < 4 && at < chunk.length; this.#lengthBytes++) {
          this.#awaited = (this.#awaited << 8) | chunk[at++];
        }
        if (this.#lengthBytes < 4) return;
        this.#isLost = this.#awaited < 0;
        if (this.#isLost) {
          this.#report(new OscError('BAD_FRAME', `a frame claims ${this.#awaited} bytes: the stream is out of step`));
          return;
        }
        if (this.#awaited > this.#limit) this.#discard(tooLarge(this.#awaited, this.#limit));
      }
      const size = Math.min(this.#awaited, chunk.length - at);
      this.#awaited -= size;
      this.#take(chunk, at, size, this.#awaited === 0);
      at += size;
    }
  }

  #pushSlip(chunk: Uint8Array): void {
    const { bytes, pieces, endsInEscape } = unstuff(chunk, this.#afterEscape);
    this.#afterEscape = endsInEscape;
    for (let index = 0, at = 0; index < pieces.length; at = pieces[index], index += 2) {
      const size = pieces[index] - at;
      const stop: SlipStop = pieces[index + 1];
      if (!this.#isDiscarding) {
        if (stop === SlipStop.BadEscape) this.#discard(new OscError('BAD_FRAME', 'a SLIP frame has a bad escape'));
        else if (this.#partialSize + size > this.#limit) this.#discard(tooLarge(this.#partialSize + size, this.#limit));
      }
      this.#take(bytes, at, size, stop === SlipStop.FrameEnd);
    }
  }

  #take(bytes: Uint8Array, at: number, size: number, isLast: boolean): void {
    let packet: Uint8Array = NOTHING;
    if (!this.#isDiscarding) {
      if (size > 0) packet = subview(bytes, at, size);
      if (!isLast || this.#partialSize > 0) packet = this.#append(packet, isLast);
    }
    if (!isLast) return;
    this.#endFrame();
    if (packet.length > 0) this.#call(this.#options.onPacket, packet);
  }

  #append(piece: Uint8Array, isLast: boolean): Uint8Array {
    const size = this.#partialSize + piece.length;
    if (size > this.#partial.length) {
      const larger = new Uint8Array(isLast ? size : Math.min(size * 2, this.#limit));
      larger.set(this.#partial.subarray(0, this.#partialSize));
      this.#partial = larger;
    }
    this.#partial.set(piece, this.#partialSize);
    this.#partialSize = size;
    return isLast ? this.#partial.subarray(0, size) : NOTHING;
  }

  #endFrame(): void {
    this.#partial = NOTHING;
    this.#partialSize = 0;
    this.#isDiscarding = false;
    this.#lengthBytes = 0;
    this.#awaited = 0;
  }

  #discard(error: OscError): void {
    this.#isDiscarding = true;
    this.#partial = NOTHING;
    this.#report(error);
  }

  #report(error: OscError): void {
    if (this.#options.onError) this.#call(this.#options.onError, error);
    else this.#thrown.push(error);
  }

  #call<Argument>(callback: (argument: Argument) => void, argument: Argument): void {
    try {
      callback(argument);
    } catch (error) {
      this.#thrown.push(error);
    }
  }

  #rethrow(): void {
    const thrown = this.#thrown;
    if (thrown.length === 0) return;
    this.#thrown = [];
    // One fault in the stream stands for the rest, so that what comes out is an OscError.
    throwCollected(thrown.every((error) => error instanceof OscError) ? thrown.slice(0, 1) : thrown);
  }
}
