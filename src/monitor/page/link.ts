// The page's connection to the monitor, which is dialled again whenever it is lost.
import { type Reply, type Request, SOCKET_PATH } from '../protocol.js';

const RETRY_MS = 1000;
/** A feed is due in a tenth of a second. A socket can look open for many minutes after its network has gone. */
const LONGEST_SILENCE_MS = 10_000;

export interface LinkListener {
  onOpen(): void;
  onReply(reply: Reply): void;
  /** It is called for each failed attempt too. */
  onLost(): void;
}

export class Link {
  readonly #listener: LinkListener;
  #socket: WebSocket;
  #silence: ReturnType<typeof setTimeout> | undefined;

  constructor(listener: LinkListener) {
    this.#listener = listener;
    this.#socket = this.#dial();
  }

  get isOpen(): boolean {
    return this.#socket.readyState === WebSocket.OPEN;
  }

  /** Returns false if there is no connection. The request is then dropped, since a late cue is worse than none. */
  ask(request: Request): boolean {
    if (!this.isOpen) return false;
    this.#socket.send(JSON.stringify(request));
    if (request.is === 'next') this.#silence ??= setTimeout(() => this.#lose(), LONGEST_SILENCE_MS);
    return true;
  }

  #dial(): WebSocket {
    const socket = new WebSocket(`${location.protocol.replace('http', 'ws')}//${location.host}${SOCKET_PATH}`);
    socket.onopen = () => this.#listener.onOpen();
    socket.onclose = () => this.#lose();
    socket.onmessage = ({ data }) => {
      const reply: Reply = JSON.parse(data);
      if (reply.is === 'feed') this.#stopWaiting();
      this.#listener.onReply(reply);
    };
    return socket;
  }

  #stopWaiting(): void {
    clearTimeout(this.#silence);
    this.#silence = undefined;
  }

  #lose(): void {
    this.#stopWaiting();
    this.#socket.onclose = null;
    this.#socket.close();
    this.#listener.onLost();
    setTimeout(() => {
      this.#socket = this.#dial();
    }, RETRY_MS);
  }
}
