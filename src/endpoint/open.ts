import { Endpoint } from './endpoint.js';
import type { HeartbeatOptions } from './heartbeat.js';
import { abortedError, type Receiver, type Transport } from './transport.js';
import type { EndpointOptions } from './types.js';

type Opening = Transport & { readonly opened: Promise<void> };

/** The endpoint, once its transport is open. If that fails, nothing is left open. */
export async function whenOpen<Opened extends Endpoint>(
  endpoint: Opened,
  opened: Promise<void> | undefined,
  signal: AbortSignal | undefined,
): Promise<Opened> {
  try {
    await opened;
    if (signal?.aborted) throw abortedError(signal);
    return endpoint;
  } catch (error) {
    await endpoint.close();
    throw signal?.aborted ? abortedError(signal) : error;
  }
}

export async function open(
  options: EndpointOptions,
  makeTransport: (receiver: Receiver) => Opening,
  heartbeat?: HeartbeatOptions['heartbeat'],
): Promise<Endpoint> {
  let opened: Promise<void> | undefined;
  const begin = (receiver: Receiver): Transport => {
    const transport = makeTransport(receiver);
    opened = transport.opened;
    return transport;
  };
  const endpoint = new Endpoint(options, begin, heartbeat);
  await whenOpen(endpoint, opened, options.signal);
  endpoint.startHeartbeat();
  return endpoint;
}
