// Tells ROS which node this participant is, and which readers and writers are that node's.
import { layoutOf } from './layout.js';
import type { Participant, Topic } from './participant.js';
import { participantInfoType } from './schema.js';

/** Endpoints come in bursts, and each announcement lists them all. */
const DELAY_MS = 20;

export class Announcer {
  readonly #participant: Participant;
  readonly #topic: Topic;
  readonly writer: number;
  readonly #node: { node_namespace: string; node_name: string; readers: Uint8Array[]; writers: Uint8Array[] };
  readonly #onError: (error: unknown) => void;
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(
    participant: Participant,
    name: string,
    namespace: string,
    gidSize: 16 | 24,
    onError: (error: unknown) => void,
  ) {
    this.#participant = participant;
    this.#topic = {
      name: 'ros_discovery_info',
      typeName: 'rmw_dds_common::msg::dds_::ParticipantEntitiesInfo_',
      typeHash: 'RIHS01_91a0593bacdcc50ea9bdcf849a938b128412cc1ea821245c663bcd26f83c295e',
      layout: layoutOf(participantInfoType(gidSize)),
    };
    this.writer = participant.create('createWriter', this.#topic, { isReliable: true, isLatched: true, depth: 1 });
    this.#node = { node_namespace: namespace, node_name: name, readers: [], writers: [] };
    this.#onError = onError;
    this.#announce();
  }

  add(kind: 'readers' | 'writers', entity: number): void {
    this.#node[kind].push(this.#participant.guidOf(entity));
    this.#timer ??= setTimeout(() => this.#announce(), DELAY_MS);
  }

  /** Fast DDS's nodes would otherwise list ours until its lease ran out. */
  withdraw(): void {
    clearTimeout(this.#timer);
    this.#announce([]);
  }

  #announce(nodes = [this.#node]): void {
    const participant = this.#participant;
    const info = { gid: participant.guidOf(participant.entity), nodes };
    this.#timer = undefined;
    try {
      participant.write(this.writer, this.#topic, Buffer.allocUnsafeSlow(this.#topic.layout.size), info);
    } catch (error) {
      this.#onError(error);
    }
  }
}
