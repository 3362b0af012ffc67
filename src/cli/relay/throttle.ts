// Thins out packets that differ in nothing but their floats. The first goes at once, and the last always goes.
import { elementsOf } from './edit.js';

interface Stream {
  readonly timer: NodeJS.Timeout;
  /** The keys of its messages. */
  readonly parts: readonly string[];
  held?: Uint8Array;
}

/** Past either, packets go on as they come. */
const MOST_STREAMS = 10_000;
const LARGEST_PACKET = 0x4000;
const SIZES: Record<string, number> = { i: 4, f: 4, c: 4, r: 4, m: 4, h: 8, d: 8, t: 8 };

const afterText = (message: Buffer, at: number): number => (message.indexOf(0, at) + 4) & ~3;

/** Zeroes the floats of a packet, and lists each message that has any. */
function blankFloats(packet: Buffer, parts: string[]): void {
  const elements = elementsOf(packet);
  for (const element of elements ?? []) blankFloats(element, parts);
  const tagsAt = afterText(packet, 0);
  if (elements || packet[tagsAt] !== 0x2c) return;
  const tags = packet.toString('latin1', tagsAt + 1, packet.indexOf(0, tagsAt));
  if (!/[fd]/.test(tags)) return;
  let at = afterText(packet, tagsAt);
  for (const tag of tags) {
    if (tag === 'f' || tag === 'd') packet.fill(0, at, at + SIZES[tag]);
    if (tag === 's' || tag === 'S') at = afterText(packet, at);
    else at += tag === 'b' ? (packet.readUInt32BE(at) + 7) & ~3 : (SIZES[tag] ?? 0);
  }
  parts.push(packet.toString('latin1'));
}

export class Throttle {
  readonly #interval: number;
  readonly #send: (packet: Uint8Array) => void;
  readonly #streams = new Map<string, Stream>();
  /** For each message's key, the stream that holds its latest value back. */
  readonly #holders = new Map<string, Stream>();

  constructor(interval: number, send: (packet: Uint8Array) => void) {
    this.#interval = interval;
    this.#send = send;
  }

  take(packet: Uint8Array): void {
    const blank = Buffer.from(packet);
    const parts: string[] = [];
    blankFloats(blank, parts);
    const isThinned = parts.length > 0 && packet.length <= LARGEST_PACKET;
    const key = isThinned ? blank.toString('latin1') : '';
    const stream = this.#streams.get(key);
    // An older value, held in a packet of another shape, must not arrive after this one.
    for (const part of parts) {
      const holder = this.#holders.get(part);
      if (holder && holder !== stream) this.#release(holder);
    }
    if (stream) {
      stream.held = packet;
      for (const part of parts) this.#holders.set(part, stream);
      return;
    }
    if (isThinned && this.#streams.size < MOST_STREAMS) this.#open(key, parts);
    this.#send(packet);
  }

  /** Sends what it holds. */
  flush(): void {
    for (const stream of this.#streams.values()) {
      clearInterval(stream.timer);
      this.#release(stream);
    }
    this.#streams.clear();
  }

  #open(key: string, parts: string[]): void {
    const timer = setInterval(() => {
      if (stream.held) return this.#release(stream);
      clearInterval(timer);
      this.#streams.delete(key);
    }, this.#interval);
    const stream: Stream = { timer, parts };
    this.#streams.set(key, stream);
  }

  #release(stream: Stream): void {
    const { held } = stream;
    if (!held) return;
    stream.held = undefined;
    for (const part of stream.parts) this.#holders.delete(part);
    this.#send(held);
  }
}
