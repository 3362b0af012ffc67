// Takes captured frames through IP, and then UDP or TCP, to packets.
import { formatUrl } from '../../endpoint/url.js';
import type { CueSink, CueTime } from '../cue.js';
import { isOsc } from '../osc-bytes.js';
import { Fragments } from './fragments.js';
import { findIp, halfAt, isKnownLink, wordAt } from './links.js';
import { TcpStreams } from './tcp.js';

const enum Protocol {
  Tcp = 6,
  Udp = 17,
  Fragment = 44,
}

/** IPv6's headers for hop-by-hop options, routing and destination options. */
const EXTENSIONS = [0, 43, 60];

interface Hosts {
  readonly from: string;
  readonly to: string;
}

function ipv6At(bytes: Uint8Array, at: number): string {
  const groups = Array.from({ length: 8 }, (_, index) => halfAt(bytes, at + index * 2).toString(16));
  return new URL(`ws://[${groups.join(':')}]`).hostname.slice(1, -1);
}

const ipv4At = (bytes: Uint8Array, at: number): string =>
  `${bytes[at]}.${bytes[at + 1]}.${bytes[at + 2]}.${bytes[at + 3]}`;

export class Network {
  readonly #sink: CueSink;
  readonly #fragments: Fragments;
  readonly #streams: TcpStreams;
  readonly #unknownLinks = new Set<number>();
  #time: CueTime | undefined;

  constructor(sink: CueSink) {
    this.#sink = sink;
    this.#fragments = new Fragments(sink);
    this.#streams = new TcpStreams((bytes, from, to) => sink.cue({ time: this.#time, bytes, from, to }), sink);
  }

  take(link: number, frame: Uint8Array, time: CueTime | undefined): void {
    const at = findIp(link, frame);
    const version = at < 0 ? 0 : frame[at] >> 4;
    this.#time = time;
    if (version === 4) {
      this.#takeIpv4(frame.subarray(at));
      return;
    }
    if (version === 6) {
      this.#takeIpv6(frame.subarray(at));
      return;
    }
    if (!isKnownLink(link) && !this.#unknownLinks.has(link)) {
      this.#unknownLinks.add(link);
      this.#sink.notice(`frames of link type ${link} cannot be read; capture on an Ethernet or loopback interface`);
    }
    this.#sink.skip('not OSC');
  }

  end(): void {
    this.#fragments.end();
    this.#streams.end();
  }

  #takeIpv4(packet: Uint8Array): void {
    // A size of 0 is left for a network card that will cut the packet up itself.
    const size = halfAt(packet, 2) || packet.length;
    if (size > packet.length || packet.length < 20) {
      this.#sink.skip('cut short by the capture');
      return;
    }
    const hosts = { from: ipv4At(packet, 12), to: ipv4At(packet, 16) };
    const payload = packet.subarray((packet[0] & 15) * 4, size);
    const place = halfAt(packet, 6);
    const key = (): string => `${hosts.from} ${hosts.to} ${packet[9]} ${halfAt(packet, 4)}`;
    const whole =
      place & 0x3fff ? this.#fragments.add(key(), (place & 0x1fff) * 8, payload, !(place & 0x2000)) : payload;
    if (whole) this.#takePayload(packet[9], whole, hosts);
  }

  #takeIpv6(packet: Uint8Array): void {
    const size = 40 + (halfAt(packet, 4) || packet.length - 40);
    if (size > packet.length || packet.length < 40) {
      this.#sink.skip('cut short by the capture');
      return;
    }
    const hosts = { from: ipv6At(packet, 8), to: ipv6At(packet, 24) };
    let protocol = packet[6];
    let rest: Uint8Array | undefined = packet.subarray(40, size);
    while (rest && rest.length >= 8 && (protocol === Protocol.Fragment || EXTENSIONS.includes(protocol))) {
      const header: Uint8Array = rest;
      const place = halfAt(header, 2);
      rest =
        protocol === Protocol.Fragment
          ? this.#fragments.add(
              `${hosts.from} ${hosts.to} ${wordAt(header, 4)}`,
              place & ~7,
              header.subarray(8),
              !(place & 1),
            )
          : header.subarray(8 + header[1] * 8);
      protocol = header[0];
    }
    if (rest) this.#takePayload(protocol, rest, hosts);
  }

  #takePayload(protocol: number, payload: Uint8Array, hosts: Hosts): void {
    const isTcp = protocol === Protocol.Tcp && payload.length >= 20;
    const bytes = protocol === Protocol.Udp ? payload.subarray(8, halfAt(payload, 4) || payload.length) : undefined;
    if (!isTcp && !(bytes && isOsc(bytes))) {
      this.#sink.skip('not OSC');
      return;
    }
    const from = formatUrl({ protocol: isTcp ? 'tcp' : 'udp', host: hosts.from, port: halfAt(payload, 0) });
    const to = formatUrl({ protocol: isTcp ? 'tcp' : 'udp', host: hosts.to, port: halfAt(payload, 2) });
    if (bytes) this.#sink.cue({ time: this.#time, bytes, from, to });
    else this.#streams.take(payload, from, to);
  }
}
