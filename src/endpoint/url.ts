import { OscError } from '../error.js';
import type { Framing } from '../framing/frame.js';
import { show } from '../text.js';

/** The parts of an endpoint's URL. */
export interface OscUrl {
  /** The transport that the URL names. */
  protocol: 'udp' | 'tcp' | 'unix' | 'ws' | 'wss';
  /** The host's name or address, without brackets; empty if the URL names none. */
  host: string;
  /** The port; undefined if the URL names none. */
  port: number | undefined;
  /** A Unix socket's file, or a WebSocket's path and query. */
  path: string;
  /** How packets are told apart, from a TCP URL's `?framing=slip`, `length` or `none`. */
  framing?: Framing;
}

// Not the URL class, which refuses liblo's `osc.udp://:9000`.
const PARTS = /^(?:([a-z][a-z.]*):\/\/)?(?:\[([\da-f:.]+(?:%[\w.-]+)?)\]|([\w.-]*))(?::(\d+))?([/?].*)?$/i;
const PROTOCOLS = new Map<string, OscUrl['protocol']>([
  ['osc', 'udp'],
  ['osc.udp', 'udp'],
  ['osc.tcp', 'tcp'],
  ['osc.unix', 'unix'],
  ['ws', 'ws'],
  ['wss', 'wss'],
]);

export function badUrl(url: unknown, why: string): OscError {
  return new OscError('BAD_URL', `${show(url)} ${why}`);
}

/**
 * Reads liblo's URLs, `ws://` and `wss://`. `HOST:PORT` and a bare `PORT` are UDP.
 * @throws `BAD_URL` for any other text.
 */
export function parseUrl(url: string): OscUrl {
  const parts = typeof url === 'string' && url !== '' ? PARTS.exec(/^\d+$/.test(url) ? `:${url}` : url) : null;
  if (!parts) throw badUrl(url, 'is not a URL such as osc.udp://127.0.0.1:9000');
  const [, scheme = 'osc', ipv6, name, digits, rest = ''] = parts;
  const protocol = PROTOCOLS.get(scheme.toLowerCase());
  if (!protocol) throw badUrl(url, 'must start with osc.udp://, osc.tcp://, osc.unix://, ws:// or wss://');
  const host = ipv6 ?? name;
  const port = digits === undefined ? undefined : Number(digits);
  if (port !== undefined && port > 65_535) throw badUrl(url, 'has a port over 65535');
  if (protocol === 'ws' || protocol === 'wss') return { protocol, host, port, path: rest };
  if (protocol === 'unix') {
    if (rest.length < 2 || (host !== '' && host !== 'localhost')) {
      throw badUrl(url, 'must give an absolute path, as in osc.unix:///tmp/synth.sock');
    }
    return { protocol, host: '', port: undefined, path: rest.replace(/^\/+/, '/') };
  }
  if (port === undefined) throw badUrl(url, 'has no port');
  // liblo's URLs may have a path, which says nothing about where packets go.
  const query = rest.replace(/^[^?]*/, '');
  const framing = protocol === 'tcp' ? /^\?framing=(slip|length|none)$/.exec(query)?.[1] : undefined;
  if (framing) return { protocol, host, port, path: '', framing: framing as Framing };
  if (query.length > 1)
    throw badUrl(url, 'has a query; only TCP takes ?framing=slip or ?framing=length or ?framing=none');
  return { protocol, host, port, path: '' };
}

/** The text of a URL from its parts, as {@link parseUrl} reads it. */
export function formatUrl({
  protocol,
  host = '',
  port,
  path = '',
  framing,
}: Pick<OscUrl, 'protocol'> & Partial<OscUrl>): string {
  const scheme = protocol.startsWith('ws') ? protocol : `osc.${protocol}`;
  const authority = `${host.includes(':') ? `[${host}]` : host}${port === undefined ? '' : `:${port}`}`;
  return `${scheme}://${authority}${path}${framing ? `?framing=${framing}` : ''}`;
}

/** People leave out the `osc.` of liblo's URLs. */
export function fullUrl(word: string): string {
  return word.replace(/^(?=(?:udp|tcp|unix):\/\/)/i, 'osc.');
}
