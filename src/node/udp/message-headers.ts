import { DATAGRAMS_A_BATCH } from '../../wasm/batch/datagram-batch.js';
import { Header, type Libc, writePointer } from './libc.js';
import { NAME_WORDS } from './socket-address.js';

const VECTOR_WORDS = 4;

/** What `recvmmsg` and `sendmmsg` take: for each datagram a header, which points to its name and to its one vector. */
export class MessageHeaders {
  readonly address: number;
  readonly names = new Int32Array(DATAGRAMS_A_BATCH * NAME_WORDS);
  readonly #headers = new Int32Array(DATAGRAMS_A_BATCH * Header.Length);
  readonly #vectors = new Int32Array(DATAGRAMS_A_BATCH * VECTOR_WORDS);

  constructor(libc: Libc) {
    const [names, vectors] = [libc.addressOf(this.names), libc.addressOf(this.#vectors)];
    this.address = libc.addressOf(this.#headers);
    for (let index = 0; index < DATAGRAMS_A_BATCH; index++) {
      const header = index * Header.Length;
      writePointer(this.#headers, header + Header.Name, names + index * NAME_WORDS * 4);
      writePointer(this.#headers, header + Header.Vector, vectors + index * VECTOR_WORDS * 4);
      this.#headers[header + Header.VectorLength] = 1;
    }
  }

  /** The address of a later header, for a call that starts there. */
  addressAt(index: number): number {
    return this.address + index * Header.Length * 4;
  }

  setData(index: number, pointer: number, size: number): void {
    writePointer(this.#vectors, index * VECTOR_WORDS, pointer);
    this.#vectors[index * VECTOR_WORDS + 2] = size;
  }

  /** With a length of 0, a datagram goes to the socket's connected peer. */
  setNameLength(index: number, length: number): void {
    this.#headers[index * Header.Length + Header.NameLength] = length;
  }

  sizeReceived(index: number): number {
    return this.#headers[index * Header.Length + Header.Size];
  }
}
