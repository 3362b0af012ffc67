// Keeps a space equal to a mixer, over a link that loses packets and tells of no request's fate.
import { encode } from '../codec/encode.js';
import type { Endpoint } from '../endpoint/endpoint.js';
import type { Destination, Peer } from '../endpoint/transport.js';
import { OscError } from '../error.js';
import type { AddressSpace } from '../space/address-space.js';
import type { Message, MessageInput } from '../values.js';
import { type Parameter, partnerOf, type Setting, stepped } from './layout.js';
import { Reads } from './reads.js';
import { Settling } from './settling.js';
import { Writes } from './writes.js';

/** `reading` until every value has come, then `live`, and `silent` while the mixer does not answer. */
export type MixerState = 'reading' | 'live' | 'silent';

const TICK_MS = 20;
/** Counted in ticks, so that a sleeping machine or a hidden tab does not take its own pause for the mixer's. */
const SILENT_TICKS = 2000 / TICK_MS;
/** A mixer forgets after 10 s, and acknowledges nothing. */
const RENEW_MS = 2000;
const PROBE_MS = 400;
/** A change whose notice was lost, or that came while the mixer had too many clients, is found by reading round and round. */
const SWEPT_A_TICK = 2;
const MOST_SWEPT_AT_ONCE = 16;
/** The steps of a float that the program defined are not known. This allows for as few as 26. */
const WIDEST_HALF_STEP = 0.02;
const MOST_LISTED = 5;

export class Sync {
  state: MixerState | 'closed' = 'reading';
  readonly #endpoint: Endpoint;
  readonly #to: Destination | undefined;
  /** How long the mixer took to answer when it was first asked. */
  readonly #roundTripMs: number;
  readonly #space: AddressSpace;
  readonly #parameters: Map<string, Parameter>;
  readonly #onState: (state: MixerState) => void;
  readonly #reads = new Reads(
    (address) => this.#send({ address }),
    (address) => this.#noteAbsent(address),
  );
  readonly #writes: Writes = new Writes({
    send: (address, value) => this.#write(address, value),
    read: (address) => this.#read([address]),
    known: (address) => this.#known.get(address),
    tolerance: (address) => (this.#parameters.has(address) || this.#typesOf(address) !== 'f' ? 0 : WIDEST_HALF_STEP),
    // A mixer moves the other strip of a linked pair, and tells the setter of neither.
    held: (address) => this.#read([partnerOf(address) ?? '']),
    failed: (address, error) => this.#fail([address], error),
  });
  readonly #settling = new Settling(this.#writes);
  readonly #marked = new Set<string>();
  /** What the mixer was last heard to hold. */
  readonly #known = new Map<string, Setting>();
  /** The addresses that have never answered, and whether each has been reported. */
  readonly #absent = new Map<string, boolean>();
  readonly #stops: (() => void)[];
  /** What is left of this round of reading. */
  #unswept: string[] = [];
  #quietTicks = 0;
  #renewedAt = 0;

  constructor(
    endpoint: Endpoint,
    to: Destination | undefined,
    roundTripMs: number,
    isMixer: (peer: Peer) => boolean,
    space: AddressSpace,
    parameters: Map<string, Parameter>,
    onState: (state: MixerState) => void,
  ) {
    const timer = setInterval(() => this.#tick(), TICK_MS);
    this.#endpoint = endpoint;
    this.#to = to;
    this.#roundTripMs = roundTripMs;
    this.#space = space;
    this.#parameters = parameters;
    this.#onState = onState;
    this.#stops = [
      () => clearInterval(timer),
      endpoint.onAny((message, { peer }) => isMixer(peer) && this.#hear(message)),
      space.directory.onTree((addresses, wereAdded) => wereAdded && this.#read(addresses)),
      endpoint.untilClosed(undefined, () => this.#end()),
    ];
    // It outlasts the rest, to report what is set after closing.
    space.directory.onMark((address) => {
      if (this.#marked.size === 0) Promise.resolve().then(() => this.#takeMarked());
      this.#marked.add(address);
    });
    this.#readAll();
  }

  settled(): Promise<void> {
    this.#takeMarked();
    return this.#settling.wait();
  }

  refresh(): Promise<void> {
    if (this.state === 'closed') return Promise.reject(new OscError('CLOSED', 'the mixer was closed'));
    if (this.state === 'silent') return Promise.reject(new OscError('TIMEOUT', 'the mixer is silent'));
    this.#writes.forgetHeld();
    this.#read(this.#space.addresses);
    return this.settled();
  }

  /** What was set is still sent until the mixer holds it, for as long as the endpoint is open. */
  close(): void {
    if (this.state === 'closed') return;
    this.#takeMarked();
    this.#writes.hurry();
    this.#reads.clear();
    this.state = 'closed';
    this.#settling.abandon(new OscError('CLOSED', 'the mixer was closed while it was being read'));
    if (this.#writes.unconfirmed.length === 0) this.#end();
  }

  #end(): void {
    const isAwaited = this.#settling.isWaiting;
    this.close();
    // A program that sets a value and closes at once has done nothing wrong.
    const isFault = isAwaited || this.#writes.seemLost(this.#roundTripMs);
    this.#giveUpWrites('CLOSED', 'the endpoint was closed before the mixer was seen to take', isFault);
    for (const stop of this.#stops) stop();
  }

  #send(message: MessageInput): void {
    // A link that is down has said so itself.
    if (this.#endpoint.isConnected) this.#endpoint.send(message, { to: this.#to });
  }

  /** An address's type tag; undefined if it is not in the space, or is not one int, float or string, as a mixer's all are. */
  #typesOf(address: string): string | undefined {
    const types = this.#space.directory.entries.get(address)?.group.types;
    return types === 'i' || types === 'f' || types === 's' ? types : undefined;
  }

  /** An X32 does not echo, so each set is followed by a get. Pages that share a bridge also learn of it from the answer. */
  #write(address: string, value: Setting | undefined): boolean {
    const types = this.#typesOf(address);
    if (value !== undefined && types) this.#send({ address, types, args: [value] });
    this.#send({ address });
    return this.#endpoint.isConnected;
  }

  #read(addresses: readonly string[]): void {
    if (this.state === 'silent' || this.state === 'closed') return;
    const readable = addresses.filter((address) => this.#typesOf(address) && !this.#reads.absent.has(address));
    for (const address of readable) this.#settling.awaited.add(address);
    this.#reads.add(readable);
  }

  #fail(addresses: readonly string[], error: unknown, isReported = true): void {
    for (const address of addresses) this.#settling.failures.set(address, error);
    if (isReported) this.#endpoint.report(error);
  }

  #takeMarked(): void {
    const { directory } = this.#space;
    for (const address of this.#marked) {
      this.#marked.delete(address);
      this.#settling.failures.delete(address);
      try {
        if (this.state === 'closed') throw new OscError('CLOSED', `the mixer was closed, so ${address} was not set`);
        if (this.state === 'silent') throw new OscError('TIMEOUT', `the mixer is silent, so ${address} was not set`);
        if (!this.#typesOf(address))
          throw new OscError('BAD_TYPES', `${address} was not set: a mixer's types are i, f or s`);
        const parameter = this.#parameters.get(address);
        const [given] = this.#space.get(address) as Setting[];
        const value = parameter ? stepped(parameter, given) : given;
        directory.write(directory.require(address), [value]);
        this.#writes.set(address, value);
      } catch (error) {
        this.#fail([address], error);
        this.#read([address]);
      }
    }
  }

  #enter(state: MixerState): void {
    if (state === this.state || this.state === 'closed') return;
    this.state = state;
    this.#onState(state);
  }

  #renew(): void {
    this.#renewedAt = performance.now();
    this.#send({ address: this.state === 'silent' ? '/status' : '/xremote' });
  }

  #readAll(): void {
    this.#renew();
    this.#read(this.#space.addresses);
  }

  #hear({ address, args: [value] }: Message): void {
    const types = this.#typesOf(address);
    if (value === undefined || !(types || address === '/status')) return;
    this.#quietTicks = 0;
    if (this.state === 'silent') {
      this.#enter('reading');
      this.#readAll();
    }
    if (!types || typeof value !== (types === 's' ? 'string' : 'number')) return;
    this.#takeMarked();
    const wasAwaited = this.#settling.awaited.delete(address);
    const wasSwept = this.#reads.answered(address) && !wasAwaited && this.state === 'live';
    const isNews = this.#writes.reconcile(address, value as Setting);
    const wasKnown = this.#known.get(address) === value;
    this.#known.set(address, value as Setting);
    if (isNews && this.state !== 'closed' && this.#space.has(address) && value !== this.#space.get(address)[0]) {
      // One change that we were not told of suggests more, as after a quick reboot.
      if (wasSwept && !wasKnown) this.#readAll();
      this.#space.apply(encode({ address, types, args: [value] }));
    }
    if (this.#reads.size === 0) this.#enter('live');
    this.#settling.check();
  }

  #noteAbsent(address: string): void {
    this.#settling.awaited.delete(address);
    if (!this.#known.has(address) && !this.#absent.has(address)) this.#absent.set(address, false);
  }

  #reportAbsent(): void {
    const fresh = [...this.#absent].flatMap(([address, isReported]) => (isReported ? [] : address));
    for (const address of fresh) this.#absent.set(address, true);
    if (fresh.length > 0)
      this.#endpoint.report(new OscError('TIMEOUT', `the mixer gives no value for ${listed(fresh)}`));
  }

  #tick(): void {
    const now = performance.now();
    if (this.state !== 'closed' && now - this.#renewedAt >= (this.state === 'silent' ? PROBE_MS : RENEW_MS))
      this.#renew();
    if (this.state === 'silent') return;
    if (++this.#quietTicks > SILENT_TICKS) this.#fallSilent();
    this.#writes.tick(now);
    this.#reads.tick(now);
    if (this.#settling.awaited.size === 0) this.#reportAbsent();
    if (this.#reads.size === 0 && this.#quietTicks <= SILENT_TICKS) this.#enter('live');
    if (this.state === 'live') this.#sweep();
    // All that is being read may be addresses that this mixer lacks.
    if (this.#quietTicks % (PROBE_MS / TICK_MS) === 0) this.#send({ address: '/status' });
    this.#settling.check();
    if (this.state === 'closed' && this.#writes.unconfirmed.length === 0) this.#end();
  }

  #sweep(): void {
    for (let count = 0; count < SWEPT_A_TICK && this.#reads.size < MOST_SWEPT_AT_ONCE; count++) {
      if (this.#unswept.length === 0) this.#unswept = this.#space.addresses.reverse();
      const address = this.#unswept.pop() ?? '';
      if (this.#typesOf(address) && !this.#reads.absent.has(address)) this.#reads.add([address]);
    }
  }

  #giveUpWrites(code: 'TIMEOUT' | 'CLOSED', why: string, isReported = true): void {
    const lost = this.#writes.unconfirmed;
    this.#writes.clear();
    if (lost.length > 0) this.#fail(lost, new OscError(code, `${why} ${lost.join(', ')}`), isReported);
    this.#settling.check();
  }

  #fallSilent(): void {
    this.#reads.clear();
    this.#giveUpWrites('TIMEOUT', 'the mixer fell silent, and may not have taken');
    this.#settling.abandon(new OscError('TIMEOUT', 'the mixer fell silent while it was being read'));
    this.#enter('silent');
  }
}

function listed(addresses: string[]): string {
  return `${addresses.slice(0, MOST_LISTED).join(', ')}${addresses.length > MOST_LISTED ? ` and ${addresses.length - MOST_LISTED} more` : ''}`;
}
