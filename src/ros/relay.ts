// Joins an endpoint to a ROS node. It knows neither's transport.
import type { Reader } from '../codec/reader.js';
import type { Endpoint } from '../endpoint/endpoint.js';
import { messageOf, type Peer } from '../endpoint/transport.js';
import { OscError, type OscErrorCode } from '../error.js';
import { excerpt, show } from '../text.js';
import type { Value } from '../values.js';
import { type BridgeConfig, LONGEST_TOPIC, type OscToRos, type RosToOsc } from './config.js';
import { Echoes } from './echoes.js';
import { DYNAMIC, RAW_TOPIC, RAW_TYPE, toOsc, topicOf, toRos } from './mapping.js';
import type { RosMessage, RosMessages, RosNode, RosType } from './messages.js';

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

function echoKey({ host, port }: RosToOsc, packet: Uint8Array): string {
  return `${host} ${port} ${packet.join()}`;
}

export class Relay {
  readonly #endpoint: Endpoint;
  readonly #node: RosNode;
  /** By topic. */
  readonly #outgoing: Map<string, RosToOsc[]>;
  /** By address; undefined in dynamic mode. */
  readonly #listed: Map<string, OscToRos[]> | undefined;
  readonly #topics = new Map<string, Topic>();
  readonly #echoes = new Echoes();
  readonly #maxTopics: number;
  #dynamicTopics = 0;
  #hasWarnedOfCap = false;

  constructor(endpoint: Endpoint, node: RosNode, config: BridgeConfig, isStatic: boolean, maxTopics: number) {
    this.#endpoint = endpoint;
    this.#node = node;
    this.#maxTopics = maxTopics;
    this.#outgoing = groupBy(config.rosToOsc, ({ topic }) => topic);
    this.#listed = isStatic ? groupBy(config.oscToRos, ({ address }) => address) : undefined;
    this.#advertise(RAW_TOPIC, RAW_TYPE);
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
    const listed = this.#listed?.get(address);
    if (this.#listed && !listed) return;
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
    this.#attempt(address, () => this.#publish(RAW_TOPIC, raw, incoming));
    if (!listed) {
      this.#publishDynamic(incoming, values);
      return;
    }
    const [tag, value] = values[0] ?? ['', null];
    for (const { topic, type } of listed) {
      if (topic === RAW_TOPIC) continue;
      this.#attempt(address, () => this.#publish(topic, type === RAW_TYPE ? raw : toRos(type, tag, value), incoming));
    }
  }

  #publishDynamic(incoming: Incoming, values: [string, Value][]): void {
    const { address } = incoming;
    const base = topicOf(address.slice(0, LONGEST_TOPIC * 4));
    if (values.length > 0 && (base.length > LONGEST_TOPIC - 16 || address.length > LONGEST_TOPIC * 4)) {
      this.#report('TOO_LARGE', `${excerpt(address)} is too long for a ROS topic name`);
      return;
    }
    const counts: Record<string, number> = {};
    for (const [tag, value] of values) {
      const [suffix, type] = DYNAMIC[tag];
      counts[suffix] = (counts[suffix] ?? -1) + 1;
      const topic = `${base}/${suffix}_${counts[suffix]}`;
      this.#attempt(address, () => {
        if (this.#admit(topic, type, address)) this.#publish(topic, toRos(type, tag, value), incoming);
      });
    }
  }

  /** Whether a dynamic topic exists or could be made. */
  #admit(topic: string, type: RosType, address: string): boolean {
    const known = this.#topics.get(topic);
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
          `there are maxTopics (${this.#maxTopics}) dynamic topics; new addresses go to ${RAW_TOPIC} only`,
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
      if (isOtherHost || (route.type !== RAW_TYPE && route.address !== address)) continue;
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
