// Keeps the list of the services that the network announces.
import type { RemoteInfo } from 'node:dgram';
import { clearInterval, setInterval } from 'node:timers';
import type { Answer, Packet, Question } from 'dns-packet';
import { bracketed, isLoopback, isOwnAddress } from '../../node/hosts.js';
import { type Deferred, defer } from '../../promises.js';
import { type Link, Links, MDNS_PORT } from './links.js';

/** A program that was found on the network. */
export interface FoundService {
  /** The name under which the program announces itself. */
  readonly name: string;
  /** The kind of service: `_oscjson._tcp` is an OSCQuery server, and the other two are plain OSC. */
  readonly type: '_oscjson._tcp' | '_osc._udp' | '_osc._tcp';
  /** Where the program is: give it to `connectQuery`, or for plain OSC to `connect`. */
  readonly url: string;
  /** Resolves if it says goodbye, moves or stops answering while the search goes on. */
  readonly gone: Promise<void>;
}

const SCHEMES = { '_oscjson._tcp': 'http', '_osc._udp': 'osc.udp', '_osc._tcp': 'osc.tcp' };
const INSTANCE = /^(.+)\.(_oscjson\._tcp|_osc\._udp|_osc\._tcp)\.local$/is;
const MOST_SERVICES = 1024;
const TICK_MS = 250;
const LONGEST_GAP_MS = 60_000;
const MOST_TRIES = 4;

interface Sighting {
  readonly fullName: string;
  link: Link;
  source: string;
  place?: { readonly port: number; readonly target: string };
  addresses: string[];
  lifetime: number;
  heardAt: number;
  tries: number;
  told?: { readonly url: string; readonly gone: Deferred };
}

/** Loopback, a link with no DHCP, and where Docker, WSL and VirtualBox put their adapters. */
const PRIVATE_TO_HOST = /^(?:0\.|127\.|169\.254\.|172\.(?:1[6-9]|2\d|3[01])\.|192\.168\.56\.|::1$)/;

/** Programs advertise addresses that only they can reach. But the sender may be a router that repeats another network's mDNS. */
function hostOf({ addresses, link, source }: Sighting): string | undefined {
  const near = addresses.find((address) => link.holds(address));
  if (near || addresses.length === 0) return near;
  if (source === '0.0.0.0' || isOwnAddress(source))
    return addresses.find(isLoopback) ?? addresses.find(isOwnAddress) ?? link.address;
  return addresses.find((address) => !PRIVATE_TO_HOST.test(address)) ?? source;
}

export class Browser {
  /** The services that were seen, by full name in lower case. */
  readonly #sightings = new Map<string, Sighting>();
  readonly #links: Links;
  readonly #onFound: (service: FoundService) => void;
  readonly #timer = setInterval(() => this.#tick(), TICK_MS);
  #gap = 1000;
  #askedAt = performance.now();

  constructor(onFound: (service: FoundService) => void, onError: (error: unknown) => void) {
    this.#onFound = onFound;
    const packet = (heard: Packet, from: RemoteInfo, link: Link): void => {
      if (heard.type === 'response' && from.port === MDNS_PORT)
        this.#hear([...(heard.answers ?? []), ...(heard.additionals ?? [])], from.address, link);
    };
    this.#links = new Links({ wants: () => true, opened: (link) => this.#ask(link), packet, fault: onError }, false);
  }

  close(): Promise<void> {
    clearInterval(this.#timer);
    return this.#links.close();
  }

  #ask(link: Link): void {
    link.send({
      type: 'query',
      questions: Object.keys(SCHEMES).map((type) => ({ name: `${type}.local`, type: 'PTR' })),
    });
  }

  #askAbout(sighting: Sighting): void {
    const { fullName, place, link } = sighting;
    const questions: Question[] = [{ name: fullName, type: 'SRV' }];
    if (place) questions.push({ name: place.target, type: 'A' });
    sighting.tries++;
    link.send({ type: 'query', questions });
  }

  #hear(records: Answer[], source: string, link: Link): void {
    for (const record of records) {
      if (record.type !== 'PTR' && record.type !== 'SRV') continue;
      const fullName = record.type === 'PTR' ? record.data : record.name;
      const key = fullName.toLowerCase();
      if (record.ttl === 0) this.#forget(key);
      else if (INSTANCE.test(fullName) && !this.#sightings.has(key) && this.#sightings.size < MOST_SERVICES) {
        this.#sightings.set(key, {
          fullName,
          link,
          source,
          addresses: [],
          lifetime: 5000,
          heardAt: performance.now(),
          tries: 0,
        });
      }
      const sighting = this.#sightings.get(key);
      // One that is heard on several interfaces is followed on the first, for as long as that is there.
      if (sighting && !this.#links.all.includes(sighting.link)) sighting.link = link;
      if (record.type === 'SRV' && sighting?.link === link) {
        Object.assign(sighting, {
          source,
          place: record.data,
          lifetime: (record.ttl ?? 0) * 1000,
          heardAt: performance.now(),
        });
        if (sighting.told) sighting.tries = 0;
      }
    }
    for (const sighting of this.#sightings.values()) {
      const target = sighting.link === link ? sighting.place?.target.toLowerCase() : undefined;
      const addresses = records.flatMap((record) =>
        record.type === 'A' && record.ttl !== 0 && record.name.toLowerCase() === target ? record.data : [],
      );
      const isOnIpv6Loopback = records.some(
        (record) => record.type === 'AAAA' && record.data === '::1' && record.name.toLowerCase() === target,
      );
      if (isOnIpv6Loopback && addresses.length + sighting.addresses.length === 0) addresses.push('::1');
      // An address that still holds is kept, when a host announces its others one by one.
      if (
        addresses.some((address) => link.holds(address)) ||
        !sighting.addresses.some((address) => link.holds(address))
      ) {
        if (addresses.length > 0) sighting.addresses = addresses;
      }
      if (target) this.#tell(sighting);
    }
  }

  #tell(sighting: Sighting): void {
    const [, name, written] = INSTANCE.exec(sighting.fullName) as string[];
    const type = written.toLowerCase() as FoundService['type'];
    const host = hostOf(sighting);
    const url = `${SCHEMES[type]}://${bracketed(host ?? '')}:${sighting.place?.port}`;
    if (!host || url === sighting.told?.url) return;
    sighting.told?.gone.resolve();
    sighting.told = { url, gone: defer() };
    sighting.tries = 0;
    this.#onFound({ name, type, url, gone: sighting.told.gone.promise });
  }

  #forget(key: string): void {
    this.#sightings.get(key)?.told?.gone.resolve();
    this.#sightings.delete(key);
  }

  #tick(): void {
    const now = performance.now();
    if (now - this.#askedAt >= this.#gap) {
      [this.#askedAt, this.#gap] = [now, Math.min(this.#gap * 2, LONGEST_GAP_MS)];
      for (const link of this.#links.all) this.#ask(link);
    }
    for (const [key, sighting] of this.#sightings) {
      const { heardAt, lifetime, tries, told } = sighting;
      // What is missing is asked for each second, and what will soon expire at 80% of its life and after.
      const askAt = heardAt + (told ? lifetime * (0.8 + tries * 0.05) : tries * 1000);
      if (now > heardAt + lifetime) this.#forget(key);
      else if (now >= askAt && tries < MOST_TRIES) this.#askAbout(sighting);
    }
  }
}
