// A `struct sockaddr_in` or `sockaddr_in6`, as eight 32-bit words.
import { constants } from 'node:os';
import { systemError } from '../datagram.js';
import { IpPeer } from '../hosts.js';
import { Family, type Libc } from './libc.js';

export const NAME_WORDS = 8;
const CACHED_PEERS = 256;

export function nameLength(family: 4 | 6): number {
  return family === 6 ? 28 : 16;
}

export function toName(libc: Libc, family: 4 | 6, address: string, port: number): Int32Array {
  const bytes = Buffer.alloc(NAME_WORDS * 4);
  const [host, zone] = address.split('%');
  const kind = family === 6 ? Family.Inet6 : Family.Inet;
  bytes.writeUInt16LE(kind);
  bytes.writeUInt16BE(port, 2);
  if (libc.parseAddress(kind, host, bytes.subarray(family === 6 ? 8 : 4)) !== 1)
    throw systemError(constants.errno.EINVAL);
  if (zone) bytes.writeUInt32LE(libc.interfaceIndex(zone), 24);
  return new Int32Array(bytes.buffer, bytes.byteOffset, NAME_WORDS);
}

/** With the host written as Node writes it. */
function toPeer(libc: Libc, name: Int32Array): IpPeer {
  const bytes = Buffer.from(name.buffer, name.byteOffset, name.byteLength);
  const port = bytes.readUInt16BE(2);
  if (bytes.readUInt16LE() === Family.Inet) return new IpPeer('udp', bytes.subarray(4, 8).join('.'), port);
  const text = Buffer.alloc(64);
  const host = libc.printAddress(Family.Inet6, bytes.subarray(8), text, text.length);
  const zone = name[6] === 0 ? null : libc.interfaceName(name[6], text);
  return new IpPeer('udp', zone ? `${host}%${zone}` : host, port);
}

/** The peers of the names that were heard lately, so that a known sender costs no string. */
export class PeerCache {
  readonly #libc: Libc;
  /** How many words of a name tell who it is. */
  readonly #words: number;
  readonly #names = new Int32Array(CACHED_PEERS * NAME_WORDS);
  readonly #peers = new Array<IpPeer | undefined>(CACHED_PEERS).fill(undefined);

  constructor(libc: Libc, family: 4 | 6) {
    this.#libc = libc;
    this.#words = family === 6 ? 7 : 2;
  }

  peerOf(names: Int32Array, first: number): IpPeer {
    const count = this.#words;
    const place = Math.imul(names[first] ^ names[first + (count === 2 ? 1 : 5)], 0x9e3779b1) >>> 24;
    const known = place * NAME_WORDS;
    let difference = 0;
    for (let index = 0; index < count; index++) difference |= names[first + index] ^ this.#names[known + index];
    const peer = this.#peers[place];
    if (difference === 0 && peer) return peer;
    const name = names.subarray(first, first + NAME_WORDS);
    this.#names.set(name, known);
    this.#peers[place] = toPeer(this.#libc, name);
    return this.#peers[place];
  }
}
