import type { Socket } from 'node:dgram';

const DEFAULT_RECEIVE_BUFFER = 4 << 20;

export function askForReceiveBuffer(socket: Socket, size?: number): void {
  try {
    socket.setRecvBufferSize(size ?? DEFAULT_RECEIVE_BUFFER);
  } catch (error) {
    // Some systems refuse where Linux gives less, and their own size then stands.
    if (size !== undefined) throw error;
  }
}

/** What to do about lost datagrams, if the system gave less room than was asked for. */
export function receiveBufferAdvice(socket: Socket, asked = DEFAULT_RECEIVE_BUFFER): string | undefined {
  const isLinux = process.platform === 'linux';
  // Linux tells twice what it granted.
  const given = socket.getRecvBufferSize() / (isLinux ? 2 : 1);
  if (given >= asked) return undefined;
  const remedy = isLinux ? `; to raise that: sudo sysctl -w net.core.rmem_max=${asked}` : '';
  return `the system gave a receive buffer of ${given} bytes, not ${asked}${remedy}`;
}
