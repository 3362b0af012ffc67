import { outgoingBytes, postBytes } from '../endpoint/outgoing.js';
import { OscError } from '../error.js';
import { badArgument } from '../options.js';
import { type Context, Delivery } from '../routing/context.js';
import type { RouterOptions } from '../routing/dispatcher.js';
import { Handlers } from '../routing/handlers.js';
import { type ScheduleOptions, Timeline } from '../routing/timeline.js';
import { Timetag, unixSeconds } from '../timetag.js';
import type { Bytes, Checked, PacketInput } from '../values.js';
import type { Greeting, ToPage, ToProcessor } from './protocol.js';
import { PacketRing } from './ring.js';

declare const currentFrame: number;
declare const sampleRate: number;

/** How a {@link WorkletPort} is set up. */
export interface WorkletPortOptions extends RouterOptions, ScheduleOptions {}

/** The context of a handler on the audio thread. */
export interface WorkletContext extends Context {
  /** The frame of the current block at which the message is due; 0 if it is immediate or late. */
  readonly frame: number;
}

/** A worklet port's counters. */
export interface WorkletStats {
  /** Bundles that came after their time, and so ran at frame 0. */
  late: number;
  /** The messages held for later blocks. */
  pending: number;
  /** Packets that a full ring dropped, in either direction, or that were refused. */
  drops: number;
  errors: number;
}

/** The audio clock. Its fields start as doubles, so that V8 updates them in place. */
class BlockClock {
  /** In Unix milliseconds. */
  origin = 0.5;
  /** In Unix milliseconds. */
  blockStart = 0.5;
  framesPerMillisecond = 0.5;
  frames = 128;
}

class WorkletDelivery extends Delivery<unknown> implements WorkletContext {
  readonly #clock: BlockClock;

  constructor(clock: BlockClock) {
    super();
    this.#clock = clock;
  }

  get frame(): number {
    if (this.seconds === 0 && this.fraction >>> 1 === 0) return 0;
    const clock = this.#clock;
    const ahead = unixSeconds(this.seconds) * 1000 - clock.blockStart + (this.fraction >>> 0) * (1000 / 2 ** 32);
    return Math.min(Math.max(Math.round(ahead * clock.framesPerMillisecond), 0), clock.frames - 1) | 0;
  }
}

/** OSC in and out of an AudioWorkletProcessor. The page's side is `connectWorklet` in `oscine/web`. */
export class WorkletPort extends Handlers<WorkletContext> {
  readonly #clock: BlockClock;
  readonly #timeline: Timeline;
  readonly #stats = { late: 0, pending: 0, drops: 0, errors: 0 };
  #channel: MessagePort | undefined;
  #incoming: PacketRing | undefined;
  /** Undefined where memory cannot be shared. */
  #outgoing: PacketRing | undefined;
  #refused = 0;
  #mayPostError = true;

  /** `port` is the processor's. Its `onmessage` stays yours, and sees one greeting from the page. */
  constructor(port: MessagePort, options: WorkletPortOptions = {}) {
    const clock = new BlockClock();
    super(options, () => new WorkletDelivery(clock));
    if (typeof port?.addEventListener !== 'function') throw badArgument('port', "the processor's `this.port`", port);
    clock.framesPerMillisecond = sampleRate / 1000;
    this.#clock = clock;
    this.#timeline = new Timeline(this.dispatcher, options);
    this.dispatcher.fallback = (error) => this.#postError(error);
    port.addEventListener('message', ({ data }: MessageEvent<Greeting | undefined>) => {
      if (data?.oscine === 1) this.#greet(data);
    });
    port.start();
  }

  /** The counters. The object is reused, so that reading it allocates nothing. */
  get stats(): Readonly<WorkletStats> {
    const stats = this.#stats;
    stats.late = this.#timeline.late;
    stats.pending = this.#timeline.queue.messages;
    stats.drops = this.#refused + (this.#incoming?.drops ?? 0) + (this.#outgoing?.drops ?? 0);
    stats.errors = this.dispatcher.errorCount;
    return stats;
  }

  /**
   * Call this first in `process`. It runs the handlers of all that is due in this block, in order
   * of time, and returns how many. It never throws: errors go to `onError`, or else to the page.
   */
  receive(frames = 128): number {
    const clock = this.#clock;
    const timeline = this.#timeline;
    const ring = this.#incoming;
    if (!ring) return 0;
    this.#mayPostError = true;
    clock.frames = frames;
    clock.blockStart = clock.origin + currentFrame / clock.framesPerMillisecond;
    // A time belongs to its nearest frame, so a block starts and ends half a frame early.
    timeline.now = clock.blockStart - 0.5 / clock.framesPerMillisecond;
    let called = 0;
    // No more than the ring holds, so that a fast writer cannot keep the block from ending.
    for (let budget = ring.maxPacketSize * 2; budget > 0; ) {
      const packet = ring.read();
      if (!packet) break;
      budget -= packet.length + 4;
      try {
        called += timeline.accept(packet, undefined, undefined);
      } catch (error) {
        this.#refused++;
        this.dispatcher.report(error, undefined);
      }
    }
    timeline.now = clock.blockStart + (frames - 0.5) / clock.framesPerMillisecond;
    return called + timeline.run();
  }

  /** Sends a packet or bytes to the page. False if it was dropped: the ring is full, or no page is connected. */
  send<const Input extends PacketInput | Bytes>(packet: Input & Checked<Input>): boolean {
    const bytes = outgoingBytes(packet, undefined, this.dispatcher.rules);
    if (this.#outgoing) return this.#outgoing.write(bytes);
    if (!this.#channel) {
      this.#refused++;
      return false;
    }
    postBytes(this.#channel, bytes);
    return true;
  }

  /** The time tag of a frame of the current block, for stamping what you send. */
  timetagAt(frame: number): Timetag {
    return Timetag.fromMilliseconds(this.#clock.blockStart + frame / this.#clock.framesPerMillisecond);
  }

  #greet({ channel, origin, capacity, rings }: Greeting): void {
    this.#disconnect();
    this.#clock.origin = origin;
    this.#clock.blockStart = origin;
    this.#channel = channel;
    this.#incoming = new PacketRing(rings ? rings[0] : capacity);
    this.#outgoing = rings && new PacketRing(rings[1]);
    channel.onmessage = ({ data }: MessageEvent<ToProcessor>) => {
      if (data === 'sync') this.#post('synced');
      else if (data === 'close') this.#disconnect();
      else if ('origin' in data) this.#clock.origin = data.origin;
      else this.#incoming?.write(data);
    };
    this.#post('synced');
  }

  /** What the page has already sent is still delivered. */
  #disconnect(): void {
    this.#channel?.close();
    this.#channel = undefined;
    this.#outgoing = undefined;
  }

  #post(message: ToPage): void {
    this.#channel?.postMessage(message);
  }

  /** One a block at most, since posting allocates. */
  #postError(error: unknown): void {
    if (!this.#mayPostError) return;
    this.#mayPostError = false;
    const message = error instanceof Error ? error.message : 'a handler threw';
    this.#post({ code: error instanceof OscError ? error.code : undefined, message });
  }
}
