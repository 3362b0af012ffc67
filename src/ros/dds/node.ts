import { closedError, defer, messageOf } from '../../endpoint/transport.js';
import { OscError } from '../../error.js';
import { badArgument, checkChoice, checkInteger } from '../../options.js';
import { checkOptionNames } from '../../slips.js';
import { ROS_TYPES } from '../mapping.js';
import type { RosMessage, RosNode, RosType } from '../messages.js';
import { type Cyclone, loadCyclone } from './cyclone.js';
import { descriptorOf, type Layout, layoutOf, readSample } from './layout.js';
import { ddsTypeName, typeHash } from './schema.js';
import { type Outlet, WarmUp } from './warm-up.js';

/** What `createDdsNode` takes. Cyclone DDS reads `CYCLONEDDS_URI` itself. */
export interface DdsOptions {
  /** By default `ROS_DOMAIN_ID`, or else 0. */
  domain?: number;
  /** The path of libddsc. By default `OSCINE_LIBDDSC`, or else it is searched for. */
  library?: string;
  /** Gets what fails outside a call. By default it is logged. */
  onError?: (error: unknown) => void;
}

const BEST_EFFORT = 0;
const RELIABLE = 1;
const KEEP_LAST = 0;
/** A writer that keeps its last samples overwrites the oldest; one that keeps all would block. */
const HISTORY_DEPTH = 1024;
const ANY_STATE = 127;
const TAKE_BATCH = 256;
/** `dds_sample_info_t` */
const INFO_SIZE = 64;
const INFO_IS_VALID = 12;
/** A wait occupies a worker thread, which `process.exit` waits for. */
const WAIT_NS = 500_000_000;
const CLOSE_GRACE_NS = 500_000_000;

interface Subscription {
  readonly reader: number;
  readonly layout: Layout;
  readonly onMessage: (message: RosMessage) => void;
}

function domainOf({ domain }: DdsOptions): number {
  const written = process.env.ROS_DOMAIN_ID?.trim() || '0';
  if (domain === undefined && !/^\d+$/.test(written))
    throw badArgument('ROS_DOMAIN_ID', 'a number from 0 to 232', written);
  return checkInteger(domain === undefined ? 'ROS_DOMAIN_ID' : 'domain', domain ?? Number(written), 0, 232);
}

/** About the memory that a message holds on to. */
function sizeOf(message: RosMessage): number {
  return Object.values(message).reduce((sum: number, field) => sum + ((field as { length?: number }).length ?? 0), 64);
}

class DdsNode implements RosNode {
  readonly #dds: Cyclone;
  readonly #onError: (error: unknown) => void;
  readonly #participant: number;
  readonly #waitset: number;
  readonly #writers = new Map<string, Outlet<RosMessage> & { readonly entity: number }>();
  readonly #subscriptions: Subscription[] = [];
  readonly #warmUp = new WarmUp<RosMessage>();
  readonly #samples = new BigUint64Array(TAKE_BATCH);
  readonly #infos = new Uint8Array(TAKE_BATCH * INFO_SIZE);
  #listening: Promise<void> | undefined;
  #closing: Promise<void> | undefined;

  constructor(options: DdsOptions) {
    const domain = domainOf(options);
    const dds = loadCyclone(options.library ?? process.env.OSCINE_LIBDDSC);
    this.#dds = dds;
    this.#onError = options.onError ?? ((error) => console.warn(`oscine: ${messageOf(error)}`));
    this.#participant = dds.check(
      dds.createParticipant(domain, null, null),
      `joining domain ${domain} (see CYCLONEDDS_URI)`,
    );
    this.#waitset = dds.createWaitset(this.#participant);
    // Attached to itself, a waitset can be woken for closing.
    dds.attach(this.#waitset, this.#waitset, 0);
  }

  advertise(topic: string, type: RosType): void {
    if (this.#writers.has(topic)) return;
    const dds = this.#dds;
    const { entity, layout } = this.#create('createWriter', topic, type);
    const sample = Buffer.allocUnsafeSlow(layout.size);
    const writer = {
      entity,
      countMatched: () => dds.countMatched(entity, null, 0),
      write: (message: RosMessage) => {
        try {
          dds.arena.reset();
          layout.write(sample, 0, message, dds.arena);
          dds.check(dds.write(entity, sample), `publishing ${topic}`);
        } catch (cause) {
          this.#onError(
            cause instanceof OscError ? cause : new OscError('BAD_VALUE', `${topic}: ${messageOf(cause)}`, { cause }),
          );
        }
      },
    };
    this.#writers.set(topic, writer);
    this.#warmUp.add(writer);
  }

  publish(topic: string, message: RosMessage): void {
    if (this.#closing) throw closedError('the DDS node');
    const writer = this.#writers.get(topic);
    if (!writer) throw new OscError('WRONG_STATE', `${topic} was not advertised`);
    this.#warmUp.write(writer, message, sizeOf);
  }

  subscribe(topic: string, type: RosType, onMessage: (message: RosMessage) => void): void {
    const dds = this.#dds;
    const { entity: reader, layout } = this.#create('createReader', topic, type);
    dds.check(dds.attach(this.#waitset, dds.createReadCondition(reader, ANY_STATE), 0), `subscribing to ${topic}`);
    this.#subscriptions.push({ reader, layout, onMessage });
    this.#listening ??= this.#listen();
  }

  close(): Promise<void> {
    this.#closing ??= this.#shutDown();
    return this.#closing;
  }

  async #shutDown(): Promise<void> {
    const dds = this.#dds;
    this.#warmUp.flush();
    dds.trigger(this.#waitset, true);
    await this.#listening;
    const deadline = performance.now() + CLOSE_GRACE_NS / 1e6;
    for (const { entity } of this.#writers.values()) {
      if (performance.now() < deadline) await this.#inBackground('waitForAcks', entity, CLOSE_GRACE_NS);
    }
    // This frees every entity under it.
    await this.#inBackground('delete', this.#participant);
  }

  #inBackground(call: 'wait' | 'waitForAcks' | 'delete', ...args: (number | null)[]): Promise<number> {
    const { promise, resolve } = defer<number>();
    this.#dds[call].async(...args, (error, result) => resolve(error ? -1 : result));
    return promise;
  }

  #create(call: 'createWriter' | 'createReader', topic: string, type: RosType): { entity: number; layout: Layout } {
    if (this.#closing) throw closedError('the DDS node');
    const dds = this.#dds;
    const layout = layoutOf(checkChoice('type', type, ROS_TYPES));
    dds.arena.reset();
    const descriptor = descriptorOf(layout, ddsTypeName(type), dds.arena);
    const name = topic.replace(/^\/?/, 'rt/');
    const created = dds.check(dds.createTopic(this.#participant, descriptor, name, null, null), `creating ${topic}`);
    const qos = dds.createQos();
    const userData = `typehash=${typeHash(type)};`;
    // This pair matches both default and sensor-data peers.
    dds.setReliability(qos, call === 'createWriter' ? RELIABLE : BEST_EFFORT, 0);
    dds.setHistory(qos, KEEP_LAST, HISTORY_DEPTH);
    dds.setUserData(qos, userData, userData.length);
    dds.setWriterDataLifecycle(qos, false);
    const entity = dds[call](this.#participant, created, qos, null);
    dds.deleteQos(qos);
    return { entity: dds.check(entity, `joining ${topic}`), layout };
  }

  async #listen(): Promise<void> {
    while (!this.#closing) {
      const woken = await this.#inBackground('wait', this.#waitset, null, 0, WAIT_NS);
      if (woken < 0)
        return this.#onError(new OscError('NETWORK', `DDS: waiting for samples: ${this.#dds.explain(woken)}`));
      for (const subscription of woken > 0 && !this.#closing ? this.#subscriptions : []) this.#take(subscription);
    }
  }

  #take({ reader, layout, onMessage }: Subscription): void {
    const dds = this.#dds;
    // A null first pointer asks for a loan.
    this.#samples[0] = 0n;
    const count = dds.take(reader, this.#samples, this.#infos, TAKE_BATCH, TAKE_BATCH);
    for (let index = 0; index < count; index++) {
      try {
        if (this.#infos[index * INFO_SIZE + INFO_IS_VALID])
          onMessage(readSample(layout, this.#samples[index], dds.arena) as RosMessage);
      } catch (error) {
        this.#onError(error);
      }
    }
    if (count > 0) dds.returnLoan(reader, this.#samples, count);
  }
}

/** A ROS 2 node on Eclipse Cyclone DDS 0.10, with no ROS installation. It needs the `koffi` package. */
export function createDdsNode(options: DdsOptions = {}): RosNode {
  checkOptionNames(options, ['domain', 'library', 'onError'], 'createDdsNode');
  return new DdsNode(options);
}
