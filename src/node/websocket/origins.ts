// Any page can send a request to any host, so a server must ask where the page came from.
import type { IncomingMessage } from 'node:http';
import { OscError } from '../../error.js';
import { show } from '../../text.js';

const LOOPBACK_ORIGIN = /^https?:\/\/(?:localhost|127(?:\.\d{1,3}){3}|\[::1\])(?::\d+)?$/;

/**
 * Programs other than browsers send no Origin. Give `ownScheme` to let in the server's own pages, but
 * only with TLS or a checked Host header, since a hostile name can be made to resolve to us.
 */
export function allowsOrigin(
  { headers: { origin, host } }: IncomingMessage,
  origins: readonly string[],
  ownScheme?: string,
): boolean {
  if (origin === undefined || LOOPBACK_ORIGIN.test(origin) || (ownScheme && origin === `${ownScheme}://${host}`))
    return true;
  return origins.some((allowed) => allowed === '*' || allowed.replace(/\/$/, '') === origin);
}

export function refusedOrigin({ headers: { origin } }: IncomingMessage): OscError {
  const remedy = /^(?:null|file:)/.test(origin ?? '')
    ? "a page opened from a file needs --origin null (or `origins: ['null']`), which any site can pose as"
    : 'to let it in, list its Origin in `origins` (or --origin)';
  return new OscError('REFUSED', `a page from ${show(origin)} was refused; ${remedy}`);
}
