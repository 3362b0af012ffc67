import type { Duplex } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Connection } from '../../endpoint/connection.js';
import type { Receiver } from '../../endpoint/transport.js';
import { OscError } from '../../error.js';
import type { StreamOptions } from '../options.js';
import { StreamCarrier } from '../stream.js';
import { type Poller, pollForAllWaiters } from './poller.js';

/** What a port of the `serialport` package has beside a Duplex. */
export interface SerialPort extends Duplex {
  readonly isOpen: boolean;
  readonly opening?: boolean;
  readonly baudRate?: number;
  /** The binding, once the port has opened. */
  readonly port?: { readonly poller?: Poller };
  close(done: () => void): void;
  drain?(done: () => void): void;
}

const POLL_MS = 10;
/** A driver's buffer, in bits on the line. Its writer hears nothing until that is nearly empty. */
const DRIVER_BITS = 4096 * 10;

export function isSerialPort(stream: Duplex): stream is SerialPort {
  const { isOpen, close } = stream as Partial<SerialPort>;
  return typeof isOpen === 'boolean' && typeof close === 'function';
}

/** The milliseconds for which a line this slow can move data and not show it. */
export function unseenMsOn({ baudRate }: SerialPort): number {
  return baudRate ? Math.ceil((DRIVER_BITS * 1000) / baudRate) : 0;
}

/** A `serialport` port opens by itself, tells of a failure in either of two ways, and is not closed by `destroy`. */
export class SerialCarrier extends StreamCarrier<SerialPort> {
  constructor(port: SerialPort, connection: Connection, receiver: Receiver, options: StreamOptions) {
    super(port, connection, receiver, options.framing ?? 'slip', options);
    if (port.isOpen) pollForAllWaiters(port.port?.poller);
    else port.prependOnceListener('open', () => pollForAllWaiters(port.port?.poller));
    // A port that was given a callback tells only that of a failure to open.
    if (port.opening) {
      this.#settled().then(() => {
        if (!port.isOpen) connection.fail(new OscError('NETWORK', 'the serial port did not open'));
      });
    }
  }

  override async finish(): Promise<void> {
    const port = this.stream;
    if (port.isOpen && port.drain) await new Promise<void>((resolve) => port.drain?.(resolve));
  }

  override async destroy(): Promise<void> {
    const port = this.stream;
    await this.#settled();
    if (port.isOpen) await new Promise<void>((resolve) => port.close(resolve));
    super.destroy();
  }

  protected override get isBroken(): boolean {
    return super.isBroken || !(this.stream.isOpen || this.stream.opening);
  }

  async #settled(): Promise<void> {
    while (this.stream.opening) await sleep(POLL_MS);
  }
}
