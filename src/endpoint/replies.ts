// The replies to one request, up to the one that ends their list.
import { flatten } from '../codec/nest.js';
import { OscError } from '../error.js';
import { defer } from '../promises.js';
import { excerpt } from '../text.js';
import type { Message, Value } from '../values.js';
import { SenderMatch } from './transport.js';
import type { CollectOptions } from './types.js';

/** A reply from the right host but another port is taken after this long, unless one from the right port comes first. */
const NEAR_REPLY_WAIT_MS = 100;
const MOST_COLLECTED_BYTES = 64 << 20;

type Settings = CollectOptions & { reply: string; timeout: number; limit: number };

function sizeOf({ args }: Message): number {
  return flatten<Value>(args).reduce<number>((sum, value) => sum + ((value as string | null)?.length ?? 8), 0);
}

export class Replies {
  readonly ended = defer<Message[]>();
  readonly #list: Message[] = [];
  readonly #settings: Settings;
  /** Replies that any request has taken, so that each answers one. */
  readonly #claimed: WeakSet<Message>;
  readonly #timeoutError: (count: number) => OscError;
  /** Replies from the right host but another port, while none has come from the right one. */
  #near: Message[] | undefined = [];
  #timer: ReturnType<typeof setTimeout> | undefined;
  #nearTimer: ReturnType<typeof setTimeout> | undefined;
  #size = 0;
  #isOver = false;

  constructor(settings: Settings, claimed: WeakSet<Message>, timeoutError: (count: number) => OscError) {
    this.#settings = settings;
    this.#claimed = claimed;
    this.#timeoutError = timeoutError;
  }

  get isOver(): boolean {
    return this.#isOver;
  }

  /** Takes a message on the reply's address, if it is a reply. */
  hear(message: Message, sender: SenderMatch): void {
    const { match } = this.#settings;
    if (this.#isOver || sender === SenderMatch.None || this.#claimed.has(message) || (match && !match(message))) return;
    if (sender === SenderMatch.Exact) this.#near = undefined;
    if (sender === SenderMatch.Exact || (this.#near && this.#list.length > 0)) this.#take(message);
    else if (this.#near?.push(message) === 1) this.#nearTimer = this.#after(NEAR_REPLY_WAIT_MS, () => this.#takeNear());
  }

  /** Ends the list if no further reply comes within so many milliseconds. */
  waitFor(milliseconds: number): void {
    clearTimeout(this.#timer);
    this.#timer = this.#after(milliseconds, () => {
      this.#takeNear();
      const count = this.#list.length;
      this.end(this.#settings.quiet !== undefined && count > 0 ? undefined : this.#timeoutError(count));
    });
  }

  readonly end = (error?: unknown): void => {
    this.#isOver = true;
    [this.#timer, this.#nearTimer].forEach(clearTimeout);
    if (error === undefined) this.ended.resolve(this.#list);
    else this.ended.reject(error);
  };

  /** `match` and `until` are the program's, and what they throw ends the request. */
  guard(step: () => void): void {
    try {
      step();
    } catch (error) {
      this.end(error);
    }
  }

  #after(milliseconds: number, step: () => void): ReturnType<typeof setTimeout> {
    return setTimeout(() => this.guard(step), milliseconds);
  }

  #takeNear(): void {
    for (const message of this.#near?.splice(0) ?? []) this.#take(message);
  }

  #take(message: Message): void {
    const { reply, limit, until, quiet, timeout } = this.#settings;
    if (this.#isOver || this.#claimed.has(message)) return;
    this.#claimed.add(message);
    this.#size += sizeOf(message);
    this.waitFor(quiet ?? timeout);
    if (this.#list.push(message) > limit || (this.#list.length > 1 && this.#size > MOST_COLLECTED_BYTES))
      this.end(new OscError('TOO_MANY', `the replies on ${excerpt(reply)} are over limit (${limit}), or 64 MiB`));
    else if (until?.(message)) this.end();
  }
}
