import type { Duplex } from 'node:stream';
import { CLOSE_GRACE_MS, type Connection, HIGH_WATER } from '../endpoint/connections.js';
import {
  closedError,
  type Deferred,
  defer,
  networkError,
  type Peer,
  type Receiver,
  UnsentLimit,
} from '../endpoint/transport.js';
import { Deframer } from '../framing/deframer.js';
import { type Framing, frameRoom, writeFrame } from '../framing/frame.js';
import type { StreamOptions } from './options.js';

const SMALLEST_SLAB = 1024;
const LARGEST_SLAB = 0x10000;
const NO_SLAB = Buffer.alloc(0);

/** Framed packets over a Duplex. What is sent in one tick goes out in one write. */
export class StreamConnection implements Connection {
  readonly peer: Peer;
  readonly ended: Promise<void>;
  readonly #stream: Duplex;
  readonly #deframer: Deframer;
  readonly #unsentLimit: UnsentLimit;
  readonly #finish: () => void;
  #slab = NO_SLAB;
  #flushed = 0;
  #filled = 0;
  #isFlushDue = false;
  #isClosing = false;
  #drained: Deferred | undefined;

  /** With no `framing`, it is detected. */
  constructor(stream: Duplex, peer: Peer, framing: Framing | undefined, receiver: Receiver, options: StreamOptions) {
    const ended = defer();
    this.peer = peer;
    this.ended = ended.promise;
    this.#stream = stream;
    this.#unsentLimit = new UnsentLimit(options);
    this.#deframer = new Deframer({
      framing,
      maxPacketSize: options.maxPacketSize,
      onPacket: (packet) => receiver.receive(packet, peer),
      onError: (error) => receiver.fail(error, peer, true),
    });
    stream.on('data', (chunk: Uint8Array) => {
      try {
        this.#deframer.push(chunk);
      } catch (error) {
        receiver.fail(error, peer, true);
      }
      if (this.#deframer.isLost) this.#destroy();
    });
    stream.on('error', (error) => receiver.fail(networkError(error, peer.url), peer));
    stream.on('end', () => this.close());
    this.#finish = (): void => {
      if (!this.#isClosing || stream.readableEnded) this.#deframer.end();
      this.#isClosing = true;
      this.#drained?.reject(closedError(peer.url));
      ended.resolve();
    };
    if (stream.destroyed) this.#finish();
    else stream.once('close', this.#finish);
  }

  send(bytes: Uint8Array): Promise<void> | undefined {
    if (this.#isClosing) throw closedError(this.peer.url);
    const framing = this.#deframer.framing ?? 'length';
    const room = frameRoom(bytes.length, framing);
    const unsent = this.#stream.writableLength + this.#filled - this.#flushed;
    if (unsent > 0) this.#unsentLimit.check(unsent, bytes.length, this.peer);
    if (room > this.#slab.length - this.#filled) return this.#sendInNewSlab(bytes, room);
    this.#filled = writeFrame(bytes, framing, this.#slab, this.#filled);
    if (!this.#isFlushDue) {
      this.#isFlushDue = true;
      process.nextTick(this.#flushAtTick);
    }
    if (unsent < HIGH_WATER) return undefined;
    this.#drained ??= defer();
    return this.#drained.promise;
  }

  close(): void {
    if (this.#isClosing) return;
    this.#flush();
    this.#isClosing = true;
    const timer = setTimeout(() => {
      this.#destroy();
      // Not every stream emits `close`.
      this.#finish();
    }, CLOSE_GRACE_MS);
    this.ended.then(() => clearTimeout(timer));
    this.#stream.end(() => {
      // A socket that is destroyed with input unread resets the connection, and the peer loses what we sent.
      if (!('remotePort' in this.#stream) || this.#stream.readableEnded) this.#destroy();
    });
  }

  #sendInNewSlab(bytes: Uint8Array, room: number): Promise<void> | undefined {
    // A stream may answer a write at once, and that may use the memory that `bytes` is a view of.
    const packet = new Uint8Array(bytes);
    const size = Math.max(room, Math.min(Math.max(this.#slab.length * 2, SMALLEST_SLAB), LARGEST_SLAB));
    const full = this.#slab.subarray(this.#flushed, this.#filled);
    this.#slab = Buffer.allocUnsafe(size);
    this.#flushed = 0;
    this.#filled = 0;
    if (full.length > 0) this.#stream.write(full, this.#afterWrite);
    return this.send(packet);
  }

  readonly #flushAtTick = (): void => {
    this.#isFlushDue = false;
    this.#flush();
  };

  readonly #afterWrite = (error?: Error | null): void => {
    if (error || !this.#drained || this.#stream.writableLength > HIGH_WATER / 2) return;
    this.#drained.resolve();
    this.#drained = undefined;
  };

  #flush(): void {
    if (this.#filled === this.#flushed || this.#isClosing) return;
    const chunk = this.#slab.subarray(this.#flushed, this.#filled);
    this.#flushed = this.#filled;
    if (this.#slab.length > LARGEST_SLAB) [this.#slab, this.#flushed, this.#filled] = [NO_SLAB, 0, 0];
    this.#stream.write(chunk, this.#afterWrite);
  }

  #destroy(): void {
    const port = this.#stream as Duplex & { isOpen?: boolean; close?(done: () => void): void };
    // Destroying a `serialport` leaves its device open.
    if (port.isOpen && port.close) port.close(() => port.destroy());
    else port.destroy();
  }
}
