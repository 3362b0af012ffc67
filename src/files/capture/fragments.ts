import type { CueSink } from '../cue.js';

const MOST_DATAGRAMS = 256;
const LARGEST_DATAGRAM = 0x10000;
/** Identifiers are 16 bits and come round, so a datagram that lost a part must not wait for ever. */
const MOST_FRAGMENTS_WAITED = 8192;
const UNIT = 8;

interface Unfinished {
  readonly bytes: Uint8Array;
  /** Whether each unit of 8 bytes has come. */
  readonly filled: Uint8Array;
  readonly startedAt: number;
  units: number;
  size: number;
}

/** Puts IP fragments together, in any order and with repeats. */
export class Fragments {
  readonly #unfinished = new Map<string, Unfinished>();
  readonly #sink: CueSink;
  #count = 0;

  constructor(sink: CueSink) {
    this.#sink = sink;
  }

  /** Returns the datagram once it is whole. */
  add(key: string, offset: number, part: Uint8Array, isLast: boolean): Uint8Array | undefined {
    const end = offset + part.length;
    this.#count++;
    for (const [oldest, { startedAt }] of this.#unfinished) {
      if (this.#unfinished.size < MOST_DATAGRAMS && this.#count - startedAt < MOST_FRAGMENTS_WAITED) break;
      this.#giveUp(oldest);
    }
    if (end > LARGEST_DATAGRAM) return void this.#sink.skip('not OSC');
    const datagram = this.#unfinished.get(key) ?? this.#start(key);
    datagram.bytes.set(part, offset);
    for (let unit = offset / UNIT; unit * UNIT < end; unit++) {
      datagram.units += 1 - datagram.filled[unit];
      datagram.filled[unit] = 1;
    }
    if (isLast) datagram.size = end;
    if (datagram.units * UNIT < datagram.size) return undefined;
    this.#unfinished.delete(key);
    return datagram.bytes.slice(0, datagram.size);
  }

  end(): void {
    for (const key of this.#unfinished.keys()) this.#giveUp(key);
  }

  #start(key: string): Unfinished {
    const [bytes, filled] = [new Uint8Array(LARGEST_DATAGRAM), new Uint8Array(LARGEST_DATAGRAM / UNIT)];
    const datagram = { bytes, filled, startedAt: this.#count, units: 0, size: Infinity };
    this.#unfinished.set(key, datagram);
    return datagram;
  }

  #giveUp(key: string): void {
    this.#unfinished.delete(key);
    this.#sink.skip('missing a part');
  }
}
