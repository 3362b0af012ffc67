import { toBytes } from '../bytes.js';
import { OscError, throwCollected } from '../error.js';
import { checkType, resolveRules } from '../options.js';
import type { Bytes } from '../values.js';
import { checkOptionNames } from '../warnings.js';
import { checkFraming, type Framing } from './frame.js';
import { type FrameSink, FrameSplitter } from './frame-splitter.js';

/** How a {@link Deframer} is set up. */
export interface DeframerOptions {
  /** Gets each packet: a view of the chunk that held it, or bytes of its own. The Deframer never changes them. */
  onPacket: (packet: Uint8Array) => void;
  /** Gets each fault in the stream. Without it, `push` throws once it has used the whole chunk. */
  onError?: (error: OscError) => void;
  /**
   * How packets are told apart. By default, a stream that starts with END, `/` or `#` is SLIP, and any other has
   * lengths.
   */
  framing?: Framing;
  /** The largest packet, in bytes. A larger one is reported and passed over. Default 16 MiB. */
  maxPacketSize?: number;
}

/** Finds the packets in a stream whose chunks may be split anywhere. */
export class Deframer {
  readonly #splitter: FrameSplitter;
  #thrown: unknown[] = [];

  /**
   * Makes a deframer for one stream at a time.
   * @throws `BAD_ARGUMENT` without `onPacket`.
   */
  constructor(options: DeframerOptions) {
    checkOptionNames(options, ['onPacket', 'onError', 'framing', 'maxPacketSize'], 'Deframer');
    checkType('onPacket', options?.onPacket, 'function');
    const { maxPacketSize } = resolveRules({ maxPacketSize: options.maxPacketSize });
    const sink: FrameSink = {
      home: undefined,
      room: 0,
      takeFrames: (batch) => {
        for (let index = 0; index < batch.count; index++) this.#call(options.onPacket, batch.bytesOf(index));
      },
      refuseFrame: (error) => (options.onError ? this.#call(options.onError, error) : this.#thrown.push(error)),
    };
    this.#splitter = new FrameSplitter(sink, checkFraming(options.framing), maxPacketSize);
  }

  /** How this stream's packets are told apart; undefined until its first byte has shown that. */
  get framing(): Framing | undefined {
    return this.#splitter.framing;
  }

  /**
   * Whether the stream is so far out of step that no frame can be found, as after a negative length. Input is then
   * ignored until `end`.
   */
  get isLost(): boolean {
    return this.#splitter.isLost;
  }

  /** Takes the next chunk, and calls `onPacket` for each packet that it completes. */
  push(input: Bytes): void {
    this.#splitter.push(toBytes(input));
    this.#rethrow();
  }

  /** Ends the stream: reports a frame that was cut short, and gets ready for a new stream. */
  end(): void {
    this.#splitter.end();
    this.#rethrow();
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
