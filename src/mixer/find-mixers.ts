import { listen } from '../node/endpoints.js';
import { broadcastOf, ownInterfaces } from '../node/hosts.js';
import { checkInteger } from '../options.js';
import { ignore, LONGEST_TIMER_MS, within } from '../promises.js';
import { checkOptionNames } from '../warnings.js';
import { MIXER_PORTS } from './banks.js';
import { infoIn, type MixerInfo } from './identity.js';

const ROUNDS = 4;
const MOST_MIXERS = 256;

/** The general broadcast leaves by one interface only, so each subnet gets its own too. */
function broadcastAddresses(): string[] {
  const subnets = ownInterfaces()
    .filter(({ family, internal }) => family === 'IPv4' && !internal)
    .map(broadcastOf);
  return [...new Set(['255.255.255.255', ...subnets])];
}

/** The X32, M32 and X-Air mixers that answer a broadcast within `timeout` (default 1,000 ms). Each `url` is for `connect`. */
export async function findMixers(
  options: { timeout?: number; signal?: AbortSignal } = {},
): Promise<(MixerInfo & { readonly url: string })[]> {
  checkOptionNames(options, ['timeout', 'signal'], 'findMixers');
  const timeout = checkInteger('timeout', options.timeout ?? 1000, 1, LONGEST_TIMER_MS);
  // An interface that is down, and an answer from something else, are no failures of the search.
  const endpoint = await listen(0, { broadcast: true, signal: options.signal, onError: ignore });
  const found = new Map<string, MixerInfo & { url: string }>();
  endpoint.on('/xinfo', (message, { peer: { url } }) => {
    if (found.size < MOST_MIXERS) found.set(url, { ...infoIn(message), url });
  });
  for (let round = 0; round < ROUNDS; round++) {
    for (const host of broadcastAddresses()) {
      for (const port of Object.values(MIXER_PORTS)) endpoint.send({ address: '/xinfo' }, { to: { host, port } });
    }
    await within(timeout / ROUNDS, endpoint.closed);
  }
  await endpoint.close();
  return [...found.values()];
}
