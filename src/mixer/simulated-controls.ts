// The simulator's strips: what it says of itself, gets and sets, and `/xremote`.
import type { Endpoint } from '../endpoint/endpoint.js';
import type { Peer } from '../endpoint/transport.js';
import { parseUrl } from '../endpoint/url.js';
import type { AddressSpace } from '../space/address-space.js';
import type { Message, MessageInput } from '../values.js';
import { faderToDb } from './fader.js';
import { type Model, type Parameter, parametersOf, type StripLayout, spaceFor, stepped, stripsOf } from './layout.js';

const FAMILIES = {
  x32: { product: 'X32', firmware: '4.06', server: 'V2.07', clients: 4, sends: 16, echoes: false },
  xair: { product: 'XR18', firmware: '1.18', server: 'V0.04', clients: 8, sends: 10, echoes: true },
};
const NAME = 'Simulator';
const BAND = 'Kick,Snare,Hats,Toms,Bass,Guitar 1,Guitar 2,Keys,Sax,Trumpet,Vocal,Backing'.split(',');
const SILENCE = -128;

export class SimulatedControls {
  readonly space: AddressSpace;
  readonly stops: (() => void)[];
  readonly #endpoint: Endpoint;
  readonly #family: (typeof FAMILIES)[Model];
  readonly #strips: StripLayout[];
  readonly #parameters: Map<string, Parameter>;
  readonly #expiry: number;
  readonly #clients = new Map<
    string,
    { readonly peer: Peer; readonly expiresAt: number; readonly wantsEcho: boolean }
  >();
  /** Who made the change that is being told. */
  #setter: string | undefined;

  constructor(endpoint: Endpoint, model: Model, expiry: number) {
    this.#endpoint = endpoint;
    this.#family = FAMILIES[model];
    this.#expiry = expiry;
    this.#strips = stripsOf(model);
    this.#parameters = parametersOf(this.#strips);
    for (const { path } of this.#strips.filter(({ isInput }) => isInput)) {
      for (let bus = 1; bus <= this.#family.sends; bus++)
        this.#parameters.set(`${path}/mix/${String(bus).padStart(2, '0')}/level`, 'send');
    }
    this.space = spaceFor(this.#parameters);
    for (const [index, { addresses }] of this.#strips.entries()) {
      const start = { fader: 0.75, on: 1, pan: 0.5, name: BAND[index] ?? '', color: 1 + ((index >> 2) % 7) };
      for (const [key, address] of Object.entries(addresses))
        this.space.set(address, stepped(key as Parameter, start[key as keyof typeof start]));
    }
    this.stops = [
      this.space.onChange((address) => this.#tell(address)),
      endpoint.onAny((message, { peer }) => this.#hear(message, peer)),
    ];
  }

  reboot(): void {
    this.#clients.clear();
  }

  /** Only the main outputs, and the last meter of one channel's bank, come after a fader. */
  applyFaders(levels: Float32Array, names: readonly string[], channel: number): void {
    for (const [index, name] of names.entries()) {
      const isMain = /^(?:Main [LR]|Mono)$/.test(name);
      const strip = isMain
        ? this.#strips.find(({ meters }) => meters.includes(name))
        : name.startsWith('Post') && this.#strips[channel];
      if (strip)
        levels[index] = Math.max(
          SILENCE,
          Math.min(levels[index] + this.#gainOf(strip) + (isMain ? this.#mixGain() : 0), 0),
        );
    }
  }

  #gainOf({ addresses }: StripLayout): number {
    const [[fader], [on]] = [addresses.fader, addresses.on].map((address) => this.space.get(address as string));
    return on ? faderToDb(fader as number) : -Infinity;
  }

  #mixGain(): number {
    const channels = this.#strips.filter(({ path }) => path.startsWith('/ch/'));
    return (
      10 * Math.log10(channels.reduce((power, strip) => power + 10 ** (this.#gainOf(strip) / 10), 0) / channels.length)
    );
  }

  #messageAt(address: string): MessageInput {
    return { address, types: this.space.describe(address).types, args: this.space.get(address) };
  }

  #liveClients(): ReadonlyMap<string, { readonly peer: Peer; readonly wantsEcho: boolean }> {
    for (const [url, { expiresAt }] of this.#clients) if (performance.now() > expiresAt) this.#clients.delete(url);
    return this.#clients;
  }

  #tell(address: string): void {
    const setter = this.#setter;
    this.#setter = undefined;
    for (const [url, { peer, wantsEcho }] of this.#liveClients()) {
      if (url !== setter || wantsEcho)
        this.#endpoint.send(this.#messageAt(address), { to: peer }).catch(() => this.#clients.delete(url));
    }
  }

  #answerTo(address: string): string[] | undefined {
    const { product, firmware, server, echoes: isXair } = this.#family;
    const host = (): string =>
      /^(?:osc\.(?:udp|tcp)|wss?):/.test(this.#endpoint.url) ? parseUrl(this.#endpoint.url).host : '';
    if (address === '/xinfo') return [host(), NAME, product, firmware];
    if (address === '/info') return [server, isXair ? NAME : 'osc-server', product, firmware];
    return address === '/status' ? ['active', host(), isXair ? NAME : 'osc-server'] : undefined;
  }

  #hear({ address, args }: Message, peer: Peer): void {
    const { clients, echoes } = this.#family;
    const parameter = this.#parameters.get(address);
    const answer = args.length === 0 && this.#answerTo(address);
    if (answer) {
      this.#endpoint.send({ address, args: answer }, { to: peer });
    } else if (address === '/xremote' || (echoes && address === '/xremotenfb')) {
      // One client too many is told nothing.
      if (this.#liveClients().size >= clients && !this.#clients.has(peer.url)) return;
      this.#clients.set(peer.url, {
        peer,
        expiresAt: performance.now() + this.#expiry,
        wantsEcho: echoes && address === '/xremote',
      });
    } else if (this.space.has(address) && args.length === 0) {
      this.#endpoint.send(this.#messageAt(address), { to: peer });
    } else if (this.space.has(address)) {
      const values = parameter ? [stepped(parameter, args[0])] : args;
      this.#setter = peer.url;
      try {
        this.space.set(address, values);
      } finally {
        this.#setter = undefined;
      }
    }
  }
}
