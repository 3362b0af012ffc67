// Shares an HTTP server's upgrades among our endpoints and anybody else's listeners.

import type { IncomingMessage, Server } from 'node:http';
import type { Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { setTimeout } from 'node:timers';
import { OscError } from '../../error.js';
import { ignore } from '../../promises.js';
import { show } from '../../text.js';

export type UpgradeHandler = (request: IncomingMessage, socket: Duplex, head: Buffer) => void;

/** How long other listeners have to answer an upgrade whose path is not exactly one of ours. */
const OTHERS_WAIT_MS = 2000;

const routers = new WeakMap<
  Server,
  { readonly byPath: Map<string, UpgradeHandler>; readonly listener: UpgradeHandler }
>();

export function refuseUpgrade(socket: Duplex, status: string): void {
  socket.end(`HTTP/1.1 ${status}\r\nConnection: close\r\n\r\n`, () => socket.destroy());
}

function routerFor(server: Server, byPath: Map<string, UpgradeHandler>): UpgradeHandler {
  return (request, socket, head) => {
    const path = request.url?.split('?')[0] ?? '/';
    const written = (socket as Socket).bytesWritten;
    const answer = (): void => {
      const handler = byPath.get(path) ?? byPath.get('/');
      if (handler) handler(request, socket, head);
      else refuseUpgrade(socket, '404 Not Found');
    };
    // Node has taken its own listener off, so a reset would end the process.
    socket.on('error', ignore);
    if (server.listenerCount('upgrade') === 1) return answer();
    // The others go first, since a socket that is upgraded twice throws.
    const answerIfFree = (): void => {
      if (socket.writable && socket.listenerCount('data') === 0 && (socket as Socket).bytesWritten === written)
        answer();
    };
    if (byPath.has(path)) queueMicrotask(answerIfFree);
    else setTimeout(answerIfFree, OTHERS_WAIT_MS).unref();
  };
}

/** Gives `handler` the upgrades to `path`; with `/`, all that no longer path takes. Returns the function that ends this. */
export function routeUpgrades(server: Server, path: string, handler: UpgradeHandler): () => void {
  let router = routers.get(server);
  if (!router) {
    const byPath = new Map<string, UpgradeHandler>();
    router = { byPath, listener: routerFor(server, byPath) };
    routers.set(server, router);
  }
  const { byPath, listener } = router;
  if (byPath.has(path)) throw new OscError('PORT_IN_USE', `the server already has an endpoint on ${show(path)}`);
  if (byPath.size === 0) server.on('upgrade', listener);
  byPath.set(path, handler);
  return () => {
    byPath.delete(path);
    if (byPath.size === 0) server.off('upgrade', listener);
  };
}
