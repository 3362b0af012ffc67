// Reaching a TCP or WebSocket server.
import type { Socket } from 'node:net';
import { networkError } from '../../endpoint/transport.js';
import { formatUrl, type OscUrl } from '../../endpoint/url.js';
import { addressesOf, reachable } from '../hosts.js';
import type { ConnectOptions } from '../options.js';
import { keepAliveOf, vanishedError } from './keep-alive.js';

/**
 * With nothing listening on a port of the ephemeral range, the system may give that very port to the
 * client, which then connects to itself. A reset frees the port at once for the server to come.
 */
export function refuseSelf(socket: Socket): Error | undefined {
  if (socket.localPort !== socket.remotePort || socket.localAddress !== socket.remoteAddress) return undefined;
  try {
    socket.resetAndDestroy();
  } catch {
    // Under TLS there is no reset.
    socket.destroy();
  }
  return Object.assign(new Error('connected to itself'), { code: 'ECONNREFUSED' });
}

/** Tries each address of the URL's host in turn, each for `keepAlive` at most. If none works, the first error stands. */
export async function dialEach<Result>(
  url: OscUrl,
  options: ConnectOptions,
  signal: AbortSignal,
  dial: (address: string, signal: AbortSignal) => Promise<Result>,
): Promise<Result> {
  const keepAlive = keepAliveOf(options);
  const errors: unknown[] = [];
  const aborted = new Promise<string[]>((resolve) => signal.addEventListener('abort', () => resolve([])));
  const found = Promise.race([addressesOf(reachable(url.host)), aborted]);
  for (const address of (await found.catch((error: unknown) => void errors.push(error))) ?? []) {
    if (signal.aborted) break;
    const attempt = new AbortController();
    const stop = (): void => attempt.abort();
    const timer = keepAlive > 0 ? setTimeout(stop, keepAlive) : undefined;
    signal.addEventListener('abort', stop);
    try {
      return await dial(address, attempt.signal);
    } catch (error) {
      errors.push(attempt.signal.aborted ? vanishedError(formatUrl(url), keepAlive) : error);
    } finally {
      clearTimeout(timer);
      signal.removeEventListener('abort', stop);
    }
  }
  throw networkError(errors[0], `connecting to ${formatUrl(url)}`);
}
