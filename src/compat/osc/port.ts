// The ports that a page has too. Each host has its own EventEmitter, so they are made from that.
import type { EventEmitter } from 'node:events';
import { emitPeerFault } from '../peer-fault.js';
import type { Unchecked } from '../unchecked.js';
import { byteArray, nativeBuffer } from './bytes.js';
import { readPacket } from './read.js';
import type { OscBundle, OscBytes, OscMessage, OscOptions, OscTimeTag } from './types.js';
import { writePacket } from './write.js';

/** How a port reads packets. It may hold a program's own fields too. */
export interface PortOptions extends OscOptions {
  [name: string]: Unchecked;
}

/**
 * What every port is. For each packet it emits `'raw'` and `'osc'`, and then `'bundle'` and `'message'` for all that the
 * packet holds. It also emits `'open'`, `'ready'`, `'close'` and `'error'`.
 */
export interface Port<Options extends PortOptions = PortOptions> extends EventEmitter {
  /** The very object that the port was made with, with its defaults filled in. */
  options: Options;
  /** Sends a message or a bundle. A UDP port takes an address and a port after it. A bad packet emits `'error'`. */
  send(packet: OscMessage | OscBundle, ...destination: Unchecked[]): void;
  /** Sends bytes as they are. A port of your own must have this. */
  sendRaw(bytes: OscBytes | number[], ...destination: Unchecked[]): void;
  /** The bytes that `send` would send. For a bad packet it emits `'error'`, and returns undefined. */
  encodeOSC(packet: OscMessage | OscBundle): Uint8Array | undefined;
  /** Reads one packet and emits its events, which are also given `info`. */
  decodeOSC(data: unknown, info?: unknown): void;
}

/** The class that every port extends. */
export type PortClass = new <Options extends PortOptions = PortOptions>(options?: Options) => Port<Options>;

/** `osc` emits this as a string, not as an Error. */
export const CLOSED_PORT = 'nothing can be sent on a closed osc.Port: call open() first';

function emitContents(port: Port, packet: OscMessage | OscBundle, time: OscTimeTag | undefined, info: unknown): void {
  if ('address' in packet) {
    port.emit('message', packet, time, info);
    return;
  }
  port.emit('bundle', packet, time, info);
  for (const element of packet.packets) emitContents(port, element, packet.timeTag, info);
}

export function portOver(Emitter: new () => EventEmitter): PortClass {
  return class Port<Options extends PortOptions> extends Emitter {
    options: Options;

    constructor(options?: Options) {
      super();
      this.options = options ?? ({} as Options);
      this.on('data', (data, info) => this.decodeOSC(data, info));
    }

    send(packet: OscMessage | OscBundle, ...destination: unknown[]): void {
      const bytes = this.encodeOSC(packet);
      if (bytes) this.sendRaw(nativeBuffer(bytes), ...destination);
    }

    sendRaw(_bytes: unknown, ..._destination: unknown[]): void {
      throw new TypeError('this port has no way to send: give it a sendRaw method');
    }

    encodeOSC(packet: OscMessage | OscBundle): Uint8Array | undefined {
      try {
        return writePacket(packet, this.options);
      } catch (error) {
        this.emit('error', error);
        return undefined;
      }
    }

    decodeOSC(data: unknown, info?: unknown): void {
      if (typeof data === 'string') {
        emitPeerFault(this, new TypeError('text came in place of a packet; OSC goes in binary frames'));
        return;
      }
      const bytes = byteArray(data);
      this.emit('raw', bytes, info);
      let packet: OscMessage | OscBundle;
      try {
        packet = readPacket(bytes, this.options);
      } catch (error) {
        emitPeerFault(this, error);
        return;
      }
      try {
        this.emit('osc', packet, info);
        emitContents(this, packet, undefined, info);
      } catch (error) {
        this.emit('error', error);
      }
    }
  };
}
