import { EventEmitter } from 'node:events';
import type { Unchecked } from '../unchecked.js';
import type { Port } from './node-port.js';
import type { OscBundle, OscMessage } from './types.js';

type Openable = Port & { open?(): void };

/**
 * Sends each packet that one port receives through the other, until either closes, when it emits `'close'`. Packets are
 * read and written again, so the ports need `metadata` to keep their types.
 */
export class Relay extends EventEmitter {
  /** The first of its two ports. */
  port1: Openable;
  /** The second of its two ports. */
  port2: Openable;
  /** The options that it was made with. `transform` may change each packet in place; as in `osc`, `raw` has no effect. */
  options: Record<string, Unchecked>;
  /** Each removes a listener from a port. */
  #removers: (() => void)[] = [];

  /** Starts to relay at once. */
  constructor(port1: Openable, port2: Openable, options: Record<string, Unchecked> = {}) {
    super();
    this.port1 = port1;
    this.port2 = port2;
    this.options = options;
    this.listen();
  }

  /** Opens both ports. */
  open(): void {
    this.port1.open?.();
    this.port2.open?.();
  }

  /** Starts to relay again. */
  listen(): void {
    if (this.#removers.length > 0) this.close();
    this.#connect(this.port1, this.port2);
    this.#connect(this.port2, this.port1);
  }

  /** Stops relaying, and leaves the ports open. */
  close(): void {
    for (const remove of this.#removers.splice(0)) remove();
    this.emit('close', this.port1, this.port2);
  }

  #connect(from: Port, to: Port): void {
    const pass = (packet: OscMessage | OscBundle): void => {
      this.options.transform?.(packet);
      to.send(packet);
    };
    const stop = (): void => this.close();
    from.on('osc', pass).on('close', stop);
    this.#removers.push(() => from.off('osc', pass).off('close', stop));
  }
}
