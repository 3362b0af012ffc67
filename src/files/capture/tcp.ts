// Puts each direction of each TCP connection back in order, without its retransmissions.
import type { CueSink } from '../cue.js';
import { wordAt } from './links.js';
import { PacketStream } from './packet-stream.js';

const enum Flag {
  Syn = 2,
  Ack = 16,
}

const MOST_FLOWS = 4096;
/** Segments that wait for a missing one. Past this many, the capture has lost it. */
const MOST_EARLY = 1024;
/** In all flows together: early segments, and frames that are not yet whole. */
const MOST_HELD_BYTES = 48 << 20;

interface Flow {
  readonly stream: PacketStream;
  /** Sorted by sequence number. */
  readonly early: { readonly sequence: number; readonly data: Uint8Array }[];
  readonly first: number;
  next: number;
  earlyBytes: number;
}

const heldBy = (flow: Flow): number => flow.earlyBytes + flow.stream.held;

export class TcpStreams {
  /** The least recently used comes first. */
  readonly #flows = new Map<string, Flow>();
  readonly #emit: (packet: Uint8Array, from: string, to: string) => void;
  readonly #sink: CueSink;
  #held = 0;

  constructor(emit: (packet: Uint8Array, from: string, to: string) => void, sink: CueSink) {
    this.#emit = emit;
    this.#sink = sink;
  }

  take(segment: Uint8Array, from: string, to: string): void {
    const key = `${from} ${to}`;
    const isOpening = (segment[13] & Flag.Syn) !== 0;
    const sequence = (wordAt(segment, 4) + Number(isOpening)) | 0;
    const data = segment.subarray(Math.max(segment[12] >> 4, 5) * 4);
    if (segment[13] & Flag.Ack) this.#acknowledge(this.#flows.get(`${to} ${from}`), wordAt(segment, 8));
    if (isOpening && this.#flows.get(key)?.first !== sequence) this.#close(key);
    if (!isOpening && data.length === 0) return;
    const flow = this.#flows.get(key) ?? this.#open(sequence, from, to);
    this.#flows.delete(key);
    this.#flows.set(key, flow);
    this.#account(flow, () => this.#add(flow, sequence, data));
    for (const oldest of this.#flows.keys()) {
      if (this.#flows.size <= MOST_FLOWS && this.#held <= MOST_HELD_BYTES) break;
      this.#close(oldest);
    }
  }

  end(): void {
    for (const key of this.#flows.keys()) this.#close(key);
  }

  #open(first: number, from: string, to: string): Flow {
    const stream = new PacketStream((packet) => this.#emit(packet, from, to), this.#sink);
    return { stream, early: [], first, next: first, earlyBytes: 0 };
  }

  #account(flow: Flow, change: () => void): void {
    const before = heldBy(flow);
    change();
    this.#held += heldBy(flow) - before;
  }

  /** If the receiver has what we lack, the capture lost it, and it will not be sent again. */
  #acknowledge(flow: Flow | undefined, received: number): void {
    while (flow && flow.early.length > 0 && ((received - flow.early[0].sequence) | 0) >= 0) {
      this.#account(flow, () => this.#passGap(flow));
    }
  }

  #add(flow: Flow, sequence: number, data: Uint8Array): void {
    if (((sequence - flow.next) | 0) <= 0) {
      this.#append(flow, sequence, data);
      this.#drain(flow);
      return;
    }
    let place = flow.early.length;
    while (place > 0 && ((flow.early[place - 1].sequence - sequence) | 0) > 0) place--;
    // A copy, since a view would keep a whole chunk of the file.
    flow.early.splice(place, 0, { sequence, data: new Uint8Array(data) });
    flow.earlyBytes += data.length;
    if (flow.early.length > MOST_EARLY) this.#passGap(flow);
  }

  #append(flow: Flow, sequence: number, data: Uint8Array): void {
    const fresh = data.subarray((flow.next - sequence) | 0);
    flow.next = (flow.next + fresh.length) | 0;
    if (fresh.length > 0) flow.stream.push(fresh);
  }

  #drain(flow: Flow): void {
    while (flow.early.length > 0 && ((flow.early[0].sequence - flow.next) | 0) <= 0) {
      const { sequence, data } = flow.early.shift() as Flow['early'][number];
      flow.earlyBytes -= data.length;
      this.#append(flow, sequence, data);
    }
  }

  #passGap(flow: Flow): void {
    flow.stream.skipGap();
    flow.next = flow.early[0].sequence;
    this.#drain(flow);
  }

  #close(key: string): void {
    const flow = this.#flows.get(key);
    if (!flow) return;
    this.#flows.delete(key);
    this.#held -= heldBy(flow);
    while (flow.early.length > 0) this.#passGap(flow);
    flow.stream.end();
  }
}
