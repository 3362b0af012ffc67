import { validateAddress } from '../codec/validate.js';
import type { Endpoint } from '../endpoint/endpoint.js';
import type { Peer } from '../endpoint/transport.js';
import { OscError } from '../error.js';
import { MeterEncoder, type MeterOptions, meterFormat } from '../meters/meters.js';
import { checkInteger } from '../options.js';
import type { AddressSpace } from '../space/address-space.js';
import type { Value } from '../values.js';
import { checkOptionNames } from '../warnings.js';
import { meterNames } from './banks.js';
import { playInto } from './programme.js';
import { SimulatedControls } from './simulated-controls.js';
import { bankArguments, FRAME_MS } from './subscription.js';

/** What `simulateMixer` takes. */
export interface SimulatorOptions extends Pick<MeterOptions, 'model'> {
  /** The milliseconds after which a subscription ends unless it is renewed. Default 10,000, as on a mixer. */
  expiry?: number;
}

/** A stand-in for a mixer. */
export interface MixerSimulator {
  /** Its faders and the rest. What you `set` here is told to its clients, as a move on the desk is, and what you `define` is held too. */
  readonly space: AddressSpace;
  /** How many subscriptions to meters are running. */
  readonly subscriptions: number;
  /** Forgets every subscription, as a mixer does when it restarts. */
  reboot(): void;
  /** Stops answering. The endpoint stays open. */
  close(): void;
}

interface Stream {
  readonly peer: Peer;
  readonly address: string;
  readonly names: readonly string[];
  readonly encoder: MeterEncoder;
  readonly levels: Float32Array;
  readonly timeFactor: number;
  /** The channel, for a bank that shows only one. */
  readonly channel: number;
  expiresAt: number;
}

const MOST_SUBSCRIPTIONS = 256;
/** The count of meters in the banks whose size is not documented. */
const DEFAULT_COUNT = 16;

/** Answers on an endpoint as a mixer does: with its model, its strips' values and their changes, and moving meters. */
export function simulateMixer(endpoint: Endpoint, options: SimulatorOptions): MixerSimulator {
  checkOptionNames(options, ['model', 'expiry'], 'simulateMixer');
  meterFormat({ ...options, bank: 0 });
  const { model, expiry = 10_000 } = options;
  const lifetime = Math.ceil(checkInteger('expiry', expiry, 1) / FRAME_MS);
  const streams = new Map<string, Stream>();
  const controls = new SimulatedControls(endpoint, model, expiry);
  let ticks = 0;

  function subscribe(
    peer: Peer,
    path: Value,
    first: Value,
    alias: string | undefined,
    factorFor: (bank: number) => Value,
  ): void {
    const bank = Number(/^\/?meters\/(\d+)$/.exec(String(path))?.[1]);
    const encoder = new MeterEncoder({ model, bank });
    const address = alias ?? `${model === 'x32' ? '/' : ''}meters/${bank}`;
    const key = `${peer.url} ${address}`;
    if (!streams.has(key) && streams.size >= MOST_SUBSCRIPTIONS) {
      throw new OscError('TOO_MANY', `the simulator already has ${MOST_SUBSCRIPTIONS} subscriptions`);
    }
    const factor = factorFor(bank);
    const timeFactor = typeof factor === 'number' && factor >= 1 && factor <= 99 ? Math.floor(factor) : 1;
    const names = meterNames({ model, bank }, meterNames({ model, bank }).length || DEFAULT_COUNT);
    const levels = new Float32Array(names.length);
    streams.set(key, {
      peer,
      address,
      names,
      encoder,
      levels,
      timeFactor,
      channel: Number(first ?? 0),
      expiresAt: ticks + lifetime,
    });
  }

  const removers = [
    ...controls.stops,
    endpoint.on('/meters', 's*', ({ args }, { peer }) => {
      subscribe(peer, args[0], args[1], undefined, (bank) =>
        model === 'x32' ? args[1 + bankArguments({ model, bank })] : 1,
      );
    }),
    endpoint.on('/batchsubscribe', 'ssiii', ({ args: [alias, path, first, , factor] }, { peer }) => {
      const fault = validateAddress(alias.replace(/^\/?/, '/'));
      if (fault || alias === '') throw fault ?? new OscError('BAD_ADDRESS', 'an alias cannot be empty');
      subscribe(peer, path, first, alias, () => factor);
    }),
    endpoint.on('/renew', ({ args: [name] }, { peer }) => {
      const bare = (address: Value): string => String(address).replace(/^\//, '');
      for (const stream of streams.values()) {
        if (stream.peer.url === peer.url && (name === undefined || bare(name) === bare(stream.address))) {
          stream.expiresAt = ticks + lifetime;
        }
      }
    }),
    endpoint.untilClosed(undefined, close),
  ];

  const timer = setInterval(() => {
    ticks++;
    for (const [key, { peer, address, names, encoder, levels, timeFactor, channel, expiresAt }] of streams) {
      if (ticks > expiresAt) streams.delete(key);
      else if (ticks % timeFactor === 0) {
        playInto(levels, names, (ticks * FRAME_MS) / 1000);
        controls.applyFaders(levels, names, channel);
        endpoint.send(encoder.encode(levels, address), { to: peer }).catch(() => streams.delete(key));
      }
    }
  }, FRAME_MS);

  function close(): void {
    clearInterval(timer);
    streams.clear();
    for (const remove of removers) remove();
  }

  return {
    get subscriptions() {
      return streams.size;
    },
    space: controls.space,
    reboot() {
      streams.clear();
      controls.reboot();
    },
    close,
  };
}
