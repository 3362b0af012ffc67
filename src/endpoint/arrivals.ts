// Takes an endpoint's incoming packets, one at a time or in batches, to its dispatcher.

import type { BatchSink } from '../dispatch/batch-sink.js';
import { type Dispatcher, Inner } from '../dispatch/dispatcher.js';
import { takeBatch } from '../dispatch/take-batch.js';
import type { Batch, Traffic } from '../wasm/batch/batch.js';
import type { Alarm } from './alarm.js';
import type { Peer, Senders } from './transport.js';

export type PacketHandler = (bytes: Uint8Array, peer: Peer) => void;

const NOBODY: Senders = { peerAt: () => ({ url: '' }) };

export class Arrivals implements BatchSink {
  isOpen = true;
  readonly holdsTimedBundles: boolean;
  /** The list is replaced to change it. Its handlers do not throw. */
  packetHandlers: PacketHandler[] = [];
  readonly #dispatcher: Dispatcher<unknown>;
  readonly #alarm: Alarm | undefined;
  readonly #traffic: Traffic;
  readonly #drop: (error: unknown, peer: Peer, bytes?: Uint8Array) => void;
  #batch: Batch | undefined;
  #senders = NOBODY;

  constructor(
    dispatcher: Dispatcher<unknown>,
    alarm: Alarm | undefined,
    traffic: Traffic,
    drop: (error: unknown, peer: Peer, bytes?: Uint8Array) => void,
  ) {
    this.holdsTimedBundles = alarm !== undefined;
    this.#dispatcher = dispatcher;
    this.#alarm = alarm;
    this.#traffic = traffic;
    this.#drop = drop;
  }

  get wantsEveryPacket(): boolean {
    return this.packetHandlers.length > 0;
  }

  get isAwaitingBundles(): boolean {
    return this.#alarm?.timeline.queue.first !== undefined;
  }

  receive(bytes: Uint8Array, peer: Peer): void {
    this.#alarm?.run();
    if (!this.isOpen) return;
    const dispatcher = this.#dispatcher;
    this.#traffic.packetsReceived++;
    this.#traffic.bytesReceived += bytes.length;
    try {
      if (this.wantsEveryPacket) {
        dispatcher.validate(bytes);
        this.#show(bytes, peer);
      }
      if (this.#alarm) this.#alarm.timeline.accept(bytes, peer);
      else dispatcher.dispatch(bytes, peer);
      this.#alarm?.run();
    } catch (error) {
      this.#drop(error, peer, bytes);
    }
  }

  receiveBatch(batch: Batch, senders: Senders): void {
    this.#alarm?.run();
    const outerBatch = this.#batch;
    const outerSenders = this.#senders;
    this.countReached();
    this.#batch = batch;
    this.#senders = senders;
    try {
      takeBatch(this.#dispatcher, batch, this);
    } finally {
      this.countReached();
      this.#batch = outerBatch;
      this.#senders = outerSenders;
    }
  }

  /** Brings the traffic up to date in the middle of a batch. */
  countReached(): void {
    this.#batch?.countReached(this.#traffic);
  }

  originAt(index: number): Peer {
    return this.#senders.peerAt(index);
  }

  takePacket(batch: Batch, index: number): number {
    const peer = this.originAt(index);
    if (this.wantsEveryPacket) this.#show(batch.bytesOf(index), peer);
    const packet = this.#dispatcher.packetOf(batch, index, peer);
    if (this.#alarm === undefined) return this.#dispatcher.deliver(packet, Inner.All);
    const called = this.#alarm.timeline.acceptScanned(packet);
    this.#alarm.run();
    return called;
  }

  refusePacket(error: unknown, index: number): void {
    this.#drop(error, this.originAt(index), this.#batch?.bytesOf(index));
  }

  #show(bytes: Uint8Array, peer: Peer): void {
    for (const handler of this.packetHandlers) handler(bytes, peer);
  }
}
