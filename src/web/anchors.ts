import type { Timetag } from '../timetag.js';

const MOST_KEPT = 65_536;

const keyOf = (seconds: number, fraction: number): number => (seconds % 2 ** 20) * 2 ** 32 + fraction;

/** The time tags that `timetagAt` gave out lately, each with the origin that it counts from. */
export class Anchors {
  #newer = new Map<number, number>();
  #older = new Map<number, number>();

  /** Returns the tag, changed in its last bits if that is needed to tell it from an earlier one. */
  issue({ seconds, fraction }: Timetag, origin: number): Timetag {
    let unique = fraction;
    while ((this.#find(keyOf(seconds, unique)) ?? origin) !== origin) unique += fraction < 2 ** 31 ? 1 : -1;
    if (this.#newer.size >= MOST_KEPT) [this.#older, this.#newer] = [this.#newer, new Map()];
    this.#newer.set(keyOf(seconds, unique), origin);
    return { seconds, fraction: unique };
  }

  /** The origin of the first time tag in a packet that was given out here. The packet need not be valid. */
  originIn(packet: Uint8Array): number | undefined {
    if (packet[0] !== 0x23 || this.#newer.size === 0) return undefined;
    const view = new DataView(packet.buffer, packet.byteOffset, packet.length);
    // Into each bundle, and over each message.
    for (let at = 0; at + 16 <= packet.length; at += packet[at] === 0x23 ? 20 : 4 + view.getUint32(at - 4)) {
      const origin =
        packet[at] === 0x23 ? this.#find(keyOf(view.getUint32(at + 8), view.getUint32(at + 12))) : undefined;
      if (origin !== undefined) return origin;
    }
    return undefined;
  }

  #find(key: number): number | undefined {
    return this.#newer.get(key) ?? this.#older.get(key);
  }
}
