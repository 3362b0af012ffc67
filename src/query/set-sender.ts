// Takes a mirror's sets to its server: at a steady pace to the OSC port, or else over the WebSocket.
import type { Endpoint } from '../endpoint/endpoint.js';
import { type Deferred, defer, within } from '../promises.js';
import type { Socket } from './host.js';

/** macOS sends no more by default. */
const LARGEST_DATAGRAM = 9216;
const PACE_MS = 4;
/** A socket of Linux's default size holds about 256 small packets, so it rides out a stall of 30 ms at this pace. */
const PACKETS_A_TICK = 32;
/** A packet counts as one more for each so many bytes. */
const BYTES_A_PACKET = 512;
/** The pace rises with a backlog that would take more ticks than this, so that it cannot grow without end. */
const MOST_TICKS = 256;
/** The system's word that the port is closed comes within this time of a packet. */
const REFUSAL_MS = 250;

export class SetSender {
  socket: Socket | undefined;
  endpoint: Endpoint | undefined;
  readonly #waiting: Uint8Array[] = [];
  /** The packets that the port may yet turn out to have refused. */
  #recent: { readonly bytes: Uint8Array; readonly sentAt: number }[] = [];
  #firstSentAt: number | undefined;
  #allowance = PACKETS_A_TICK;
  #tick: Deferred | undefined;
  #hasPortFailed = false;

  send(bytes: Uint8Array): void {
    this.#waiting.push(bytes);
    if (this.#waiting.length === 1) this.#sendAllowed();
  }

  /** Sends all that waits, at once. */
  hurry(): void {
    this.#allowance = Infinity;
    this.#sendAllowed();
  }

  /** From now on the WebSocket is used, if there is one. */
  portFailed(): void {
    this.#hasPortFailed = true;
    for (const { bytes } of this.#recent.splice(0)) this.socket?.send(bytes);
    this.#sendAllowed();
  }

  /** Resolves once every set has left, and a port that has only just been tried has had time to refuse. */
  async finish(): Promise<void> {
    while (this.#waiting.length > 0) await this.#tick?.promise;
    const wait = (this.#firstSentAt ?? -Infinity) + REFUSAL_MS - performance.now();
    if (this.socket && !this.#hasPortFailed && wait > 0) await within(wait, defer().promise);
  }

  #sendAllowed(): void {
    let count = 0;
    for (; count < this.#waiting.length; count++) {
      const bytes = this.#waiting[count];
      const suitsPort = this.endpoint && !this.#hasPortFailed && bytes.length <= LARGEST_DATAGRAM;
      if (this.socket && !suitsPort) this.socket.send(bytes);
      else if (this.#allowance > 0) this.#sendToPort(bytes);
      else break;
    }
    this.#waiting.splice(0, count);
  }

  #sendToPort(bytes: Uint8Array): void {
    const now = performance.now();
    this.#firstSentAt ??= now;
    this.#allowance -= Math.ceil(bytes.length / BYTES_A_PACKET);
    if (!this.#tick) this.#startTick(now);
    this.#recent.push({ bytes, sentAt: now });
    this.endpoint?.send(bytes);
  }

  #startTick(now: number): void {
    const tick = defer();
    this.#tick = tick;
    this.#recent = this.#recent.filter(({ sentAt }) => now - sentAt < REFUSAL_MS);
    setTimeout(() => {
      this.#tick = undefined;
      this.#allowance = Math.max(PACKETS_A_TICK, this.#waiting.length / MOST_TICKS);
      this.#sendAllowed();
      tick.resolve();
    }, PACE_MS);
  }
}
