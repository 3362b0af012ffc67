import type { Endpoint } from '../endpoint/endpoint.js';
import { type Destination, Likeness, type Peer } from '../endpoint/transport.js';

/**
 * Tells whether a packet is from the mixer at `to`, since a server hears other mixers and programs too.
 * Another port of its host will do, until the very port has been heard.
 */
export function senderTest(endpoint: Endpoint, to: Destination | undefined): (peer: Peer) => boolean {
  let exact: Peer | undefined;
  return (peer) => {
    if (to === undefined || peer === exact) return true;
    const likeness = endpoint.likeness(peer, to);
    if (likeness === Likeness.Exact) exact = peer;
    return likeness === (exact ? Likeness.Exact : Likeness.Near);
  };
}
