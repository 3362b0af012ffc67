import { Endpoint } from '../endpoint/endpoint.js';
import { whenOpen } from '../endpoint/open.js';
import { postBytes } from '../endpoint/outgoing.js';
import { closedError, type Deferred, defer, type Receiver, type Transport } from '../endpoint/transport.js';
import type { EndpointOptions } from '../endpoint/types.js';
import { OscError } from '../error.js';
import { badArgument, checkInteger } from '../options.js';
import { Timetag } from '../timetag.js';
import type { Greeting, ToPage, ToProcessor } from '../worklet/protocol.js';
import { PacketRing } from '../worklet/ring.js';

/** What `connectWorklet` takes. */
export interface WorkletOptions extends EndpointOptions {
  /** The bytes of each ring. A packet may take up to half. Default 256 KiB. */
  capacity?: number;
  /** Pins the time of the audio clock's frame 0. By default it follows the system clock. */
  origin?: Timetag;
}

const POLL_MS = 4;
const SYNC_TIMEOUT_MS = 5000;
/** `currentTime` moves in steps of an audio buffer, which must not pass for drift. */
const DRIFT_MS = 50;
const PEER = { url: 'worklet:' };

class WorkletTransport implements Transport {
  readonly url = PEER.url;
  readonly isShared = globalThis.crossOriginIsolated === true;
  readonly #receiver: Receiver;
  readonly #context: BaseAudioContext;
  readonly #channel: MessagePort;
  readonly #outgoing: PacketRing;
  readonly #incoming: PacketRing | undefined;
  readonly #followsClock: boolean;
  readonly #poll: ReturnType<typeof setInterval>;
  /** In the order asked; the first is for the greeting. */
  readonly #syncs: Deferred[] = [];
  #origin: number;

  constructor(node: AudioWorkletNode, receiver: Receiver, options: WorkletOptions) {
    if (!node?.port || !node.context) throw badArgument('node', 'an AudioWorkletNode', node);
    const capacity = checkInteger('capacity', options.capacity ?? 256 << 10, 64);
    this.#receiver = receiver;
    this.#context = node.context;
    this.#followsClock = !options.origin && !('startRendering' in node.context);
    this.#origin = options.origin ? Timetag.toMilliseconds(options.origin) : this.#measureOrigin();
    this.#outgoing = new PacketRing(capacity);
    this.#incoming = this.isShared ? new PacketRing(capacity) : undefined;
    const { port1, port2 } = new MessageChannel();
    const rings = this.#incoming && ([this.#outgoing.buffer, this.#incoming.buffer] as const);
    const greeting: Greeting = { oscine: 1, channel: port2, origin: this.#origin, capacity, rings };
    this.#channel = port1;
    port1.onmessage = ({ data }: MessageEvent<ToPage>) => this.#hear(data);
    node.port.postMessage(greeting, [port2]);
    // Polled, because waking a waiter would make the audio thread take a lock.
    this.#poll = setInterval(() => this.#drain(), this.isShared ? POLL_MS : 100);
  }

  /** The time of frame 0, moved if the clocks have drifted apart or the context was suspended. */
  followClock(): number {
    if (this.#followsClock && Math.abs(this.#measureOrigin() - this.#origin) > DRIFT_MS) {
      this.#origin = this.#measureOrigin();
      this.#post({ origin: this.#origin });
    }
    return this.#origin;
  }

  send(bytes: Uint8Array): undefined {
    const limit = this.#outgoing.maxPacketSize;
    if (bytes.length > limit) {
      throw new OscError(
        'TOO_LARGE',
        `a packet of ${bytes.length} bytes is over half the ring (${limit}); raise capacity`,
      );
    }
    if (!this.isShared) return postBytes(this.#channel, bytes);
    if (this.#outgoing.write(bytes)) return undefined;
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
    clearInterval(this.#poll);
    for (const sync of this.#syncs.splice(0)) sync.reject(closedError(this.url));
    this.#post('close');
    this.#channel.close();
    return undefined;
  }

  #measureOrigin(): number {
    return Math.round(Date.now() - this.#context.currentTime * 1000);
  }

  #post(message: ToProcessor): void {
    this.#channel.postMessage(message);
  }

  #hear(data: ToPage): void {
    if (data === 'synced') this.#syncs.shift()?.resolve();
    else if (data instanceof Uint8Array) this.#receiver.receive(data, PEER);
    else {
      const message = `on the audio thread: ${data.message}`;
      this.#receiver.fail(data.code ? new OscError(data.code, message) : new Error(message), PEER);
    }
  }

  #drain(): void {
    this.followClock();
    const ring = this.#incoming;
    for (let budget = ring ? ring.maxPacketSize * 2 + 8 : 0; budget > 0; ) {
      const packet = ring?.read();
      if (!packet) return;
      budget -= packet.length + 4;
      this.#receiver.receive(packet.slice(), PEER);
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

  /** The time tag of a moment on the audio clock, given in seconds as `currentTime` is. */
  timetagAt(contextTime: number): Timetag {
    return Timetag.add(Timetag.fromMilliseconds(this.#worklet.followClock()), contextTime * 1000);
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
  const endpoint = new WorkletEndpoint(node, options);
  return whenOpen(endpoint, endpoint.greeted(), options.signal);
}
