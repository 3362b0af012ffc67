import { guessLink } from './capture/links.js';
import { Network } from './capture/network.js';
import { framingOf, PacketStream } from './capture/packet-stream.js';
import type { CueSink } from './cue.js';
import { isOsc } from './osc-bytes.js';

/** A file's only run of bytes: a packet, packets in frames, or one frame from a network. Anything else is a bad packet. */
export function readLoneBytes(bytes: Uint8Array, sink: CueSink): void {
  const isPacket = isOsc(bytes);
  const link = isPacket ? undefined : guessLink(bytes);
  if (link !== undefined) {
    const network = new Network(sink);
    network.take(link, bytes, undefined);
    network.end();
  } else if (framingOf(bytes) && (!isPacket || (bytes.at(-1) === 0xc0 && bytes.length % 4 !== 0))) {
    const stream = new PacketStream((packet) => sink.cue({ time: undefined, bytes: packet }), sink);
    stream.push(bytes);
    stream.end();
  } else {
    sink.cue({ time: undefined, bytes, isWholeFile: true });
  }
}
