import type { Endpoint } from '../endpoint/endpoint.js';
import { type Destination, type Peer, SenderMatch } from '../endpoint/transport.js';

/**
 * Tells whether a packet is from the mixer at `to`, since a server hears other mixers and programs too.
 * Another port of its host will do, until the very port has been heard.
 */
export function senderTest(endpoint: Endpoint, to: Destination | undefined): (peer: Peer) => boolean {
  let exact: Peer | undefined;
  return (peer) => {
    if (to === undefined || peer === exact) return true;
    const match = endpoint.matchSender(peer, to);
    if (match === SenderMatch.Exact) exact = peer;
    return match === (exact ? SenderMatch.Exact : SenderMatch.Near);
  };
}
