import { emitPeerFault } from '../peer-fault.js';
import type { Unchecked } from '../unchecked.js';
import { CLOSED_PORT, type Port, type PortClass, type PortOptions } from './port.js';

/** How a {@link WebSocketPort} is set up. */
export interface WebSocketPortOptions extends PortOptions {
  /** Where a client connects to, such as `ws://localhost:8080`. */
  url?: string;
  /** A WebSocket to use, such as one that a server has accepted. */
  socket?: Unchecked;
}

/** A port with one packet in each frame of a WebSocket. */
export interface WebSocketPort extends Port<WebSocketPortOptions> {
  /** The WebSocket: the page's own kind, or in Node one of `ws`. */
  socket: Unchecked;
  /** Connects, unless the socket is still open or opening. `'ready'` follows. */
  open(): void;
  /** Starts to take the socket's frames, and emits `'ready'`. Opening does this. */
  listen(): void;
  /** Closes the socket. */
  close(code?: number, reason?: string): void;
}

type SocketClass = new (url: string) => unknown;

/** What differs between Node and a page. */
export interface WebSocketHost {
  readonly binaryType: string;
  /** The class of a new socket, or a promise of it while it is being loaded. */
  load(): SocketClass | Promise<SocketClass>;
}

const OPEN = 1;

export function webSocketPortOver(
  Base: PortClass,
  host: WebSocketHost,
): new (
  options?: WebSocketPortOptions,
) => WebSocketPort {
  return class WebSocketPort extends Base<WebSocketPortOptions> {
    socket: Unchecked;
    /** `open` waits for the class of its socket, and `close` has not been called since. */
    #isLoading = false;
    #watched: unknown;

    constructor(options?: WebSocketPortOptions) {
      super(options);
      this.on('open', () => this.listen());
      this.socket = this.options.socket;
      if (this.socket) this.open();
    }

    open(): void {
      if (this.socket && !(this.socket.readyState > OPEN)) {
        this.#watch();
        return;
      }
      const loaded = host.load();
      if (!(loaded instanceof Promise)) {
        this.socket = new loaded(this.options.url as string);
        this.#watch();
        return;
      }
      this.#isLoading = true;
      loaded.then(() => this.#openIfWanted()).catch((error: unknown) => this.emit('error', error));
    }

    listen(): void {
      this.socket.onmessage = (event: { data: unknown }) => this.emit('data', event.data, event);
      this.socket.onclose = (event: unknown) => this.emit('close', event);
      this.emit('ready');
    }

    override sendRaw(bytes: unknown): void {
      if (this.socket?.readyState === OPEN) this.socket.send(bytes);
      else this.emit('error', CLOSED_PORT);
    }

    close(code?: number, reason?: string): void {
      this.#isLoading = false;
      this.socket?.close(code, reason);
    }

    #openIfWanted(): void {
      const isWanted = this.#isLoading;
      this.#isLoading = false;
      if (isWanted) this.open();
    }

    #watch(): void {
      const { socket } = this;
      if (socket === this.#watched) return;
      this.#watched = socket;
      socket.binaryType = host.binaryType;
      const onOpen = (): void => {
        // From here on, only the peer can cause a fault, as with a bad frame.
        socket.onerror = (event: unknown) => emitPeerFault(this, event);
        this.emit('open', socket);
      };
      if (socket.readyState === OPEN) {
        onOpen();
      } else {
        socket.onopen = onOpen;
        socket.onerror = (event: unknown) => this.emit('error', event);
      }
    }
  };
}
