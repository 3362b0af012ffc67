import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer, type Server } from 'node:https';
import type { Command } from 'commander';
import type { Endpoint } from '../endpoint/endpoint.js';
import { networkError, type Peer } from '../endpoint/transport.js';
import { parseUrl } from '../endpoint/url.js';
import { connect, listen } from '../node/endpoints.js';
import { isMulticast } from '../node/hosts.js';
import { canBatch } from '../node/udp/libc.js';
import { addListenFlags, interfaceAddress, type ListenFlags, listenOptions } from './listening.js';
import { examples, fullUrl, serve, usageError, warn, wholeNumber } from './shell.js';

interface Flags extends ListenFlags {
  connectFirst?: boolean;
  listenSecond?: boolean;
  localPort?: number;
  broadcast?: boolean;
  cert?: string;
  key?: string;
}

interface Side {
  readonly endpoint: Endpoint;
  readonly send: (packet: Uint8Array) => void;
}

/** A datagram server has no connections, so it sends to those that it has heard from lately. */
const MOST_PEERS = 64;
const PEER_LIFETIME_MS = 60_000;
/** A client such as `nc` finishes sending before the device has answered. */
const ANSWER_WAIT_MS = 500;

function sendToRecentPeers(server: Endpoint): Side['send'] {
  const heard = new Map<string, { peer: Peer; at: number }>();
  server.onPacket((_packet, { peer }) => {
    heard.delete(peer.url);
    if (heard.size >= MOST_PEERS) heard.delete(heard.keys().next().value as string);
    if (peer.url !== 'osc.unix://') heard.set(peer.url, { peer, at: performance.now() });
  });
  return (packet) => {
    for (const [url, { peer, at }] of heard) {
      // The latest stays however long it is quiet, since many controllers only speak when touched.
      if (heard.size > 1 && performance.now() - at > PEER_LIFETIME_MS) heard.delete(url);
      else server.send(packet, { to: peer });
    }
  };
}

async function secureServer(url: string, { cert, key }: Flags): Promise<Server> {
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

async function openSide(url: string, listens: boolean, flags: Flags): Promise<Side> {
  const { protocol, host } = parseUrl(url);
  const { localPort, broadcast } = flags;
  const multicastInterface = isMulticast(host) ? interfaceAddress(flags.interface, host) : undefined;
  const server = listens && protocol === 'wss' ? await secureServer(url, flags) : undefined;
  const endpoint = listens
    ? await listen(url, { ...listenOptions(url, flags), server })
    : await connect(url, {
        onError: warn,
        localPort,
        broadcast,
        multicastInterface,
        reconnect: true,
        batch: canBatch(),
      });
  if (listens) endpoint.leastLingerMs = ANSWER_WAIT_MS;
  endpoint.closed.then(() => server?.close().closeAllConnections());
  const isDatagramServer = listens && (protocol === 'udp' || protocol === 'unix');
  return { endpoint, send: isDatagramServer ? sendToRecentPeers(endpoint) : (packet) => void endpoint.send(packet) };
}

async function bridge(firstUrl: string, secondUrl: string, flags: Flags): Promise<void> {
  parseUrl(secondUrl);
  const first = await openSide(firstUrl, !flags.connectFirst, flags);
  try {
    const second = await openSide(secondUrl, flags.listenSecond === true, flags);
    if (isSelf(first.endpoint.url, second.endpoint.url) && !flags.connectFirst !== (flags.listenSecond === true)) {
      await second.endpoint.close();
      throw usageError('the two URLs are the same place, so packets would go round for ever');
    }
    first.endpoint.onPacket(second.send);
    second.endpoint.onPacket(first.send);
    await serve(`bridging ${first.endpoint.url} and ${second.endpoint.url}`, first.endpoint, second.endpoint);
  } finally {
    await first.endpoint.close();
  }
}

function isSelf(first: string, second: string): boolean {
  const place = (url: string): string => {
    const { protocol, host, port, path } = parseUrl(url);
    return `${protocol} ${/^(?:|localhost|0\.0\.0\.0|127\.0\.0\.1|::1?)$/.test(host) ? '' : host} ${port ?? path}`;
  };
  return place(first) === place(second);
}

export function addBridge(program: Command): void {
  const command = program
    .command('bridge')
    .summary('relay packets both ways between two transports')
    .description(
      'Listen on the first URL, connect to the second, and relay well-formed packets both ways. ' +
        'A WebSocket server binds loopback unless its URL names a host, and lets in only pages from loopback.',
    )
    .argument('<URL>', 'where to listen')
    .argument('<URL>', 'where to connect')
    .option('--connect-first', 'connect to the first URL too')
    .option('--listen-second', 'listen on the second URL too');
  addListenFlags(command)
    .option('--local-port <port>', 'the port to send from, for devices that answer to a fixed one', wholeNumber)
    .option('--broadcast', 'allow a broadcast address')
    .option('--cert <file>', 'the certificate, to listen on wss://')
    .option('--key <file>', 'its private key')
    .addHelpText(
      'after',
      examples(
        'bridge ws://:8080 osc.udp://192.168.1.20:10023',
        "bridge osc.udp://:9000 'osc.tcp://eos.local:3037?framing=slip'",
      ),
    )
    .action((first: string, second: string, flags: Flags) => bridge(fullUrl(first), fullUrl(second), flags));
}
