// Not `import { createRequire }`, which webpack follows and then warns of.
import Module from 'node:module';
import { OscError } from '../../error.js';
import type { Unchecked } from '../unchecked.js';
import { nativeBuffer } from './bytes.js';
import { CLOSED_PORT } from './port.js';
import { SLIPPort, type SLIPPortOptions } from './slip-port.js';
import type { OscBytes } from './types.js';

/** How a {@link SerialPort} is set up. */
export interface SerialPortOptions extends SLIPPortOptions {
  /** The device, such as `/dev/ttyACM0` or `COM3`. */
  devicePath?: string;
  /** The bits a second. Default 9600. */
  bitrate?: number;
  /** An open port of the `serialport` package to use. */
  serialPort?: Unchecked;
}

/** What loads `serialport`, if that is installed beside this package or beside the program. */
function findLoader(): (() => Unchecked) | undefined {
  for (const from of [import.meta.url, process.argv[1]]) {
    try {
      const load = Module.createRequire(from);
      const path = load.resolve('serialport');
      return () => load(path);
    } catch {
      // The next place may have it.
    }
  }
  return undefined;
}

/** Whether the `serialport` package is installed, which a {@link SerialPort} needs. */
export const supportsSerial: boolean = /* @__PURE__ */ Boolean(/* @__PURE__ */ findLoader());

/** A port over a serial line, framed with SLIP. */
export class SerialPort extends SLIPPort<SerialPortOptions> {
  /** The port of the `serialport` package, from `open` on. */
  serialPort: Unchecked;

  /** Makes a port, which does nothing until it is opened, unless it is given a `serialPort`. */
  constructor(options?: SerialPortOptions) {
    super(options);
    this.options.bitrate ||= 9600;
    this.on('open', () => this.listen());
    this.serialPort = this.options.serialPort;
    if (this.serialPort) this.emit('open', this.serialPort);
  }

  /**
   * Opens the device, after closing it if it is open. `'ready'` follows.
   * @throws `MISSING_DEPENDENCY` if `serialport` is not installed.
   */
  open(): void {
    if (this.serialPort?.isOpen) {
      this.once('close', () => this.open());
      this.close();
      return;
    }
    const load = findLoader();
    if (!load)
      throw new OscError('MISSING_DEPENDENCY', 'a SerialPort needs the serialport package: npm install serialport');
    const { devicePath: path, bitrate: baudRate } = this.options;
    const device = new (load().SerialPort)({ path, baudRate, autoOpen: false });
    this.serialPort = device;
    device.on('error', (error: unknown) => this.emit('error', error));
    device.on('open', () => this.emit('open', device));
    device.open();
  }

  /** Starts to take the device's bytes, and emits `'ready'`. Opening does this. */
  listen(): void {
    this.serialPort.on('data', (chunk: unknown) => this.emit('data', chunk, undefined));
    this.serialPort.on('close', () => this.emit('close'));
    this.emit('ready');
  }

  /** Sends bytes as they are, with no frame. */
  override sendRaw(bytes: OscBytes | number[]): void {
    if (this.serialPort?.isOpen) this.serialPort.write(nativeBuffer(bytes));
    else this.emit('error', CLOSED_PORT);
  }

  /** Closes the device. `'close'` follows. */
  close(): void {
    this.serialPort?.close();
  }
}
