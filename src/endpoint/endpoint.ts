import { OscError } from '../error.js';
import { checkInteger, checkType } from '../options.js';
import { Delivery } from '../routing/context.js';
import { Handlers } from '../routing/handlers.js';
import { escapeControls, excerpt } from '../text.js';
import type { Bytes, Checked, Message, MessageInput, PacketInput } from '../values.js';
import { Alarm } from './alarm.js';
import { Inbox } from './inbox.js';
import { outgoingBytes } from './outgoing.js';
import {
  abortedError,
  closedError,
  type Destination,
  defer,
  ignore,
  messageOf,
  networkError,
  type Peer,
  type Receiver,
  type Transport,
} from './transport.js';
import type { EndpointContext, EndpointOptions, EndpointStats, RequestOptions, SendOptions } from './types.js';
import { parseUrl } from './url.js';

const SENT = Promise.resolve();
const MOST_WARNINGS = 16;

class EndpointDelivery extends Delivery<unknown> implements EndpointContext {
  readonly #endpoint: Endpoint;

  constructor(endpoint: Endpoint) {
    super();
    this.#endpoint = endpoint;
  }

  get peer(): Peer {
    return (this.origin as Peer | undefined) ?? { url: this.#endpoint.url };
  }

  get reply(): EndpointContext['reply'] {
    const to = this.peer;
    return (packet, options) => this.#endpoint.send(packet as PacketInput, { at: options?.at, to });
  }
}

/** Sends and receives packets over one transport. A server is also a client, and no fault in traffic ends the process. */
export class Endpoint
  extends Handlers<EndpointContext>
  implements AsyncIterable<Message & { context: EndpointContext }>
{
  /** Resolves once the endpoint has closed, by `close` or because its only connection ended. */
  readonly closed: Promise<void>;
  readonly #closed = defer();
  readonly #counts = { packetsReceived: 0, bytesReceived: 0, packetsSent: 0, bytesSent: 0, drops: 0 };
  readonly #alarm: Alarm | undefined;
  readonly #onClose = new Set<() => void>();
  readonly #onPacket = new Set<(packet: Uint8Array, context: EndpointContext) => unknown>();
  readonly #onConnect = new Set<(peer: Peer) => unknown>();
  readonly #onDisconnect = new Set<(peer: Peer) => unknown>();
  readonly #warned = new Set<string>();
  /** Replies that a request has taken, so that each answers one. */
  readonly #claimed = new WeakSet<Message>();
  readonly #transport: Transport;
  #unsettled: { sending: Promise<void>; packets: number; bytes: number } | undefined;
  #isClosed = false;

  /** @internal */
  constructor(options: EndpointOptions, makeTransport: (receiver: Receiver) => Transport) {
    super(options, () => new EndpointDelivery(this));
    const { schedule, signal, onError } = options;
    if (signal?.aborted) throw abortedError(signal);
    this.closed = this.#closed.promise;
    this.dispatcher.fallback = (error) => this.#warn(error);
    this.#alarm = schedule ? new Alarm(this.dispatcher, schedule === true ? {} : schedule) : undefined;
    if (onError) this.onError(onError);
    this.#transport = makeTransport({
      receive: (bytes, peer) => this.#receive(bytes, peer),
      fail: (error, peer, isDrop) => this.#fail(error, peer, isDrop),
      connected: (peer) => this.#notify(this.#onConnect, peer),
      disconnected: (peer) => this.#notify(this.#onDisconnect, peer),
      ended: () => void this.close(),
    });
    this.untilClosed(signal, () => void this.close());
  }

  /** Where a server listens, or where a client sends. */
  get url(): string {
    return this.#transport.url;
  }

  /** The local port of a server or a UDP client. */
  get port(): number | undefined {
    return this.#transport.port;
  }

  /** The counters, as they are now. */
  get stats(): EndpointStats {
    const timeline = this.#alarm?.timeline;
    const { errorCount } = this.dispatcher;
    return { ...this.#counts, errors: errorCount, late: timeline?.late ?? 0, pending: timeline?.queue.messages ?? 0 };
  }

  /**
   * Sends a packet, or bytes as they are; neither is used after the call. Awaiting it gives
   * back-pressure. A failure rejects and is also reported, so the promise is safe to ignore.
   */
  send<const Input extends PacketInput | Bytes>(packet: Input & Checked<Input>, options?: SendOptions): Promise<void> {
    const to = options?.to;
    try {
      if (this.#isClosed) throw closedError(this.url);
      const bytes = outgoingBytes(packet, options?.at, this.dispatcher.rules);
      const size = bytes.length;
      const sending = this.#transport.send(bytes, to);
      this.#counts.packetsSent++;
      this.#counts.bytesSent += size;
      return sending ? this.#follow(sending, to, size) : SENT;
    } catch (error) {
      return this.#refuse(error, to);
    }
  }

  /** Sends a message and resolves with the reply, which handlers get too. */
  async request<const Input extends MessageInput>(
    message: Input & Checked<Input>,
    options: RequestOptions = {},
  ): Promise<Message> {
    const { reply = message?.address, timeout = 2000, signal, to } = options;
    checkInteger('timeout', timeout, 1, 2 ** 31 - 1);
    if (signal?.aborted) throw abortedError(signal);
    const answer = defer<Message>();
    const off = this.on(reply, (received, { peer }) => {
      if (this.#claimed.has(received) || !isFrom(peer, to)) return;
      this.#claimed.add(received);
      off();
      answer.resolve(received);
    });
    const why = `no reply on ${excerpt(reply)} within ${timeout} ms; if it comes to another address, pass \`reply\``;
    const timer = setTimeout(() => answer.reject(new OscError('TIMEOUT', why)), timeout);
    const release = this.untilClosed(signal, () =>
      answer.reject(signal?.aborted ? abortedError(signal) : closedError(this.url)),
    );
    try {
      this.send(message as MessageInput, options).catch(answer.reject);
      return await answer.promise;
    } finally {
      off();
      release();
      clearTimeout(timer);
    }
  }

  /**
   * Every message from now until the endpoint closes or `signal` aborts. At most `limit` (default
   * 1,024) wait to be read; past that the oldest is dropped, and counted.
   */
  messages(
    options: { limit?: number; signal?: AbortSignal } = {},
  ): AsyncIterableIterator<Message & { context: EndpointContext }> {
    const inbox = new Inbox<Message & { context: EndpointContext }>(
      checkInteger('limit', options.limit ?? 1024, 1),
      () => {
        off();
        release();
      },
    );
    const off = this.onAny((message, context) => {
      if (!inbox.push({ ...message, context })) this.#counts.drops++;
    });
    const release = this.untilClosed(options.signal, () => inbox.end());
    return inbox;
  }

  /** The same as `messages()`. */
  [Symbol.asyncIterator](): AsyncIterableIterator<Message & { context: EndpointContext }> {
    return this.messages();
  }

  /** Gets the bytes of each well-formed packet as it arrives, before any other handler or scheduling. */
  onPacket(handler: (packet: Uint8Array, context: EndpointContext) => unknown): () => void {
    return subscribe(this.#onPacket, handler);
  }

  /** Is called for each connection that a server accepts, and each time that a client reconnects. */
  onConnect(handler: (peer: Peer) => unknown): () => void {
    return subscribe(this.#onConnect, handler);
  }

  /** Is called when a connection ends. */
  onDisconnect(handler: (peer: Peer) => unknown): () => void {
    return subscribe(this.#onDisconnect, handler);
  }

  /** Sends what is waiting, drops held bundles, and lets go of all that keeps a process alive. */
  close(): Promise<void> {
    if (!this.#isClosed) {
      this.#isClosed = true;
      this.#alarm?.stop();
      for (const action of this.#onClose) action();
      const closing = async (): Promise<void> => this.#transport.close();
      closing()
        .catch((error: unknown) => this.#fail(networkError(error, `closing ${this.url}`)))
        .then(this.#closed.resolve);
    }
    return this.closed;
  }

  /** @internal Runs `action` once, on closing or on `signal`. Returns the function that calls that off. */
  untilClosed(signal: AbortSignal | undefined, action: () => void): () => void {
    const release = (): void => {
      this.#onClose.delete(run);
      signal?.removeEventListener('abort', run);
    };
    const run = (): void => {
      release();
      action();
    };
    this.#onClose.add(run);
    signal?.addEventListener('abort', run);
    if (this.#isClosed || signal?.aborted) Promise.resolve().then(() => this.#onClose.has(run) && run());
    return release;
  }

  #receive(bytes: Uint8Array, peer: Peer): void {
    if (this.#isClosed) return;
    const { dispatcher } = this;
    const size = bytes.length;
    this.#counts.packetsReceived++;
    this.#counts.bytesReceived += size;
    try {
      if (this.#onPacket.size > 0) this.#showPacket(bytes, peer);
      if (this.#alarm) this.#alarm.accept(bytes, peer);
      else dispatcher.deliver(dispatcher.scan(bytes, size), size, bytes, peer, false);
    } catch (error) {
      this.#fail(error, peer, true);
    }
  }

  #showPacket(bytes: Uint8Array, peer: Peer): void {
    this.dispatcher.scan(bytes, bytes.length);
    const context = new EndpointDelivery(this);
    context.origin = peer;
    for (const handler of this.#onPacket) this.#guard(() => handler(bytes, context), peer);
  }

  #notify(handlers: Set<(peer: Peer) => unknown>, peer: Peer): void {
    for (const handler of handlers) this.#guard(() => handler(peer), peer);
  }

  #guard(call: () => unknown, peer: Peer): void {
    try {
      const result = call();
      if (result instanceof Promise) this.dispatcher.watch(result, peer);
    } catch (error) {
      this.#fail(error, peer);
    }
  }

  /** Senders that are held back share one promise, which is watched once for all of them. */
  #follow(sending: Promise<void>, to: Destination | undefined, size: number): Promise<void> {
    if (this.#unsettled?.sending !== sending) {
      const unsettled = { sending, packets: 0, bytes: 0 };
      this.#unsettled = unsettled;
      sending.catch((error: unknown) => {
        this.#counts.packetsSent -= unsettled.packets;
        this.#counts.bytesSent -= unsettled.bytes;
        this.#counts.drops += unsettled.packets - 1;
        this.#refuse(error, to);
      });
    }
    this.#unsettled.packets++;
    this.#unsettled.bytes += size;
    return sending;
  }

  #refuse(error: unknown, to: Destination | undefined): Promise<void> {
    const failure = networkError(error, `sending on ${this.url}`);
    this.#fail(failure, (to as Peer | undefined)?.url === undefined ? undefined : (to as Peer), true);
    const refusal = Promise.reject(failure);
    refusal.catch(ignore);
    return refusal;
  }

  #fail(error: unknown, peer?: Peer, isDrop = false): void {
    if (isDrop) this.#counts.drops++;
    this.dispatcher.report(error, peer);
  }

  /** With no `onError` handler, each kind of fault is logged once, so that a flood cannot fill a log. */
  #warn(error: unknown): void {
    const text = escapeControls(messageOf(error));
    const kind = error instanceof OscError ? error.code : text;
    if (this.#warned.has(kind) || this.#warned.size >= MOST_WARNINGS) return;
    this.#warned.add(kind);
    console.warn(`oscine: ${this.url}: ${text} (logged once; onError gets every one)`);
  }
}

function subscribe<Handler extends (...args: never[]) => unknown>(
  handlers: Set<Handler>,
  handler: Handler,
): () => void {
  checkType('the handler', handler, 'function');
  // Wrapped, so that one function can be added twice.
  const entry = ((...args) => handler(...args)) as Handler;
  handlers.add(entry);
  return () => void handlers.delete(entry);
}

/** A host name cannot be compared with the sender's address, so for one the port has to do. */
function isFrom(peer: Peer, to: Destination | undefined): boolean {
  if (to === undefined) return true;
  const { host = '', port, path } = typeof to === 'string' ? parseUrl(to) : { path: undefined, ...to };
  if (port === undefined) return peer.url === ((to as Peer).url ?? `osc.unix://${path}`);
  return peer.port === port && (peer.host === host || !/^[\d.]+$|:/.test(host));
}
