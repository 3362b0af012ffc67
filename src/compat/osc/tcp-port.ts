import { connect, type Socket } from 'node:net';
import { SLIPPort, type SLIPPortOptions } from './slip-port.js';

/** How a {@link TCPSocketPort} is set up. */
export interface TCPSocketPortOptions extends SLIPPortOptions {
  /** The name or address to connect to. Default `127.0.0.1`. */
  address?: string;
  /** The port to connect to. Default 57121. */
  port?: number;
  /** A socket to use, such as one that a server has accepted. */
  socket?: Socket;
}

/** A port over one TCP connection, framed with SLIP. */
export class TCPSocketPort extends SLIPPort<TCPSocketPortOptions> {
  /** Node's own socket, from `open` on. */
  socket: Socket;
  #heard: Socket | undefined;

  /** Makes a port, which does nothing until it is opened, unless it is given a `socket`. */
  constructor(options?: TCPSocketPortOptions) {
    super(options);
    this.options.address ||= '127.0.0.1';
    this.options.port ??= 57121;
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
    if (this.socket === this.#heard) return;
    this.#heard = this.socket;
    this.socket.on('data', (chunk) => this.emit('data', chunk, undefined));
    this.socket.on('error', (error) => this.emit('error', error));
    this.socket.on('close', (hadError) => this.emit('close', hadError));
    this.socket.on('connect', () => this.emit('ready'));
  }

  /** Sends bytes as they are, with no frame. Before `open` it does nothing. */
  override sendRaw(bytes: Uint8Array): void {
    this.socket?.write(bytes);
  }

  /** Ends the connection, after all that was sent. `'close'` follows. */
  close(): void {
    this.socket?.end();
  }
}
