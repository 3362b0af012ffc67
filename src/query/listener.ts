// One WebSocket client of a served space. One that is slow gets only the latest of everything, and holds up nobody.
import type { WebSocket } from 'ws';
import { encode } from '../codec/encode.js';
import { ignore } from '../promises.js';
import type { AddressSpace } from '../space/address-space.js';
import type { MessageInput } from '../values.js';
import { valuesToJson } from './json-values.js';
import { Command, commandText, type Feed } from './protocol.js';
import { bareNode } from './tree.js';

const MOST_UNSENT = 256 << 10;
const MESSAGES_A_BUNDLE = 256;
const LARGEST_BUNDLE = 1 << 20;

export function heldMessage(space: AddressSpace, address: string): MessageInput | undefined {
  const entry = space.directory.entries.get(address);
  return entry && { address, types: entry.group.types, args: space.directory.read(entry) };
}

export class Listener {
  readonly addresses = new Set<string>();
  readonly socket: WebSocket;
  /** What the page is owed: the addresses that were added or removed, and those that were set, since the last feed. */
  watched: { readonly reshaped: Set<string>; readonly changed: Set<string>; readonly known: Set<string> } | undefined;
  readonly #space: AddressSpace;
  /** Changed while it was behind. */
  readonly #owed = new Set<string>();
  #owesNotice = false;

  constructor(socket: WebSocket, space: AddressSpace) {
    this.socket = socket;
    this.#space = space;
  }

  get isBehind(): boolean {
    return this.socket.bufferedAmount > MOST_UNSENT;
  }

  send(data: string | Uint8Array): undefined {
    this.socket.send(data, this.#catchUp);
  }

  relay(address: string, packet: () => Uint8Array): void {
    this.watched?.changed.add(address);
    if (!this.addresses.has(address)) return;
    if (this.isBehind || this.#owed.has(address)) this.#owed.add(address);
    else this.send(packet());
  }

  notify(notices: readonly string[]): void {
    for (const notice of this.watched ? [] : notices) {
      this.#owesNotice ||= this.isBehind;
      if (!this.#owesNotice) this.send(notice);
    }
  }

  reshape(address: string, isThere: boolean): void {
    const { watched } = this;
    if (isThere || watched?.known.has(address)) watched?.reshaped.add(address);
    else watched?.reshaped.delete(address);
    if (isThere) return;
    for (const list of [this.addresses, this.#owed, watched?.changed]) list?.delete(address);
  }

  follow(addresses: readonly string[]): void {
    let packets: MessageInput[] = [];
    let size = 0;
    const flush = (): void => {
      if (packets.length > 0) this.send(encode({ packets }));
      [packets, size] = [[], 0];
    };
    for (const address of addresses) {
      const entry = this.#space.directory.entries.get(address);
      if (!entry || this.addresses.has(address)) continue;
      this.addresses.add(address);
      if (entry.group.shape.attributes.access === 'write' || !/[^NI[\]]/.test(entry.group.types)) continue;
      const message = heldMessage(this.#space, address) as MessageInput;
      packets.push(message);
      size += entry.group.shape.View ? address.length : encode(message).length;
      if (packets.length >= MESSAGES_A_BUNDLE || size >= LARGEST_BUNDLE) flush();
    }
    flush();
    this.send(commandText(Command.Follow, null));
  }

  watch(name: string): void {
    this.watched = { reshaped: new Set(this.#space.addresses), changed: new Set(), known: new Set() };
    this.feed({ name });
  }

  feed(hello?: Feed['hello']): void {
    if (!this.watched || (this.isBehind && !hello)) return;
    const { reshaped, changed, known } = this.watched;
    const { directory } = this.#space;
    const feed: Feed = { hello, removed: [], nodes: [], values: [] };
    for (const address of reshaped) {
      const entry = directory.entries.get(address);
      if (entry) feed.nodes.push(bareNode(entry));
      else feed.removed.push(address);
      if (entry) for (const set of [known, changed]) set.add(address);
      else known.delete(address);
    }
    for (const address of changed) {
      const entry = directory.entries.get(address);
      const isReadable = entry && entry.group.shape.attributes.access !== 'write';
      feed.values.push([address, isReadable ? valuesToJson(entry.group.types, directory.read(entry), true) : null]);
    }
    reshaped.clear();
    changed.clear();
    this.send(commandText(Command.Watch, feed));
  }

  close(): void {
    this.socket.on('error', ignore).terminate();
  }

  readonly #catchUp = (error?: Error | null): void => {
    if (error || this.isBehind) return;
    if (this.#owesNotice) this.send(commandText(Command.PathChanged, '/'));
    this.#owesNotice = false;
    for (const address of this.#owed) {
      if (this.isBehind) return;
      const message = heldMessage(this.#space, address);
      this.#owed.delete(address);
      if (message) this.send(encode(message));
    }
  };
}
