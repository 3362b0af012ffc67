import type { Command } from 'commander';
import { format } from '../codec/format.js';
import type { Endpoint } from '../endpoint/endpoint.js';
import type { Peer } from '../endpoint/transport.js';
import { OscError } from '../error.js';
import { parseCueLine } from '../files/cue-line.js';
import { TimeOfDay } from '../files/times.js';
import { listen } from '../node/endpoints.js';
import type { Monitor } from '../query/listener-set.js';
import { AddressSpace } from '../space/address-space.js';
import type { Message } from '../values.js';
import { addListenFlags, type ListenFlags, listenOptions } from './listening.js';
import { examples, fullUrl, serve, takeTarget, usageError, warn, wholeNumber } from './shell.js';

interface Flags extends ListenFlags {
  httpPort?: number;
  httpHost?: string;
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

function monitorOf(endpoint: Endpoint): Monitor {
  let latest: Peer | undefined;
  const placeOf = (peer: Peer | undefined): string | undefined => peer?.url.replace('osc.udp://', '');
  endpoint.onAnyReader((_reader, { peer }) => {
    latest = peer;
  });
  return {
    get sender() {
      return placeOf(latest);
    },
    async send(to, line) {
      const { message } = parseCueLine(line.trim(), new TimeOfDay());
      await endpoint.send(message, { to: to === placeOf(latest) ? latest : fullUrl(to.trim()) });
      return `sent ${format(message)}`;
    },
  };
}

async function monitor(words: string[], flags: Flags): Promise<void> {
  const where = takeTarget(words);
  if (words.length > 0) throw usageError('give a PORT, HOST PORT or a URL');
  // Loaded here, so that no other command pays for it.
  const { startServer } = await import('../query/server.js');
  const asSent = { coerce: false, incomingPatterns: false };
  const space = new AddressSpace({ ...asSent, maxAddresses: flags.limit });
  space.learn('//*', { limit: flags.limit });
  let isFull = false;
  const onError: typeof warn = (error, context) => {
    if (!isFull || (error as OscError).code !== 'TOO_MANY') warn(error, context);
    isFull ||= (error as OscError).code === 'TOO_MANY';
  };
  const endpoint = await listen(where, { ...listenOptions(where, flags), ...asSent, space, onError });
  try {
    endpoint.onUnmatched((message) => takeOddOne(space, message, flags.limit));
    const options = {
      name: `OSC on port ${endpoint.port}`,
      host: flags.httpHost,
      port: flags.httpPort,
      origins: flags.origin,
    };
    const server = await startServer(space, { ...options, endpoint, advertise: false }, monitorOf(endpoint));
    await serve(`listening on ${endpoint.url}; open ${server.url}/?HTML`, endpoint);
    await server.close();
  } finally {
    await endpoint.close();
  }
}

export function addMonitor(program: Command): void {
  const command = program
    .command('monitor')
    .summary('show what arrives on a live page')
    .usage('[options] PORT | HOST PORT | URL')
    .description('Serve a page that shows each address that arrives, with its types, value, rate and a sparkline.')
    .argument('<words...>')
    .option('--http-port <port>', "the page's port; default: a free one", wholeNumber)
    .option('--http-host <address>', '0.0.0.0 lets other machines, such as a phone, open the page; default: loopback')
    .option('--limit <count>', 'the most addresses', wholeNumber, 10_000);
  addListenFlags(command)
    .addHelpText('after', examples('monitor 9000', 'monitor 9000 --http-host 0.0.0.0 --http-port 8080'))
    .action(monitor);
}
