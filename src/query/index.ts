import type { AddressSpace } from '../space/address-space.js';
import { openClient, type QueryClient, type QueryClientOptions } from './client.js';
import { NODE_HOST } from './node-host.js';
import { type QueryServer, type QueryServerOptions, startServer } from './server.js';

export { type Advertisement, advertise } from './mdns/advertise.js';
export type { FoundService } from './mdns/browser.js';
export { discover } from './mdns/discover.js';
export type { QueryClient, QueryClientOptions, QueryServer, QueryServerOptions };

/**
 * Lets other programs, and a page, list, read, set and follow a space's addresses by OSCQuery.
 * @throws Rejects with `PORT_IN_USE` if another program has the port.
 * @example
 * import { AddressSpace } from 'oscine';
 * import { connectQuery, serveQuery } from 'oscine/query';
 * const space = new AddressSpace();
 * space.define('/gain', 'f', { value: [0.5] });
 * const server = await serveQuery(space, { advertise: false });
 * const client = await connectQuery(server.url);
 * console.log(client.space.get('/gain')); // → [ 0.5 ]
 * await client.close();
 * await server.close();
 */
export function serveQuery(space: AddressSpace, options: QueryServerOptions = {}): Promise<QueryServer> {
  return startServer(space, options);
}

/**
 * Mirrors an OSCQuery server in an address space, and keeps it in step. This also works in a browser.
 * @throws Rejects with an `OscError` if the server cannot be reached, or has no OSCQuery tree.
 */
export function connectQuery(url: string | URL, options: QueryClientOptions = {}): Promise<QueryClient> {
  return openClient(url, options, NODE_HOST);
}
