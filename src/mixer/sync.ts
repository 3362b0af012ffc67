// Keeps a space equal to a mixer, over a link that loses packets and tells of no request's fate.
import { encode } from '../codec/encode.js';
import type { Endpoint } from '../endpoint/endpoint.js';
import type { Destination, Peer } from '../endpoint/transport.js';
import { OscError } from '../error.js';
import type { AddressSpace } from '../space/address-space.js';
import type { Message, MessageInput } from '../values.js';
import { type Parameter, type Setting, stepped } from './layout.js';
import { Reads } from './reads.js';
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

export class Sync {
  state: MixerState | 'closed' = 'reading';
  readonly #endpoint: Endpoint;
  readonly #to: Destination | undefined;
  readonly #space: AddressSpace;
  readonly #parameters: Map<string, Parameter>;
  readonly #addresses: string[];
  readonly #onState: (state: MixerState) => void;
  readonly #reads = new Reads((address) => this.#send({ address }));
  readonly #writes = new Writes(
    (address, value) => this.#write(address, value),
    (address) => this.#reads.add([address]),
  );
  readonly #marked = new Set<string>();
  readonly #stops: (() => void)[];
  #quietTicks = 0;
  #renewedAt = 0;
  #swept = 0;

  constructor(
    endpoint: Endpoint,
    to: Destination | undefined,
    isMixer: (peer: Peer) => boolean,
    space: AddressSpace,
    parameters: Map<string, Parameter>,
    onState: (state: MixerState) => void,
  ) {
    const timer = setInterval(() => this.#tick(), TICK_MS);
    this.#endpoint = endpoint;
    this.#to = to;
    this.#space = space;
    this.#parameters = parameters;
    this.#addresses = [...parameters.keys()];
    this.#onState = onState;
    this.#stops = [
      () => clearInterval(timer),
      endpoint.onAny((message, { peer }) => isMixer(peer) && this.#hear(message)),
      space.directory.onMark((address) => {
        if (this.#marked.size === 0) Promise.resolve().then(() => this.#takeMarked());
        if (parameters.has(address)) this.#marked.add(address);
      }),
    ];
    this.#readAll();
  }

  close(): void {
    this.#takeMarked();
    this.#writes.finish();
    this.#reads.clear();
    this.state = 'closed';
    for (const stop of this.#stops) stop();
  }

  #send(message: MessageInput): void {
    // A link that is down has said so itself.
    if (this.#endpoint.isConnected) this.#endpoint.send(message, { to: this.#to });
  }

  #messageFor(address: string, value: Setting): MessageInput {
    return { address, types: this.#space.describe(address).types, args: [value] };
  }

  /** An X32 does not echo, so each set is followed by a get. Pages that share a bridge also learn of it from the answer. */
  #write(address: string, value: Setting): void {
    this.#send(this.#messageFor(address, value));
    this.#send({ address });
  }

  #takeMarked(): void {
    const { directory } = this.#space;
    for (const address of this.#marked) {
      this.#marked.delete(address);
      try {
        if (this.state === 'silent') throw new OscError('TIMEOUT', `the mixer is silent, so ${address} was not set`);
        const value = stepped(this.#parameters.get(address) as Parameter, this.#space.get(address)[0]);
        directory.write(directory.require(address), [value]);
        this.#writes.set(address, value);
      } catch (error) {
        this.#endpoint.report(error);
        if (this.state !== 'silent') this.#reads.add([address]);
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
    this.#reads.add(this.#addresses);
  }

  #hear({ address, args: [value] }: Message): void {
    const parameter = this.#parameters.get(address);
    if (value === undefined || !(parameter || address === '/status')) return;
    this.#quietTicks = 0;
    if (this.state === 'silent') {
      this.#enter('reading');
      this.#readAll();
    }
    if (!parameter || typeof value !== (parameter === 'name' ? 'string' : 'number')) return;
    this.#takeMarked();
    const wasSwept = this.#reads.size <= MOST_SWEPT_AT_ONCE && this.state === 'live';
    const wasAsked = this.#reads.answered(address);
    if (this.#writes.accepts(address, value as Setting) && value !== this.#space.get(address)[0]) {
      // One change that we were not told of suggests more, as after a quick reboot.
      if (wasAsked && wasSwept) this.#readAll();
      this.#space.apply(encode(this.#messageFor(address, value as Setting)));
    }
    if (this.#reads.size === 0) this.#enter('live');
  }

  #tick(): void {
    const now = performance.now();
    if (now - this.#renewedAt >= (this.state === 'silent' ? PROBE_MS : RENEW_MS)) this.#renew();
    if (this.state === 'silent') return;
    if (++this.#quietTicks > SILENT_TICKS) {
      this.#fallSilent();
      return;
    }
    this.#writes.tick(now);
    this.#reads.tick(now);
    if (this.#reads.size === 0) this.#enter('live');
    if (this.state === 'live') this.#sweep();
    // All that is being read may be addresses that this mixer lacks.
    if (this.#quietTicks % (PROBE_MS / TICK_MS) === 0) this.#send({ address: '/status' });
  }

  #sweep(): void {
    for (let count = 0; count < SWEPT_A_TICK && this.#reads.size < MOST_SWEPT_AT_ONCE; count++) {
      const address = this.#addresses[this.#swept++ % this.#addresses.length];
      if (!this.#reads.absent.has(address)) this.#reads.add([address]);
    }
  }

  #fallSilent(): void {
    const lost = this.#writes.unconfirmed;
    this.#writes.clear();
    this.#reads.clear();
    if (lost.length > 0)
      this.#endpoint.report(
        new OscError('TIMEOUT', `the mixer fell silent, and may not have taken ${lost.join(', ')}`),
      );
    this.#enter('silent');
  }
}
