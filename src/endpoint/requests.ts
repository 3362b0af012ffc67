// Pairs an endpoint's requests with their replies.
import { OscError } from '../error.js';
import { checkInteger } from '../options.js';
import { excerpt } from '../text.js';
import type { Message, MessageInput } from '../values.js';
import { abortedError, closedError, type Destination, defer, type Peer, SenderMatch } from './transport.js';
import type { EndpointContext, EndpointStats, RequestOptions, SendOptions } from './types.js';
import { parseUrl } from './url.js';

/** A reply from the right host but another port is taken after this long, unless one from the right port comes first. */
const NEAR_REPLY_WAIT_MS = 100;

const OTHER_FRAMING = '; nothing has come at all, so check that `framing` is what the peer uses';

/** Over connections, where a peer is the one that was asked or is not. */
export function matchByName(sender: Peer, to: Destination): SenderMatch {
  const { host, port, path } = typeof to === 'string' ? parseUrl(to) : { path: undefined, ...to };
  const { url = typeof to === 'string' ? to : `osc.unix://${path}` } = to as Partial<Peer>;
  const isSame =
    sender.url === url ||
    (port === undefined ? sender.url === `osc.unix://${path}` : sender.port === port && sender.host === host);
  return isSame ? SenderMatch.Exact : SenderMatch.None;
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
  #pending = 0;
  readonly #endpoint: Requester;
  readonly #onPending: (isWaiting: boolean) => void;
  /** Replies that a request has taken, so that each answers one. */
  readonly #claimed = new WeakSet<Message>();

  constructor(endpoint: Requester, onPending: (isWaiting: boolean) => void) {
    this.#endpoint = endpoint;
    this.#onPending = onPending;
  }

  async make(message: MessageInput, options: RequestOptions): Promise<Message> {
    const endpoint = this.#endpoint;
    const { reply = message?.address, timeout = 2000, signal, to } = options;
    checkInteger('timeout', timeout, 1, 2 ** 31 - 1);
    if (signal?.aborted) throw abortedError(signal);
    const answer = defer<Message>();
    const timers: ReturnType<typeof setTimeout>[] = [];
    let isAnswered = false;
    let near: Message | undefined;
    const claim = (received: Message | undefined): void => {
      if (isAnswered || !received || this.#claimed.has(received)) return;
      isAnswered = true;
      this.#claimed.add(received);
      answer.resolve(received);
    };
    const off = endpoint.on(reply, (received, { peer }) => {
      const match = to === undefined ? SenderMatch.Exact : endpoint.matchSender(peer, to);
      if (match === SenderMatch.Exact) claim(received);
      if (match !== SenderMatch.Near || isAnswered) return;
      near = received;
      timers.push(setTimeout(claim, NEAR_REPLY_WAIT_MS, received));
    });
    const giveUp = (): void => {
      claim(near);
      let hint = options.reply === undefined ? '; if it comes to another address, pass `reply`' : '';
      if (endpoint.url.startsWith('osc.tcp:') && endpoint.stats.packetsReceived === 0) hint += OTHER_FRAMING;
      answer.reject(new OscError('TIMEOUT', `no reply on ${excerpt(reply)} within ${timeout} ms${hint}`));
    };
    timers.push(setTimeout(giveUp, timeout));
    const release = endpoint.untilClosed(signal, () =>
      answer.reject(signal?.aborted ? abortedError(signal) : closedError(endpoint.url)),
    );
    this.#onPending(++this.#pending > 0);
    try {
      endpoint.send(message, { to, at: options.at }).catch(answer.reject);
      return await answer.promise;
    } finally {
      off();
      release();
      timers.forEach(clearTimeout);
      this.#onPending(--this.#pending > 0);
    }
  }
}
