// The WebSocket side of a served space: it takes commands and packets, and tells of changes.
import { clearInterval, setInterval } from 'node:timers';
import type { WebSocket } from 'ws';
import { decode } from '../codec/decode.js';
import { encode } from '../codec/encode.js';
import { forEachMessage } from '../codec/format.js';
import type { Endpoint } from '../endpoint/endpoint.js';
import { closedError, networkError, type Peer } from '../endpoint/transport.js';
import { OscError } from '../error.js';
import type { AddressSpace } from '../space/address-space.js';
import type { MessageInput, Value } from '../values.js';
import { checkFits, valuesFromJson } from './json-values.js';
import { heldMessage, Listener } from './listener.js';
import { Command, commandText, commonAncestor, FEED_MS, parentOf, parseCommand } from './protocol.js';

const PING_MS = 20_000;
const MOST_ANSWERS_UNSENT = 64 << 20;

export class ListenerSet {
  readonly #all = new Set<Listener>();
  readonly #unanswered = new Set<Listener>();
  readonly #space: AddressSpace;
  readonly #endpoint: Endpoint;
  readonly #name: string;
  /** Whether each was there before the changes that have not been told yet. */
  readonly #reshaped = new Map<string, boolean>();
  /** A space with a handler is slower, so it has ours only while somebody is connected. */
  #stops: (() => void)[] = [];

  constructor(space: AddressSpace, endpoint: Endpoint, name: string) {
    this.#space = space;
    this.#endpoint = endpoint;
    this.#name = name;
  }

  add(socket: WebSocket, from: Peer): void {
    const listener = new Listener(socket, this.#space);
    const send = (bytes: Uint8Array): undefined => {
      if (!this.#all.has(listener)) throw closedError(from.url);
      if (listener.isBehind)
        throw new OscError('QUEUE_FULL', `${from.url} is not keeping up, so a reply to it is dropped`);
      return listener.send(bytes.slice());
    };
    const peer: Peer = { url: from.url, host: from.host, port: from.port, send };
    if (this.#all.size === 0) this.#start();
    this.#all.add(listener);
    socket.on('error', (error) => this.#endpoint.report(networkError(error, peer.url), peer));
    socket.on('pong', () => this.#unanswered.delete(listener));
    socket.on('close', () => this.#remove(listener));
    socket.on('message', (data: Buffer, isBinary) => {
      try {
        if (isBinary) this.#write(listener, data, peer);
        else this.#obey(listener, String(data), peer);
      } catch (error) {
        this.#endpoint.report(error, peer);
      }
    });
  }

  close(): void {
    for (const listener of this.#all) this.#remove(listener);
  }

  #start(): void {
    const space = this.#space;
    const timers = [setInterval(() => this.#feed(), FEED_MS), setInterval(() => this.#ping(), PING_MS)];
    this.#stops = [
      space.onChange((address, args) => this.#relay(address, args)),
      space.directory.onTree((addresses, wereAdded) => this.#reshape(addresses, wereAdded)),
      () => timers.forEach(clearInterval),
    ];
  }

  #remove(listener: Listener): void {
    listener.close();
    this.#unanswered.delete(listener);
    if (this.#all.delete(listener) && this.#all.size === 0) for (const stop of this.#stops) stop();
  }

  #relay(address: string, args: Value[]): void {
    if (this.#space.directory.entries.get(address)?.group.shape.attributes.access === 'write') return;
    let bytes: Uint8Array | undefined;
    // An earlier handler may have changed the value again, or the address.
    const packet = (): Uint8Array => (bytes ??= encode(heldMessage(this.#space, address) ?? { address, args }));
    for (const listener of this.#all) listener.relay(address, packet);
  }

  #feed(): void {
    for (const listener of this.#all) listener.feed();
  }

  #ping(): void {
    for (const listener of this.#unanswered) this.#remove(listener);
    for (const listener of this.#all) {
      this.#unanswered.add(listener);
      listener.socket.ping();
    }
  }

  #reshape(addresses: readonly string[], wereAdded: boolean): void {
    if (this.#reshaped.size === 0) queueMicrotask(() => this.#tellOfPaths());
    for (const address of addresses) {
      if (!this.#reshaped.has(address)) this.#reshaped.set(address, !wereAdded);
      for (const listener of this.#all) listener.reshape(address, wereAdded);
    }
  }

  #tellOfPaths(): void {
    const notices: string[] = [];
    let ancestor: string | undefined;
    for (const [address, wasThere] of this.#reshaped) {
      if (!address.startsWith('/')) continue;
      if (wasThere) notices.push(commandText(Command.PathRemoved, address));
      if (this.#space.has(address)) notices.push(commandText(Command.PathAdded, address));
      ancestor = commonAncestor(ancestor ?? parentOf(address), parentOf(address));
    }
    this.#reshaped.clear();
    if (notices.length === 0) return;
    notices.push(commandText(Command.PathChanged, ancestor));
    for (const listener of this.#all) listener.notify(notices);
  }

  /** A writer whose value was refused is told the real one, or it would go on showing its own. */
  #write(listener: Listener, bytes: Uint8Array, peer: Peer): void {
    const space = this.#space;
    const { refusals } = space;
    this.#endpoint.inject(bytes, peer);
    if (space.refusals === refusals) return;
    forEachMessage(decode(bytes), ({ address }) => {
      if (!space.has(address) || space.describe(address).access === 'write') return;
      listener.relay(address, () => encode(heldMessage(space, address) as MessageInput));
    });
  }

  #obey(listener: Listener, text: string, peer: Peer): void {
    const space = this.#space;
    const { COMMAND: command, DATA: data } = parseCommand(text);
    const { FULL_PATH: address, VALUE: json } = Object(data) as Record<string, string>;
    if (command === Command.Listen && space.has(data as string)) listener.addresses.add(data as string);
    if (command === Command.Ignore) listener.addresses.delete(data as string);
    // These are answered, so one who asks and does not read could fill our memory.
    if (listener.socket.bufferedAmount > MOST_ANSWERS_UNSENT) {
      this.#remove(listener);
      return;
    }
    if (command === Command.Follow && Array.isArray(data)) listener.follow(data);
    if (command === Command.Watch && !listener.watched) listener.watch(this.#name);
    if (command === Command.Set) {
      const { types } = space.describe(address);
      checkFits(address, types, json);
      const args = valuesFromJson(types, json, space.get(address)) ?? space.get(address);
      this.#write(listener, encode({ address, types, args }), peer);
    }
  }
}
