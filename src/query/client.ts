import { reporterFor } from '../endpoint/fault-log.js';
import { abortedError, closedError } from '../endpoint/transport.js';
import { addTo, checkHandler } from '../handler-list.js';
import { checkChoice, checkInteger } from '../options.js';
import { defer, within } from '../promises.js';
import type { AddressSpace } from '../space/address-space.js';
import { checkOptionNames } from '../warnings.js';
import type { Host } from './host.js';
import { Mirror } from './mirror.js';
import { Remote } from './remote.js';
import { Session } from './session.js';

/** What `connectQuery` takes. */
export interface QueryClientOptions {
  /** The milliseconds between readings of a server that has no WebSocket. Default 1,000. */
  pollInterval?: number;
  /** Sends every set over the server's WebSocket and not to its OSC port, as a firewall that drops UDP in silence needs. */
  via?: 'websocket';
  /** Closes the client, or stops it from connecting. */
  signal?: AbortSignal;
  /** Gets every fault after connecting. By default each kind is logged once. */
  onError?: (error: unknown) => void;
}

/** A live copy of another program's addresses. */
export interface QueryClient {
  /**
   * The copy of the server's addresses. What you `set` is sent to the server, or with no connection is reported and
   * dropped.
   */
  readonly space: AddressSpace;
  /** The server's name, or empty if it gives none. */
  readonly name: string;
  /** Whether the copy is in step. It is false while the client is trying to reach the server again. */
  readonly isConnected: boolean;
  /** Is called after addresses were added, removed or redefined. Returns the function that removes the handler. */
  onTreeChange(handler: () => unknown): () => void;
  /** Sends the sets that still wait, and stops following the server. */
  close(): Promise<void>;
}

const [LEAST_DELAY_MS, MOST_DELAY_MS] = [100, 5000];

export async function openClient(url: string | URL, options: QueryClientOptions, host: Host): Promise<QueryClient> {
  checkOptionNames(options, ['pollInterval', 'via', 'signal', 'onError'], 'connectQuery');
  const { signal, onError } = options;
  const pollInterval = checkInteger('pollInterval', options.pollInterval ?? 1000, 1, 2 ** 28);
  const via = checkChoice<QueryClientOptions['via']>('via', options.via, [undefined, 'websocket']);
  const closing = new AbortController();
  const remote = new Remote(url, host, closing.signal, (error) => report(error));
  const report: (error: unknown) => void = reporterFor(remote.url, onError);
  const mirror = new Mirror(flush, report);
  const listeners = { tree: [] as (() => unknown)[] };
  const treeChanged = (): void => {
    for (const handler of listeners.tree) (async () => handler())().catch(report);
  };
  const client = {
    space: mirror.space,
    name: '',
    isConnected: false,
    onTreeChange: (handler: () => unknown) => addTo(listeners, 'tree', checkHandler(handler)),
    close,
  };
  let session: Session | undefined;
  let running: Promise<void> | undefined;
  /** Ends the pause that is under way. One promise for all pauses would keep each of them alive. */
  let wake = defer();

  function flush(): void {
    for (const bytes of mirror.takeSets()) {
      try {
        if (!client.isConnected) throw closedError(remote.url);
        session?.send(bytes);
      } catch (error) {
        report(error);
      }
    }
  }

  async function open(): Promise<Session> {
    const info = await remote.hostInfo();
    if (closing.signal.aborted) throw closedError(remote.url);
    session = new Session({ remote, mirror, host, pollInterval, via, report, treeChanged }, info);
    await session.open();
    Object.assign(client, { name: info.name, isConnected: !closing.signal.aborted });
    return session;
  }

  async function run(first: Session): Promise<void> {
    let opened: Session | undefined = first;
    for (let delay = LEAST_DELAY_MS; !closing.signal.aborted; delay = Math.min(delay * 2, MOST_DELAY_MS)) {
      const startedAt = performance.now();
      try {
        await (opened ?? (await open())).follow();
      } catch (error) {
        if (!closing.signal.aborted) report(error);
      }
      if (client.isConnected && performance.now() - startedAt > delay) delay = LEAST_DELAY_MS;
      [opened, client.isConnected] = [undefined, false];
      await session?.close();
      wake = defer();
      if (!closing.signal.aborted) await within(delay, wake.promise);
    }
  }

  async function close(): Promise<void> {
    if (client.isConnected) flush();
    client.isConnected = false;
    signal?.removeEventListener('abort', close);
    closing.abort();
    wake.resolve();
    await Promise.all([session?.close(), running]);
  }

  try {
    if (signal?.aborted) throw abortedError(signal);
    signal?.addEventListener('abort', close);
    running = run(await open());
    if (signal?.aborted) throw abortedError(signal);
    return client;
  } catch (error) {
    await close();
    throw signal?.aborted ? abortedError(signal) : error;
  }
}
