import { once } from 'node:events';
import type { AddressInfo, Server } from 'node:net';
import { ConnectionSet } from '../../endpoint/connection-set.js';
import { networkError, type Receiver, type Transport } from '../../endpoint/transport.js';
import { formatUrl, type OscUrl } from '../../endpoint/url.js';
import { ignore } from '../../promises.js';
import { resolveHost } from '../hosts.js';
import type { ListenOptions } from '../options.js';

/** What TCP and WebSocket servers share: a listening socket and its connections. */
export abstract class ServerTransport extends ConnectionSet implements Transport {
  abstract readonly opened: Promise<void>;
  protected location: OscUrl;
  #server: Server | undefined;

  constructor(url: OscUrl, receiver: Receiver, options: ListenOptions) {
    super(receiver, options.maxConnections);
    this.location = url;
  }

  get url(): string {
    return formatUrl(this.location);
  }

  get port(): number | undefined {
    return this.location.port;
  }

  override async close(): Promise<void> {
    await this.opened.catch(ignore);
    const server = this.#server;
    const closed = server && new Promise((resolve) => server.close(resolve));
    await Promise.all([closed, super.close()]);
  }

  /** Listens on a server that this transport then owns. */
  protected async bind(server: Server, defaultHost: string): Promise<void> {
    try {
      const host = await resolveHost(this.location.host || defaultHost);
      await once(server.listen(this.location.port, host), 'listening');
      this.location = { ...this.location, host, port: (server.address() as AddressInfo).port };
    } catch (error) {
      throw networkError(error, `listening on ${this.url}`);
    }
    this.#server = server;
    server.on('error', (error) => this.receiver.fail(networkError(error, this.url)));
  }
}
