import { connect, type Socket } from 'node:net';
import { nativeBuffer } from './bytes.js';
import { SLIPPort, type SLIPPortOptions } from './slip-port.js';
import type { OscBytes } from './types.js';

/** How a {@link TCPSocketPort} is set up. */
export interface TCPSocketPortOptions extends SLIPPortOptions {
  /** The name or address to connect to. By default `localAddress`, or else `127.0.0.1`. */
  address?: string;
  /** The port to connect to. By default `localPort`, or else 57121. */
  port?: number;
  /** A socket to use, such as one that a server has accepted. */
  socket?: Socket;
}

/** A port over one TCP connection, framed with SLIP. */
export class TCPSocketPort extends SLIPPort<TCPSocketPortOptions> {
  /** Node's own socket, from `open` on. */
  socket: Socket;
  readonly #listeners = Object.entries({
    data: (chunk: unknown) => this.emit('data', chunk, undefined),
    error: (error: unknown) => this.emit('error', error),
    close: (hadError: unknown) => this.emit('close', hadError),
    connect: () => this.emit('ready'),
  });

  /** Makes a port, which does nothing until it is opened, unless it is given a `socket`. */
  constructor(options?: TCPSocketPortOptions) {
    super(options);
    this.options.address ||= this.options.localAddress || '127.0.0.1';
    this.options.port ??= this.options.localPort ?? 57121;
    this.on('open', () => this.listen());
    this.socket = this.options.socket as Socket;
    if (this.socket) this.emit('open', this.socket);
  }

  /** Connects, or connects again, by default to the place in its options. `'ready'` follows. */
  open(address?: string, port = this.options.port as number): void {
    const host = address || (this.options.address as string);
    if (this.socket) this.socket.connect(port, host);
    else this.socket = connect({ port, host });
    this.emit('open', this.socket);
  }

  /** Starts to take the socket's events. Opening does this. */
  listen(): void {
    // A socket that connects again may still have them.
    for (const [event, listener] of this.#listeners) this.socket.off(event, listener).on(event, listener);
  }

  /** Sends bytes as they are, with no frame. Before `open` it does nothing. */
  override sendRaw(bytes: OscBytes | number[]): void {
    this.socket?.write(nativeBuffer(bytes));
  }

  /** Ends the connection, after all that was sent. `'close'` follows. */
  close(): void {
    this.socket?.end();
  }
}
