import type { RemoteInfo, Socket } from 'node:dgram';
import { EventEmitter } from 'node:events';
import { emitPeerFault } from '../peer-fault.js';
import type { Callable } from '../unchecked.js';
import { decodeToArrays } from './decode.js';
import type { Bundle, Message } from './packets.js';
import { closedError, openSocket, send, withCallback } from './socket.js';

/** A message's address names an event, but a peer must not be able to set off one of these. */
const OWN_EVENTS = new Set(['error', 'listening', 'message', 'bundle', 'newListener', 'removeListener']);

/**
 * Receives over UDP. It emits `'listening'`, `'bundle'` and `'error'`, and for a message both `'message'` and the
 * message's address. A message is an array of its address and its values.
 */
export class Server extends EventEmitter {
  /** The port that it listens on. After 0 was asked for, the one that it got. */
  port: number;
  /** The address that it listens on. */
  host: string;
  /** Whether it can send and receive now. */
  _isListening = false;
  /** Whether its socket has closed. */
  _isClosed = false;
  /** Node's own socket. */
  _sock: Socket;

  /** Starts to listen, by default on `127.0.0.1`, and calls `callback` when it does. */
  constructor(port: number, host?: string | Callable, callback?: Callable) {
    super();
    const onListening = typeof host === 'function' ? host : callback;
    this.port = port;
    this.host = typeof host === 'function' || host === undefined ? '127.0.0.1' : host;
    this._sock = openSocket();
    this._sock.on('message', (bytes, sender) => this.#receive(bytes, sender));
    this._sock.on('error', (error) => this.emit('error', error));
    this._sock.on('listening', () => {
      this._isListening = true;
      this.port = this._sock.address().port;
      this.emit('listening');
      onListening?.();
    });
    this._sock.on('close', () => {
      this._isListening = false;
      this._isClosed = true;
    });
    this._sock.bind(port, this.host);
  }

  /**
   * Sends from the port that it listens on. Without a callback, it returns a promise.
   * @throws If it does not listen yet, and there is no callback to tell.
   */
  send(
    message: Message | Bundle | unknown[] | string,
    port: number,
    host: string,
    callback?: Callable,
  ): Promise<void> | undefined {
    if (this._isClosed) return withCallback(callback, (done) => done(closedError()));
    if (this._isListening) return withCallback(callback, (done) => send(this._sock, message, [], port, host, done));
    const error = new Error("the server cannot send before it listens: wait for its 'listening' event");
    if (!callback) throw error;
    callback(error);
    return undefined;
  }

  /** Closes the socket. Without a callback, it returns a promise. */
  close(callback?: Callable): Promise<void> | undefined {
    return withCallback(callback, (done) => this._sock.close(done));
  }

  #receive(bytes: Buffer, sender: RemoteInfo): void {
    let packet: unknown;
    try {
      packet = decodeToArrays(bytes);
    } catch (error) {
      emitPeerFault(this, error, sender);
      return;
    }
    if (!Array.isArray(packet)) {
      this.emit('bundle', packet, sender);
      return;
    }
    this.emit('message', packet, sender);
    if (!OWN_EVENTS.has(packet[0])) this.emit(packet[0], packet, sender);
  }
}
