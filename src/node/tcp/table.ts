// What Linux says of its TCP sockets. Node has no other way to see that sent data goes unanswered.
import { type Socket, SocketAddress } from 'node:net';
import { endianness } from 'node:os';

export interface TcpState {
  /** Bytes that the peer has not acknowledged. */
  readonly unacknowledged: number;
  /** The retransmissions and the probes that have gone unanswered. */
  readonly retries: number;
  readonly probes: number;
}

const SETTLED: TcpState = { unacknowledged: 0, retries: 0, probes: 0 };
/** A row in which one of those three is not 0. Few are, so a table of thousands makes few strings. */
const WAITING_ROW =
  /^ *\d+: \w+:(\w{4}) (\w+):(\w{4}) \w\w (?!0{8}:\w+ \w+:\w+ 0{8} +\d+ +0 )(\w{8}):\w+ \w+:\w+ (\w{8}) +\d+ +(\d+)/gm;
const tables = new Map<string, { readonly at: number; readonly states: Promise<Map<string, TcpState>> }>();

async function readTable(path: string): Promise<Map<string, TcpState>> {
  const states = new Map<string, TcpState>();
  const { readFile } = await import('node:fs/promises');
  for (const [, local, host, ...fields] of (await readFile(path, 'latin1')).matchAll(WAITING_ROW)) {
    const [port, unacknowledged, retries] = fields.map((field) => Number.parseInt(field, 16));
    states.set(`${Number.parseInt(local, 16)} ${addressIn(host)} ${port}`, {
      unacknowledged,
      retries,
      probes: Number(fields[3]),
    });
  }
  return states;
}

function addressIn(field: string): string {
  const bytes = Buffer.from(field, 'hex');
  if (endianness() === 'LE') bytes.swap32();
  if (bytes.length === 4) return bytes.join('.');
  return new SocketAddress({ address: bytes.toString('hex').replace(/.{4}(?!$)/g, '$&:'), family: 'ipv6' }).address;
}

/**
 * A socket's state as it was at most `maxAge` milliseconds ago, so that one reading serves all connections. Undefined
 * where the system does not tell.
 */
export async function tcpStateOf(socket: Socket, maxAge: number): Promise<TcpState | undefined> {
  if (process.platform !== 'linux') return undefined;
  const { localPort, remotePort, remoteAddress = '' } = socket;
  const path = remoteAddress.includes(':') ? '/proc/net/tcp6' : '/proc/net/tcp';
  let table = tables.get(path);
  if (!table || performance.now() - table.at >= maxAge) table = { at: performance.now(), states: readTable(path) };
  tables.set(path, table);
  const states = await table.states.catch(() => undefined);
  return states && (states.get(`${localPort} ${remoteAddress.replace(/%.*/, '')} ${remotePort}`) ?? SETTLED);
}
