import {
  CLOSE_GRACE_MS,
  Client,
  type Connection,
  HIGH_WATER,
  type ReconnectOptions,
  textFrameError,
} from '../endpoint/connections.js';
import type { Endpoint } from '../endpoint/endpoint.js';
import { open } from '../endpoint/open.js';
import {
  closedError,
  defer,
  networkError,
  type Receiver,
  UnsentLimit,
  type UnsentOptions,
} from '../endpoint/transport.js';
import type { EndpointOptions } from '../endpoint/types.js';
import { badUrl } from '../endpoint/url.js';
import { OscError } from '../error.js';

/** What `connect` takes. */
export interface WebSocketOptions extends EndpointOptions, ReconnectOptions, UnsentOptions {}

const DRAIN_POLL_MS = 10;

/** A browser's WebSocket has no event for this. */
async function drained(socket: WebSocket): Promise<void> {
  while (socket.readyState === WebSocket.OPEN && socket.bufferedAmount > HIGH_WATER / 2) {
    await new Promise((resolve) => setTimeout(resolve, DRAIN_POLL_MS));
  }
  if (socket.readyState !== WebSocket.OPEN) throw closedError(socket.url);
}

function adopt(socket: WebSocket, receiver: Receiver, unsentLimit: UnsentLimit): Connection {
  const peer = { url: socket.url };
  const ended = defer();
  let draining: Promise<void> | undefined;
  socket.onclose = () => ended.resolve();
  socket.onerror = () => receiver.fail(new OscError('NETWORK', `the connection to ${peer.url} failed`), peer);
  socket.onmessage = ({ data }: MessageEvent<ArrayBuffer | string>) => {
    if (typeof data !== 'string') receiver.receive(new Uint8Array(data), peer);
    else receiver.fail(textFrameError(peer), peer, true);
  };
  return {
    peer,
    ended: ended.promise,
    send(bytes) {
      if (socket.readyState !== WebSocket.OPEN) throw closedError(peer.url);
      unsentLimit.check(socket.bufferedAmount, bytes.length, peer);
      socket.send(bytes as Uint8Array<ArrayBuffer>);
      if (socket.bufferedAmount < HIGH_WATER) return undefined;
      draining ??= drained(socket).finally(() => {
        draining = undefined;
      });
      return draining;
    },
    close() {
      const timer = setTimeout(ended.resolve, CLOSE_GRACE_MS);
      ended.promise.then(() => clearTimeout(timer));
      socket.close(1000);
    },
  };
}

async function dial(
  url: string,
  receiver: Receiver,
  unsentLimit: UnsentLimit,
  signal: AbortSignal,
): Promise<Connection> {
  const opened = defer<Connection>();
  const refuse = (): void =>
    opened.reject(new OscError('REFUSED', `connecting to ${url}: nothing there took the connection`));
  let socket: WebSocket | undefined;
  signal.addEventListener('abort', refuse);
  try {
    const opening = new WebSocket(url);
    socket = opening;
    opening.binaryType = 'arraybuffer';
    opening.onopen = () => opened.resolve(adopt(opening, receiver, unsentLimit));
    opening.onerror = refuse;
    opening.onclose = refuse;
    return await opened.promise;
  } catch (error) {
    socket?.close();
    throw networkError(error, `connecting to ${url}`);
  } finally {
    signal.removeEventListener('abort', refuse);
  }
}

/** Opens a WebSocket client. To reach a UDP or TCP device, put `oscine bridge` between. */
export async function connect(url: string | URL, options: WebSocketOptions = {}): Promise<Endpoint> {
  const address = String(url);
  if (!/^wss?:\/\//i.test(address))
    throw badUrl(address, 'must start with ws:// or wss://; `oscine bridge` reaches the rest');
  const unsentLimit = new UnsentLimit(options);
  return open(
    options,
    (receiver) => new Client(address, (signal) => dial(address, receiver, unsentLimit, signal), receiver, options),
  );
}
