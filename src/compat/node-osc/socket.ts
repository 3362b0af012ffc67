// What a Client and a Server do alike. Each call takes a callback, or else returns a promise.
import { createSocket, type Socket } from 'node:dgram';
import { show } from '../../text.js';
import { encode } from './encode.js';
import { asPacket, Message } from './packets.js';

export type Callback = (error?: Error | null, size?: number) => void;

const NOT_RUNNING = 'ERR_SOCKET_DGRAM_NOT_RUNNING';

export function openSocket(): Socket {
  return createSocket({ type: 'udp4', reuseAddr: true });
}

/** Without a callback, what `start` throws or passes to its own rejects the promise. */
export function withCallback(callback: unknown, start: (done: Callback) => void): Promise<void> | undefined {
  if (typeof callback !== 'function')
    return new Promise((resolve, reject) => start((error) => (error ? reject(error) : resolve())));
  start(callback as Callback);
  return undefined;
}

export function closedError(): Error {
  return Object.assign(new ReferenceError('the socket is closed, so nothing can be sent'), { code: NOT_RUNNING });
}

/** `args` count only after an address. */
function packetOf(given: unknown, args: unknown[]): unknown {
  if (typeof given === 'object') return asPacket(given);
  if (typeof given !== 'string') throw new TypeError(`${show(given)} is no address, message or bundle`);
  const message = new Message(given);
  message.append(args);
  return message;
}

export function send(
  socket: Socket,
  given: unknown,
  args: unknown[],
  port: number,
  host: string,
  done: Callback,
): void {
  const bytes = encode(packetOf(given, args));
  try {
    socket.send(bytes, 0, bytes.length, port, host, done);
  } catch (error) {
    if ((error as { code?: string }).code !== NOT_RUNNING) throw error;
    done(closedError());
  }
}
