import type { Socket } from 'node:dgram';
import { EventEmitter } from 'node:events';
import type { Callable, Unchecked } from '../unchecked.js';
import { openSocket, send, withCallback } from './socket.js';

/** Sends to one place over UDP. It emits `'error'` for a fault of its socket. */
export class Client extends EventEmitter {
  /** The name or address that it sends to. */
  host: string;
  /** The port that it sends to. */
  port: number;
  /** Node's own socket. */
  _sock: Socket;

  /** Makes a client, which can send at once. */
  constructor(host: string, port: number) {
    super();
    this.host = host;
    this.port = port;
    this._sock = openSocket().on('error', (error) => this.emit('error', error));
  }

  /** Closes the socket. Without a callback, it returns a promise. */
  close(callback?: Callable): Promise<void> | undefined {
    return withCallback(callback, (done) => this._sock.close(done));
  }

  /**
   * Sends an address and its values, an array of those, a `Message` or a `Bundle`. A function that comes last is called
   * when that is done; without one, it returns a promise.
   */
  send(...args: Unchecked[]): Promise<void> | undefined {
    const callback = args.length > 1 && typeof args.at(-1) === 'function' ? args.pop() : undefined;
    return withCallback(callback, (done) => send(this._sock, args[0], args.slice(1), this.port, this.host, done));
  }
}
