import type { Endpoint } from '../../endpoint/endpoint.js';
import { parseUrl } from '../../endpoint/url.js';
import { badArgument, checkType } from '../../options.js';
import { checkOptionNames } from '../../warnings.js';
import { Responder } from './responder.js';

/** An endpoint's announcement on the network. */
export interface Advertisement {
  /** The name that you gave, with a number after it if another program has it. */
  readonly name: string;
  /** Says goodbye. Closing the endpoint does this too. */
  close(): Promise<void>;
}

export function advertiseEndpoint(endpoint: Endpoint, name: string): Responder {
  if (!/^osc\.(?:udp|tcp):/.test(endpoint?.url) || !endpoint.port)
    throw badArgument('endpoint', 'a UDP or TCP server', endpoint);
  const { protocol, host } = parseUrl(endpoint.url);
  return new Responder({ name, type: `_osc._${protocol}`, host, port: endpoint.port }, (error) =>
    endpoint.report(error),
  );
}

/** Lets other programs find a UDP or TCP server by mDNS. It resolves when the name is settled, in about a second. */
export async function advertise(endpoint: Endpoint, options: { name: string }): Promise<Advertisement> {
  checkOptionNames(options, ['name'], 'advertise');
  checkType('name', options?.name, 'string');
  const responder = advertiseEndpoint(endpoint, options.name);
  const release = endpoint.untilClosed(undefined, () => void responder.close());
  await responder.claimed;
  return {
    get name() {
      return responder.label;
    },
    close() {
      release();
      return responder.close();
    },
  };
}
