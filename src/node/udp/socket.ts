// The ordinary UDP socket, on which the batched one builds.
import { createSocket, type Socket } from 'node:dgram';
import { once } from 'node:events';
import type { Receiver } from '../../endpoint/transport.js';
import { IpPeer } from '../hosts.js';
import type { UdpOptions } from '../options.js';
import { Gatherer, handleOf } from './gatherer.js';
import { askForReceiveBuffer } from './receive-buffer.js';

/** A datagram on its way out. */
export interface Outgoing {
  /** An IP address of the socket's family. */
  readonly address: string;
  readonly port: number;
  /** Is called once, and never during `send`. */
  settle(error?: unknown): void;
}

export interface Binding {
  readonly family: 4 | 6;
  readonly address: string;
  readonly port: number;
  readonly reusesAddress: boolean;
  /** In a `cluster` worker, whether the workers that bind the same place get one socket between them. */
  readonly isShared: boolean;
}

/** macOS refuses a datagram that is larger than the send buffer, which starts at 9,216 bytes. */
const LEAST_SEND_BUFFER = 0x20000;

export class UdpSocket {
  readonly socket: Socket;
  gatherer: Gatherer | undefined;
  protected readonly receiver: Receiver;
  protected askedBuffer: number | undefined;
  #connected: { readonly address: string; readonly port: number } | undefined;
  #lastSender = new IpPeer('udp');

  constructor({ family, reusesAddress }: Binding, receiver: Receiver) {
    this.receiver = receiver;
    this.socket = createSocket({
      type: family === 6 ? 'udp6' : 'udp4',
      reuseAddr: reusesAddress,
      // Only addresses get this far. The default would put each packet off to the next tick.
      lookup: (ip, _options, found) => found(null, ip, family),
    });
  }

  get isBatched(): boolean {
    return false;
  }

  get systemDrops(): number {
    return 0;
  }

  async bind({ address, port, isShared }: Binding): Promise<void> {
    const listening = once(this.socket, 'listening');
    this.socket.bind({ address, port, exclusive: !isShared });
    await listening;
  }

  configure(options: UdpOptions): void {
    const { socket } = this;
    const handle = handleOf(socket);
    if (handle && options.gather) this.gatherer = new Gatherer(handle, options.gather, () => this.empty());
    if (options.broadcast) socket.setBroadcast(true);
    if (options.multicastTtl !== undefined) socket.setMulticastTTL(options.multicastTtl);
    if (options.multicastInterface !== undefined) socket.setMulticastInterface(options.multicastInterface);
    if (options.multicastLoopback !== undefined) socket.setMulticastLoopback(options.multicastLoopback);
    this.askedBuffer = options.receiveBufferSize;
    askForReceiveBuffer(socket, options.receiveBufferSize);
    try {
      if (socket.getSendBufferSize() < LEAST_SEND_BUFFER) socket.setSendBufferSize(LEAST_SEND_BUFFER);
    } catch {
      // The system's own size then stands.
    }
  }

  /** From then on it hears this peer alone, and can send to no other. */
  async connect(address: string, port: number): Promise<void> {
    const connecting = once(this.socket, 'connect');
    this.socket.connect(port, address);
    await connecting;
    this.#connected = { address, port };
  }

  /** `onFault` gets what the system reports with no packet to go with it, such as a closed port. */
  listen(onFault: (error: unknown) => void): void {
    this.socket.on('error', onFault).on('message', (bytes, { address, port }) => {
      if (port !== this.#lastSender.port || address !== this.#lastSender.host)
        this.#lastSender = new IpPeer('udp', address, port);
      this.receiver.receive(bytes, this.#lastSender);
      this.afterDatagram();
    });
  }

  /** `bytes` is good only during the call. */
  send(bytes: Uint8Array, outgoing: Outgoing): void {
    const gatherer = this.isConnected ? this.gatherer : undefined;
    const settle = (error: unknown): void => {
      gatherer?.countUnsent(-1);
      outgoing.settle(error ?? undefined);
    };
    gatherer?.countUnsent(1);
    try {
      if (this.isConnectedTo(outgoing)) this.socket.send(Buffer.from(bytes), settle);
      else this.socket.send(Buffer.from(bytes), outgoing.port, outgoing.address, settle);
    } catch (error) {
      process.nextTick(settle, error);
    }
  }

  close(): Promise<void> {
    this.gatherer?.close();
    return new Promise((resolve) => this.socket.close(resolve));
  }

  /** Is called after each that Node hands over. */
  protected afterDatagram(): void {
    this.gatherer?.restWhenEmpty();
  }

  /** The gatherer calls this to empty the socket, but a plain one can take nothing except by watching. */
  protected empty(): boolean {
    return false;
  }

  protected get isConnected(): boolean {
    return this.#connected !== undefined;
  }

  protected isConnectedTo({ address, port }: Outgoing): boolean {
    return address === this.#connected?.address && port === this.#connected.port;
  }
}
