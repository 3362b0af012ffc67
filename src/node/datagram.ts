import { OscError } from '../error.js';

const LARGEST_DATAGRAM = 65_507;

/** A copy of a packet that fits a datagram, for a socket to send later. */
export function toDatagram(bytes: Uint8Array): Buffer {
  if (bytes.length <= LARGEST_DATAGRAM) return Buffer.from(bytes);
  throw new OscError(
    'TOO_LARGE',
    `a packet of ${bytes.length} bytes is over a datagram's ${LARGEST_DATAGRAM}; use TCP`,
  );
}

export function noDestination(url: string): OscError {
  return new OscError('BAD_ARGUMENT', `${url} is a server: say where to send with \`to\`, or use context.reply`);
}
