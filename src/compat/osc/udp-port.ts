import { createSocket, type Socket } from 'node:dgram';
import { nativeBuffer } from './bytes.js';
import { Port } from './node-port.js';
import { CLOSED_PORT, type PortOptions } from './port.js';
import type { OscBytes } from './types.js';

type Membership = string | { address: string; interface?: string };

/** How a {@link UDPPort} is set up. */
export interface UDPPortOptions extends PortOptions {
  /** The address to listen on. Default `127.0.0.1`. */
  localAddress?: string;
  /** The port to listen on. Default 57121. */
  localPort?: number;
  /** Where `send` sends to, unless it is told. Default `127.0.0.1`. */
  remoteAddress?: string;
  /** The port that `send` sends to, unless it is told. Default 57121. */
  remotePort?: number;
  /** Allow sending to a broadcast address. */
  broadcast?: boolean;
  /** How many routers a multicast packet may pass. */
  multicastTTL?: number;
  /** The multicast groups to join, each as its address, or with the address of an interface too. */
  multicastMembership?: Membership | Membership[];
  /** A socket to use, which you must bind yourself. */
  socket?: Socket;
}

const LOOPBACK = '127.0.0.1';
const DEFAULT_PORT = 57121;

/** A port with one packet in each datagram. */
export class UDPPort extends Port<UDPPortOptions> {
  /** Node's own socket, from `open` on. */
  socket: Socket;
  /** The socket that `close` closed, in whose place `open` makes another. */
  #closed: Socket | undefined;

  /** Makes a port, which does nothing until it is opened, unless it is given a `socket`. */
  constructor(options?: UDPPortOptions) {
    super(options);
    this.options.localAddress ||= LOOPBACK;
    this.options.localPort ??= DEFAULT_PORT;
    this.options.remoteAddress ||= LOOPBACK;
    this.options.remotePort ??= DEFAULT_PORT;
    this.on('open', () => this.listen());
    this.socket = this.options.socket as Socket;
    if (this.socket) this.emit('open', this.socket);
  }

  /** Binds a socket, unless the port has one that is in use. `'ready'` follows. */
  open(): void {
    if (this.socket && this.socket !== this.#closed) return;
    const socket = createSocket('udp4').on('error', (error) => this.emit('error', error));
    this.socket = socket;
    socket.bind(this.options.localPort, this.options.localAddress, () => this.#setUp(socket));
  }

  /** Starts to take the socket's datagrams, and emits `'ready'`. Opening does this. */
  listen(): void {
    this.socket.on('message', (bytes, sender) => this.emit('data', bytes, sender));
    this.socket.on('close', () => this.emit('close'));
    this.emit('ready');
  }

  /** Sends bytes as they are, by default to `remoteAddress` and `remotePort`. */
  override sendRaw(data: OscBytes | number[], address?: string, port = this.options.remotePort): void {
    if (!this.socket) {
      this.emit('error', CLOSED_PORT);
      return;
    }
    const bytes = nativeBuffer(data);
    this.socket.send(bytes, 0, bytes.length, port, address || this.options.remoteAddress, (error) => {
      if (error) this.emit('error', error);
    });
  }

  /** Closes the socket. `'close'` follows. */
  close(): void {
    this.socket?.close();
    this.#closed = this.socket;
  }

  #setUp(socket: Socket): void {
    const { multicastTTL, multicastMembership, broadcast } = this.options;
    try {
      if (multicastTTL !== undefined) socket.setMulticastTTL(multicastTTL);
      for (const group of [multicastMembership || []].flat()) {
        if (typeof group === 'string') socket.addMembership(group);
        else socket.addMembership(group.address, group.interface);
      }
      if (broadcast) socket.setBroadcast(true);
    } catch (error) {
      this.emit('error', error);
    }
    this.emit('open', socket);
  }
}
