import { Endpoint } from './endpoint.js';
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
): Promise<Endpoint> {
  let opened: Promise<void> | undefined;
  const endpoint = new Endpoint(options, (receiver) => {
    const transport = makeTransport(receiver);
    opened = transport.opened;
    return transport;
  });
  return whenOpen(endpoint, opened, options.signal);
}
