import type { Endpoint } from '../endpoint/endpoint.js';
import { abortedError, closedError, type Destination } from '../endpoint/transport.js';
import { OscError } from '../error.js';
import { addTo, checkHandler } from '../handler-list.js';
import { checkInteger } from '../options.js';
import { defer, LONGEST_TIMER_MS } from '../promises.js';
import type { AddressSpace } from '../space/address-space.js';
import { show } from '../text.js';
import { checkOptionNames } from '../warnings.js';
import { identify, type MixerInfo } from './identity.js';
import { describeStrips, parametersOf, spaceFor, stripsOf } from './layout.js';
import { senderTest } from './sender.js';
import { type MixerStrip, stripOver } from './strip.js';
import { type MixerState, Sync } from './sync.js';

/** What `connectMixer` takes. */
export interface MixerOptions {
  /** The milliseconds to wait for the first answer. Default 3,000. */
  timeout?: number;
  /** Closes it, or stops it from connecting. */
  signal?: AbortSignal;
  /** The mixer, if the endpoint is a server. */
  to?: Destination;
}

/** A live copy of a mixer's strips. Faults go to the endpoint's `onError`. */
export interface Mixer extends MixerInfo {
  /**
   * How current the copy is: `reading` until every value has come, then `live`, and `silent` while the mixer does
   * not answer.
   */
  readonly state: MixerState | 'closed';
  /** The values under the mixer's own addresses. What you `set` here is sent, and what you `define` is read and followed. */
  readonly space: AddressSpace;
  /** All of this model's channels, buses and other strips. */
  readonly strips: readonly MixerStrip[];
  /** The strip at a path such as `/ch/01`. It throws if this model has none. */
  strip(path: string): MixerStrip;
  /** Is called after each change, whoever made it. Returns the function that removes the handler. */
  onChange(handler: (strip: MixerStrip, property: 'fader' | 'muted' | 'pan' | 'name' | 'color') => unknown): () => void;
  /** Is told each change of state. Returns the function that removes the handler. */
  onState(handler: (state: MixerState) => unknown): () => void;
  /** Resolves once the mixer holds all that was set before the call. It rejects if a set has failed since the last call. */
  settled(): Promise<void>;
  /** Reads every value again, as after a scene was loaded, and then does as `settled`. */
  refresh(): Promise<void>;
  /** Stops following the mixer. What was set is still sent until it holds that. The endpoint stays open. */
  close(): void;
}

/**
 * Asks an X32, M32 or X-Air for its model, reads every strip, and then keeps in step with it, over any endpoint.
 * @throws Rejects with `TIMEOUT` if no mixer answers.
 * @example
 * import { connectMixer, simulateMixer } from 'oscine/mixer';
 * import { connect, listen } from 'oscine/node';
 * const desk = await listen('127.0.0.1', 0);
 * simulateMixer(desk, { model: 'x32' });
 * const client = await connect(desk.url);
 * const mixer = await connectMixer(client);
 * mixer.strip('/ch/01').muted = true;
 * await mixer.settled();
 * console.log(mixer.strip('/ch/01').muted); // → true
 * await mixer.close();
 * await Promise.all([client.close(), desk.close()]);
 */
export async function connectMixer(endpoint: Endpoint, options: MixerOptions = {}): Promise<Mixer> {
  checkOptionNames(options, ['timeout', 'signal', 'to'], 'connectMixer');
  const { signal, to } = options;
  const timeout = checkInteger('timeout', options.timeout ?? 3000, 1, LONGEST_TIMER_MS);
  const isMixer = senderTest(endpoint, to);
  // So that it knows the mixer's port before the first value comes.
  const off = endpoint.on('/xinfo', (_message, { peer }) => isMixer(peer));
  const askedAt = performance.now();
  const info = await identify(endpoint, timeout, to, signal).finally(off);
  const roundTripMs = performance.now() - askedAt;
  const layouts = stripsOf(info.model);
  const parameters = parametersOf(layouts);
  const space = spaceFor(parameters);
  const strips = layouts.map((layout) => stripOver(space, layout));
  const owners = new Map(
    layouts.flatMap(({ addresses }, index) => Object.values(addresses).map((address) => [address, strips[index]])),
  );
  const listeners = { state: [] as ((state: MixerState) => unknown)[] };
  const guard = (call: () => unknown): void =>
    void (async () => call())().catch((error: unknown) => endpoint.report(error));
  const read = defer();
  const sync = new Sync(endpoint, to, roundTripMs, isMixer, space, parameters, (state) => {
    if (state === 'live') read.resolve();
    if (state === 'silent') read.reject(new OscError('TIMEOUT', 'the mixer fell silent while it was being read'));
    for (const handler of listeners.state) guard(() => handler(state));
  });
  const release = endpoint.untilClosed(signal, close);

  function close(): void {
    release();
    sync.close();
    read.reject(signal?.aborted ? abortedError(signal) : closedError(endpoint.url));
  }

  await read.promise.catch((error: unknown) => {
    close();
    throw error;
  });
  return {
    ...info,
    get state() {
      return sync.state;
    },
    space,
    strips,
    strip(path) {
      const found = strips.find((strip) => strip.path === path);
      if (found) return found;
      throw new OscError(
        'BAD_ADDRESS',
        `${show(info.product)} has no strip ${show(path)}; it has ${describeStrips(info.model)}`,
      );
    },
    onChange(handler) {
      checkHandler(handler);
      return space.onChange((address) => {
        const [strip, parameter] = [owners.get(address), parameters.get(address)];
        if (strip && parameter && parameter !== 'send')
          guard(() => handler(strip, parameter === 'on' ? 'muted' : parameter));
      });
    },
    onState: (handler) => addTo(listeners, 'state', checkHandler(handler)),
    settled: () => sync.settled(),
    refresh: () => sync.refresh(),
    close,
  };
}
