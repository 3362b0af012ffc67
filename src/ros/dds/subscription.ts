// A reader matches only writers that offer at least what it asks, and gets no more than it asks. So a
// topic has a reader for each quality, and each writer is heard through the best one that it matches.
import type { Cyclone } from './cyclone.js';
import { type Layout, readSample } from './layout.js';

const TAKE_BATCH = 256;
/** `dds_sample_info_t` */
const INFO_SIZE = 64;
const INFO_IS_VALID = 12;
const INFO_TIME = 16;
const INFO_WRITER = 32;
const MOST_WRITERS = 4096;
/** Nothing marks the end of a latched writer's history, but it comes in one burst. */
const HISTORY_MS = 250;

const samples = new BigUint64Array(TAKE_BATCH);
const infos = Buffer.alloc(TAKE_BATCH * INFO_SIZE);
const matched = new BigUint64Array(MOST_WRITERS);

export class Subscription {
  readonly #dds: Cyclone;
  /** The best first. */
  readonly #readers: readonly number[];
  readonly #layout: Layout;
  /** The best reader that each writer has ever matched. */
  readonly #ranks = new Map<bigint, number>();
  /** The latest of what each writer wrote before we subscribed, until that burst is over. */
  readonly #histories = new Map<bigint, { readonly message: unknown; readonly endsAt: number }>();
  readonly #heard = new Set<bigint>();
  readonly #latchedSince: bigint | undefined;

  constructor(dds: Cyclone, readers: readonly number[], layout: Layout, isLatched: boolean) {
    this.#latchedSince = isLatched ? BigInt(Date.now()) * 1_000_000n : undefined;
    this.#dds = dds;
    this.#readers = readers;
    this.#layout = layout;
  }

  get isHolding(): boolean {
    return this.#histories.size > 0;
  }

  /** The messages that have come, each once. */
  take(): unknown[] {
    // The worst first: what a better reader takes afterwards then tells of writers that have already gone.
    const taken = this.#readers.map((): [bigint, unknown][] => []);
    for (let rank = this.#readers.length - 1; rank >= 0; rank--) {
      for (let batches = 0; batches < 4 && this.#takeBatch(rank, taken[rank]); batches++);
    }
    for (const [writer, { endsAt }] of this.#histories)
      if (performance.now() >= endsAt) this.#endHistory(writer, taken[0]);
    if (taken.some((found, rank) => rank > 0 && found.length > 0)) this.#noteMatches();
    return taken.flatMap((found, rank) =>
      found.flatMap(([writer, message]) => (this.#ranks.get(writer) === rank ? [message] : [])),
    );
  }

  /** Only a writer's first burst counts, so one whose clock is behind loses nothing later. */
  #takeLatched(writer: bigint, message: unknown, isOld: boolean, into: [bigint, unknown][]): void {
    const history = this.#histories.get(writer);
    if (isOld && (history || !this.#heard.has(writer))) {
      this.#histories.set(writer, { message, endsAt: history?.endsAt ?? performance.now() + HISTORY_MS });
    } else {
      this.#endHistory(writer, into);
      into.push([writer, message]);
    }
    this.#heard.add(writer);
  }

  #endHistory(writer: bigint, into: [bigint, unknown][]): void {
    const history = this.#histories.get(writer);
    if (this.#histories.delete(writer)) into.push([writer, history?.message]);
  }

  #note(writer: bigint, rank: number): void {
    if (rank >= (this.#ranks.get(writer) ?? Infinity)) return;
    if (this.#ranks.size >= MOST_WRITERS * 2) {
      const [oldest] = this.#ranks.keys();
      for (const known of [this.#ranks, this.#heard]) known.delete(oldest);
    }
    this.#ranks.set(writer, rank);
  }

  #noteMatches(): void {
    for (const [rank, reader] of this.#readers.slice(0, -1).entries()) {
      const count = this.#dds.matchedWriters(reader, matched, MOST_WRITERS);
      for (const writer of matched.subarray(0, Math.max(count, 0))) this.#note(writer, rank);
    }
  }

  /** Whether more may be waiting. */
  #takeBatch(rank: number, into: [bigint, unknown][]): boolean {
    const dds = this.#dds;
    const reader = this.#readers[rank];
    // A null first pointer asks for a loan.
    samples[0] = 0n;
    const count = dds.take(reader, samples, infos, TAKE_BATCH, TAKE_BATCH);
    try {
      for (let index = 0; index < count; index++) {
        const writer = infos.readBigUInt64LE(index * INFO_SIZE + INFO_WRITER);
        this.#note(writer, rank);
        if (!infos[index * INFO_SIZE + INFO_IS_VALID] || this.#ranks.get(writer) !== rank) continue;
        const message = readSample(this.#layout, samples[index], dds.arena);
        const since = this.#latchedSince;
        if (rank > 0 || since === undefined) into.push([writer, message]);
        else this.#takeLatched(writer, message, infos.readBigInt64LE(index * INFO_SIZE + INFO_TIME) < since, into);
      }
    } finally {
      if (count > 0) dds.returnLoan(reader, samples, count);
    }
    return count === TAKE_BATCH;
  }
}
