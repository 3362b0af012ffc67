// Pairs an endpoint's requests with their replies.
import { millisecondsUntil } from '../dispatch/due-time.js';
import { OscError } from '../error.js';
import { checkInteger, checkType } from '../options.js';
import { LONGEST_TIMER_MS } from '../promises.js';
import { excerpt } from '../text.js';
import type { Message, MessageInput } from '../values.js';
import { Replies } from './replies.js';
import { ReplyQueues, type ReplySource } from './reply-queues.js';
import { abortedError, closedError, type Destination, type Peer, SenderMatch } from './transport.js';
import type { CollectOptions, EndpointStats, SendOptions } from './types.js';
import { parseUrl } from './url.js';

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

/** What requests need of their endpoint. */
export interface Requester extends ReplySource {
  readonly url: string;
  readonly stats: EndpointStats;
  send(message: MessageInput, options: SendOptions): Promise<void>;
  matchSender(sender: Peer, to: Destination): SenderMatch;
  untilClosed(signal: AbortSignal | undefined, action: () => void): () => void;
}

export class Requests {
  /** Each function ends a request that is under way. */
  readonly #pending = new Set<(error: unknown) => void>();
  readonly #endpoint: Requester;
  readonly #onPending: () => void;
  readonly #claimed = new WeakSet<Message>();
  readonly #queues: ReplyQueues;

  constructor(endpoint: Requester, onPending: () => void) {
    this.#endpoint = endpoint;
    this.#onPending = onPending;
    this.#queues = new ReplyQueues(endpoint);
  }

  get isWaiting(): boolean {
    return this.#pending.size > 0;
  }

  /** Ends every request, for when no reply can come any more. */
  abandon(): void {
    for (const end of this.#pending) end(closedError(this.#endpoint.url));
  }

  /** The replies up to the one that ends the list. */
  async collect(message: MessageInput, options: CollectOptions): Promise<Message[]> {
    const endpoint = this.#endpoint;
    const { reply = message?.address, timeout = 2000, limit = 10_000, match, until, quiet, signal, to, at } = options;
    checkInteger('timeout', timeout, 1, LONGEST_TIMER_MS);
    checkInteger('limit', limit, 1);
    if (quiet !== undefined) checkInteger('quiet', quiet, 1, LONGEST_TIMER_MS);
    if (quiet === undefined || until) checkType('until (or else give quiet)', until, 'function');
    if (match !== undefined) checkType('match', match, 'function');
    if (signal?.aborted) throw abortedError(signal);
    const timeoutError = (count: number): OscError => this.#timeoutError(reply, count, options);
    const replies = new Replies({ reply, timeout, limit, match, until, quiet }, this.#claimed, timeoutError);
    const senderOf = (peer: Peer): SenderMatch =>
      to === undefined ? SenderMatch.Exact : endpoint.matchSender(peer, to);
    const off = this.#queues.add(reply, {
      isOver: () => replies.isOver,
      hear: (heard, peer) => {
        replies.guard(() => replies.hear(heard, senderOf(peer)));
        return this.#claimed.has(heard);
      },
    });
    replies.waitFor(Math.min(timeout + millisecondsUntil(at), LONGEST_TIMER_MS));
    const stopped = (): OscError => (signal?.aborted ? abortedError(signal) : closedError(endpoint.url));
    const release = endpoint.untilClosed(signal, () => replies.end(stopped()));
    this.#pending.add(replies.end);
    this.#onPending();
    try {
      endpoint.send(message, { to, at, latest: options.latest }).catch(replies.end);
      return await replies.ended.promise;
    } finally {
      off();
      release();
      this.#pending.delete(replies.end);
      this.#onPending();
    }
  }

  #timeoutError(address: string, count: number, { reply, timeout = 2000 }: CollectOptions): OscError {
    const { url, stats } = this.#endpoint;
    const place = excerpt(address);
    if (count > 0)
      return new OscError('TIMEOUT', `after ${count} replies on ${place}, the last did not come within ${timeout} ms`);
    let hint = reply === undefined ? '; if it comes to another address, pass `reply`' : '';
    if (url.startsWith('osc.tcp:') && stats.packetsReceived === 0) hint += OTHER_FRAMING;
    return new OscError('TIMEOUT', `no reply on ${place} within ${timeout} ms${hint}`);
  }
}
