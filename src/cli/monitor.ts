import type { Command } from 'commander';
import { parseUrl } from '../endpoint/url.js';
import { OscError } from '../error.js';
import { SOCKET_PATH } from '../monitor/protocol.js';
import { listen } from '../node/endpoints.js';
import { bracketed, ownInterfaces, reachable } from '../node/hosts.js';
import { AddressSpace } from '../space/address-space.js';
import type { Message } from '../values.js';
import { addListenFlags, type ListenFlags, listenOptions } from './listening.js';
import { examples, serve, takeTarget, usageError, warn, wholeNumber } from './shell.js';

interface Flags extends ListenFlags {
  httpPort?: number;
  httpHost?: string;
  advertise?: boolean;
  broadcast?: boolean;
  limit: number;
}

/** What `learn` leaves: a message with no values, with other types than before, or with no slash. */
function takeOddOne(space: AddressSpace, { address, types, args, command }: Message, limit: number): void {
  const name = command === undefined ? address : `#${command}`;
  const entry = space.directory.entries.get(name);
  if (!entry && space.size >= limit)
    throw new OscError('TOO_MANY', `there are ${limit} addresses, so new ones are not shown; see --limit`);
  if (entry && types === '') {
    entry.group.mark(entry.index);
    return;
  }
  if (entry?.group.types !== types) {
    space.remove([name]);
    space.define([name], types);
  }
  space.set(name, args);
}

/** The addresses by which a socket that is bound to `host` is reached, those for other machines first. */
function hostsFor(host: string): string[] {
  if (reachable(host) === host) return [host];
  const outer = ownInterfaces().filter(({ family, internal }) => family === 'IPv4' && !internal);
  return [...outer.map(({ address }) => address), reachable(host)];
}

function placesOf(url: string): string[] {
  const { protocol, host, port, path } = parseUrl(url);
  if (port === undefined) return [url];
  return hostsFor(host).map((address) =>
    protocol === 'ws'
      ? `ws://${bracketed(address)}:${port}${path ?? ''}`
      : `${address}, ${protocol.toUpperCase()} port ${port}`,
  );
}

function pageNotice(url: string, host: string | undefined): string {
  const outer = host === undefined ? [] : hostsFor(host).slice(0, -1);
  const others = outer.map((address) => `http://${address}:${new URL(url).port || 80}/?HTML`);
  return `open ${url}/?HTML${others.length > 0 ? ` here, or on a phone ${others.join(' or ')}` : ''}`;
}

async function monitor(words: string[], flags: Flags): Promise<void> {
  const where = takeTarget(words);
  if (words.length > 0) throw usageError('give a PORT, HOST PORT or a URL');
  // Loaded here, so that no other command pays for it.
  const [{ startServer }, { advertise }, { Monitor }, { html, script }] = await Promise.all([
    import('../query/server.js'),
    import('../query/mdns/advertise.js'),
    import('../monitor/monitor.js'),
    import('../monitor/page-source.js'),
  ]);
  if (flags.advertise && !/^(?:udp|tcp)$/.test(parseUrl(where).protocol))
    throw usageError('--advertise is for UDP and TCP');
  // The space is for OSCQuery clients. The page has a table of its own, since it tells type strings apart.
  const asSent = { coerce: false, incomingPatterns: false };
  const space = new AddressSpace({ ...asSent, maxAddresses: flags.limit });
  space.learn('//*', { limit: flags.limit });
  space.store.warnsOfLosses = false;
  let isFull = false;
  const onError: typeof warn = (error, context) => {
    if (!isFull || (error as OscError).code !== 'TOO_MANY') warn(error, context);
    isFull ||= (error as OscError).code === 'TOO_MANY';
  };
  const { broadcast } = flags;
  const endpoint = await listen(where, { ...listenOptions(where, flags), ...asSent, broadcast, space, onError });
  const name = `OSC on ${endpoint.port === undefined ? endpoint.url : `port ${endpoint.port}`}`;
  const watcher = new Monitor(endpoint, {
    name,
    limit: flags.limit,
    hasFixedPort: Boolean(flags.httpPort),
    places: () => placesOf(endpoint.url),
  });
  try {
    endpoint.onUnmatched((message) => takeOddOne(space, message, flags.limit));
    const options = {
      name,
      host: flags.httpHost,
      port: flags.httpPort,
      origins: flags.origin,
      endpoint,
      advertise: false,
    };
    const server = await startServer(space, options, {
      html,
      script,
      socketPath: SOCKET_PATH,
      add: (socket) => watcher.add(socket),
    });
    const advertising = flags.advertise ? advertise(endpoint, { name: 'Oscine monitor' }) : undefined;
    await serve(`listening on ${endpoint.url}; ${pageNotice(server.url, flags.httpHost)}`, endpoint);
    watcher.close();
    await Promise.all([server.close(), (await advertising)?.close()]);
  } finally {
    watcher.close();
    await endpoint.close();
  }
}

export function addMonitor(program: Command): void {
  const command = program
    .command('monitor')
    .summary('show what arrives on a live page')
    .usage('[options] PORT | HOST PORT | URL')
    .description('Serve a page with a log of what arrives, and a table of each address with its value, count and rate.')
    .argument('<words...>')
    .option('--http-port <port>', "the page's port; default: a free one", wholeNumber)
    .option('--http-host <address>', '0.0.0.0 lets other machines, such as a phone, open the page; default: loopback')
    .option('--advertise', 'announce the OSC port by mDNS, so that apps can find it')
    .option('--broadcast', 'let the page send to a broadcast address')
    .option('--limit <count>', 'the most rows', wholeNumber, 10_000);
  addListenFlags(command)
    .addHelpText('after', examples('monitor 9000', 'monitor 9000 --http-host 0.0.0.0 --http-port 8080'))
    .action(monitor);
}
