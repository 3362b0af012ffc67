// Watches an endpoint for the pages of `oscine monitor`, and does what they ask.
import type { WebSocket } from 'ws';
import { decode } from '../codec/decode.js';
import { encodePlainly } from '../codec/encode.js';
import { forEachMessage, format } from '../codec/format.js';
import type { Endpoint } from '../endpoint/endpoint.js';
import type { Peer } from '../endpoint/transport.js';
import { fullUrl } from '../endpoint/url.js';
import { messageOf, OscError } from '../error.js';
import { parseCueLine } from '../files/cue-line.js';
import { toHex } from '../files/json-line.js';
import { TimeOfDay } from '../files/times.js';
import { ignore } from '../promises.js';
import type { Message } from '../values.js';
import { MOST_SPLIT, type Reply, type Request } from './protocol.js';
import { type Passage, Rows } from './rows.js';
import { Viewer } from './viewer.js';

const FEED_MS = 100;
/** What a page that opens later is shown. */
const HISTORY = 1000;
const LARGEST_IN_HISTORY = 0x4000;
const MOST_UNSENT = 128 << 20;

export interface MonitorOptions {
  readonly name: string;
  /** The most rows. */
  readonly limit: number;
  /** Where a device can reach the endpoint. */
  places(): string[];
}

export class Monitor {
  readonly #endpoint: Endpoint;
  readonly #options: MonitorOptions;
  readonly #viewers = new Map<WebSocket, Viewer>();
  readonly #timer = setInterval(() => this.#feed(), FEED_MS);
  readonly #connections = new Set<Peer>();
  #rows: Rows;
  #history: Passage[] = [];

  constructor(endpoint: Endpoint, options: MonitorOptions) {
    this.#endpoint = endpoint;
    this.#options = options;
    this.#rows = this.#newRows();
    endpoint.onPacket((bytes, { peer }) => this.#take(bytes, peer, false));
    endpoint.onConnect((peer) => this.#connections.add(peer));
    endpoint.onDisconnect((peer) => this.#connections.delete(peer));
    endpoint.onDropped = (error, peer, bytes) => this.#takeFault(error, peer, bytes);
  }

  add(socket: WebSocket): void {
    const viewer = new Viewer();
    this.#viewers.set(socket, viewer);
    this.#restart(viewer);
    socket.on('error', ignore).on('close', () => this.#viewers.delete(socket));
    socket.on('message', (data) => {
      const obey = async (): Promise<void> => this.#obey(socket, viewer, JSON.parse(String(data)));
      obey().catch((error: unknown) => this.#reply(socket, { is: 'result', text: messageOf(error) }));
    });
  }

  close(): void {
    clearInterval(this.#timer);
    for (const socket of this.#viewers.keys()) socket.terminate();
  }

  #newRows(): Rows {
    return new Rows(this.#options.limit, (row, message) => {
      for (const viewer of this.#viewers.values()) viewer.noteRow(row, message);
    });
  }

  #restart(viewer: Viewer): void {
    viewer.restart({ name: this.#options.name, url: this.#endpoint.url, places: this.#options.places() });
    for (const row of this.#rows.byId.values())
      viewer.noteRow(row, typeof row.latest === 'string' ? undefined : row.latest);
    for (const passage of this.#history.slice(-HISTORY)) viewer.notePassage(passage);
  }

  #take(given: Uint8Array, peer: Passage['peer'], isSent: boolean): void {
    // A copy, since a view would keep a whole chunk of a stream alive.
    const bytes = given.length === given.buffer.byteLength ? given : new Uint8Array(given);
    const messages: Message[] = [];
    forEachMessage(decode(bytes), (message) => messages.push(message));
    const passage = { time: Date.now(), peer, isSent, bytes, messages };
    if (!isSent) for (const message of messages) this.#rows.take(message, passage);
    this.#log(passage);
  }

  #takeFault(error: unknown, peer: Peer, bytes: Uint8Array | undefined): void {
    const { code, offset } = error instanceof OscError ? error : { code: undefined, offset: undefined };
    const fault = { text: `${messageOf(error)}${code ? ` (${code})` : ''}`, offset };
    this.#log({ time: Date.now(), peer, isSent: false, bytes: new Uint8Array(bytes ?? []), messages: [], fault });
  }

  #log(passage: Passage): void {
    if (passage.bytes.length <= LARGEST_IN_HISTORY && this.#history.push(passage) >= HISTORY * 2)
      this.#history.splice(0, HISTORY);
    for (const viewer of this.#viewers.values()) viewer.notePassage(passage);
  }

  #feed(): void {
    for (const [socket, viewer] of this.#viewers) {
      if (!viewer.isWaiting) continue;
      viewer.isWaiting = false;
      this.#reply(socket, viewer.takeFeed(this.#rows.messages, this.#rows.unlisted));
    }
  }

  #reply(socket: WebSocket, reply: Reply): void {
    if (socket.bufferedAmount > MOST_UNSENT) socket.terminate();
    else socket.send(JSON.stringify(reply), ignore);
  }

  async #obey(socket: WebSocket, viewer: Viewer, request: Request): Promise<void> {
    const row = 'row' in request ? this.#rows.byId.get(request.row) : undefined;
    if (request.is === 'next') viewer.isWaiting = true;
    if (request.is === 'filter') viewer.setFilter(String(request.text));
    if (request.is === 'send') this.#reply(socket, { is: 'result', text: await this.#send(request.to, request.line) });
    if (request.is === 'clear') {
      [this.#rows, this.#history] = [this.#newRows(), []];
      for (const other of this.#viewers.values()) this.#restart(other);
    }
    if (request.is === 'split' && row && !row.key) {
      const removed = this.#rows.split(row, Math.min(Math.max(request.by | 0, 0), MOST_SPLIT), this.#history);
      for (const other of this.#viewers.values()) other.noteRemoved(removed);
    }
    if (request.is === 'open' && row) {
      if (typeof row.latest === 'string') throw new OscError('TOO_LARGE', 'there was no room to keep it whole');
      this.#reply(socket, { is: 'opened', packet: toHex(encodePlainly(row.latest)) });
    }
  }

  async #send(place: string, line: string): Promise<string> {
    const doubts: string[] = [];
    const bytes = encodePlainly(parseCueLine(line.trim(), new TimeOfDay(), (doubt) => doubts.push(doubt)).message);
    const url = fullUrl(place.includes('://') ? place.trim() : `udp://${place.trim()}`);
    const connection = [...this.#connections].find((peer) => peer.url === url);
    const sending = this.#endpoint.send(bytes, { to: connection ?? url });
    // Now, so that it stands before its answer.
    this.#take(bytes, { url }, true);
    await sending;
    return [`sent ${format(decode(bytes))}`, ...doubts].join('; ');
  }
}
