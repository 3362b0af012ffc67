import type { Endpoint } from '../endpoint/endpoint.js';
import type { Destination } from '../endpoint/transport.js';
import { OscError } from '../error.js';
import { show } from '../text.js';
import type { Message } from '../values.js';
import { modelOf } from './layout.js';

/** What a mixer says of itself. */
export interface MixerInfo {
  /** The mixer's family, as `subscribeMeters` takes it. */
  readonly model: 'x32' | 'xair';
  /** The name on the box, such as `M32R` or `XR18`. */
  readonly product: string;
  /** The name that its owner gave it. */
  readonly name: string;
  /** The version of the mixer's firmware, such as `4.06`. */
  readonly firmware: string;
}

const RETRY_MS = 150;

/** Reads an answer to `/xinfo`. */
export function infoIn({ args }: Message): MixerInfo {
  const [, name = '', product = '', firmware = ''] = args.map(String);
  const model = modelOf(product);
  if (!model) throw new OscError('UNSUPPORTED', `${show(product)} is not an X32, an M32 or an X-Air`);
  return { model, product, name, firmware };
}

export async function identify(
  endpoint: Endpoint,
  timeout: number,
  to?: Destination,
  signal?: AbortSignal,
): Promise<MixerInfo> {
  const question = { address: '/xinfo' };
  const timer = setInterval(() => endpoint.send(question, { to }), RETRY_MS);
  try {
    return infoIn(await endpoint.request(question, { to, signal, timeout }));
  } catch (cause) {
    if ((cause as OscError).code !== 'TIMEOUT') throw cause;
    const why = `no mixer answered ${endpoint.url} within ${timeout} ms; an X32 is on port 10023, and an X-Air on 10024`;
    throw new OscError('TIMEOUT', why, { cause });
  } finally {
    clearInterval(timer);
  }
}
