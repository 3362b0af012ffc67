// Advertises one service, by RFC 6762 and RFC 6763.
import { randomBytes } from 'node:crypto';
import type { RemoteInfo } from 'node:dgram';
import type { Answer, Packet, Question, SrvAnswer } from 'dns-packet';
import { isLoopback, isMulticast, isOwnAddress, reachable } from '../../node/hosts.js';
import { defer } from '../../promises.js';
import { isSameName, type Link, Links, MDNS_PORT, Timers } from './links.js';

const TTL_SECONDS = 120;
const PROBES = 3;
const PROBE_MS = 250;
const ANNOUNCEMENTS_MS = [0, 1000, 3000];
const LEAST_REPEAT_MS = 1000;
const QUICK_RENAMES = 15;
const LONGEST_LABEL = 63;
const ALL_TYPES = '_services._dns-sd._udp.local';

export interface Service {
  readonly name: string;
  /** The service's type, such as `_osc._udp`. */
  readonly type: string;
  /** The address that it is bound to. */
  readonly host: string;
  readonly port: number;
}

/** The DNS library takes each point for the end of a label. */
function labelOf(name: string, suffix: string): string {
  const letters = [...name.replace(/[.\p{Cc}]/gu, '-').slice(0, LONGEST_LABEL)];
  while (Buffer.byteLength(letters.join('') + suffix) > LONGEST_LABEL) letters.pop();
  return (letters.join('') || 'Oscine') + suffix;
}

const rankOf = ({ data }: SrvAnswer): string =>
  `${[data.priority, data.weight, data.port, data.target.indexOf('.')].map((number) => String(number ?? 0).padStart(5, '0'))}${data.target}`;

export class Responder {
  /** A host name that nobody else has, so only the service's own name can be in conflict. */
  readonly target = `oscine-${randomBytes(4).toString('hex')}.local`;
  /** The name, with a number after it if another service has it. */
  label: string;
  readonly #claimed = defer();
  readonly #service: Service;
  readonly #links: Links;
  readonly #timers = new Timers();
  /** By link and by what was asked: when the last answer went, or will go. */
  readonly #answeredAt = new Map<string, number>();
  #conflicts = 0;
  #isClaimed = false;
  #closing: Promise<void> | undefined;

  constructor(service: Service, onError: (error: unknown) => void) {
    const { host } = service;
    const isEverywhere = reachable(host) !== host || isMulticast(host);
    this.#service = service;
    this.label = labelOf(service.name, '');
    const events = {
      // VRChat misses what is announced on loopback alone, but follows a loopback address.
      wants: (address: string) => isEverywhere || isLoopback(host) || address === host,
      opened: (link: Link) => this.#isClaimed && this.#announce(link),
      packet: (packet: Packet, from: RemoteInfo, link: Link) =>
        packet.type === 'query' ? this.#asked(packet, from, link) : this.#told(packet),
      fault: onError,
    };
    this.#links = new Links(events, isLoopback(host));
    this.#probe(Math.random() * PROBE_MS);
  }

  /** Resolves when the name is ours, or on closing. */
  get claimed(): Promise<void> {
    return this.#claimed.promise;
  }

  close(): Promise<void> {
    const sayGoodbye = async (): Promise<void> => {
      const links = this.#isClaimed ? this.#links.all : [];
      this.#timers.clear();
      this.#claimed.resolve();
      await Promise.all(links.map((link) => link.send(this.#response(link, ['PTR'], 0))));
      await this.#links.close();
    };
    this.#closing ??= sayGoodbye();
    return this.#closing;
  }

  get #srv(): SrvAnswer {
    const data = { priority: 0, weight: 0, port: this.#service.port, target: this.target };
    return { name: `${this.label}.${this.#service.type}.local`, type: 'SRV', ttl: TTL_SECONDS, data };
  }

  #records(link: Link, ttl: number, flush: boolean): Answer[] {
    const { host, type } = this.#service;
    const srv = this.#srv;
    return [
      { name: `${type}.local`, type: 'PTR', ttl, data: srv.name },
      { ...srv, ttl, flush },
      { name: srv.name, type: 'TXT', ttl, flush, data: ['txtvers=1'] },
      {
        name: this.target,
        type: host === '::1' ? 'AAAA' : 'A',
        ttl,
        flush,
        data: isLoopback(host) ? host : link.address,
      },
    ];
  }

  /** VRChat wants the PTR in the answers, and the rest in the additionals of the same packet. */
  #response(link: Link, types: string[], ttl = TTL_SECONDS, flush = true): Packet {
    const records = this.#records(link, ttl, flush);
    const answers = records.filter(({ type }) => types.includes(type));
    if (types.includes('types')) answers.push({ name: ALL_TYPES, type: 'PTR', ttl, data: records[0].name });
    return {
      type: 'response',
      answers,
      additionals: records.filter(({ type }) => type !== 'PTR' && !types.includes(type)),
    };
  }

  #probe(delay: number): void {
    this.#isClaimed = false;
    this.#timers.clear();
    this.#answeredAt.clear();
    const question = { name: this.#srv.name, type: 'ANY' } as unknown as Question;
    for (let count = 0; count < PROBES; count++) {
      this.#timers.after(delay + count * PROBE_MS, () => {
        for (const link of this.#links.all)
          link.send({
            type: 'query',
            questions: [question],
            authorities: this.#records(link, TTL_SECONDS, false).slice(1, 3),
          });
      });
    }
    this.#timers.after(delay + PROBES * PROBE_MS, () => {
      this.#isClaimed = true;
      for (const link of this.#links.all) this.#announce(link);
      this.#claimed.resolve();
    });
  }

  #announce(link: Link): void {
    for (const delay of this.#closing ? [] : ANNOUNCEMENTS_MS)
      this.#timers.after(delay, () => link.send(this.#response(link, ['PTR'])));
  }

  #rivalIn(records: readonly Answer[]): SrvAnswer | undefined {
    const { name } = this.#srv;
    return records.find(
      (record): record is SrvAnswer =>
        record.type === 'SRV' &&
        record.ttl !== 0 &&
        isSameName(record.name, name) &&
        record.data.target !== this.target,
    );
  }

  #told({ answers = [], additionals = [] }: Packet): void {
    if (this.#closing || !this.#rivalIn([...answers, ...additionals])) return;
    // A name that was ours is probed again first, since the rival may give way.
    if (!this.#isClaimed) this.label = labelOf(this.#service.name, ` (${++this.#conflicts + 1})`);
    this.#probe(this.#conflicts > QUICK_RENAMES ? 5000 : Math.random() * PROBE_MS);
  }

  #asked({ id, questions = [], answers: known = [], authorities = [] }: Packet, from: RemoteInfo, link: Link): void {
    const rival = this.#rivalIn(authorities);
    const isStranger = from.address !== '0.0.0.0' && isLoopback(this.#service.host) && !isOwnAddress(from.address);
    if (this.#closing || isStranger) return;
    if (!this.#isClaimed) {
      // Of two that probe at once, the one with the lesser record waits.
      if (rival && rankOf(rival) > rankOf(this.#srv)) this.#probe(1000);
      return;
    }
    const isAsked = (name: string, type: string): boolean =>
      questions.some((question) => isSameName(question.name, name) && [type, 'ANY'].includes(question.type));
    const isKnown = known.some(
      (record) =>
        record.type === 'PTR' && isSameName(record.data, this.#srv.name) && (record.ttl ?? 0) >= TTL_SECONDS / 2,
    );
    const types: string[] = this.#records(link, 0, false).flatMap(({ name, type }) =>
      isAsked(name, type) && !(type === 'PTR' && isKnown) ? type : [],
    );
    if (isAsked(ALL_TYPES, 'PTR')) types.push('types');
    if (types.length === 0) return;
    // A plain DNS client asks from another port, and is answered there.
    if (from.port !== MDNS_PORT) link.send({ ...this.#response(link, types, 10, false), id, questions }, from);
    else this.#answerSoon(link, types, rival ? PROBE_MS : LEAST_REPEAT_MS);
  }

  #answerSoon(link: Link, types: string[], leastGap: number): void {
    const key = `${link.address} ${types}`;
    const now = performance.now();
    const last = this.#answeredAt.get(key) ?? -Infinity;
    if (last > now) return;
    // Many services answer for one type, and must not all do so at once.
    const due = Math.max(last + leastGap, now + (types.includes('PTR') ? 20 + Math.random() * 100 : 0));
    this.#answeredAt.set(key, due);
    this.#timers.after(due - now, () => link.send(this.#response(link, types)));
  }
}
