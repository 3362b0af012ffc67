import type { FrameSplitter } from '../../framing/frame-splitter.js';

/**
 * What a SLIP client gets before it has spoken. A server that detects the framing can only guess until
 * then, and uses a length. Sending it a lone END would settle that, but liblo 0.31 stops reading after one.
 */
export class Greeting {
  readonly #splitter: FrameSplitter;
  #sizeBytes = 0;
  #size = 0;

  /** `splitter` is for the framing `length`. */
  constructor(splitter: FrameSplitter) {
    this.#splitter = splitter;
  }

  /** Takes the frames that have a length, and returns the rest of the chunk once SLIP begins. */
  take(chunk: Uint8Array): Uint8Array | undefined {
    let at = 0;
    while (at < chunk.length && (this.#sizeBytes > 0 || chunk[at] === 0)) {
      if (this.#sizeBytes < 4) {
        this.#size = (this.#size << 8) | chunk[at++];
        this.#sizeBytes++;
      } else {
        const count = Math.min(this.#size, chunk.length - at);
        this.#size -= count;
        at += count;
      }
      if (this.#sizeBytes === 4 && this.#size === 0) this.#sizeBytes = 0;
    }
    this.#splitter.push(chunk.subarray(0, at));
    return at < chunk.length ? chunk.subarray(at) : undefined;
  }

  end(): void {
    this.#splitter.end();
  }
}
