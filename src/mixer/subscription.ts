import { Prefixes } from '../bytes.js';
import { encode } from '../codec/encode.js';
import { validateAddress } from '../codec/validate.js';
import type { Endpoint } from '../endpoint/endpoint.js';
import type { Destination } from '../endpoint/transport.js';
import { MeterDecoder, type MeterOptions } from '../meters/meters.js';
import { METER_OPTIONS } from '../option-names.js';
import { badArgument, checkInteger, checkType } from '../options.js';
import { checkOptionNames } from '../warnings.js';
import { meterNames } from './banks.js';
import { senderTest } from './sender.js';

/** `waiting` until the first frame, then `live`, and `silent` while frames do not come. */
export type MeterState = 'waiting' | 'live' | 'silent';

/** What `subscribeMeters` takes. */
export interface SubscribeOptions extends MeterOptions {
  /** Gets each frame. The array is reused: copy what you keep. */
  onFrame: (levels: Float32Array, names: readonly string[]) => void;
  /** Is called with each new state: `live` when frames come, and `silent` when they stop. */
  onState?: (state: MeterState) => void;
  /** The bank's arguments: the channel for X32 bank 6 and X-Air bank 0, and the two sets for X32 bank 5. */
  args?: readonly number[];
  /** A frame comes every 50 ms times this, 1 to 99. On an X-Air it needs an `alias`. */
  timeFactor?: number;
  /** An address for the mixer to answer on, so that one bank can be asked for with different `args`. */
  alias?: string;
  /** The mixer, if the endpoint is a server. */
  to?: Destination;
  /** How often the subscription is renewed, in milliseconds. Default 5,000; the mixer forgets one after 10,000. */
  renewInterval?: number;
  /** The milliseconds without a frame that count as silence. Default 1,000, or four frames if that is longer. */
  silenceTimeout?: number;
}

/** One bank's meters, kept coming until `close`. */
export interface MeterSubscription {
  /** The latest frame; empty before the first. */
  readonly levels: Float32Array;
  /** A name for each position of `levels`, such as `Ch 1`. */
  readonly names: readonly string[];
  /** Whether frames come: `waiting` until the first, then `live`, and `silent` while there are none. */
  readonly state: MeterState;
  /** Stops renewing and delivering. The mixer stops sending within 10 seconds. */
  close(): void;
}

export const FRAME_MS = 50;
/** Far more than any bank has. */
const MOST_VALUES = 1024;

/** How many arguments a bank takes before the time factor. */
export function bankArguments({ model, bank }: Pick<MeterOptions, 'model' | 'bank'>): number {
  if (model === 'xair') return bank === 0 ? 1 : 0;
  return bank === 5 ? 2 : bank === 6 ? 1 : 0;
}

function requestOf(options: SubscribeOptions): Uint8Array {
  const { model, bank, args = [], alias, timeFactor } = options;
  const count = bankArguments(options);
  if (!Array.isArray(args) || args.length > (alias === undefined ? count : 2)) {
    throw badArgument('args', `at most ${count} numbers for this bank`, args);
  }
  const filled = (length: number): number[] => Array.from({ length }, (_, index) => args[index] ?? 0);
  const path = `/meters/${bank}`;
  if (alias !== undefined) {
    return encode({
      address: '/batchsubscribe',
      types: 'ssiii' as string,
      args: [alias, path, ...filled(2), timeFactor ?? 1],
    });
  }
  if (timeFactor !== undefined && model === 'xair')
    throw badArgument('timeFactor', 'given with an alias on an X-Air', timeFactor);
  const numbers = timeFactor === undefined ? filled(count) : [...filled(count), timeFactor];
  return encode({ address: '/meters', types: `s${'i'.repeat(numbers.length)}` as string, args: [path, ...numbers] });
}

/**
 * Asks an X32, M32 or X-Air for a meter bank over any endpoint, renews, and asks again after silence.
 * @throws `BAD_ARGUMENT` if the model has no such bank.
 * @example
 * import { simulateMixer, subscribeMeters } from 'oscine/mixer';
 * import { connect, listen } from 'oscine/node';
 * const desk = await listen('127.0.0.1', 0);
 * simulateMixer(desk, { model: 'x32' });
 * const client = await connect(desk.url);
 * const levels = await new Promise((onFrame) => subscribeMeters(client, { model: 'x32', bank: 1, onFrame }));
 * console.log(levels.length); // → 96
 * await Promise.all([client.close(), desk.close()]);
 */
export function subscribeMeters(endpoint: Endpoint, options: SubscribeOptions): MeterSubscription {
  checkOptionNames(
    options,
    [...METER_OPTIONS, 'onFrame', 'onState', 'args', 'timeFactor', 'alias', 'to', 'renewInterval', 'silenceTimeout'],
    'subscribeMeters',
  );
  const decoder = new MeterDecoder({ model: options?.model, bank: options?.bank, unit: options?.unit });
  const { onFrame, onState, to, timeFactor = 1, renewInterval = 5000 } = options;
  const { silenceTimeout = Math.max(1000, 4 * FRAME_MS * timeFactor) } = options;
  checkType('onFrame', onFrame, 'function');
  checkInteger('timeFactor', timeFactor, 1, 99);
  const tick =
    Math.min(checkInteger('renewInterval', renewInterval, 1), checkInteger('silenceTimeout', silenceTimeout, 1)) / 4;
  const request = requestOf(options);
  const address = (options.alias ?? `meters/${options.bank}`).replace(/^\//, '');
  const fault = validateAddress(`/${address}`);
  if (fault) throw fault;

  const frames = new Prefixes<Float32Array>(new Float32Array(MOST_VALUES));
  const subscription = { levels: frames.first(0), names: meterNames(options), state: 'waiting' as MeterState, close };
  // Counted in ticks, which a change of the system clock cannot upset.
  let sinceFrame = 0;
  let sinceRequest = 0;

  function setState(state: MeterState): void {
    if (state === subscription.state) return;
    subscription.state = state;
    try {
      onState?.(state);
    } catch (error) {
      endpoint.report(error);
    }
  }

  const isMixer = senderTest(endpoint, to);
  // Mixers answer with or without the slash.
  const removers = [address, `/${address}`].map((pattern) =>
    endpoint.onReader(pattern, 'b', (reader, { peer }) => {
      if (!isMixer(peer)) return undefined;
      const count = decoder.decodeBlob(reader.blob(), frames.whole);
      subscription.levels = frames.first(count);
      if (count !== subscription.names.length) subscription.names = meterNames(options, count);
      sinceFrame = 0;
      setState('live');
      return onFrame(subscription.levels, subscription.names);
    }),
  );

  const timer = setInterval(() => {
    sinceFrame += tick;
    sinceRequest += tick;
    // The whole request, since `/renew` does nothing after a reboot.
    if (sinceRequest >= (sinceFrame > silenceTimeout ? Math.min(renewInterval, silenceTimeout, 1000) : renewInterval)) {
      sinceRequest = 0;
      endpoint.send(request, { to });
    }
    if (sinceFrame > silenceTimeout) setState('silent');
  }, tick);

  function close(): void {
    clearInterval(timer);
    for (const remove of removers) remove();
  }

  removers.push(endpoint.untilClosed(undefined, close));
  endpoint.send(request, { to });
  return subscription;
}
