import type { Duplex } from 'node:stream';
import { setImmediate } from 'node:timers';
import { toBytes } from '../bytes.js';
import { FrameQueue, splitterFor } from '../endpoint/byte-stream.js';
import type { Carrier, Connection } from '../endpoint/connection.js';
import { networkError, type Receiver } from '../endpoint/transport.js';
import type { Framing } from '../framing/frame.js';
import type { FrameSplitter } from '../framing/frame-splitter.js';
import type { StreamOptions } from './options.js';

/** For this long after it accepts a client, a server holds its packets for that one's first byte, which tells the framing. Then it takes a length prefix. */
const FRAMING_WAIT_MS = 150;

/** Framed packets over a Duplex. What is sent in one tick goes out together. */
export class StreamCarrier<Stream extends Duplex = Duplex> implements Carrier {
  readonly splitter: FrameSplitter;
  protected readonly stream: Stream;
  protected readonly connection: Connection;
  protected readonly receiver: Receiver;
  readonly #queue: FrameQueue;
  /** Packets that wait until the framing is known. */
  #unframed: Uint8Array[] | undefined;
  #framingTimer: ReturnType<typeof setTimeout> | undefined;
  /** What the connection was told that they take on the wire, less what they do. */
  #overstated = 0;
  #isWriting = false;

  /** With no `framing`, it is detected. */
  constructor(
    stream: Stream,
    connection: Connection,
    receiver: Receiver,
    framing: Framing | undefined,
    options: StreamOptions,
    leastPiece = 1024,
  ) {
    this.stream = stream;
    this.connection = connection;
    this.splitter = splitterFor(receiver, connection.peer, framing, options);
    this.receiver = receiver;
    this.#queue = new FrameQueue(leastPiece);
    this.#unframed = framing ? undefined : [];
    if (!framing) this.#framingTimer = setTimeout(() => setImmediate(() => this.#settleFraming()), FRAMING_WAIT_MS);
    stream.on('data', (chunk: Uint8Array) => this.#read(chunk));
    stream.on('error', (error) => {
      if (this.isBroken || connection.hasEnded) connection.fail(error);
      else receiver.fail(networkError(error, connection.peer.url), connection.peer);
    });
    stream.on('end', () => {
      this.splitter.end(this.splitter.framing);
      connection.halfClosed();
    });
    stream.once('close', (cause: unknown) => {
      // A `serialport` that was unplugged closes with the error.
      if (cause instanceof Error) connection.fail(cause);
      if (!connection.hasEnded) this.splitter.end();
      connection.end();
    });
    if (stream.destroyed) queueMicrotask(() => connection.end());
  }

  write(bytes: Uint8Array): number {
    if (this.#unframed) {
      this.#unframed.push(new Uint8Array(bytes));
      return bytes.length * 2 + 4;
    }
    if (!this.#isWriting) {
      this.#isWriting = true;
      process.nextTick(this.#writeNext);
    }
    return this.#queue.add(bytes, this.splitter.framing ?? 'length');
  }

  setPaused(isPaused: boolean): void {
    if (isPaused) this.stream.pause();
    else this.stream.resume();
  }

  finish(): Promise<unknown> {
    return new Promise((resolve) => this.stream.end(resolve));
  }

  destroy(): Promise<unknown> | undefined {
    clearTimeout(this.#framingTimer);
    this.stream.destroy();
    return undefined;
  }

  /** Whether an error has been the end of the stream. */
  protected get isBroken(): boolean {
    return this.stream.destroyed;
  }

  protected takeChunk(bytes: Uint8Array): void {
    const { splitter } = this;
    splitter.detect(bytes);
    if (splitter.framing) this.#settleFraming();
    splitter.push(bytes);
  }

  #read(chunk: Uint8Array): void {
    const { connection, splitter } = this;
    if (connection.hasEnded) return;
    connection.heard();
    try {
      this.takeChunk(toBytes(chunk));
    } catch (error) {
      this.receiver.drop(error, connection.peer);
    }
    if (splitter.isLost) connection.end();
  }

  #settleFraming(): void {
    const packets = this.#unframed;
    if (!packets) return;
    this.#unframed = undefined;
    clearTimeout(this.#framingTimer);
    for (const packet of packets) this.#overstated += packet.length * 2 + 4 - this.write(packet);
  }

  readonly #writeNext = (): void => {
    const { connection, stream } = this;
    const piece = connection.hasEnded ? undefined : this.#queue.take();
    this.#isWriting = piece !== undefined;
    if (!piece) return;
    const afterWrite = (error?: Error | null): void => {
      if (error) connection.fail(error);
      // A socket that is destroyed calls back with no error, whatever became of the piece.
      if (error || stream.destroyed) return;
      const overstated = this.#overstated;
      this.#overstated = 0;
      connection.sent(piece.length + overstated);
      this.#writeNext();
    };
    try {
      stream.write(Buffer.from(piece.buffer, piece.byteOffset, piece.length), afterWrite);
    } catch (error) {
      connection.fail(error);
    }
  };
}
