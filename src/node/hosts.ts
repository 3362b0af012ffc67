import { isIP } from 'node:net';
import { type NetworkInterfaceInfo, networkInterfaces } from 'node:os';
import type { Peer } from '../endpoint/transport.js';
import { formatUrl, type OscUrl } from '../endpoint/url.js';

/** A host's IP addresses, those of `family` first. By default that is IPv4, because most devices bind only that. */
export async function addressesOf(host: string, family: 0 | 4 | 6 = 0): Promise<string[]> {
  if (isIP(host)) return [host];
  if (host === 'localhost' && family !== 6) return ['127.0.0.1', '::1'];
  const { lookup } = await import('node:dns/promises');
  const found = await lookup(host, { all: true, family: family === 4 ? 4 : 0 });
  const rank = (entry: { family: number }): number => Number(entry.family !== (family || 4));
  return found.sort((first, second) => rank(first) - rank(second)).map(({ address }) => address);
}

export async function resolveHost(host: string, family: 0 | 4 | 6 = 0): Promise<string> {
  return (await addressesOf(host, family))[0];
}

/** The host to send to for a URL's host, which may be a server's "any address". */
export function reachable(host: string): string {
  if (host === '' || host === '0.0.0.0') return '127.0.0.1';
  return host === '::' ? '::1' : host;
}

export function bracketed(host: string): string {
  return host.includes(':') && !host.startsWith('[') ? `[${host}]` : host;
}

export function isLoopback(address: string): boolean {
  return /^(?:127(?:\.\d+){3}|::1)$/.test(address);
}

export function ownInterfaces(): NetworkInterfaceInfo[] {
  return Object.values(networkInterfaces()).flatMap((list) => list ?? []);
}

export function isOwnAddress(address: string): boolean {
  return isLoopback(address) || ownInterfaces().some((own) => own.address === address);
}

export function broadcastOf({ address, netmask }: NetworkInterfaceInfo): string {
  const masks = netmask.split('.').map(Number);
  return address.replace(/\d+/g, (part) => `${Number(part) | (255 - (masks.shift() as number))}`);
}

export function isBroadcast(host: string): boolean {
  return host === '255.255.255.255' || ownInterfaces().some((own) => own.address !== host && broadcastOf(own) === host);
}

export function isMulticast(address: string): boolean {
  return /^(?:22[4-9]\.|23\d\.|ff[\da-f]{2}:)/i.test(address);
}

export class IpPeer implements Peer {
  readonly host: string;
  readonly port: number;
  readonly #protocol: OscUrl['protocol'];

  constructor(protocol: OscUrl['protocol'], host = '', port = 0) {
    this.#protocol = protocol;
    this.host = host;
    this.port = port;
  }

  /** Built on demand, since a datagram socket makes a peer for each new sender. */
  get url(): string {
    return formatUrl({ protocol: this.#protocol, host: this.host, port: this.port });
  }
}
