// Repeats a message to a client's device, and judges by what comes back whether the device is there.
import { badArgument, checkInteger, type Rules } from '../options.js';
import { LONGEST_TIMER_MS } from '../promises.js';
import type { Bytes, MessageInput } from '../values.js';
import { checkOptionNames, warnOnce } from '../warnings.js';
import { outgoingBytes } from './outgoing.js';
import type { Peer } from './transport.js';

/** Watching a device, for clients over any transport. */
export interface HeartbeatOptions {
  /** Sends a message at once and then again and again, to keep a device sending or to learn whether it is there. */
  heartbeat?: {
    /** What to send: a message, or its bytes. It is read once, by `connect`. */
    message: MessageInput | Bytes;
    /** The milliseconds from one heartbeat to the next. Default 1,000. */
    every?: number;
    /**
     * With this, `isConnected`, `onConnect` and `onDisconnect` say whether anything was heard from the device in so many
     * milliseconds. Every change is reported, the first too, and `send` works either way. Without it, the message only repeats.
     */
    timeout?: number;
  };
}

/** What a heartbeat needs of its endpoint. */
export interface HeartbeatOwner {
  send(bytes: Uint8Array): void;
  announce(change: 'connect' | 'disconnect', peer: Peer): void;
}

/** It reads no clock, so that fake timers alone can drive it. */
export class Heartbeat {
  readonly #owner: HeartbeatOwner;
  readonly #bytes: Uint8Array;
  readonly #every: number;
  readonly #timeout: number | undefined;
  #beats: ReturnType<typeof setInterval> | undefined;
  #silence: ReturnType<typeof setTimeout> | undefined;
  /** The device, while it counts as there. */
  #device: Peer | undefined;

  constructor(settings: NonNullable<HeartbeatOptions['heartbeat']>, rules: Rules, owner: HeartbeatOwner) {
    if (typeof settings !== 'object' || typeof settings.message !== 'object')
      throw badArgument('heartbeat', "such as { message: { address: '/ping' } }", settings);
    checkOptionNames(settings, ['message', 'every', 'timeout'], 'heartbeat');
    const { message, every = 1000, timeout } = settings;
    this.#owner = owner;
    this.#every = checkInteger('heartbeat.every', every, 1, LONGEST_TIMER_MS);
    this.#timeout = timeout === undefined ? undefined : checkInteger('heartbeat.timeout', timeout, 1, LONGEST_TIMER_MS);
    if (timeout !== undefined && timeout <= every)
      warnOnce(
        '`heartbeat.timeout` should be longer than `every`, or a device that only answers will seem to come and go',
      );
    this.#bytes = new Uint8Array(outgoingBytes(message, undefined, rules));
  }

  /** Whether the heartbeat, and not the transport, says when the device comes and goes. */
  get isWatching(): boolean {
    return this.#timeout !== undefined;
  }

  get missesDevice(): boolean {
    return this.isWatching && this.#device === undefined;
  }

  /** Beats at once, and from then on. */
  start(): void {
    clearInterval(this.#beats);
    const beat = (): void => this.#owner.send(this.#bytes);
    this.#beats = setInterval(beat, this.#every);
    beat();
  }

  /** Leaves no timer, and counts the device as gone. */
  stop(): void {
    clearInterval(this.#beats);
    this.#beats = undefined;
    this.#lose();
  }

  heard(device: Peer): void {
    if (this.#beats === undefined) return;
    clearTimeout(this.#silence);
    this.#silence = setTimeout(this.#lose, this.#timeout);
    if (this.#device) return;
    this.#device = device;
    this.#owner.announce('connect', device);
  }

  readonly #lose = (): void => {
    const device = this.#device;
    clearTimeout(this.#silence);
    this.#device = undefined;
    if (device) this.#owner.announce('disconnect', device);
  };
}
