// Whether a datagram can be the answer to one that was sent to some place.
import { isIP, SocketAddress } from 'node:net';
import { networkInterfaces } from 'node:os';
import { Likeness, type Peer } from '../../endpoint/transport.js';
import { isMulticast } from '../hosts.js';

/** One spelling for each address. A dual-stack socket hears 127.0.0.1 as ::ffff:127.0.0.1. */
function canonical(host: string): string {
  if (isIP(host) !== 6) return host;
  return new SocketAddress({ address: host.replace(/%.*/, ''), family: 'ipv6' }).address.replace(
    /^::ffff:(?=\d+\.)/,
    '',
  );
}

const ownAddresses = (): { address: string; netmask: string }[] =>
  Object.values(networkInterfaces()).flatMap((list) => list ?? []);

export function isBroadcast(host: string): boolean {
  if (isIP(host) !== 4) return false;
  const broadcastOf = ({ address, netmask }: { address: string; netmask: string }): string =>
    address
      .split('.')
      .map((part, index) => Number(part) | (255 - Number(netmask.split('.')[index])))
      .join('.');
  const isOnLink = ownAddresses().some((own) => own.address !== host && broadcastOf(own) === host);
  return isOnLink || host === '255.255.255.255';
}

function isThisHost(host: string): boolean {
  return host.startsWith('127.') || ownAddresses().some(({ address }) => address === host);
}

/** `address` is undefined for a name that has not been found. */
export function likenessOf(sender: Peer, address: string | undefined, port: number, mayBroadcast: boolean): Likeness {
  const from = canonical(sender.host ?? '');
  const to = canonical(address ?? from);
  if (from === to) return sender.port === port ? Likeness.Exact : Likeness.Near;
  if (isMulticast(to) || (mayBroadcast && isBroadcast(to)))
    return sender.port === port ? Likeness.Exact : Likeness.Near;
  // A server on every interface answers from whichever address the route gives it, and a subnet's broadcast address may not be ours.
  const isPlausible = (isThisHost(to) && isThisHost(from)) || (mayBroadcast && to.endsWith('.255'));
  return isPlausible ? Likeness.Near : Likeness.None;
}
