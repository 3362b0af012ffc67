import { CLOSE_GRACE_MS, type Connection, overConnection } from '../endpoint/connections.js';
import { Endpoint } from '../endpoint/endpoint.js';
import {
  closedError,
  ignore,
  networkError,
  type Receiver,
  UnsentLimit,
  type UnsentOptions,
} from '../endpoint/transport.js';
import type { EndpointOptions } from '../endpoint/types.js';
import { Deframer } from '../framing/deframer.js';
import { type Framing, frame } from '../framing/frame.js';
import { badArgument } from '../options.js';

/** What `fromStreams` takes. */
export interface StreamsOptions extends EndpointOptions, UnsentOptions {
  /** Default `slip`. */
  framing?: Framing;
}

/** A pair of byte streams, as an open Web Serial port has. */
export interface Streams {
  readonly readable: ReadableStream<Uint8Array> | null;
  readonly writable: WritableStream<Uint8Array> | null;
}

function adopt(streams: Streams, receiver: Receiver, options: StreamsOptions): Connection {
  const { framing = 'slip', maxPacketSize } = options;
  const peer = { url: 'stream:' };
  const unsentLimit = new UnsentLimit(options);
  const deframer = new Deframer({
    framing,
    maxPacketSize,
    onPacket: (packet) => receiver.receive(packet, peer),
    onError: (error) => receiver.fail(error, peer, true),
  });
  if (!streams?.readable || !streams.writable || streams.readable.locked || streams.writable.locked) {
    throw badArgument('streams', 'an open, unlocked { readable, writable }', streams);
  }
  const writer = streams.writable.getWriter();
  let reader: ReadableStreamDefaultReader<Uint8Array> | undefined;
  let unsent = 0;
  let isClosing = false;

  async function readFrom(readable: ReadableStream<Uint8Array>): Promise<void> {
    reader = readable.getReader();
    try {
      for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
        deframer.push(chunk.value);
        if (deframer.isLost) return;
      }
    } catch (error) {
      receiver.fail(networkError(error, 'reading the stream'), peer);
      // After a parity error or an overrun, a serial port goes on with a new stream.
      if (streams.readable && streams.readable !== readable && !isClosing) return readFrom(streams.readable);
    }
  }

  async function run(readable: ReadableStream<Uint8Array>): Promise<void> {
    await readFrom(readable);
    if (!isClosing) deframer.end();
    isClosing = true;
    reader?.releaseLock();
    let timer: ReturnType<typeof setTimeout> | undefined;
    const grace = new Promise((resolve) => {
      timer = setTimeout(resolve, CLOSE_GRACE_MS);
    });
    await Promise.race([writer.close().catch(ignore), grace]);
    clearTimeout(timer);
    writer.releaseLock();
  }

  return {
    peer,
    ended: run(streams.readable),
    send(bytes) {
      if (isClosing) throw closedError(peer.url);
      unsentLimit.check(unsent, bytes.length, peer);
      const framed = frame(bytes, framing);
      const { length } = framed;
      unsent += length;
      return writer.write(framed).then(
        () => {
          unsent -= length;
        },
        (error: unknown) => Promise.reject(networkError(error, 'writing to the stream')),
      );
    },
    close() {
      if (!isClosing) reader?.cancel().catch(ignore);
      isClosing = true;
    },
  };
}

/** An endpoint over Web Streams. Closing it releases both locks, after which a serial port can be closed. */
export function fromStreams(streams: Streams, options: StreamsOptions = {}): Endpoint {
  return new Endpoint(options, (receiver) => overConnection(adopt(streams, receiver, options), receiver));
}
