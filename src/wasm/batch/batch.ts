// Many packets in the workspace at once, so that they cost one copy and one call between them.
//
//   list | data | tape
import { BatchItem, Register } from '../../../assembly/shared/layout.js';
import { subview } from '../../bytes.js';
import type { Rules } from '../../options.js';
import type { ScanFlags } from '../constants.js';
import { alignedEnd, type Core } from '../core.js';
import { reserveTape, tapeRoom } from '../decode/tape.js';
import { mainCore, workspace } from '../memory.js';

export const MOST_PACKETS = 1024;
export const ITEM_SIZE = BatchItem.Length * 4;
export const LIST_SIZE = MOST_PACKETS * ITEM_SIZE;
const LEAST_TAPE = 0x10000;

/** What a batch must know of whoever takes its packets. */
export interface BatchSite {
  /** Where they are best scanned; by default, in the main instance. */
  readonly home: Core | undefined;
  /** The workspace that their handlers need, beside as many bytes as a packet has. */
  readonly room: number;
}

export interface Traffic {
  packetsReceived: number;
  bytesReceived: number;
}

/** A list of packets. Each subclass has a way to fill it; `close` must follow. */
export abstract class Batch {
  core: Core = mainCore();
  count = 0;
  /** How many packets have been taken in, the one at its handlers included. */
  reached = 0;
  /** `scan` leaves here the first packet on the tape, and what the packet after the last was refused with. */
  firstTaped = 0;
  fault: unknown = undefined;
  /** Bytes that never change, and hold the packets that lie from `base` on. Without them, blobs are copies. */
  protected source: Uint8Array | undefined = undefined;
  base = 0;
  protected list = 0;
  protected data = 0;
  readonly #site: BatchSite;
  #tape = 0;
  #tapeEnd = 0;
  #counted = 0;

  constructor(site: BatchSite) {
    this.#site = site;
  }

  close(): void {
    this.core.top = this.list;
    // A spare instance must stay free to be collected.
    this.core = mainCore();
    this.source = undefined;
  }

  /** Takes in the packets from `first` on, as `assembly/batch/scan-batch.ts` says. Returns the index after those that it passed. */
  scan(first: number, flags: ScanFlags, routesVersion: number, rules: Rules): number {
    const { core, list } = this;
    const last = list + this.count * ITEM_SIZE;
    let stop: number;
    core.top = this.#tape;
    this.fault = undefined;
    try {
      const { maxDepth, maxPacketSize } = rules;
      const from = list + first * ITEM_SIZE;
      stop = core.wasm.scanBatch(from, last, this.#tape, this.#tapeEnd, flags, routesVersion, maxDepth, maxPacketSize);
    } catch (error) {
      this.fault = error;
      stop = core.words[Register.BatchItem];
    }
    const end = (stop - list) / ITEM_SIZE;
    this.firstTaped = (core.words[Register.FirstTaped] - list) / ITEM_SIZE;
    if (this.firstTaped < end) reserveTape(core, this.recordOf(end - 1));
    return end;
  }

  recordOf(index: number): number {
    return this.core.words[(this.list >> 2) + index * BatchItem.Length + BatchItem.Record];
  }

  /** Whether routing the packet could take long. */
  isCostly(index: number): boolean {
    return this.core.words[(this.list >> 2) + index * BatchItem.Length + BatchItem.IsCostly] === 1;
  }

  /** What the packet's blobs can be views of. */
  sourceOf(index: number): Uint8Array | undefined {
    return this.#field(index, BatchItem.Start) >= this.base ? this.source : undefined;
  }

  /** The packet's bytes, which no later call changes. */
  bytesOf(index: number): Uint8Array {
    const start = this.#field(index, BatchItem.Start);
    const end = this.#field(index, BatchItem.End);
    const source = this.sourceOf(index);
    return source ? subview(source, start - this.base, end - start) : this.core.bytes.slice(start, end);
  }

  /** Adds to `traffic` the packets that have been reached, and that it has not had yet. */
  countReached(traffic: Traffic): void {
    const { words } = this.core;
    const end = (this.list >> 2) + this.reached * BatchItem.Length;
    let bytes = 0;
    for (let item = (this.list >> 2) + this.#counted * BatchItem.Length; item < end; item += BatchItem.Length) {
      bytes = (bytes + words[item + BatchItem.End] - words[item + BatchItem.Start]) | 0;
    }
    traffic.packetsReceived += this.reached - this.#counted;
    traffic.bytesReceived += bytes;
    this.#counted = this.reached;
  }

  /** Reserves `size` bytes from `data` on, for packets of up to `largest`. */
  protected open(size: number, largest: number): void {
    const tapeSize = Math.max(tapeRoom(largest), LEAST_TAPE);
    const { home, room } = this.#site;
    const core = workspace(LIST_SIZE + alignedEnd(size) + alignedEnd(tapeSize) + room + largest, home);
    core.evictIfStale();
    this.core = core;
    this.list = core.top;
    this.data = this.list + LIST_SIZE;
    this.#tape = alignedEnd(this.data + size);
    this.#tapeEnd = this.#tape + tapeSize - tapeRoom(0);
    core.top = this.#tape;
    this.setCount(0);
  }

  /** Starts over, with so many packets in the list. */
  protected setCount(count: number): void {
    this.count = count;
    this.reached = 0;
    this.#counted = 0;
  }

  protected endOf(index: number): number {
    return this.#field(index, BatchItem.End);
  }

  protected get isFull(): boolean {
    return this.count === MOST_PACKETS;
  }

  protected add(start: number, size: number): void {
    const item = (this.list >> 2) + this.count++ * BatchItem.Length;
    this.core.words[item + BatchItem.Start] = start;
    this.core.words[item + BatchItem.End] = start + size;
  }

  #field(index: number, field: BatchItem): number {
    return this.core.words[(this.list >> 2) + index * BatchItem.Length + field];
  }
}
