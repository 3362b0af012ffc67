// Keeps a space equal to a server's tree.
import { decode } from '../codec/decode.js';
import { encode } from '../codec/encode.js';
import { forEachMessage } from '../codec/format.js';
import { AddressSpace } from '../space/address-space.js';
import type { Message, MessageInput } from '../values.js';
import { valuesFromJson } from './json-values.js';
import { isUnder } from './protocol.js';
import { LARGEST_TREE, type Leaf, MOST_ADDRESSES } from './read-tree.js';

/** A value that we sent just before a fetch may not have reached the server yet. */
const IN_FLIGHT_MS = 50;

const signatureOf = ({ types, attributes }: Leaf): string =>
  JSON.stringify([types, attributes], (_key, value) => (typeof value === 'bigint' ? `${value}` : value));

export class Mirror {
  readonly space = new AddressSpace({ incomingPatterns: false, maxAddresses: MOST_ADDRESSES, maxBytes: LARGEST_TREE });
  readonly #signatures = new Map<string, string>();
  /** When each address last got a value that is newer than a fetch under way may be. */
  readonly #freshAt = new Map<string, number>();
  readonly #report: (error: unknown) => void;
  readonly #sets: Uint8Array[] = [];
  /** Where each address's last set stands in `#sets`, and inside how many changes it was made. */
  readonly #lastSets = new Map<string, { index: number; depth: number }>();

  /** `onSet` is called after the program has set values, which `takeSets` then gives. */
  constructor(onSet: () => void, report: (error: unknown) => void) {
    this.#report = report;
    this.space.directory.isMirror = true;
    this.space.directory.onMark((address) => {
      this.#freshAt.set(address, performance.now() + IN_FLIGHT_MS);
      if (this.#sets.length === 0) queueMicrotask(onSet);
      // Taken at once, or a press would be overwritten by its release.
      this.space.flush((bytes) => this.#keepSet(bytes.slice()), { bundle: false });
    });
  }

  /** A message for each set since the last call, in order. */
  takeSets(): Uint8Array[] {
    this.#lastSets.clear();
    return this.#sets.splice(0);
  }

  /** A set that an `onChange` handler makes takes the place of the one that it answers. */
  #keepSet(bytes: Uint8Array): void {
    const { changes } = this.space.directory;
    const { address } = decode(bytes) as Message;
    const last = this.#lastSets.get(address);
    const index = last && changes.addressAt(last.depth) === address ? last.index : this.#sets.length;
    this.#sets[index] = bytes;
    this.#lastSets.set(address, { index, depth: changes.depth });
  }

  /** Takes what lies under `path`, as it was at `fetchedAt`; without that, not the values. Returns whether any address came or went. */
  update(path: string, leaves: Map<string, Leaf>, fetchedAt?: number): boolean {
    const { space } = this;
    const added = new Map<string, string[]>();
    const stale = [...this.#signatures.keys()].filter((address) => isUnder(address, path) && !leaves.has(address));
    for (const [address, leaf] of leaves) {
      const signature = signatureOf(leaf);
      if (this.#signatures.get(address) === signature) continue;
      if (this.#signatures.has(address)) stale.push(address);
      if (!added.get(signature)?.push(address)) added.set(signature, [address]);
    }
    space.remove(stale);
    for (const address of stale) for (const map of [this.#signatures, this.#freshAt]) map.delete(address);
    for (const [signature, addresses] of added) this.#define(addresses, leaves.get(addresses[0]) as Leaf, signature);
    if (fetchedAt !== undefined) this.#takeValues(leaves, fetchedAt);
    return stale.length + added.size > 0;
  }

  #takeValues(leaves: Map<string, Leaf>, fetchedAt: number): void {
    const { space } = this;
    for (const [address, { types, value }] of leaves) {
      if (!space.has(address) || (this.#freshAt.get(address) ?? 0) > fetchedAt) continue;
      const args = valuesFromJson(types, value, space.get(address));
      if (args) this.#storeIfNew({ address, types, args });
    }
  }

  /** A bundle tells of a state, and a message of an event, which counts even if it repeats the value. */
  receive(bytes: Uint8Array): void {
    const packet = decode(bytes);
    forEachMessage(packet, (message) => {
      if (!this.space.has(message.address)) return;
      this.#freshAt.set(message.address, performance.now());
      if (message !== packet) this.#storeIfNew(message);
    });
    if (!('packets' in packet)) this.space.apply(bytes);
  }

  #define(addresses: string[], leaf: Leaf, signature: string): void {
    try {
      this.space.define(addresses, leaf.types, leaf.attributes);
    } catch (error) {
      // One address that cannot be held must not cost the others.
      if (addresses.length > 1) for (const address of addresses) this.#define([address], leaf, signature);
      else this.#report(error);
    }
    for (const address of addresses) this.#signatures.set(address, signature);
  }

  #storeIfNew(message: MessageInput): void {
    const { space } = this;
    const { address } = message;
    try {
      const bytes = encode(message);
      const held = encode({ address, types: space.describe(address).types, args: space.get(address) });
      if (bytes.length !== held.length || bytes.some((byte, at) => byte !== held[at])) space.apply(bytes);
    } catch (error) {
      this.#report(error);
    }
  }
}
