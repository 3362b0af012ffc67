// Gathers what one tick sends, for `sendmmsg`. There is one queue for all sockets, which keeps their order among one another.
import { constants } from 'node:os';
import { copyInto } from '../../bytes.js';
import { DATAGRAMS_A_BATCH } from '../../wasm/batch/datagram-batch.js';
import { systemError } from '../datagram.js';
import { type Libc, Linux } from './libc.js';
import { MessageHeaders } from './message-headers.js';
import type { Outgoing } from './socket.js';
import { NAME_WORDS } from './socket-address.js';

const DATA_SIZE = 0x20000;

export interface Sender {
  readonly descriptor: number;
  /** Takes a datagram that the system has no room for now. */
  sendLater(bytes: Uint8Array, outgoing: Outgoing): void;
}

export class SendQueue {
  readonly #libc: Libc;
  readonly #headers: MessageHeaders;
  readonly #data = new Uint8Array(DATA_SIZE);
  readonly #dataAddress: number;
  /** Where each datagram starts in `#data`, and where the next would. */
  readonly #starts = new Int32Array(DATAGRAMS_A_BATCH + 1);
  #sender: Sender | undefined;
  #count = 0;
  /** Those that have been tried, and then the `#count` that have not. They are settled when the tick ends. */
  #outgoing: (Outgoing | undefined)[] = [];
  #errors: Map<Outgoing, Error> | undefined;

  constructor(libc: Libc) {
    this.#libc = libc;
    this.#headers = new MessageHeaders(libc);
    this.#dataAddress = libc.addressOf(this.#data);
    process.on('exit', () => this.flush());
  }

  /** This call must come before `add`. It may find that the socket has no room, and give earlier datagrams back. */
  makeRoom(sender: Sender, size: number): void {
    const isFull = this.#count === DATAGRAMS_A_BATCH || this.#starts[this.#count] + size > DATA_SIZE;
    if (isFull || sender !== this.#sender) this.flush();
  }

  /** A `nameLength` of 0 is for the socket's connected peer. */
  add(sender: Sender, bytes: Uint8Array, outgoing: Outgoing, name: Int32Array, nameLength: number): void {
    const headers = this.#headers;
    const index = this.#count++;
    const start = this.#starts[index];
    this.#sender = sender;
    copyInto(this.#data, bytes, start);
    this.#starts[index + 1] = start + bytes.length;
    headers.setData(index, this.#dataAddress + start, bytes.length);
    headers.setNameLength(index, nameLength);
    for (let word = 0; word * 4 < nameLength; word++) headers.names[index * NAME_WORDS + word] = name[word];
    if (this.#outgoing.push(outgoing) > 1) return;
    // A tick's first datagram waits for no other, so a lone one is as quick as on the ordinary socket.
    this.flush();
    process.nextTick(this.#endTick);
  }

  flush(): void {
    const sender = this.#sender;
    const count = this.#count;
    const first = this.#outgoing.length - count;
    this.#count = 0;
    this.#sender = undefined;
    for (let index = 0; sender && index < count; ) {
      const headers = this.#headers.addressAt(index);
      const sent = this.#libc.sendMany(sender.descriptor, headers, count - index, Linux.DontWait);
      const errno = sent < 0 ? this.#libc.errno() : 0;
      if (sent >= 0) {
        index += sent;
      } else if (errno === constants.errno.EAGAIN || errno === constants.errno.ENOBUFS) {
        for (; index < count; index++) {
          sender.sendLater(
            this.#data.subarray(this.#starts[index], this.#starts[index + 1]),
            this.#outgoing[first + index] as Outgoing,
          );
          this.#outgoing[first + index] = undefined;
        }
      } else if (errno !== constants.errno.EINTR) {
        this.#errors ??= new Map();
        this.#errors.set(this.#outgoing[first + index++] as Outgoing, systemError(errno));
      }
    }
  }

  readonly #endTick = (): void => {
    this.flush();
    const [tried, errors] = [this.#outgoing, this.#errors];
    this.#outgoing = [];
    this.#errors = undefined;
    for (const outgoing of tried) outgoing?.settle(errors?.get(outgoing));
  };
}
