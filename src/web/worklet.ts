import { Endpoint } from '../endpoint/endpoint.js';
import { whenOpen } from '../endpoint/open.js';
import { postBytes } from '../endpoint/outgoing.js';
import { closedError, type Receiver, type Transport } from '../endpoint/transport.js';
import type { EndpointOptions, EndpointStats } from '../endpoint/types.js';
import { OscError } from '../error.js';
import { endpointOptions } from '../option-names.js';
import { badArgument, checkInteger } from '../options.js';
import { type Deferred, defer } from '../promises.js';
import { Timetag } from '../timetag.js';
import { checkOptionNames } from '../warnings.js';
import { MOST_PACKETS } from '../wasm/batch/batch.js';
import { WordBatch } from '../wasm/batch/word-batch.js';
import { type Greeting, Shared, type ToPage, type ToProcessor } from '../worklet/protocol.js';
import { FIXED_ORIGIN, PacketRing } from '../worklet/ring.js';
import { Anchors } from './anchors.js';
import { ClockFollower, READING_MS } from './clock-follower.js';

/** What `connectWorklet` takes. */
export interface WorkletOptions extends EndpointOptions {
  /** The bytes of each ring. A packet may take up to half. Default 256 KiB. */
  capacity?: number;
  /** Pins the time of the audio clock's frame 0. By default it follows the system clock. */
  origin?: Timetag;
}

const POLL_MS = 4;
const SYNC_TIMEOUT_MS = 5000;
const PEER = { url: 'worklet:' };
const SENDERS = { peerAt: () => PEER };

class WorkletTransport implements Transport {
  readonly url = PEER.url;
  readonly isShared = globalThis.crossOriginIsolated === true && typeof SharedArrayBuffer === 'function';
  readonly shared = new Float64Array(this.isShared ? new SharedArrayBuffer(16) : new ArrayBuffer(16));
  readonly #receiver: Receiver;
  readonly #channel: MessagePort;
  readonly #outgoing: PacketRing;
  readonly #incoming: PacketRing | undefined;
  /** The follower of the system clock; undefined where the origin is fixed. */
  readonly #follower: ClockFollower | undefined;
  readonly #anchors = new Anchors();
  readonly #batch: WordBatch;
  readonly #unusedAnchors = new Float64Array(MOST_PACKETS);
  readonly #timers: ReturnType<typeof setInterval>[] = [];
  /** In the order asked; the first is for the greeting. */
  readonly #syncs: Deferred[] = [];
  /** The origin as the processor knows it. */
  #origin: number;

  constructor(node: AudioWorkletNode, receiver: Receiver, options: WorkletOptions) {
    if (!node?.port || !node.context) throw badArgument('node', 'an AudioWorkletNode', node);
    const capacity = checkInteger('capacity', options.capacity ?? 256 << 10, 64);
    this.#receiver = receiver;
    this.#batch = new WordBatch(receiver);
    const { context } = node;
    const follower = options.origin || 'startRendering' in context ? undefined : new ClockFollower(context);
    this.#follower = follower;
    this.#origin = options.origin
      ? Timetag.toMilliseconds(options.origin)
      : (follower?.origin ?? Math.round(Date.now() - context.currentTime * 1000));
    this.#outgoing = new PacketRing(capacity);
    this.#incoming = this.isShared ? new PacketRing(capacity) : undefined;
    const { port1, port2 } = new MessageChannel();
    const rings = this.#incoming && ([this.#outgoing.buffer, this.#incoming.buffer] as const);
    const greeting: Greeting = {
      oscine: 1,
      channel: port2,
      origin: this.#origin,
      capacity,
      rings,
      shared: this.shared,
    };
    this.#channel = port1;
    port1.onmessage = ({ data }: MessageEvent<ToPage>) => this.#hear(data);
    node.port.postMessage(greeting, [port2]);
    // Polled, because waking a waiter would make the audio thread take a lock.
    if (this.isShared) this.#timers.push(setInterval(() => this.#drain(), POLL_MS));
    if (follower) this.#timers.push(setInterval(() => this.#followClock(follower), READING_MS));
  }

  timetagAt(contextTime: number): Timetag {
    const follower = this.#follower;
    follower?.refresh();
    const origin = follower?.origin ?? this.#origin;
    const timetag = Timetag.add(Timetag.fromMilliseconds(origin), contextTime * 1000);
    return this.#anchors.issue(timetag, follower ? origin : FIXED_ORIGIN);
  }

  setOffset(offset: number): void {
    this.shared[Shared.Offset] = offset;
    if (!this.isShared) this.#post({ offset });
  }

  workerPort(): MessagePort {
    const { port1, port2 } = new MessageChannel();
    this.#channel.postMessage({ worker: port1 } satisfies ToProcessor, [port1]);
    return port2;
  }

  send(bytes: Uint8Array): undefined {
    const limit = this.#outgoing.maxPacketSize;
    if (bytes.length > limit) {
      throw new OscError(
        'TOO_LARGE',
        `a packet of ${bytes.length} bytes is over half the ring (${limit}); raise capacity`,
      );
    }
    const anchor = this.#anchors.originIn(bytes);
    if (!this.isShared)
      return anchor === undefined
        ? postBytes(this.#channel, bytes)
        : this.#post({ packet: new Uint8Array(bytes), anchor });
    if (anchor === undefined ? this.#outgoing.write(bytes) : this.#outgoing.writeAnchored(bytes, anchor))
      return undefined;
    throw new OscError('QUEUE_FULL', 'the ring to the audio thread is full; is the context running? See capacity');
  }

  /** Resolves at the processor's next `synced`. */
  async synced(): Promise<void> {
    const sync = defer();
    this.#syncs.push(sync);
    const why = 'the processor did not answer; its constructor must call `new WorkletPort(this.port)`';
    const timer = setTimeout(() => sync.reject(new OscError('TIMEOUT', why)), SYNC_TIMEOUT_MS);
    await sync.promise.finally(() => clearTimeout(timer));
    this.#drain();
  }

  flush(): Promise<void> {
    this.#post('sync');
    return this.synced();
  }

  close(): undefined {
    this.#timers.forEach(clearInterval);
    for (const sync of this.#syncs.splice(0)) sync.reject(closedError(this.url));
    this.#post('close');
    this.#channel.close();
    return undefined;
  }

  #followClock(follower: ClockFollower): void {
    follower.read();
    if (follower.origin === this.#origin) return;
    this.#origin = follower.origin;
    this.#post({ origin: this.#origin });
  }

  #post(message: ToProcessor): undefined {
    this.#channel.postMessage(message);
    return undefined;
  }

  #hear(data: ToPage): void {
    if (data === 'synced') this.#syncs.shift()?.resolve();
    else if (data instanceof Uint8Array) this.#receiver.receive(data, PEER);
    else if ('late' in data) this.shared[Shared.Late] = data.late;
    else {
      const message = `on the audio thread: ${data.message}`;
      const error = data.code ? new OscError(data.code, message) : new Error(message);
      if (data.stack) error.stack = data.stack.replace(data.message, () => message);
      this.#receiver.fail(error, PEER, data.address);
    }
  }

  #drain(): void {
    const ring = this.#incoming;
    for (let budget = ring ? ring.maxPacketSize * 2 + 8 : 0; ring && budget > 0; ) {
      const taken = ring.readBatch(this.#batch, this.#unusedAnchors);
      if (taken === 0) return;
      budget -= taken;
      this.#receiver.receiveBatch(this.#batch, SENDERS);
      this.#batch.close();
    }
  }
}

/** The page's side of a processor's `WorkletPort`. */
export class WorkletEndpoint extends Endpoint {
  readonly #worklet: WorkletTransport;

  /** @internal */
  constructor(node: AudioWorkletNode, options: WorkletOptions) {
    let worklet: WorkletTransport | undefined;
    super(options, (receiver) => {
      worklet = new WorkletTransport(node, receiver, options);
      return worklet;
    });
    this.#worklet = worklet as WorkletTransport;
  }

  /** Whether packets go through shared memory, which needs a cross-origin isolated page. */
  get isShared(): boolean {
    return this.#worklet.isShared;
  }

  /** The counters, as they are now. `late` also counts the bundles that came late to the processor. */
  override get stats(): EndpointStats {
    const stats = super.stats;
    return { ...stats, late: stats.late + this.#worklet.shared[Shared.Late] };
  }

  /** The milliseconds added to each time tag that `timetagAt` did not make, for a sender whose clock is off. Default 0. */
  get offset(): number {
    return this.#worklet.shared[Shared.Offset];
  }

  /** Sets the milliseconds to add to incoming time tags, for a sender whose clock is off. */
  set offset(milliseconds: number) {
    if (!Number.isFinite(milliseconds)) throw badArgument('offset', 'a number of milliseconds', milliseconds);
    this.#worklet.setOffset(milliseconds);
  }

  /**
   * A new port to transfer to a Worker. What that sends on `fromPort(port)` reaches the processor even while the page is busy.
   * @throws `CLOSED` once this endpoint has closed.
   */
  workerPort(): MessagePort {
    if (!this.isConnected) throw closedError(this.url);
    return this.#worklet.workerPort();
  }

  /** The time tag of a moment on the audio clock, given in seconds as `currentTime` is. It keeps its frame, whatever the clocks do. */
  timetagAt(contextTime: number): Timetag {
    return this.#worklet.timetagAt(contextTime);
  }

  /** Resolves once all that either side sent so far has crossed over. Await it before an offline render. */
  flush(): Promise<void> {
    return this.#worklet.flush();
  }

  /** @internal */
  greeted(): Promise<void> {
    return this.#worklet.synced();
  }
}

/** Connects to the `WorkletPort` of a node's processor. */
export async function connectWorklet(node: AudioWorkletNode, options: WorkletOptions = {}): Promise<WorkletEndpoint> {
  checkOptionNames(options, endpointOptions('capacity', 'origin'), 'connectWorklet');
  const endpoint = new WorkletEndpoint(node, options);
  return whenOpen(endpoint, endpoint.greeted(), options.signal);
}
