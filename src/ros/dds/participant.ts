// A place in a DDS domain, and the readers and writers made there.
import { defer } from '../../promises.js';
import type { Cyclone } from './cyclone.js';
import { descriptorOf, type Layout } from './layout.js';

const PRECONDITION_NOT_MET = -4;
const KEEP_LAST = 0;
const TRANSIENT_LOCAL = 1;

/** A process has one of each domain, whose first participant sets it up. */
const domains = new Map<number, { readonly entity: number; users: number }>();

export interface Topic {
  /** The topic's name as DDS knows it. */
  readonly name: string;
  readonly typeName: string;
  readonly typeHash: string;
  readonly layout: Layout;
}

export interface Quality {
  readonly isReliable: boolean;
  /** A reader that comes later still gets the last sample. */
  readonly isLatched: boolean;
  readonly depth: number;
}

export class Participant {
  readonly entity: number;
  readonly #dds: Cyclone;
  readonly #domain: number;

  constructor(dds: Cyclone, domain: number, configuration: string, enclave: string) {
    const doing = `joining domain ${domain} (see CYCLONEDDS_URI and ROS_STATIC_PEERS)`;
    const shared = domains.get(domain) ?? { entity: dds.createDomain(domain, configuration), users: 0 };
    // Another library in this process has made the domain.
    if (shared.entity !== PRECONDITION_NOT_MET) dds.check(shared.entity, doing);
    shared.users++;
    domains.set(domain, shared);
    this.#dds = dds;
    this.#domain = domain;
    this.entity = this.#withUserData(`enclave=${enclave};`, (qos) => dds.createParticipant(domain, qos, null));
    if (this.entity < 0) this.#leaveDomain();
    dds.check(this.entity, doing);
  }

  create(call: 'createWriter' | 'createReader', topic: Topic, { isReliable, isLatched, depth }: Quality): number {
    const dds = this.#dds;
    dds.arena.reset();
    const descriptor = descriptorOf(topic.layout, topic.typeName, dds.arena);
    const created = dds.check(
      dds.createTopic(this.entity, descriptor, topic.name, null, null),
      `creating ${topic.name}`,
    );
    const entity = this.#withUserData(`typehash=${topic.typeHash};`, (qos) => {
      dds.setReliability(qos, Number(isReliable), 0);
      // A writer that keeps its last samples overwrites the oldest; one that keeps all would block.
      dds.setHistory(qos, KEEP_LAST, depth);
      dds.setWriterDataLifecycle(qos, false);
      if (isLatched) dds.setDurability(qos, TRANSIENT_LOCAL);
      return dds[call](this.entity, created, qos, null);
    });
    return dds.check(entity, `joining ${topic.name}`);
  }

  write(writer: number, topic: Topic, sample: Buffer, message: unknown): void {
    const dds = this.#dds;
    dds.arena.reset();
    topic.layout.write(sample, 0, message, dds.arena);
    const result = dds.write(writer, sample);
    if (result < 0) dds.check(result, `publishing ${topic.name}`);
  }

  guidOf(entity: number): Uint8Array {
    const guid = new Uint8Array(16);
    this.#dds.getGuid(entity, guid);
    return guid;
  }

  inBackground(call: 'wait' | 'waitForAcks' | 'delete', ...args: (number | null)[]): Promise<number> {
    const { promise, resolve } = defer<number>();
    this.#dds[call].async(...args, (error, result) => resolve(error ? -1 : result));
    return promise;
  }

  /** This frees every entity under it. */
  async close(): Promise<void> {
    await this.inBackground('delete', this.entity);
    this.#leaveDomain();
  }

  #withUserData(text: string, create: (qos: number) => number): number {
    const qos = this.#dds.createQos();
    this.#dds.setUserData(qos, text, Buffer.byteLength(text));
    const entity = create(qos);
    this.#dds.deleteQos(qos);
    return entity;
  }

  #leaveDomain(): void {
    const shared = domains.get(this.#domain);
    if (!shared || --shared.users > 0) return;
    domains.delete(this.#domain);
    if (shared.entity > 0) this.#dds.delete(shared.entity);
  }
}
