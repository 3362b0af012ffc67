import { closedError } from '../../endpoint/transport.js';
import { messageOf, OscError } from '../../error.js';
import { checkChoice, checkInteger } from '../../options.js';
import { show } from '../../text.js';
import { checkOptionNames } from '../../warnings.js';
import { ROS_TYPES } from '../mapping.js';
import type { RosMessage, RosNode, RosType } from '../messages.js';
import { readRosArgs } from '../names.js';
import { Announcer } from './announcer.js';
import { type Cyclone, loadCyclone } from './cyclone.js';
import { checkEnvironment, configurationFor, domainIn, GID_SIZES } from './environment.js';
import { layoutOf } from './layout.js';
import { Participant, type Topic } from './participant.js';
import { ddsTypeName, typeHash } from './schema.js';
import { Subscription } from './subscription.js';
import { type Outlet, WarmUp } from './warm-up.js';

/** What `createDdsNode` takes. It also follows ROS's environment variables, and `CYCLONEDDS_URI`. */
export interface DdsOptions {
  /** The DDS domain. By default `ROS_DOMAIN_ID`, or else 0. */
  domain?: number;
  /** The path of libddsc. By default `OSCINE_LIBDDSC`, or else it is searched for. */
  library?: string;
  /** Gets warnings, and what fails outside a call. By default they are logged. */
  onError?: (error: unknown) => void;
  /** The ROS distribution, such as `jazzy`; by default `ROS_DISTRO`. Without it, the node's name is not announced. */
  distro?: string;
  /** The words after `--ros-args`, for the node's name, namespace and enclave. */
  rosArgs?: readonly string[];
}

const HISTORY_DEPTH = 1024;
const ANY_STATE = 127;
/** A wait occupies a worker thread, which `process.exit` waits for. */
const WAIT_NS = 500_000_000;
const CLOSE_GRACE_NS = 500_000_000;
/** The best first, which is also the order in which a writer must discover them. */
const READER_QUALITIES = [
  { isReliable: true, isLatched: true, depth: HISTORY_DEPTH },
  { isReliable: true, isLatched: false, depth: HISTORY_DEPTH },
  { isReliable: false, isLatched: false, depth: HISTORY_DEPTH },
];

/** About the memory that a message holds on to. */
function sizeOf(message: RosMessage): number {
  return Object.values(message).reduce((sum: number, field) => sum + ((field as { length?: number }).length ?? 0), 64);
}

class DdsNode implements RosNode {
  readonly #dds: Cyclone;
  readonly #onError: (error: unknown) => void;
  readonly #participant: Participant;
  readonly #announcer: Announcer | undefined;
  readonly #waitset: number;
  readonly #latched = new Set<string>();
  readonly #writers = new Map<string, Outlet<RosMessage> & { readonly entity: number }>();
  readonly #subscriptions: [Subscription, (message: RosMessage) => void][] = [];
  readonly #warmUp = new WarmUp<RosMessage>();
  #listening: Promise<void> | undefined;
  #closing: Promise<void> | undefined;

  constructor(options: DdsOptions) {
    const { env } = process;
    const onError = options.onError ?? ((error) => console.warn(`oscine: ${messageOf(error)}`));
    const warn = (why: string): void => onError(new OscError('UNSUPPORTED', why));
    const distro = (options.distro ?? env.ROS_DISTRO)?.toLowerCase() || undefined;
    const domain = options.domain === undefined ? domainIn(env) : checkInteger('domain', options.domain, 0, 232);
    const { name, namespace, enclave } = readRosArgs(options.rosArgs);
    checkEnvironment(env, warn);
    const dds = loadCyclone(options.library ?? env.OSCINE_LIBDDSC);
    this.#dds = dds;
    this.#onError = onError;
    this.#participant = new Participant(dds, domain, configurationFor(env, distro, dds.version, warn), enclave);
    this.#waitset = dds.createWaitset(this.#participant.entity);
    // Attached to itself, a waitset can be woken for closing.
    dds.attach(this.#waitset, this.#waitset, 0);
    const gidSize = GID_SIZES.get(distro ?? '');
    if (gidSize) this.#announcer = new Announcer(this.#participant, name, namespace, gidSize, onError);
    else if (distro)
      warn(
        `the node's name is announced for ${[...GID_SIZES.keys()].join(', ')}, but not for ${show(distro)}; its topics still work`,
      );
  }

  latch(topic: string): void {
    this.#latched.add(topic);
  }

  advertise(name: string, type: RosType): void {
    if (this.#writers.has(name)) return;
    const topic = this.#topic(name, type);
    const quality = { isReliable: true, isLatched: this.#latched.has(name), depth: HISTORY_DEPTH };
    const entity = this.#participant.create('createWriter', topic, quality);
    const sample = Buffer.allocUnsafeSlow(topic.layout.size);
    const writer = {
      entity,
      countMatched: () => this.#dds.countMatched(entity, null, 0),
      write: (message: RosMessage) => {
        try {
          this.#participant.write(entity, topic, sample, message);
        } catch (cause) {
          this.#onError(
            cause instanceof OscError ? cause : new OscError('BAD_VALUE', `${name}: ${messageOf(cause)}`, { cause }),
          );
        }
      },
    };
    this.#writers.set(name, writer);
    this.#warmUp.add(writer);
    this.#announcer?.add('writers', entity);
  }

  publish(topic: string, message: RosMessage): void {
    if (this.#closing) throw closedError('the DDS node');
    const writer = this.#writers.get(topic);
    if (!writer) throw new OscError('WRONG_STATE', `${topic} was not advertised`);
    this.#warmUp.write(writer, message, sizeOf);
  }

  subscribe(name: string, type: RosType, onMessage: (message: RosMessage) => void): void {
    const dds = this.#dds;
    const topic = this.#topic(name, type);
    const readers = READER_QUALITIES.slice(this.#latched.has(name) ? 0 : 1).map((quality) => {
      const reader = this.#participant.create('createReader', topic, quality);
      dds.check(dds.attach(this.#waitset, dds.createReadCondition(reader, ANY_STATE), 0), `subscribing to ${name}`);
      this.#announcer?.add('readers', reader);
      return reader;
    });
    this.#subscriptions.push([new Subscription(dds, readers, topic.layout, this.#latched.has(name)), onMessage]);
    this.#listening ??= this.#listen();
  }

  close(): Promise<void> {
    this.#closing ??= this.#shutDown();
    return this.#closing;
  }

  async #shutDown(): Promise<void> {
    this.#announcer?.withdraw();
    this.#warmUp.flush();
    this.#dds.trigger(this.#waitset, true);
    await this.#listening;
    const deadline = performance.now() + CLOSE_GRACE_NS / 1e6;
    for (const { entity } of this.#writers.values()) {
      if (performance.now() < deadline) await this.#participant.inBackground('waitForAcks', entity, CLOSE_GRACE_NS);
    }
    if (this.#announcer) await this.#participant.inBackground('waitForAcks', this.#announcer.writer, CLOSE_GRACE_NS);
    await this.#participant.close();
  }

  #topic(name: string, type: RosType): Topic {
    if (this.#closing) throw closedError('the DDS node');
    const layout = layoutOf(checkChoice('type', type, ROS_TYPES));
    return { name: name.replace(/^\/?/, 'rt/'), typeName: ddsTypeName(type), typeHash: typeHash(type), layout };
  }

  async #listen(): Promise<void> {
    while (!this.#closing) {
      const isHolding = this.#subscriptions.some(([subscription]) => subscription.isHolding);
      const timeout = isHolding ? WAIT_NS / 10 : WAIT_NS;
      const woken = await this.#participant.inBackground('wait', this.#waitset, null, 0, timeout);
      if (woken < 0)
        return this.#onError(new OscError('NETWORK', `DDS: waiting for samples: ${this.#dds.explain(woken)}`));
      for (const [subscription, onMessage] of (woken > 0 || isHolding) && !this.#closing ? this.#subscriptions : []) {
        this.#guard(() => {
          for (const message of subscription.take()) this.#guard(() => onMessage(message as RosMessage));
        });
      }
    }
  }

  #guard(action: () => void): void {
    try {
      action();
    } catch (error) {
      this.#onError(error);
    }
  }
}

/** A ROS 2 node on Eclipse Cyclone DDS 0.10 or 11, with no ROS installation. It needs the `koffi` package. */
export function createDdsNode(options: DdsOptions = {}): RosNode {
  checkOptionNames(options, ['domain', 'library', 'onError', 'distro', 'rosArgs'], 'createDdsNode');
  return new DdsNode(options);
}
