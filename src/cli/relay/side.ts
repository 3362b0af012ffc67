// One side of a bridge: a server or a client, and how to send to whoever is there.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer, type Server } from 'node:https';
import type { Endpoint } from '../../endpoint/endpoint.js';
import { type Destination, networkError, type Peer } from '../../endpoint/transport.js';
import { parseUrl } from '../../endpoint/url.js';
import type { OscError } from '../../error.js';
import { messageOf } from '../../error.js';
import { connect, listen } from '../../node/endpoints.js';
import { isMulticast, isOwnAddress } from '../../node/hosts.js';
import { canBatch } from '../../node/udp/libc.js';
import { interfaceAddress, type ListenFlags, listenOptions } from '../listening.js';
import { usageError, warn } from '../shell.js';

export interface SideFlags extends ListenFlags {
  localPort?: number;
  localHost?: string;
  /** What to suggest when nothing listens at the URL. */
  remedy?: string;
  replyPort?: number;
  broadcast?: boolean;
  cert?: string;
  key?: string;
}

export interface Side {
  readonly endpoint: Endpoint;
  /** With `isLatest`, the packet replaces a message to the same address that still waits for a peer. */
  readonly send: (packet: Uint8Array, isLatest: boolean) => void;
}

/** A datagram server has no connections, so it sends to those that it has heard from lately. */
const MOST_PEERS = 64;
const PEER_LIFETIME_MS = 60_000;
/** A client such as `nc` finishes sending before the device has answered. */
const ANSWER_WAIT_MS = 500;
const LATEST = { latest: true };

function sendToRecentPeers(server: Endpoint, replyPort: number | undefined): Side['send'] {
  const heard = new Map<string, { to: Destination; at: number }>();
  let latest: { peer: Peer; to: Destination; at: number } | undefined;
  server.onPacket((_packet, { peer }) => {
    const { host, port } = peer;
    const at = performance.now();
    // Most packets come from the sender of the one before, and making a URL costs as much as relaying.
    if (latest && host !== undefined && host === latest.peer.host && port === latest.peer.port) {
      latest.at = at;
      return;
    }
    if (peer.url === 'osc.unix://') return;
    const isFixed = replyPort !== undefined && host !== undefined;
    const name = isFixed ? host : peer.url;
    if (isFixed && replyPort === server.port && !heard.has(name) && isOwnAddress(host.replace(/%.*/, '')))
      return warn(`${peer.url} gets no replies: on this computer, the reply port is the bridge's own`);
    heard.delete(name);
    if (heard.size >= MOST_PEERS) heard.delete(heard.keys().next().value as string);
    latest = { peer, to: isFixed ? { host, port: replyPort } : peer, at };
    heard.set(name, latest);
  });
  return (packet) => {
    for (const [name, { to, at }] of heard) {
      // The latest stays however long it is quiet, since many controllers only speak when touched.
      if (heard.size > 1 && performance.now() - at > PEER_LIFETIME_MS) heard.delete(name);
      else server.send(packet, { to });
    }
  };
}

async function secureServer(url: string, { cert, key }: SideFlags): Promise<Server> {
  if (!cert || !key) throw usageError('listening on wss:// needs --cert and --key');
  const { host, port = 443 } = parseUrl(url);
  const server = createServer({ cert: readFileSync(cert), key: readFileSync(key) }, (_request, response) =>
    response.writeHead(426).end(),
  );
  await once(server.listen(port, host || '127.0.0.1'), 'listening').catch((error: unknown) => {
    throw networkError(error, `listening on ${url}`);
  });
  return server;
}

export async function openSide(url: string, listens: boolean, flags: SideFlags, signal?: AbortSignal): Promise<Side> {
  const { protocol, host } = parseUrl(url);
  const isDatagram = protocol === 'udp' || protocol === 'unix';
  const { localPort, localHost, broadcast, remedy } = flags;
  const multicastInterface = isMulticast(host) ? interfaceAddress(flags.interface, host) : undefined;
  const server = listens && protocol === 'wss' ? await secureServer(url, flags) : undefined;
  const endpoint = listens
    ? await listen(url, { ...listenOptions(url, flags), server })
    : await connect(url, {
        onError: (error, context) =>
          warn(remedy && (error as OscError).code === 'REFUSED' ? `${messageOf(error)}; ${remedy}` : error, context),
        localPort,
        localHost,
        broadcast,
        multicastInterface,
        reconnect: isDatagram ? undefined : true,
        signal,
        batch: canBatch(),
      });
  if (listens) endpoint.leastLingerMs = ANSWER_WAIT_MS;
  endpoint.closed.then(() => {
    server?.close();
    server?.closeAllConnections();
  });
  if (listens && isDatagram) return { endpoint, send: sendToRecentPeers(endpoint, flags.replyPort) };
  return { endpoint, send: (packet, isLatest) => void endpoint.send(packet, isLatest ? LATEST : undefined) };
}
