// One mDNS socket for each IPv4 interface, as interfaces come and go.
import { createSocket, type RemoteInfo } from 'node:dgram';
import { networkInterfaces } from 'node:os';
import { clearInterval, setInterval } from 'node:timers';
import type { Packet } from 'dns-packet';
import multicastDns from 'multicast-dns';
import { networkError } from '../../endpoint/transport.js';
import { Membership } from '../../node/udp/membership.js';

export const MDNS_PORT = 5353;
const MDNS_GROUP = '224.0.0.251';
const SCAN_MS = 5000;

export interface Link {
  readonly address: string;
  /** Whether an address is on this link's subnet. */
  holds(address: string): boolean;
  /** To the group, unless `to` is given. It does not reject. */
  send(packet: Packet, to?: RemoteInfo): Promise<void>;
}

interface OpenLink extends Link {
  /** Starts afresh if the adapter was removed and added again since the last scan. */
  renew(): void;
  close(): Promise<void>;
}

export interface LinkEvents {
  /** Whether to use the interface with this address. */
  wants(address: string): boolean;
  opened(link: Link): void;
  packet(packet: Packet, from: RemoteInfo, link: Link): void;
  fault(error: unknown): void;
}

const wordOf = (address: string): number => address.split('.').reduce((word, part) => (word << 8) | Number(part), 0);

export class Links {
  readonly #open = new Map<string, OpenLink>();
  readonly #events: LinkEvents;
  readonly #staysOnHost: boolean;
  readonly #timer: ReturnType<typeof setInterval>;

  constructor(events: LinkEvents, staysOnHost: boolean) {
    this.#events = events;
    this.#staysOnHost = staysOnHost;
    this.#timer = setInterval(() => this.#scan(), SCAN_MS);
    this.#scan();
  }

  get all(): Link[] {
    return [...this.#open.values()];
  }

  async close(): Promise<void> {
    const links = [...this.#open.values()];
    clearInterval(this.#timer);
    this.#open.clear();
    await Promise.all(links.map((link) => link.close()));
  }

  #scan(): void {
    const present = Object.values(networkInterfaces())
      .flatMap((list) => list ?? [])
      .filter(({ family, address }) => family === 'IPv4' && this.#events.wants(address));
    for (const [address, link] of this.#open) {
      if (present.some((other) => other.address === address)) continue;
      this.#open.delete(address);
      link.close();
    }
    for (const link of this.#open.values()) link.renew();
    for (const { address, netmask, internal } of present)
      if (!this.#open.has(address)) this.#join(address, netmask, internal);
  }

  #join(address: string, netmask: string, isLoopback: boolean): void {
    const events = this.#events;
    const socket = createSocket({ type: 'udp4', reuseAddr: true });
    const mdns = multicastDns({ interface: address, bind: '0.0.0.0', socket });
    const membership = new Membership(socket, MDNS_GROUP);
    let isReady = false;
    let hasFailed = false;
    const fail = (error: unknown): void => {
      // Loopback takes no multicast on many systems, and is only a spare.
      if (!hasFailed && !isLoopback && this.#open.get(address) === link)
        events.fault(networkError(error, `mDNS on ${address}`));
      hasFailed = true;
    };
    const link: OpenLink = {
      address,
      holds: (other: string) => ((wordOf(other) ^ wordOf(address)) & wordOf(netmask)) === 0,
      send: (packet: Packet, to?: RemoteInfo) =>
        new Promise<void>((resolve) => {
          const sent = (error: Error | null): void => resolve(error ? fail(error) : undefined);
          const { answers = [], questions = [] } = packet;
          if (packet.type === 'response') mdns.respond({ ...packet, answers }, to, sent);
          else mdns.query({ ...packet, questions }, to, sent);
        }).catch(fail),
      renew() {
        if (!isReady || !membership.renew(address)) return;
        hasFailed = false;
        try {
          socket.setMulticastInterface(address);
          events.opened(link);
        } catch (error) {
          fail(error);
        }
      },
      close() {
        membership.close();
        return new Promise<void>((resolve) => mdns.destroy(resolve));
      },
    };
    this.#open.set(address, link);
    mdns.on('error', fail).on('ready', () => {
      if (this.#open.get(address) !== link) return;
      isReady = true;
      // A packet with no hops is heard on this machine, and leaves by no interface.
      if (this.#staysOnHost) socket.setMulticastTTL(0);
      events.opened(link);
    });
    // Every socket hears every interface, so the sender's subnet says whose a packet is.
    mdns.on('packet', (packet: Packet, from: RemoteInfo) => {
      const isOurs =
        link.holds(from.address) || (isLoopback ? from.address === '0.0.0.0' : from.address.startsWith('169.254.'));
      if (isOurs && this.#open.get(address) === link) events.packet(packet, from, link);
    });
  }
}

/** DNS ignores the case of ASCII letters. */
export function isSameName(first: string, second: string): boolean {
  return first.toLowerCase() === second.toLowerCase();
}

/** Timeouts that can all be called off. */
export class Timers {
  readonly #pending = new Set<ReturnType<typeof setTimeout>>();

  after(milliseconds: number, action: () => void): void {
    const timer = setTimeout(() => {
      this.#pending.delete(timer);
      action();
    }, milliseconds);
    this.#pending.add(timer);
  }

  clear(): void {
    this.#pending.forEach(clearTimeout);
    this.#pending.clear();
  }
}
