import type { Checked } from '../checked.js';
import { Delivery } from '../dispatch/context.js';
import { OscError } from '../error.js';
import { addTo, checkHandler } from '../handler-list.js';
import { checkInteger } from '../options.js';
import { defer, ignore } from '../promises.js';
import { Handlers } from '../routing/handlers.js';
import type { Bytes, Message, MessageInput, PacketInput } from '../values.js';
import { checkOptionNames, warnOnce } from '../warnings.js';
import { latestAddress } from './addresses.js';
import { Alarm } from './alarm.js';
import { Arrivals } from './arrivals.js';
import { FaultLog } from './fault-log.js';
import { Heartbeat, type HeartbeatOptions } from './heartbeat.js';
import { Inbox } from './inbox.js';
import { outgoingBytes } from './outgoing.js';
import { matchByName, Requests } from './requests.js';
import { SendFaults } from './send-faults.js';
import {
  abortedError,
  closedError,
  type Destination,
  type Loss,
  networkError,
  type Peer,
  type Receiver,
  SenderMatch,
  SentBy,
  type Transport,
} from './transport.js';
import type {
  CollectOptions,
  EndpointContext,
  EndpointOptions,
  EndpointStats,
  RequestOptions,
  SendOptions,
} from './types.js';
import { LINGER_MS, Unanswered } from './unanswered.js';

const SEND_OPTIONS = ['to', 'at', 'latest'];
const REQUEST_OPTIONS = [...SEND_OPTIONS, 'reply', 'match', 'timeout', 'signal'];
const SENT = Promise.resolve();

/** Other libraries take a host and a port, or a callback, where the options go. */
function checkSendOptions(options: SendOptions, call: string): void {
  if (typeof options === 'string')
    throw new OscError(
      'BAD_VALUE',
      `a destination goes in the options: write ${call}(message, { to: { host, port } })`,
    );
  if (typeof options === 'function')
    warnOnce(`${call} never calls a callback: write \`await ${call}(message)\`, or use .then()`);
  checkOptionNames(options, SEND_OPTIONS, call);
}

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
    return this.#endpoint.replyTo(this.peer, this.isForError ? SentBy.ErrorHandler : undefined);
  }
}

/** Sends and receives packets over one transport. A server is also a client, and no fault in traffic ends the process. */
export class Endpoint
  extends Handlers<EndpointContext>
  implements AsyncIterable<Message & { context: EndpointContext }>
{
  /** Resolves once the endpoint has closed, by `close` or because its only connection ended. */
  readonly closed: Promise<void>;
  /** @internal The milliseconds for which a peer that has finished sending is always kept, for answers that come from elsewhere. */
  leastLingerMs = 0;
  readonly #closed = defer();
  readonly #counts = { packetsReceived: 0, bytesReceived: 0, packetsSent: 0, bytesSent: 0, drops: 0 };
  readonly #alarm: Alarm | undefined;
  /** @internal This function is shown each incoming packet that is refused, with its bytes if it had a whole frame. */
  onDropped?: (error: unknown, peer: Peer, bytes: Uint8Array | undefined) => void;
  readonly #arrivals: Arrivals;
  readonly #requests: Requests;
  readonly #sendFaults: SendFaults;
  readonly #unanswered = new Unanswered();
  readonly #inboxes = new Set<Inbox>();
  readonly #onClose = new Set<() => void>();
  readonly #listeners = { connect: [] as ((peer: Peer) => unknown)[], disconnect: [] as ((peer: Peer) => unknown)[] };
  readonly #transport: Transport;
  readonly #heartbeat: Heartbeat | undefined;
  #isPaused = false;
  #isClosed = false;

  /** @internal */
  constructor(
    options: EndpointOptions,
    makeTransport: (receiver: Receiver) => Transport,
    heartbeat?: HeartbeatOptions['heartbeat'],
  ) {
    super(options, () => new EndpointDelivery(this));
    const { schedule, signal, onError } = options;
    const { reporter } = this.dispatcher;
    const log = new FaultLog();
    if (signal?.aborted) throw abortedError(signal);
    this.closed = this.#closed.promise;
    reporter.fallback = (error, address) => log.write(this.url, error, address);
    reporter.onPromise = (result, peer) => result === SENT || this.#unanswered.follow(result, peer);
    this.#sendFaults = new SendFaults(reporter);
    this.#alarm = schedule ? new Alarm(this.dispatcher, schedule === true ? {} : schedule) : undefined;
    this.#arrivals = new Arrivals(this.dispatcher, this.#alarm, this.#counts, this.#drop.bind(this));
    this.#requests = new Requests(this, () => {
      this.#transport.setUrgent?.(this.#requests.isWaiting);
      this.listenersChanged();
    });
    if (onError) this.onError(onError);
    if (heartbeat) {
      this.#heartbeat = new Heartbeat(heartbeat, this.dispatcher.rules, {
        send: (bytes) => void (this.#transport.isConnected !== false && this.send(bytes)),
        announce: (change, peer) => this.#announce(change, peer),
      });
    }
    const receiver = this.#receiver();
    if (this.#heartbeat?.isWatching) this.#showArrivalsToHeartbeat(receiver);
    this.#transport = makeTransport(receiver);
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

  /**
   * Whether a client has its connection, or a server has any. Without connections, as over UDP, true until it closes. With a
   * heartbeat's `timeout`, whether the device was heard in that time.
   */
  get isConnected(): boolean {
    return !this.#isClosed && this.#transport.isConnected !== false && !this.#heartbeat?.missesDevice;
  }

  /** Whether `batch: true` took effect, so that datagrams come and go many to a system call. */
  get isBatched(): boolean {
    return this.#transport.isBatched === true;
  }

  /** The counters, as they are now. */
  get stats(): EndpointStats {
    const timeline = this.#alarm?.timeline;
    this.#arrivals.countReached();
    return {
      ...this.#counts,
      drops: this.#counts.drops + (this.#transport.systemDrops ?? 0),
      errors: this.dispatcher.reporter.count,
      late: timeline?.late ?? 0,
      pending: timeline?.queue.messages ?? 0,
    };
  }

  /**
   * Sends a packet, or bytes as they are; neither is used after the call. Awaiting it gives back-pressure. A failure
   * rejects and is also reported, so the promise is safe to ignore.
   * @throws Rejects with `BAD_VALUE` for a value that does not go with its tag, and `CLOSED` if there is no
   * connection.
   * @example
   * import { connect, listen } from 'oscine/node';
   * const synth = await listen('127.0.0.1', 0);
   * const client = await connect(synth.url);
   * const heard = synth.messages();
   * await client.send({ address: '/note', types: 'if', args: [60, 0.5] });
   * console.log((await heard.next()).value.args); // → [ 60, 0.5 ]
   * await Promise.all([client.close(), synth.close()]);
   */
  send<const Input extends PacketInput | Bytes>(packet: Input & Checked<Input>, options?: SendOptions): Promise<void> {
    return this.#send(packet, options, undefined, this.#sendFaults.sentBy);
  }

  /**
   * Sends a message and resolves with the reply, which handlers get too.
   * @throws Rejects with `TIMEOUT` if no reply comes, `CLOSED` if none can, and `ABORTED` on its signal.
   * @example
   * import { connect, listen } from 'oscine/node';
   * const device = await listen('127.0.0.1', 0);
   * device.on('/name', (message, { reply }) => reply({ address: '/name', args: ['Desk'] }));
   * const client = await connect(device.url);
   * console.log((await client.request({ address: '/name' })).args); // → [ 'Desk' ]
   * await Promise.all([client.close(), device.close()]);
   */
  request<const Input extends MessageInput>(
    message: Input & Checked<Input>,
    options: RequestOptions = {},
  ): Promise<Message> {
    checkOptionNames(options, REQUEST_OPTIONS, 'request');
    const one = { ...options, until: () => true, quiet: undefined, limit: 1 };
    return this.#requests.collect(message, one).then(([reply]) => reply);
  }

  /**
   * Sends a message and resolves with all of its replies, which handlers get too.
   * @throws Rejects with `TIMEOUT` if the list does not end, `TOO_MANY` past `limit`, `CLOSED` or `ABORTED`.
   */
  collect<const Input extends MessageInput>(
    message: Input & Checked<Input>,
    options: CollectOptions,
  ): Promise<Message[]> {
    checkOptionNames(options, [...REQUEST_OPTIONS, 'until', 'quiet', 'limit'], 'collect');
    return this.#requests.collect(message, options ?? {});
  }

  /**
   * Every message from now until the endpoint closes or `signal` aborts. When `limit` (default 1,024) wait to be
   * read, a stream that nothing else listens to is paused. What must be dropped is the oldest, and is counted and reported.
   */
  messages(
    options: { limit?: number; signal?: AbortSignal } = {},
  ): AsyncIterableIterator<Message & { context: EndpointContext }> {
    checkOptionNames(options, ['limit', 'signal'], 'messages');
    const limit = options.limit === undefined ? undefined : checkInteger('limit', options.limit, 1);
    const inbox = new Inbox(limit, {
      canPause: () => this.#transport.canPause === true,
      reconsider: () => this.listenersChanged(),
      dropped: (count, isFirst, most) => {
        this.#counts.drops += count;
        const why = `an iterator is not keeping up: past its limit (${most}), the oldest messages are dropped`;
        if (isFirst) this.report(new OscError('QUEUE_FULL', why));
      },
      ended: () => {
        this.#inboxes.delete(inbox);
        off();
        release();
      },
    });
    const off = this.onAny((message, context) => inbox.push({ ...message, context }, this.#counts.bytesReceived));
    const release = this.untilClosed(options.signal, () => inbox.end());
    this.#inboxes.add(inbox);
    return inbox;
  }

  /** Lets `for await` go through every message from now until the endpoint closes. */
  [Symbol.asyncIterator](): AsyncIterableIterator<Message & { context: EndpointContext }> {
    return this.messages()[Symbol.asyncIterator]();
  }

  /** Gets the bytes of each well-formed packet as it arrives, before any other handler or scheduling. */
  onPacket(handler: (packet: Uint8Array, context: EndpointContext) => unknown): () => void {
    checkHandler(handler);
    return this.counted(
      addTo(this.#arrivals, 'packetHandlers', (bytes: Uint8Array, peer: Peer) => {
        const context = new EndpointDelivery(this);
        context.origin = peer;
        this.#guard(() => handler(bytes, context), peer);
      }),
    );
  }

  /**
   * Adds a handler for each connection that a server accepts, and for each time that a client reconnects. A client's
   * first connection is made before `connect` resolves, so the handler is not called for that one. With a heartbeat's
   * `timeout`, it is called whenever the device starts to be heard, the first time too.
   */
  onConnect(handler: (peer: Peer) => unknown): () => void {
    return addTo(this.#listeners, 'connect', checkHandler(handler));
  }

  /** Adds a handler for each connection that ends, and for a device that is silent for a heartbeat's `timeout`. Returns the function that removes it. */
  onDisconnect(handler: (peer: Peer) => unknown): () => void {
    return addTo(this.#listeners, 'disconnect', checkHandler(handler));
  }

  /** Gets every fault, and what handlers throw or reject with. It is not called again for a send of its own that fails. */
  override onError(handler: (error: unknown, context: EndpointContext) => void): () => void {
    return super.onError(this.#sendFaults.watching(checkHandler(handler)));
  }

  /** Drops a TCP or WebSocket client's connection and dials again at once. Resolves when it is connected. */
  redial(): Promise<void> {
    const redial = async (): Promise<void> => {
      if (this.#transport.redial) return this.#transport.redial();
      throw new OscError('WRONG_STATE', `${this.url} is no TCP or WebSocket client, so it has nothing to redial`);
    };
    const redialling = redial();
    redialling.catch((error: unknown) => this.report(error));
    return redialling;
  }

  /** Sends what is waiting, drops held bundles, and lets go of all that keeps a process alive. */
  close(): Promise<void> {
    if (!this.#isClosed) {
      this.#isClosed = true;
      this.#arrivals.isOpen = false;
      this.#alarm?.stop();
      this.#heartbeat?.stop();
      for (const action of this.#onClose) action();
      const closing = async (): Promise<void> => this.#transport.close();
      closing()
        .catch((error: unknown) => this.report(networkError(error, `closing ${this.url}`)))
        .then(this.#closed.resolve);
    }
    return this.closed;
  }

  /** @internal */
  report(error: unknown, peer?: Peer, address?: string): void {
    this.dispatcher.reporter.report(error, peer, address);
  }

  /** @internal The transport is open. One that has connections starts the heartbeat with each of them instead. */
  startHeartbeat(): void {
    if (!this.#isClosed && this.#transport.isConnected === undefined) this.#heartbeat?.start();
  }

  /** @internal Whether what `sender` sent can be an answer from `to`. */
  matchSender(sender: Peer, to: Destination): SenderMatch {
    return this.#transport.matchSender?.(sender, to) ?? matchByName(sender, to);
  }

  /** @internal Takes a packet that came by another way than the transport. */
  inject(bytes: Uint8Array, peer: Peer): void {
    this.#arrivals.receive(bytes, peer);
  }

  /** @internal A context's `reply`. Without a `sentBy`, that is found when it is called. */
  replyTo(peer: Peer, sentBy: SentBy | undefined): EndpointContext['reply'] {
    let owed = sentBy === undefined ? this.#unanswered.get(peer) : undefined;
    if (owed) owed.replies++;
    return (packet: PacketInput | Bytes, options?: SendOptions) => {
      if (owed) owed.replies--;
      owed = undefined;
      return this.#send(packet, options, peer, sentBy ?? this.#sendFaults.sentBy);
    };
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

  #receiver(): Receiver {
    const inboxes = this.#inboxes;
    return {
      home: this.dispatcher.home,
      room: this.dispatcher.room,
      get isBehind() {
        for (const inbox of inboxes) if (inbox.isBehind) return true;
        return false;
      },
      receive: (bytes, peer) => this.#arrivals.receive(bytes, peer),
      receiveBatch: (batch, senders) => this.#arrivals.receiveBatch(batch, senders),
      fail: (error, peer, address) => this.report(error, peer, address),
      drop: (error, peer) => this.#drop(error, peer),
      lose: (loss) => this.#lose(loss),
      replaced: (size, wasCopy) => this.#countUnsent(1, size, wasCopy),
      connected: (peer) => {
        this.#unanswered.set(peer, { promises: 0, replies: 0 });
        if (!this.#isClosed) this.#heartbeat?.start();
        if (!this.#heartbeat?.isWatching) this.#announce('connect', peer);
      },
      disconnected: (peer) => {
        this.#heartbeat?.stop();
        if (!this.#heartbeat?.isWatching) this.#announce('disconnect', peer);
      },
      lingerMs: (peer) => {
        const waits =
          this.#alarm?.timeline.queue.holdsFrom(peer) || [...inboxes].some((inbox) => inbox.holdsFrom(peer));
        return Math.max(this.#unanswered.lingerMs(peer), waits ? LINGER_MS : this.leastLingerMs);
      },
      ended: (replying) => void this.#closeWhenDone(replying),
    };
  }

  /** The heartbeat hears first, so that `onConnect` runs before a space or a handler gets the device's values. */
  #showArrivalsToHeartbeat(receiver: Receiver): void {
    const { receive, receiveBatch } = receiver;
    const hear = (sender: Peer): boolean => {
      const { remote } = this.#transport;
      if (remote && this.matchSender(sender, remote) === SenderMatch.None) return false;
      this.#heartbeat?.heard(remote ?? sender);
      return true;
    };
    receiver.receive = (bytes, peer) => {
      hear(peer);
      receive(bytes, peer);
    };
    receiver.receiveBatch = (batch, senders) => {
      for (let index = 0; index < batch.count; index++) if (hear(senders.peerAt(index))) break;
      receiveBatch(batch, senders);
    };
  }

  #announce(change: 'connect' | 'disconnect', peer: Peer): void {
    for (const handler of this.#listeners[change]) this.#guard(() => handler(peer), peer);
  }

  async #closeWhenDone(replying: Promise<void> | undefined): Promise<void> {
    this.#requests.abandon();
    if (replying) await replying;
    if (this.#alarm) await this.#alarm.finish();
    this.close();
  }

  /** `asker` is the peer that a reply answers. */
  #send(
    packet: PacketInput | Bytes,
    options: SendOptions | undefined,
    asker: Peer | undefined,
    sentBy: SentBy,
  ): Promise<void> {
    const to = asker ? (options?.to ?? asker) : options?.to;
    try {
      if (options !== undefined) checkSendOptions(options, asker ? 'reply' : 'send');
      if (this.#isClosed) throw closedError(this.url);
      const bytes = outgoingBytes(packet, options?.at, this.dispatcher.rules);
      const size = bytes.length;
      const latest = options?.latest ? latestAddress(bytes) : undefined;
      const sendAside = (to as Peer | undefined)?.send;
      const sending = sendAside ? sendAside(bytes) : this.#transport.send(bytes, to, sentBy, latest);
      this.#counts.packetsSent++;
      this.#counts.bytesSent += size;
      return sending ?? SENT;
    } catch (thrown) {
      const error = networkError(thrown, `sending on ${this.url}`);
      this.#counts.drops++;
      this.#sendFaults.report(error, (to as Peer | undefined)?.url === undefined ? undefined : (to as Peer), sentBy);
      const refusal = Promise.reject(error);
      refusal.catch(ignore);
      return refusal;
    }
  }

  #lose({ error, peer, packets, bytes, wereCopies, sentBy }: Loss): void {
    this.#countUnsent(packets, bytes, wereCopies);
    this.#sendFaults.report(error, peer, sentBy);
  }

  #countUnsent(packets: number, bytes: number, wereCopies: boolean | undefined): void {
    if (!wereCopies) {
      this.#counts.packetsSent -= packets;
      this.#counts.bytesSent -= bytes;
    }
    this.#counts.drops += packets;
  }

  #drop(error: unknown, peer: Peer, bytes?: Uint8Array): void {
    this.onDropped?.(error, peer, bytes);
    this.#counts.drops++;
    this.report(error, peer);
  }

  /** @internal A loop holds a link up when nothing else listens to it, or when it is far behind and no reply is awaited. */
  protected override listenersChanged(): void {
    const isPaused =
      !this.#requests.isWaiting &&
      [...this.#inboxes].some((inbox) => inbox.isFarBehind || (inbox.isFull && this.listenerCount === 1));
    if (isPaused === this.#isPaused) return;
    this.#isPaused = isPaused;
    this.#transport.setPaused?.(isPaused);
  }

  #guard(call: () => unknown, peer: Peer): void {
    try {
      const result = call();
      if (result instanceof Promise) this.dispatcher.reporter.watch(result, peer);
    } catch (error) {
      this.report(error, peer);
    }
  }
}
