// Joins an endpoint to a ROS node. It knows neither's transport.
import type { Reader } from '../codec/reader.js';
import type { Endpoint } from '../endpoint/endpoint.js';
import type { Peer } from '../endpoint/transport.js';
import { messageOf, OscError, type OscErrorCode } from '../error.js';
import { excerpt, show } from '../text.js';
import type { Value } from '../values.js';
import type { BridgeConfig, OscToRos, RosToOsc } from './config.js';
import { Echoes } from './echoes.js';
import { DYNAMIC, RAW_NAME, RAW_TYPE, toOsc, topicOf, toRos } from './mapping.js';
import type { RosMessage, RosMessages, RosNode, RosType } from './messages.js';
import { LONGEST_TOPIC, type Names } from './names.js';

const MOST_UNLISTED = 32;

interface Settings {
  readonly isStatic: boolean;
  readonly maxTopics: number;
  readonly names: Names;
}

interface Topic {
  readonly type: RosType;
  /** The first address that mapped to a dynamic topic. */
  readonly address: string | undefined;
  hasWarned: boolean;
}

interface Incoming {
  readonly address: string;
  readonly peer: Peer;
}

function groupBy<Item>(items: readonly Item[], keyOf: (item: Item) => string): Map<string, Item[]> {
  const groups = new Map<string, Item[]>();
  for (const item of items) groups.set(keyOf(item), [...(groups.get(keyOf(item)) ?? []), item]);
  return groups;
}

/** Some controllers end every address with a slash. */
function withoutLastSlash(address: string): string {
  return address.length > 1 && address.endsWith('/') ? address.slice(0, -1) : address;
}

function echoKey({ host, port }: RosToOsc, packet: Uint8Array): string {
  return `${host} ${port} ${packet.join()}`;
}

export class Relay {
  readonly #endpoint: Endpoint;
  readonly #node: RosNode;
  /** The routes to OSC, by topic. */
  readonly #outgoing: Map<string, RosToOsc[]>;
  /** The routes to ROS, by address; undefined in dynamic mode. */
  readonly #listed: Map<string, OscToRos[]> | undefined;
  readonly #topics = new Map<string, Topic>();
  readonly #echoes = new Echoes();
  readonly #maxTopics: number;
  readonly #names: Names;
  readonly #rawTopic: string;
  readonly #unlisted = new Set<string>();
  #dynamicTopics = 0;
  #hasWarnedOfCap = false;

  constructor(endpoint: Endpoint, node: RosNode, config: BridgeConfig, { isStatic, maxTopics, names }: Settings) {
    this.#names = names;
    this.#rawTopic = names.resolve(RAW_NAME);
    this.#endpoint = endpoint;
    this.#node = node;
    this.#maxTopics = maxTopics;
    this.#outgoing = groupBy(config.rosToOsc, ({ topic }) => topic);
    this.#listed = isStatic ? groupBy(config.oscToRos, ({ address }) => address) : undefined;
    for (const { topic, latched } of [...config.rosToOsc, ...(isStatic ? config.oscToRos : [])]) {
      if (latched && node.latch) node.latch(topic);
      else if (latched) this.#report('UNSUPPORTED', `${topic} is not latched, since the node has no latch method`);
    }
    this.#advertise(this.#rawTopic, RAW_TYPE);
    for (const { topic, type } of isStatic ? config.oscToRos : []) this.#advertise(topic, type);
    for (const [topic, routes] of this.#outgoing) {
      node.subscribe(topic, routes[0].type, (message) => {
        for (const route of routes) this.#attempt(topic, () => this.#send(route, message));
      });
    }
    endpoint.onAnyReader((reader, { peer }) => this.#receive(reader, peer));
  }

  #receive(reader: Reader, peer: Peer): void {
    const { address, types, offset } = reader;
    const listed = this.#listed && this.#routesOf(address, this.#listed);
    if (listed?.length === 0) return;
    const values: [string, Value][] = [];
    for (let tag = reader.nextTag; tag !== ''; tag = reader.nextTag) {
      if (tag === '[') reader.startArray();
      else if (tag === ']') reader.endArray();
      else values.push([tag, reader.value()]);
    }
    const incoming = { address, peer };
    const raw: RosMessages[typeof RAW_TYPE] = {
      address,
      types: [...types],
      payload: reader.slice(offset, reader.offset),
    };
    this.#attempt(address, () => this.#publish(this.#rawTopic, raw, incoming));
    if (!listed) {
      this.#publishDynamic(incoming, values);
      return;
    }
    const [tag, value] = values[0] ?? ['', null];
    for (const { topic, type } of listed) {
      if (topic === this.#rawTopic) continue;
      this.#attempt(address, () => this.#publish(topic, type === RAW_TYPE ? raw : toRos(type, tag, value), incoming));
    }
  }

  #routesOf(address: string, listed: Map<string, OscToRos[]>): OscToRos[] {
    const bare = withoutLastSlash(address);
    const routes = listed.get(address) ?? listed.get(bare) ?? listed.get(`${bare}/`);
    if (routes) return routes;
    if (this.#unlisted.size < MOST_UNLISTED && !this.#unlisted.has(excerpt(address))) {
      this.#unlisted.add(excerpt(address));
      this.#report('BAD_ADDRESS', `${show(address)} is not under topics_osc2ros, so static mode drops it`);
    }
    return [];
  }

  #publishDynamic(incoming: Incoming, values: [string, Value][]): void {
    const { address } = incoming;
    const base = topicOf(address.slice(0, LONGEST_TOPIC * 4));
    if (
      values.length > 0 &&
      (base.length + this.#names.namespace.length - 1 > LONGEST_TOPIC - 16 || address.length > LONGEST_TOPIC * 4)
    ) {
      this.#report('TOO_LARGE', `${excerpt(address)} is too long for a ROS topic name`);
      return;
    }
    const counts: Record<string, number> = {};
    for (const [tag, value] of values) {
      const [suffix, type] = DYNAMIC[tag];
      counts[suffix] = (counts[suffix] ?? -1) + 1;
      const topic = this.#names.resolve(`${base}/${suffix}_${counts[suffix]}`.slice(1));
      this.#attempt(address, () => {
        if (this.#admit(topic, type, address)) this.#publish(topic, toRos(type, tag, value), incoming);
      });
    }
  }

  /** Whether a dynamic topic exists or could be made. */
  #admit(topic: string, type: RosType, address: string): boolean {
    const known = this.#topics.get(topic);
    if (known && known.type !== type)
      throw new OscError('BAD_VALUE', `${topic} is already a ${known.type}, not a ${type}`);
    if (known) {
      if (known.address !== address && !known.hasWarned) {
        known.hasWarned = true;
        this.#report('BAD_ADDRESS', `${show(address)} and ${show(known.address)} both map to ${topic}, and share it`);
      }
      return true;
    }
    if (this.#dynamicTopics >= this.#maxTopics) {
      if (!this.#hasWarnedOfCap) {
        this.#report(
          'TOO_MANY',
          `there are maxTopics (${this.#maxTopics}) dynamic topics; new addresses go to ${this.#rawTopic} only`,
        );
      }
      this.#hasWarnedOfCap = true;
      return false;
    }
    const subscribed = this.#outgoing.get(topic)?.[0].type ?? type;
    if (subscribed !== type)
      throw new OscError('BAD_VALUE', `${topic} is configured as a ${subscribed}, not a ${type}`);
    this.#advertise(topic, type, address);
    this.#dynamicTopics++;
    return true;
  }

  #advertise(topic: string, type: RosType, address?: string): void {
    if (this.#topics.has(topic)) return;
    this.#node.advertise(topic, type);
    this.#topics.set(topic, { type, address, hasWarned: false });
  }

  #publish(topic: string, message: RosMessage, { address, peer }: Incoming): void {
    for (const route of this.#outgoing.get(topic) ?? []) {
      const isOtherHost = /^[\d.]+$/.test(route.host) && route.host !== peer.host?.replace('::ffff:', '');
      if (isOtherHost || (route.type !== RAW_TYPE && withoutLastSlash(route.address) !== withoutLastSlash(address)))
        continue;
      this.#attempt(topic, () =>
        this.#echoes.expect(echoKey(route, toOsc(route.type, message, route.address, route.oscType))),
      );
    }
    this.#node.publish(topic, message);
  }

  #send(route: RosToOsc, message: RosMessage): void {
    const packet = toOsc(route.type, message, route.address, route.oscType);
    if (this.#echoes.isEmpty || !this.#echoes.take(echoKey(route, packet))) this.#endpoint.send(packet, { to: route });
  }

  /** A value that does not fit is reported, and the rest go on. */
  #attempt(subject: string, action: () => void): void {
    try {
      action();
    } catch (cause) {
      this.#report(
        cause instanceof OscError ? cause.code : 'BAD_VALUE',
        `${excerpt(subject)}: ${messageOf(cause)}`,
        cause,
      );
    }
  }

  #report(code: OscErrorCode, message: string, cause?: unknown): void {
    this.#endpoint.report(new OscError(code, message, { cause }));
  }
}
