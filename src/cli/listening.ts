// The flags of the commands that listen.
import { networkInterfaces } from 'node:os';
import { type Command, Option } from 'commander';
import { parseUrl } from '../endpoint/url.js';
import { isMulticast } from '../node/hosts.js';
import type { ListenOptions } from '../node/options.js';
import { canBatch } from '../node/udp/libc.js';
import { show } from '../text.js';
import { repeated, usageError, warn } from './shell.js';

export interface ListenFlags {
  origin?: string[];
  interface?: string;
  reuseAddress?: boolean;
}

export function addListenFlags(command: Command): Command {
  const origin = new Option('--origin <origin>', 'let pages from this Origin use a WebSocket server; * is all');
  return command
    .addOption(origin.argParser(repeated))
    .option(
      '--interface <address>',
      'the interface to listen on, or to join a multicast group on: its address or name. ' +
        'On Linux it then hears no broadcasts: for those, leave this out, or give the broadcast address, such as 192.168.1.255',
    )
    .option('--reuse-address', 'share the UDP port with other programs');
}

/** The address of the interface that a flag names. IPv6 multicast wants the name itself. */
export function interfaceAddress(given: string | undefined, host: string): string | undefined {
  if (given === undefined || /^[\d.]+$|:/.test(given)) return given;
  const known = networkInterfaces();
  const address = known[given]?.find(({ family }) => family === 'IPv4')?.address;
  if (known[given] && host.includes(':')) return `::%${given}`;
  if (address) return address;
  throw usageError(`no interface with an address is called ${show(given)}; there are ${Object.keys(known).join(', ')}`);
}

export function listenOptions(url: string, flags: ListenFlags): ListenOptions {
  const { host } = parseUrl(url);
  const address = interfaceAddress(flags.interface, host);
  const place = isMulticast(host) ? { multicastInterface: address } : { host: address };
  return { ...place, onError: warn, origins: flags.origin, reuseAddress: flags.reuseAddress, batch: canBatch() };
}
