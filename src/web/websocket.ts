import { Client, type ReconnectOptions } from '../endpoint/client.js';
import { type Carrier, Connection, HIGH_WATER, textFrameError } from '../endpoint/connection.js';
import type { Endpoint } from '../endpoint/endpoint.js';
import type { HeartbeatOptions } from '../endpoint/heartbeat.js';
import { open } from '../endpoint/open.js';
import { checkUnsentOptions, type UnsentOptions } from '../endpoint/outbox.js';
import { closedError, networkError, type Receiver } from '../endpoint/transport.js';
import type { EndpointOptions } from '../endpoint/types.js';
import { badUrl } from '../endpoint/url.js';
import { OscError } from '../error.js';
import { connectionOptions } from '../option-names.js';
import { defer } from '../promises.js';
import { checkOptionNames } from '../warnings.js';

/** What `connect` takes. */
export interface WebSocketOptions extends EndpointOptions, ReconnectOptions, UnsentOptions, HeartbeatOptions {}

const DRAIN_POLL_MS = 10;

const ABNORMAL_CLOSURE = 1006;

/** A page's WebSocket cannot be paused, and has no event for what it has sent. */
class PageSocketCarrier implements Carrier {
  readonly #socket: WebSocket;
  readonly #connection: Connection;
  /** The bytes given to the socket that the connection has not been told are sent. */
  #unsent = 0;
  #poll: ReturnType<typeof setTimeout> | undefined;

  constructor(socket: WebSocket, connection: Connection, receiver: Receiver) {
    const { peer } = connection;
    this.#socket = socket;
    this.#connection = connection;
    socket.onerror = null;
    socket.onclose = ({ code }) => {
      this.#account();
      if (code === ABNORMAL_CLOSURE && connection.isOpen) connection.fail(new Error('the connection was cut'));
      connection.end();
    };
    socket.onmessage = ({ data }: MessageEvent<ArrayBuffer | string>) => {
      connection.heard();
      if (typeof data !== 'string') receiver.receive(new Uint8Array(data), peer);
      else receiver.drop(textFrameError(peer), peer);
    };
  }

  /** Timers are slow in a hidden tab, so a sender must not have to wait for one to find the socket empty. */
  refresh(): void {
    this.#account();
  }

  write(bytes: Uint8Array): number {
    if (this.#socket.readyState !== WebSocket.OPEN) throw closedError(this.#connection.peer.url);
    this.#socket.send(bytes as Uint8Array<ArrayBuffer>);
    this.#unsent += bytes.length;
    this.#poll ??= setTimeout(this.#checkSent, DRAIN_POLL_MS);
    return bytes.length;
  }

  finish(): Promise<void> {
    this.#socket.close(1000);
    return this.#connection.ended;
  }

  destroy(): undefined {
    clearTimeout(this.#poll);
    this.#socket.onmessage = null;
    this.#socket.close();
    return undefined;
  }

  #account(): void {
    const sent = this.#unsent - this.#socket.bufferedAmount;
    if (sent <= 0) return;
    this.#unsent -= sent;
    this.#connection.sent(sent);
  }

  readonly #checkSent = (): void => {
    this.#account();
    this.#poll = this.#unsent > 0 ? setTimeout(this.#checkSent, DRAIN_POLL_MS) : undefined;
  };
}

/** A browser does not tell a page why a connection failed, so this names each cause that the page could have. */
function refusedError(url: string): OscError {
  const { protocol, hostname = '' } = globalThis.location ?? {};
  const isLocal = protocol === 'file:' || /^(?:|localhost|127(?:\.\d+){3}|\[::1\])$/.test(hostname);
  const origin = `it may not let this page's Origin in (\`origins\`, or --origin${protocol === 'file:' ? ' null' : ''})`;
  const permission = isLocal ? '' : "the site's Local Network Access permission, and ";
  return new OscError(
    'REFUSED',
    `connecting to ${url}: nothing there took the connection. If it is up, ${origin}, or the browser may block it: check ${permission}any connect-src policy`,
  );
}

async function dial(
  url: string,
  receiver: Receiver,
  options: WebSocketOptions,
  signal: AbortSignal,
): Promise<Connection> {
  const opened = defer<Connection>();
  const refuse = (): void => opened.reject(refusedError(url));
  let socket: WebSocket | undefined;
  signal.addEventListener('abort', refuse);
  try {
    const opening = new WebSocket(url);
    socket = opening;
    opening.binaryType = 'arraybuffer';
    const carry = (connection: Connection): Carrier => new PageSocketCarrier(opening, connection, receiver);
    opening.onopen = () =>
      opened.resolve(new Connection({ url: opening.url }, receiver, { ...options, highWater: HIGH_WATER }, carry));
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

/**
 * Opens a WebSocket client. To reach a UDP or TCP device, put `oscine bridge` between.
 * @throws Rejects with `REFUSED` if nothing takes the connection, `BAD_URL` for a URL that is not `ws://` or
 * `wss://`, and `UNSUPPORTED` where there is no `WebSocket`, as in Node 20.
 */
export async function connect(url: string | URL, options: WebSocketOptions = {}): Promise<Endpoint> {
  checkOptionNames(options, connectionOptions('reconnect', 'heartbeat'), 'connect');
  const address = String(url);
  if (!/^wss?:\/\//i.test(address))
    throw badUrl(address, 'must start with ws:// or wss://; `oscine bridge` reaches the rest');
  checkUnsentOptions(options);
  if (typeof WebSocket === 'undefined')
    throw new OscError('UNSUPPORTED', "there is no WebSocket here; in Node, import connect from 'oscine/node'");
  return open(
    options,
    (receiver) => new Client(address, (signal) => dial(address, receiver, options, signal), receiver, options),
    options.heartbeat,
  );
}
