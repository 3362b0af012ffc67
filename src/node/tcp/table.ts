// What Linux says of its TCP sockets. Node has no other way to see that sent data goes unanswered.
import { readFile } from 'node:fs/promises';
import { type Socket, SocketAddress } from 'node:net';
import { endianness } from 'node:os';
import { hex } from '../../text.js';

export interface TcpState {
  /** Bytes that the peer has not acknowledged. */
  readonly unacknowledged: number;
  /** The retransmissions and the probes that have gone unanswered. */
  readonly retries: number;
  readonly probes: number;
}

const FRESH_MS = 100;
const tables = new Map<string, { readonly at: number; readonly rows: Promise<Map<string, string[][]>> }>();

/** Each row's fields, by its two ports. One reading serves all the connections that ask at about the same time. */
function rowsOf(path: string): Promise<Map<string, string[][]>> {
  const known = tables.get(path);
  if (known && performance.now() - known.at < FRESH_MS) return known.rows;
  const rows = readFile(path, 'latin1').then((text) => {
    const byPorts = new Map<string, string[][]>();
    for (const line of text.split('\n')) {
      const fields = line.trim().split(/\s+/);
      const ports = `${fields[1]?.slice(-4)} ${fields[2]?.slice(-4)}`;
      if (!byPorts.get(ports)?.push(fields)) byPorts.set(ports, [fields]);
    }
    return byPorts;
  });
  tables.set(path, { at: performance.now(), rows });
  return rows;
}

function addressIn(field: string): string {
  const bytes = Buffer.from(field.slice(0, -5), 'hex');
  if (endianness() === 'LE') bytes.swap32();
  if (bytes.length === 4) return bytes.join('.');
  return new SocketAddress({ address: bytes.toString('hex').replace(/.{4}(?!$)/g, '$&:'), family: 'ipv6' }).address;
}

/** Undefined where the system does not tell. */
export async function tcpStateOf({
  localPort = 0,
  remotePort = 0,
  remoteAddress = '',
}: Socket): Promise<TcpState | undefined> {
  if (process.platform !== 'linux') return undefined;
  const rows = await rowsOf(remoteAddress.includes(':') ? '/proc/net/tcp6' : '/proc/net/tcp').catch(() => undefined);
  const row = rows
    ?.get(`${hex(localPort, 4)} ${hex(remotePort, 4)}`.toUpperCase())
    ?.find((fields) => addressIn(fields[2]) === remoteAddress.replace(/%.*/, ''));
  return (
    row && { unacknowledged: Number.parseInt(row[4], 16), retries: Number.parseInt(row[6], 16), probes: Number(row[8]) }
  );
}
