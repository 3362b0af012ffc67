// Node still does the waiting. After it hands over one datagram, the rest are taken with `recvmmsg`,
// straight into linear memory, so order is kept and an idle socket gains no delay.

import { once } from 'node:events';
import { constants } from 'node:os';
import { setImmediate } from 'node:timers';
import type { Receiver, Senders } from '../../endpoint/transport.js';
import { warnOnce } from '../../warnings.js';
import { DATAGRAM_ROOM, DATAGRAM_STRIDE, DATAGRAMS_A_BATCH, DatagramBatch } from '../../wasm/batch/datagram-batch.js';
import { systemError } from '../datagram.js';
import type { IpPeer } from '../hosts.js';
import { checked, Family, type Libc, Linux } from './libc.js';
import { MessageHeaders } from './message-headers.js';
import { receiveBufferAdvice } from './receive-buffer.js';
import { type Sender, SendQueue } from './send-queue.js';
import { type Binding, type Outgoing, UdpSocket } from './socket.js';
import { NAME_WORDS, nameLength, PeerCache, toName } from './socket-address.js';

/** How long one socket may go on taking batches in one turn of the event loop. Timers and other sockets then have theirs. */
const TURN_MS = 4;
const LONGEST_TRY_GAP = 15;
const DROP_CHECK_MS = 250;
const MOST_KEPT_NAMES = 256;

let sendQueue: SendQueue | undefined;

export class BatchedSocket extends UdpSocket implements Sender, Senders {
  descriptor = -1;
  readonly #libc: Libc;
  readonly #family: 4 | 6;
  readonly #queue: SendQueue;
  readonly #batch: DatagramBatch;
  readonly #headers: MessageHeaders;
  readonly #peers: PeerCache;
  readonly #names = new Map<string, Int32Array>();
  /** The memory that the headers point into. */
  #memory: Uint8Array | undefined;
  #firstSlot = 0;
  /** Fewer while handlers are slow, since a batch cannot be left half done. */
  #batchSize = 8;
  #turnEnds = 0;
  /** While tries find the socket empty, they grow rarer, so that a socket which keeps up pays almost nothing for them. */
  #untilNextTry = 0;
  #tryGap = 0;
  /** Datagrams that wait in Node's own queue, which later ones must not overtake. */
  #waiting = 0;
  #drops = 0;
  #nextDropCheck = 0;

  constructor(binding: Binding, receiver: Receiver, libc: Libc) {
    super(binding, receiver);
    sendQueue ??= new SendQueue(libc);
    this.#libc = libc;
    this.#family = binding.family;
    this.#queue = sendQueue;
    this.#batch = new DatagramBatch(receiver);
    this.#headers = new MessageHeaders(libc);
    this.#peers = new PeerCache(libc, binding.family);
  }

  override get isBatched(): boolean {
    return true;
  }

  override get systemDrops(): number {
    this.#checkDrops();
    return this.#drops;
  }

  /** The socket is made here, since Node has no public way to tell its own one's descriptor. */
  override async bind({ family, address, port, reusesAddress }: Binding): Promise<void> {
    const libc = this.#libc;
    const descriptor = checked(libc, libc.socket(family === 6 ? Family.Inet6 : Family.Inet, Linux.Datagram, 0));
    const setReuse = (): number =>
      checked(
        libc,
        libc.setOption(descriptor, Linux.SocketLevel, Linux.ReuseAddress, Int32Array.of(Number(reusesAddress)), 4),
      );
    try {
      setReuse();
      checked(libc, libc.bind(descriptor, toName(libc, family, address, port), nameLength(family)));
      const listening = once(this.socket, 'listening');
      this.socket.bind({ fd: descriptor, exclusive: true });
      await listening;
    } catch (error) {
      libc.close(descriptor);
      throw error;
    }
    this.descriptor = descriptor;
    // Node turns it on for every descriptor that it adopts.
    setReuse();
  }

  override send(bytes: Uint8Array, outgoing: Outgoing): void {
    this.#queue.makeRoom(this, bytes.length);
    const isToPeer = this.isConnectedTo(outgoing);
    // What cannot be sent at all goes the ordinary way too, to fail in the ordinary way.
    const name = this.#waiting === 0 && isToPeer === this.isConnected ? this.#nameOf(outgoing) : undefined;
    if (name) this.#queue.add(this, bytes, outgoing, name, isToPeer ? 0 : nameLength(this.#family));
    else this.sendLater(bytes, outgoing);
  }

  sendLater(bytes: Uint8Array, outgoing: Outgoing): void {
    this.#waiting++;
    const settle = (error: unknown): void => {
      this.#waiting--;
      outgoing.settle(error);
    };
    super.send(bytes, { address: outgoing.address, port: outgoing.port, settle });
  }

  override close(): Promise<void> {
    this.#queue.flush();
    this.#checkDrops();
    this.descriptor = -1;
    return super.close();
  }

  peerAt(index: number): IpPeer {
    return this.#peers.peerOf(this.#headers.names, index * NAME_WORDS);
  }

  #nameOf({ address, port }: Outgoing): Int32Array | undefined {
    try {
      const name = this.#names.get(address) ?? toName(this.#libc, this.#family, address, port);
      if (this.#names.size >= MOST_KEPT_NAMES) this.#names.clear();
      // An interface gets a new index each time that it is plugged in.
      if (!address.includes('%')) this.#names.set(address, name);
      // The port is the high half of the first word, in network order.
      name[0] = (name[0] & 0xffff) | ((port & 0xff) << 24) | ((port >> 8) << 16);
      return name;
    } catch {
      return undefined;
    }
  }

  protected override afterDatagram(): void {
    const rests = this.gatherer?.noteTraffic() === true;
    if (!rests && this.#untilNextTry-- > 0) return;
    const taken = this.#drain(false, rests);
    if (rests && taken >= 0) this.gatherer?.rest();
    this.#tryGap = taken === 0 ? Math.min(this.#tryGap * 2 + 1, LONGEST_TRY_GAP) : 0;
    this.#untilNextTry = this.#tryGap;
  }

  protected override empty(): boolean {
    return this.#drain(true, true) > 0;
  }

  /** Returns how many datagrams it took, or -1 if it had to leave some. Node may call it often in a turn, and a timer once. */
  #drain(isTimer: boolean, rests: boolean): number {
    let turnEnds = this.#turnEnds;
    for (let taken = 0, now = performance.now(); turnEnds === 0 || now <= turnEnds; ) {
      // Replies go out before more is taken in.
      this.#queue.flush();
      if (this.descriptor < 0 || this.receiver.isBehind) break;
      this.#batch.reserve();
      try {
        const count = this.#receive();
        if (count === 0) return taken;
        const wasAll = count < this.#batchSize;
        const start = now;
        taken += count;
        turnEnds ||= isTimer ? now + TURN_MS : this.#startTurn(now);
        this.receiver.receiveBatch(this.#batch, this);
        now = performance.now();
        this.#batchSize = Math.max(1, Math.min(Math.floor((count * TURN_MS) / (now - start)), DATAGRAMS_A_BATCH));
        if (now > this.#nextDropCheck) this.#checkDrops(now);
        if (wasAll && rests) return taken;
      } catch (error) {
        this.socket.emit('error', error);
        break;
      } finally {
        this.#batch.close();
      }
    }
    return -1;
  }

  #startTurn(now: number): number {
    this.#turnEnds = now + TURN_MS;
    setImmediate(() => {
      this.#turnEnds = 0;
    });
    return this.#turnEnds;
  }

  #checkDrops(now = 0): void {
    const info = new Uint32Array(Linux.MemoryInfoDrops + 1);
    const size = Uint32Array.of(info.byteLength);
    this.#nextDropCheck = now + DROP_CHECK_MS;
    if (
      this.descriptor < 0 ||
      this.#libc.getOption(this.descriptor, Linux.SocketLevel, Linux.MemoryInfo, info, size) !== 0
    )
      return;
    if (info[Linux.MemoryInfoDrops] === this.#drops) return;
    this.#drops = info[Linux.MemoryInfoDrops];
    const advice = receiveBufferAdvice(this.socket, this.askedBuffer);
    if (advice) warnOnce(`port ${this.socket.address().port} lost datagrams; ${advice}`, 'drops');
  }

  /** Fills the batch with what the socket holds, and returns how many that is. */
  #receive(): number {
    const libc = this.#libc;
    const batch = this.#batch;
    const headers = this.#headers;
    if (batch.memory !== this.#memory || batch.firstSlot !== this.#firstSlot) {
      this.#memory = batch.memory;
      this.#firstSlot = batch.firstSlot;
      const first = libc.addressOf(batch.memory) + batch.firstSlot;
      for (let index = 0; index < DATAGRAMS_A_BATCH; index++) {
        headers.setData(index, first + index * DATAGRAM_STRIDE, DATAGRAM_ROOM);
        headers.setNameLength(index, nameLength(this.#family));
      }
    }
    const count = libc.receiveMany(this.descriptor, headers.address, this.#batchSize, Linux.DontWait, 0);
    const errno = count < 0 ? libc.errno() : 0;
    if (count < 0 && errno !== constants.errno.EAGAIN && errno !== constants.errno.EINTR) throw systemError(errno);
    for (let index = 0; index < count; index++) batch.filled(headers.sizeReceived(index));
    return Math.max(count, 0);
  }
}
