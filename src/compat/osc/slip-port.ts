import { Deframer } from '../../framing/deframer.js';
import { frame } from '../../framing/frame.js';
import { emitPeerFault } from '../peer-fault.js';
import { byteArray } from './bytes.js';
import { Port } from './node-port.js';
import type { PortOptions } from './port.js';
import type { OscBundle, OscMessage } from './types.js';

/** How a port over a stream of bytes is set up. */
export interface SLIPPortOptions extends PortOptions {
  /** With `false`, each chunk that arrives is taken as one packet. What is sent is framed either way. Default true. */
  useSLIP?: boolean;
}

/** A port over a stream of bytes, in which SLIP marks the end of each packet. */
export class SLIPPort<Options extends SLIPPortOptions = SLIPPortOptions> extends Port<Options> {
  #deframer: Deframer | undefined;

  /** Makes a port that takes the stream from its own `'data'` events. */
  constructor(options?: Options) {
    super(options);
    if (this.options.useSLIP === undefined) this.options.useSLIP = true;
    if (this.options.useSLIP) this.removeAllListeners('data').on('data', (chunk) => this.decodeSLIPData(chunk));
    // Half a frame from one connection must not spoil the first packet of the next.
    this.on('close', () => {
      this.#deframer = undefined;
    });
  }

  /** The framed bytes that `send` would send. For a bad packet it emits `'error'`, and returns undefined. */
  override encodeOSC(packet: OscMessage | OscBundle): Uint8Array | undefined {
    const bytes = super.encodeOSC(packet);
    return bytes && frame(bytes, 'slip');
  }

  /** Takes a chunk of the stream, and emits the events of each packet that it completes. */
  decodeSLIPData(data: unknown): void {
    this.#deframer ??= new Deframer({
      framing: 'slip',
      // A copy, since the program may keep the packet, or a blob in it.
      onPacket: (packet) => this.decodeOSC(new Uint8Array(packet)),
      onError: (error) => emitPeerFault(this, error),
    });
    this.#deframer.push(byteArray(data));
  }
}
