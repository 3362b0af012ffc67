// Whether a datagram can be the answer to one that was sent to some place.
import { isIP, SocketAddress } from 'node:net';
import { type Peer, SenderMatch } from '../../endpoint/transport.js';
import { isBroadcast, isMulticast, isOwnAddress } from '../hosts.js';

/** One spelling for each address. A dual-stack socket hears 127.0.0.1 as ::ffff:127.0.0.1. */
function canonical(host: string): string {
  if (isIP(host) !== 6) return host;
  return new SocketAddress({ address: host.replace(/%.*/, ''), family: 'ipv6' }).address.replace(
    /^::ffff:(?=\d+\.)/,
    '',
  );
}

/** `address` is undefined for a name that has not been found. */
export function matchByAddress(
  sender: Peer,
  address: string | undefined,
  port: number,
  mayBroadcast: boolean,
): SenderMatch {
  const from = canonical(sender.host ?? '');
  const to = canonical(address ?? from);
  if (from === to) return sender.port === port ? SenderMatch.Exact : SenderMatch.Near;
  if (isMulticast(to) || (mayBroadcast && isBroadcast(to)))
    return sender.port === port ? SenderMatch.Exact : SenderMatch.Near;
  // A server on every interface answers from whichever address the route gives it, and a subnet's broadcast address may not be ours.
  const isPlausible = (isOwnAddress(to) && isOwnAddress(from)) || (mayBroadcast && to.endsWith('.255'));
  return isPlausible ? SenderMatch.Near : SenderMatch.None;
}
