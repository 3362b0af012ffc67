// Takes back the packets of `flush` whose promise rejected. It drops presses, since one that came long after its moment would do harm.
import type { SpaceMemory } from '../wasm/space/memory.js';

const BUNDLE_MARK = '#bundle\0';
/** A bundle's mark and its time tag. */
const BUNDLE_HEAD = 16;

type Rejection = { code?: unknown; cause?: { code?: unknown } } | undefined;

function isTooLarge(error: Rejection): boolean {
  return [error?.code, error?.cause?.code].some((code) => code === 'TOO_LARGE' || code === 'EMSGSIZE');
}

function isBundle(packet: Uint8Array): boolean {
  return String.fromCharCode(...packet.subarray(0, BUNDLE_MARK.length)) === BUNDLE_MARK;
}

export class Unsent {
  readonly #memory: SpaceMemory;
  /** The messages of bundles that were too large, by member. Marked at once, they would make every later bundle too large. */
  readonly #setAside = new Map<number, Uint8Array>();
  /** The size of the largest of those bundles, or 0. */
  #refusedSize = 0;

  constructor(memory: SpaceMemory) {
    this.#memory = memory;
  }

  /** A message that is too large on its own is given up, since no `maxSize` would help it. */
  takeBackIfRejected(sending: PromiseLike<unknown>, packet: Uint8Array): void {
    sending.then(undefined, (error: Rejection) => {
      if (!isTooLarge(error)) this.#memory.markAgain(packet, false);
      else if (isBundle(packet)) this.#setBundleAside(packet);
    });
  }

  /** Marks what was set aside, if bundles of `maxSize` are smaller than one that was refused. */
  markIfSmaller(maxSize: number): void {
    if (maxSize >= this.#refusedSize) return;
    for (const message of this.#setAside.values()) this.#memory.markAgain(message, false);
    this.#setAside.clear();
    this.#refusedSize = 0;
  }

  #setBundleAside(bundle: Uint8Array): void {
    const view = new DataView(bundle.buffer, bundle.byteOffset);
    for (let at = BUNDLE_HEAD; at < bundle.length; at += 4 + view.getInt32(at)) {
      const message = bundle.slice(at + 4, at + 4 + view.getInt32(at));
      this.#memory.selectBytes(message);
      const member = this.#memory.find();
      if (member !== 0) this.#setAside.set(member, message);
    }
    this.#refusedSize = Math.max(this.#refusedSize, bundle.length);
  }
}
