// What a bridge does to a packet on its way to the targets, and on its way back.
//
//   onward: filter and exclude -> rewrite -> map -> lift latest -> unbundle -> throttle
//   back:   exclude -> map -> rewrite back -> lift latest
import { warnOfForeignPattern } from '../../files/filter.js';
import { bufferOf, type Edit, elementsOf, lifter, matcher, messagesOf, selector } from './edit.js';
import { loadMaps } from './map.js';
import { parseSwaps, rewriter, type Swap } from './rewrite.js';

export interface WayFlags {
  filter?: string[];
  exclude?: string[];
  rewrite?: string[];
  map?: string;
  latest?: string[];
  unbundle?: boolean;
}

type Send = (packet: Uint8Array) => void;

export interface Ways {
  /** Each returns what edits a packet, and gives the results to `send`. */
  onward(send: Send): Send;
  back(send: Send): Send;
  /** Whether an edited packet is a message that `--latest` names. */
  isLatest(packet: Uint8Array): boolean;
}

function through(edits: readonly (Edit | undefined)[], last: Send): Send {
  return edits.reduceRight<Send>((send, edit) => {
    if (!edit) return send;
    return (packet) => {
      for (const edited of edit(packet)) send(edited);
    };
  }, last);
}

export async function waysOf({
  filter = [],
  exclude = [],
  rewrite = [],
  map,
  latest,
  unbundle,
}: WayFlags): Promise<Ways> {
  const swaps = parseSwaps(rewrite);
  const reversed = swaps.map(([from, to]): Swap => [to, from]);
  const maps = map === undefined ? {} : await loadMaps(map);
  for (const source of latest ?? []) warnOfForeignPattern('--latest', source);
  const isNamed = latest && matcher(latest);
  const lift = isNamed && lifter(isNamed);
  const onward = [selector(filter, exclude), rewriter(swaps), maps.forward, lift, unbundle ? messagesOf : undefined];
  const back = [selector([], exclude), maps.back, rewriter(reversed), lift];
  return {
    onward: (send) => through(onward, send),
    back: (send) => through(back, send),
    isLatest: (packet) => isNamed !== undefined && !elementsOf(bufferOf(packet)) && isNamed(bufferOf(packet)),
  };
}
