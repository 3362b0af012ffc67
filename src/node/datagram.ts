import { getSystemErrorName } from 'node:util';
import { OscError } from '../error.js';

const LARGEST_DATAGRAM = 65_507;

export function checkDatagram(bytes: Uint8Array): Uint8Array {
  if (bytes.length <= LARGEST_DATAGRAM) return bytes;
  throw new OscError(
    'TOO_LARGE',
    `a packet of ${bytes.length} bytes is over a datagram's ${LARGEST_DATAGRAM}; use TCP`,
  );
}

export function noDestination(url: string): OscError {
  return new OscError('BAD_ARGUMENT', `${url} is a server: say where to send with \`to\`, or use context.reply`);
}

/** An error as Node would make it, from a positive errno. */
export function systemError(errno: number): Error {
  const code = getSystemErrorName(-errno);
  return Object.assign(new Error(code), { code, errno: -errno });
}
