// Thins out packets that differ in nothing but their floats. The first goes at once, and the last always goes.
import { addressEnd, elementsOf } from './edit.js';
import { SteadyAddresses } from './steady-addresses.js';

interface Stream {
  readonly timer: NodeJS.Timeout;
  readonly addresses: ReadonlySet<string>;
  held?: Uint8Array;
  /** Orders the held packets. */
  arrival: number;
}

/** Past either, packets go on as they come. */
const MOST_STREAMS = 10_000;
const LARGEST_PACKET = 0x4000;
const SIZES: Record<string, number> = { i: 4, f: 4, c: 4, r: 4, m: 4, h: 8, d: 8, t: 8 };

const WILDCARD = /[*?[\]{}]|\/\//;

/** What every address that a pattern matches starts and ends with. */
function endsOf(pattern: string): [start: string, end: string] {
  const pieces = pattern.split(WILDCARD);
  return [pieces[0], pieces[pieces.length - 1]];
}

const afterText = (message: Buffer, at: number): number => (message.indexOf(0, at) + 4) & ~3;

/** Zeroes the floats of a packet, notes its addresses, and returns whether it had any floats. */
function blankFloats(packet: Buffer, addresses: Set<string>): boolean {
  const elements = elementsOf(packet);
  if (elements) return elements.map((element) => blankFloats(element, addresses)).includes(true);
  addresses.add(packet.toString('latin1', 0, packet.indexOf(0)));
  const tagsAt = afterText(packet, 0);
  if (packet[tagsAt] !== 0x2c) return false;
  const tags = packet.toString('latin1', tagsAt + 1, packet.indexOf(0, tagsAt));
  if (!/[fd]/.test(tags)) return false;
  let at = afterText(packet, tagsAt);
  for (const tag of tags) {
    if (tag === 'f' || tag === 'd') packet.fill(0, at, at + SIZES[tag]);
    if (tag === 's' || tag === 'S') at = afterText(packet, at);
    else at += tag === 'b' ? (packet.readUInt32BE(at) + 7) & ~3 : (SIZES[tag] ?? 0);
  }
  return true;
}

export class Throttle {
  readonly #interval: number;
  readonly #send: (packet: Uint8Array) => void;
  readonly #streams = new Map<string, Stream>();
  /** The streams that hold a packet with a message to each address. */
  readonly #holders = new Map<string, Set<Stream>>();
  readonly #heldPatterns = new Map<string, [start: string, end: string]>();
  readonly #steady = new SteadyAddresses();
  #arrivals = 0;

  constructor(interval: number, send: (packet: Uint8Array) => void) {
    this.#interval = interval;
    this.#send = send;
  }

  /** With `isByAddress`, the packet is a message that any later one to its address replaces, whatever their types. */
  take(packet: Uint8Array, isByAddress = false): void {
    const blank = Buffer.from(packet);
    const addresses = new Set<string>();
    const isValue = blankFloats(blank, addresses) || isByAddress;
    const isThinned = isValue && packet.length <= LARGEST_PACKET;
    const key = isThinned ? blank.toString('latin1', 0, isByAddress ? addressEnd(blank) : undefined) : '';
    const stream = this.#streams.get(key);
    if (stream) {
      this.#hold(stream, packet);
      return;
    }
    // A command, such as a change of bank, may give other addresses a new meaning. An empty bundle counts as one.
    const isCommand = !isValue && (addresses.size === 0 || !this.#steady.note(addresses));
    this.#release(isCommand ? this.#holders.keys() : addresses);
    if (isThinned && this.#streams.size < MOST_STREAMS) this.#open(key, addresses);
    this.#send(packet);
  }

  /** Sends all that is held, and stops the timers. */
  flush(): void {
    this.#release(this.#holders.keys());
    for (const { timer } of this.#streams.values()) clearInterval(timer);
    this.#streams.clear();
  }

  #open(key: string, addresses: Set<string>): void {
    const timer = setInterval(() => {
      if (stream.held) return this.#release(addresses);
      clearInterval(timer);
      this.#streams.delete(key);
    }, this.#interval);
    const stream: Stream = { timer, addresses, arrival: 0 };
    this.#streams.set(key, stream);
  }

  #hold(stream: Stream, packet: Uint8Array): void {
    stream.held = packet;
    stream.arrival = ++this.#arrivals;
    for (const address of stream.addresses) {
      this.#holders.set(address, (this.#holders.get(address) ?? new Set()).add(stream));
      if (WILDCARD.test(address)) this.#heldPatterns.set(address, endsOf(address));
    }
  }

  /** Whether the address is a pattern, or one that is held might match it. */
  #meetsPattern(address: string): boolean {
    for (const [start, end] of this.#heldPatterns.values())
      if (address.startsWith(start) && address.endsWith(end)) return true;
    return WILDCARD.test(address);
  }

  /**
   * Sends what is held for these addresses, and for any that share a bundle with them, in the order that it came.
   * Where a pattern is involved, that is all that is held.
   */
  #release(first: Iterable<string>): void {
    const addresses = new Set(first);
    const streams = new Set<Stream>();
    let isAll = false;
    for (const address of addresses) {
      if (!isAll && this.#meetsPattern(address)) {
        isAll = true;
        for (const held of this.#holders.keys()) addresses.add(held);
        this.#heldPatterns.clear();
      }
      for (const stream of this.#holders.get(address) ?? []) {
        if (!streams.has(stream)) for (const other of stream.addresses) addresses.add(other);
        streams.add(stream);
      }
      this.#holders.delete(address);
    }
    for (const stream of [...streams].sort((one, other) => one.arrival - other.arrival)) {
      this.#send(stream.held as Uint8Array);
      stream.held = undefined;
      stream.timer.refresh();
    }
  }
}
