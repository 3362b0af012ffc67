// Picks packets by their ends and their addresses.
import { decode } from '../codec/decode.js';
import { encode } from '../codec/encode.js';
import { parseUrl } from '../endpoint/url.js';
import { Pattern } from '../patterns/pattern.js';
import { show } from '../text.js';
import type { Packet } from '../values.js';
import { warnOnce } from '../warnings.js';
import type { Cue } from './cue.js';

/** Each but `filter` is a host, a port, or both with a colon between. */
export interface Selection {
  filter?: string;
  from?: string;
  to?: string;
  host?: string;
  port?: string;
}

const LIKE_NEGATION = /^(?:[!~-]|not\s)/i;
const LIKE_REGEXP = /^(?:[\^(\\]|\.[*+]|\/\^|\/\\\/)/;

/** Warns of a flag's pattern that is written in another language, and so matches nothing that was meant. */
export function warnOfForeignPattern(flag: string, source: string, remedy = ''): void {
  const kind = LIKE_NEGATION.test(source) ? 'a negation' : LIKE_REGEXP.test(source) ? 'a RegExp' : undefined;
  if (kind)
    warnOnce(`${flag} ${show(source)} starts like ${kind}, but is read as an OSC pattern, such as /ch/*/on${remedy}`);
}

export function filterPattern(source: string): Pattern {
  warnOfForeignPattern('--filter', source);
  return new Pattern(source);
}

/** The part of a packet that matches: the same object if all of it does, and undefined if nothing does. */
export function keepMatching(packet: Packet, pattern: Pattern): Packet | undefined {
  if (!('packets' in packet)) return pattern.test(packet.address) ? packet : undefined;
  const packets = packet.packets.flatMap((element) => keepMatching(element, pattern) ?? []);
  if (packets.length === 0) return undefined;
  return packet.packets.every((element, index) => element === packets[index]) ? packet : { ...packet, packets };
}

function endTest(written: string | undefined): (url: string | undefined) => boolean {
  if (written === undefined) return () => true;
  const place = /:.*:/.test(written) && !/[[/]/.test(written) ? `[${written}]` : written;
  const { host, port } = parseUrl(/^\d+$|:\d+$/.test(place) ? place : `${place}:0`);
  const hosts =
    host === 'localhost' ? ['127.0.0.1', '[::1]'] : [host.includes(':') ? new URL(`ws://[${host}]`).hostname : host];
  return (url = '') =>
    (!port || url.endsWith(`:${port}`)) && (!host || hosts.some((name) => url.includes(`//${name}:`)));
}

/** Returns a function that gives a cue, the part of it that is selected, or nothing. */
export function selector({ filter, ...ends }: Selection): (cue: Cue) => Cue | undefined {
  const pattern = filter === undefined ? undefined : filterPattern(filter);
  const [isFrom, isTo, isHost, isPort] = [ends.from, ends.to, ends.host, ends.port].map(endTest);
  return (cue) => {
    const { from, to } = cue;
    if (!(isFrom(from) && isTo(to) && (isHost(from) || isHost(to)) && (isPort(from) || isPort(to)))) return undefined;
    if (!pattern) return cue;
    const whole = decode(cue.bytes);
    const kept = keepMatching(whole, pattern);
    return kept && (kept === whole ? cue : { ...cue, bytes: encode(kept) });
  };
}
