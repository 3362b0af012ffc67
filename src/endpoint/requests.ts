// Pairs an endpoint's requests with their replies.
import { flatten } from '../codec/nest.js';
import { millisecondsUntil } from '../dispatch/due-time.js';
import { OscError } from '../error.js';
import { checkInteger, checkType } from '../options.js';
import { defer } from '../promises.js';
import { excerpt } from '../text.js';
import type { Message, MessageInput, Value } from '../values.js';
import { abortedError, closedError, type Destination, type Peer, SenderMatch } from './transport.js';
import type { CollectOptions, EndpointContext, EndpointStats, SendOptions } from './types.js';
import { parseUrl } from './url.js';

/** A reply from the right host but another port is taken after this long, unless one from the right port comes first. */
const NEAR_REPLY_WAIT_MS = 100;

const MOST_COLLECTED_BYTES = 64 << 20;
const LONGEST_WAIT_MS = 2 ** 31 - 1;

const OTHER_FRAMING = '; nothing has come at all, so check that `framing` is what the peer uses';

/** Over connections, where a peer is the one that was asked or is not. */
export function matchByName(sender: Peer, to: Destination): SenderMatch {
  const { host, port, path } = typeof to === 'string' ? parseUrl(to) : { path: undefined, ...to };
  const { url = typeof to === 'string' ? to : `osc.unix://${path}` } = to as Partial<Peer>;
  const isSame =
    sender.url === url ||
    (port === undefined ? sender.url === `osc.unix://${path}` : sender.port === Number(port) && sender.host === host);
  return isSame ? SenderMatch.Exact : SenderMatch.None;
}

function sizeOf({ args }: Message): number {
  return flatten<Value>(args).reduce<number>((sum, value) => sum + ((value as string | null)?.length ?? 8), 0);
}

/** What requests need of their endpoint. */
export interface Requester {
  readonly url: string;
  readonly stats: EndpointStats;
  on(pattern: string, handler: (message: Message, context: EndpointContext) => unknown): () => void;
  send(message: MessageInput, options: SendOptions): Promise<void>;
  matchSender(sender: Peer, to: Destination): SenderMatch;
  untilClosed(signal: AbortSignal | undefined, action: () => void): () => void;
}

export class Requests {
  /** Each function ends a request that is under way. */
  readonly #pending = new Set<(error: unknown) => void>();
  readonly #endpoint: Requester;
  readonly #onPending: () => void;
  /** Replies that a request has taken, so that each answers one. */
  readonly #claimed = new WeakSet<Message>();

  constructor(endpoint: Requester, onPending: () => void) {
    this.#endpoint = endpoint;
    this.#onPending = onPending;
  }

  get isWaiting(): boolean {
    return this.#pending.size > 0;
  }

  /** For when no reply can come any more. */
  abandon(): void {
    for (const end of this.#pending) end(closedError(this.#endpoint.url));
  }

  /** The replies up to the one that ends the list. */
  async collect(message: MessageInput, options: CollectOptions): Promise<Message[]> {
    const endpoint = this.#endpoint;
    const { reply = message?.address, timeout = 2000, limit = 10_000, match, until, quiet, signal, to, at } = options;
    checkInteger('timeout', timeout, 1, LONGEST_WAIT_MS);
    checkInteger('limit', limit, 1);
    if (quiet !== undefined) checkInteger('quiet', quiet, 1, LONGEST_WAIT_MS);
    if (quiet === undefined || until) checkType('until (or else give quiet)', until, 'function');
    if (match !== undefined) checkType('match', match, 'function');
    if (signal?.aborted) throw abortedError(signal);
    const ended = defer();
    const replies: Message[] = [];
    /** From the right host but another port, while none has come from the right one. */
    let near: Message[] | undefined = [];
    let nearTimer: ReturnType<typeof setTimeout> | undefined;
    let [size, isOver] = [0, false];
    const end = (error?: unknown): void => {
      isOver = true;
      if (error === undefined) ended.resolve();
      else ended.reject(error);
    };
    const take = (received: Message): void => {
      if (isOver || this.#claimed.has(received)) return;
      this.#claimed.add(received);
      size += sizeOf(received);
      if (replies.push(received) > limit || (replies.length > 1 && size > MOST_COLLECTED_BYTES))
        end(new OscError('TOO_MANY', `the replies on ${excerpt(reply)} are over limit (${limit}), or 64 MiB`));
      else if (until?.(received)) end();
      clearTimeout(timer);
      timer = setTimeout(guarded(giveUp), quiet ?? timeout);
    };
    const takeNear = (): void => near?.splice(0).forEach(take);
    const giveUp = (): void => {
      if (near?.length) takeNear();
      end(quiet !== undefined && replies.length > 0 ? undefined : this.#timeoutError(reply, replies.length, options));
    };
    // `match` and `until` are the program's, and what they throw ends the request.
    const guarded =
      <Args extends unknown[]>(step: (...args: Args) => void) =>
      (...args: Args): void => {
        try {
          step(...args);
        } catch (error) {
          end(error);
        }
      };
    const hear = (received: Message, { peer }: EndpointContext): void => {
      const sender = to === undefined ? SenderMatch.Exact : endpoint.matchSender(peer, to);
      if (isOver || sender === SenderMatch.None || this.#claimed.has(received) || (match && !match(received))) return;
      if (sender === SenderMatch.Exact) {
        near = undefined;
        take(received);
      } else if (near && replies.length > 0) take(received);
      else if (near?.push(received) === 1) nearTimer = setTimeout(guarded(takeNear), NEAR_REPLY_WAIT_MS);
    };
    const off = endpoint.on(reply, guarded(hear));
    let timer = setTimeout(guarded(giveUp), Math.min(timeout + millisecondsUntil(at), LONGEST_WAIT_MS));
    const release = endpoint.untilClosed(signal, () =>
      end(signal?.aborted ? abortedError(signal) : closedError(endpoint.url)),
    );
    this.#pending.add(end);
    this.#onPending();
    try {
      endpoint.send(message, { to, at }).catch(end);
      await ended.promise;
      return replies;
    } finally {
      off();
      release();
      [timer, nearTimer].forEach(clearTimeout);
      this.#pending.delete(end);
      this.#onPending();
    }
  }

  #timeoutError(address: string, count: number, { reply, timeout = 2000 }: CollectOptions): OscError {
    const { url, stats } = this.#endpoint;
    if (count > 0)
      return new OscError(
        'TIMEOUT',
        `after ${count} replies on ${excerpt(address)}, the last did not come within ${timeout} ms`,
      );
    let hint = reply === undefined ? '; if it comes to another address, pass `reply`' : '';
    if (url.startsWith('osc.tcp:') && stats.packetsReceived === 0) hint += OTHER_FRAMING;
    return new OscError('TIMEOUT', `no reply on ${excerpt(address)} within ${timeout} ms${hint}`);
  }
}
