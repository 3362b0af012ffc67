import type { Checked } from '../checked.js';
import { type Context, Delivery } from '../dispatch/context.js';
import type { ScheduleOptions } from '../dispatch/timeline.js';
import { outgoingBytes, postBytes } from '../endpoint/outgoing.js';
import { OscError } from '../error.js';
import { routerOptions, SCHEDULE_OPTIONS } from '../option-names.js';
import { badArgument, type EncodeOptions } from '../options.js';
import { Handlers } from '../routing/handlers.js';
import type { RouterOptions } from '../routing/router-options.js';
import { Timetag } from '../timetag.js';
import type { Bytes, PacketInput } from '../values.js';
import { checkOptionNames } from '../warnings.js';
import { BlockClock } from './block-clock.js';
import { BlockSchedule } from './block-schedule.js';
import { type Greeting, Shared, type ToPage, type ToProcessor } from './protocol.js';
import { PacketRing } from './ring.js';

declare const currentFrame: number;
declare const sampleRate: number;

/** How a {@link WorkletPort} is set up. */
export interface WorkletPortOptions extends EncodeOptions, RouterOptions, ScheduleOptions {}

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
  /** How many faults have been reported, whether or not there is an `onError` handler. */
  errors: number;
}

class WorkletDelivery extends Delivery<unknown> implements WorkletContext {
  readonly #clock: BlockClock;

  constructor(clock: BlockClock) {
    super();
    this.#clock = clock;
  }

  get frame(): number {
    return this.#clock.frameOf(this.seconds, this.fraction);
  }
}

/** OSC in and out of an AudioWorkletProcessor. The page's side is `connectWorklet` in `oscine/web`. */
export class WorkletPort extends Handlers<WorkletContext> {
  readonly #clock: BlockClock;
  readonly #schedule: BlockSchedule;
  readonly #stats = { late: 0, pending: 0, drops: 0, errors: 0 };
  #channel: MessagePort | undefined;
  #incoming: PacketRing | undefined;
  /** The ring to the page; undefined where memory cannot be shared. */
  #outgoing: PacketRing | undefined;
  /** A ring has one writer, so what Workers post gets a ring of its own. */
  #fromWorkers: PacketRing | undefined;
  readonly #workerPorts: MessagePort[] = [];
  #refused = 0;
  #mayPostError = true;

  /**
   * Makes the processor's side from its own `port`. That port's `onmessage` stays yours, and sees one greeting from
   * the page.
   */
  constructor(port: MessagePort, options: WorkletPortOptions = {}) {
    checkOptionNames(options, routerOptions('space', 'lenient', ...SCHEDULE_OPTIONS), 'WorkletPort');
    const clock = new BlockClock();
    super(options, () => new WorkletDelivery(clock));
    if (typeof port?.addEventListener !== 'function') throw badArgument('port', "the processor's `this.port`", port);
    clock.framesPerMillisecond = sampleRate / 1000;
    this.#clock = clock;
    this.#schedule = new BlockSchedule(this.dispatcher, clock, options);
    this.dispatcher.reporter.fallback = (error, address) => this.#postError(error, address);
    port.addEventListener('message', ({ data }: MessageEvent<Greeting | undefined>) => {
      if (data?.oscine === 1) this.#greet(data);
    });
    port.start();
  }

  /** The counters. The object is reused, so that reading it allocates nothing. */
  get stats(): Readonly<WorkletStats> {
    const stats = this.#stats;
    stats.late = this.#schedule.late;
    stats.pending = this.#schedule.pending;
    stats.drops =
      this.#refused +
      this.#schedule.refused +
      (this.#incoming?.drops ?? 0) +
      (this.#outgoing?.drops ?? 0) +
      (this.#fromWorkers?.drops ?? 0);
    stats.errors = this.dispatcher.reporter.count;
    return stats;
  }

  /**
   * Call this first in `process`. It runs the handlers of all that is due in this block, in order
   * of time, and returns how many. It never throws: errors go to `onError`, or else to the page.
   */
  receive(frames = 128): number {
    const clock = this.#clock;
    const ring = this.#incoming;
    if (!ring) return 0;
    this.#mayPostError = true;
    clock.frames = frames;
    clock.elapsed = currentFrame / clock.framesPerMillisecond;
    const called = this.#schedule.runBlock(ring, this.#fromWorkers);
    const { late } = this.#schedule;
    if (late !== clock.shared[Shared.Late] && !this.#outgoing) this.#post({ late });
    clock.shared[Shared.Late] = late;
    return called;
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
    const { origin, elapsed, framesPerMillisecond } = this.#clock;
    return Timetag.fromMilliseconds(origin + elapsed + frame / framesPerMillisecond);
  }

  #greet({ channel, origin, capacity, rings, shared = new Float64Array(2) }: Greeting): void {
    this.#disconnect();
    this.#clock.origin = origin;
    if (this.#schedule.pending === 0) this.#clock.firstOrigin = origin;
    this.#clock.shared = shared;
    this.#channel = channel;
    this.#incoming = new PacketRing(rings ? rings[0] : capacity);
    this.#outgoing = rings && new PacketRing(rings[1]);
    channel.onmessage = ({ data }: MessageEvent<ToProcessor>) => {
      if (data === 'sync') this.#post('synced');
      else if (data === 'close') this.#disconnect();
      else if ('origin' in data) this.#clock.origin = data.origin;
      else if ('offset' in data) shared[Shared.Offset] = data.offset;
      else if ('worker' in data) this.#listenToWorker(data.worker, capacity);
      else if ('anchor' in data) this.#incoming?.writeAnchored(data.packet, data.anchor);
      else this.#incoming?.write(data);
    };
    this.#post('synced');
  }

  #listenToWorker(port: MessagePort, capacity: number): void {
    this.#fromWorkers ??= new PacketRing(capacity);
    this.#workerPorts.push(port);
    port.onmessage = ({ data }) => ArrayBuffer.isView(data) && this.#fromWorkers?.write(data);
  }

  /** What the page has already sent is still delivered. */
  #disconnect(): void {
    for (const port of [this.#channel, ...this.#workerPorts.splice(0)]) port?.close();
    this.#channel = undefined;
    this.#outgoing = undefined;
  }

  #post(message: ToPage): void {
    this.#channel?.postMessage(message);
  }

  /** Posts one error a block at most, since posting allocates. */
  #postError(error: unknown, address: string | undefined): void {
    if (!this.#mayPostError) return;
    this.#mayPostError = false;
    const { message, stack } = error instanceof Error ? error : { message: 'a handler threw', stack: undefined };
    this.#post({ code: error instanceof OscError ? error.code : undefined, message, stack, address });
  }
}
