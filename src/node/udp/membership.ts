// The system ties a group to an adapter's index, and an adapter gets a new index each time that it is plugged in.
import { createSocket, type Socket } from 'node:dgram';
import { isIPv6 } from 'node:net';
import { ignore } from '../../promises.js';

/** What Linux says when a socket can join no more, over IPv4 and over IPv6. */
const FULL_CODES = ['ENOBUFS', 'ENOMEM'];

/** A socket's place in a multicast group, which can be taken again. */
export class Membership {
  readonly #socket: Socket;
  readonly #group: string;
  /** Linux counts adapters that are gone towards a socket's limit of 20, but lets it hear what another socket has joined. */
  #spare: Socket | undefined;

  constructor(socket: Socket, group: string) {
    this.#socket = socket;
    this.#group = group;
  }

  /** Returns whether it had to join. While the adapter is away, or the socket is still a member, nothing changes. */
  renew(adapter: string | undefined): boolean {
    const refusal = this.#join(adapter);
    if (refusal === undefined) return true;
    if (!FULL_CODES.includes(refusal)) return false;
    this.close();
    this.#spare = createSocket(isIPv6(this.#group) ? 'udp6' : 'udp4');
    this.#spare.on('error', ignore).unref();
    return this.#join(adapter) === undefined;
  }

  close(): void {
    this.#spare?.close();
    this.#spare = undefined;
  }

  /** Returns the code with which the system refused, if it did. */
  #join(adapter: string | undefined): string | undefined {
    try {
      (this.#spare ?? this.#socket).addMembership(this.#group, adapter);
      return undefined;
    } catch (error) {
      return String((error as { code?: string }).code);
    }
  }
}
