import { toBytes } from '../bytes.js';
import { FrameQueue, joinLine, splitterFor } from '../endpoint/byte-stream.js';
import { overConnection } from '../endpoint/client.js';
import { type Carrier, Connection } from '../endpoint/connection.js';
import { Endpoint } from '../endpoint/endpoint.js';
import type { UnsentOptions } from '../endpoint/outbox.js';
import { networkError, type Receiver } from '../endpoint/transport.js';
import type { EndpointOptions } from '../endpoint/types.js';
import { checkFraming, type Framing } from '../framing/frame.js';
import type { FrameSplitter } from '../framing/frame-splitter.js';
import { connectionOptions } from '../option-names.js';
import { badArgument } from '../options.js';
import { type Deferred, defer, within } from '../promises.js';
import { checkOptionNames } from '../warnings.js';

/** What `fromStreams` takes. */
export interface StreamsOptions extends EndpointOptions, UnsentOptions {
  /** How packets are told apart. Default `slip`. */
  framing?: Framing;
  /**
   * With SLIP, pass over all that comes before the first END. A line that is joined inside a frame
   * starts with that frame's tail, which can look like a message of its own. Default false.
   */
  waitForEnd?: boolean;
}

/** A pair of byte streams, as an open Web Serial port has. */
export interface Streams {
  /** The bytes that come in; null while a serial port is closed. */
  readonly readable: ReadableStream<Uint8Array> | null;
  /** Where bytes go out; null while a serial port is closed. */
  readonly writable: WritableStream<Uint8Array> | null;
}

const LEAST_PIECE = 1024;
/** Cancelling the reader of a socket resets it, so the peer first gets this long to close its side. A serial port never does. */
const GOODBYE_MS = 100;

class WebStreamCarrier implements Carrier {
  readonly #streams: Streams;
  readonly #connection: Connection;
  readonly #receiver: Receiver;
  readonly #framing: Framing;
  readonly #splitter: FrameSplitter;
  readonly #queue = new FrameQueue(LEAST_PIECE);
  readonly #writer: WritableStreamDefaultWriter<Uint8Array>;
  readonly #reading: Promise<void>;
  #reader: ReadableStreamDefaultReader<Uint8Array> | undefined;
  #resumed: Deferred | undefined;
  #isWriting = false;
  #isFinished = false;

  constructor(streams: Streams, connection: Connection, receiver: Receiver, options: StreamsOptions) {
    if (!streams?.readable || !streams.writable || streams.readable.locked || streams.writable.locked) {
      throw badArgument('streams', 'an open, unlocked { readable, writable }', streams);
    }
    this.#streams = streams;
    this.#connection = connection;
    this.#receiver = receiver;
    this.#framing = checkFraming(options.framing ?? 'slip');
    this.#splitter = splitterFor(receiver, connection.peer, this.#framing, options);
    joinLine(this.#splitter, options);
    this.#writer = streams.writable.getWriter();
    this.#reading = this.#read(streams.readable);
  }

  write(bytes: Uint8Array): number {
    if (!this.#isWriting)
      this.#writeAll().catch((error: unknown) => this.#connection.fail(networkError(error, 'writing to the stream')));
    return this.#queue.add(bytes, this.#framing);
  }

  setPaused(isPaused: boolean): void {
    this.#resumed?.resolve();
    this.#resumed = isPaused ? defer() : undefined;
  }

  async finish(): Promise<void> {
    await this.#writer.close();
    this.#isFinished = true;
    await within(GOODBYE_MS, this.#reading);
  }

  async destroy(): Promise<void> {
    this.setPaused(false);
    // A sink that is stuck in a write settles neither of these.
    const stopping = [this.#reader?.cancel(), this.#isFinished ? undefined : this.#writer.abort()];
    await within(GOODBYE_MS, Promise.allSettled(stopping));
    this.#reader?.releaseLock();
    this.#writer.releaseLock();
  }

  async #writeAll(): Promise<void> {
    this.#isWriting = true;
    // What the rest of this task sends goes out together.
    await undefined;
    for (let piece = this.#queue.take(); piece && !this.#connection.hasEnded; piece = this.#queue.take()) {
      const size = piece.length;
      // A copy, since a sink may transfer its buffer.
      await this.#writer.write(piece.slice());
      this.#connection.sent(size);
    }
    this.#isWriting = false;
  }

  async #read(first: ReadableStream<Uint8Array>): Promise<void> {
    const connection = this.#connection;
    for (let readable = first; ; ) {
      try {
        await this.#readToEnd(readable);
        break;
      } catch (thrown) {
        const error = networkError(thrown, 'reading the stream');
        const next = connection.hasEnded ? null : this.#streams.readable;
        if (!next || next === readable) return connection.fail(error);
        // After a parity error or an overrun, a serial port goes on with a new stream. Bytes are missing between the two.
        this.#splitter.resynchronise();
        this.#receiver.drop(error, connection.peer);
        readable = next;
      }
    }
    if (this.#splitter.isLost) return connection.end();
    if (!connection.hasEnded) this.#splitter.end();
    connection.halfClosed();
  }

  async #readToEnd(readable: ReadableStream<Uint8Array>): Promise<void> {
    const reader = readable.getReader();
    this.#reader = reader;
    for (let chunk = await reader.read(); !chunk.done && !this.#connection.hasEnded; chunk = await reader.read()) {
      this.#splitter.push(toBytes(chunk.value));
      if (this.#splitter.isLost) return;
      while (this.#resumed) await this.#resumed.promise;
    }
  }
}

/** An endpoint over Web Streams. Closing it releases both locks, after which a serial port can be closed. */
export function fromStreams(streams: Streams, options: StreamsOptions = {}): Endpoint {
  checkOptionNames(options, connectionOptions('framing', 'waitForEnd'), 'fromStreams');
  return new Endpoint(options, (receiver) => {
    const carry = (connection: Connection): Carrier => new WebStreamCarrier(streams, connection, receiver, options);
    // A stream settles each write when it is ready for the next, so each sender waits for its own.
    return overConnection(new Connection({ url: 'stream:' }, receiver, { ...options, highWater: 0 }, carry), receiver);
  });
}
