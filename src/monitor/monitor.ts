// Watches an endpoint for the pages of `oscine monitor`, and does what they ask.
import { randomUUID } from 'node:crypto';
import type { WebSocket } from 'ws';
import { decode } from '../codec/decode.js';
import { encodePlainly } from '../codec/encode.js';
import { forEachMessage, format } from '../codec/format.js';
import type { Endpoint } from '../endpoint/endpoint.js';
import type { Peer } from '../endpoint/transport.js';
import { formatUrl, fullUrl } from '../endpoint/url.js';
import { messageOf, OscError } from '../error.js';
import { parseCueLine } from '../files/cue-line.js';
import { toHex } from '../files/json-line.js';
import { TimeOfDay } from '../files/times.js';
import { ignore } from '../promises.js';
import type { Message } from '../values.js';
import { shorten } from './lines.js';
import { MOST_SPLIT, type Reply, type Request, type Result, type Start } from './protocol.js';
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
  /** Whether the user chose the page's port. */
  readonly hasFixedPort: boolean;
  /** Where a device can reach the endpoint. */
  places(): string[];
}

/** A passage, with the number of lines that the log had before it. */
type Numbered = Passage & { readonly linesBefore: number };

const linesOf = ({ fault, messages }: Passage): number => (fault ? 1 : messages.length);

/** Reads a target as the command line does: `PORT`, `HOST PORT`, `HOST:PORT` or a URL. */
function targetUrl(place: string): string {
  if (place.includes('://')) return fullUrl(place);
  const [, host = '127.0.0.1', port] = /^(?:\[?([^\s[\]]+)\]?\s+)?(\d+)$/.exec(place) ?? [];
  return port ? formatUrl({ protocol: 'udp', host, port: Number(port) }) : `osc.udp://${place}`;
}

export class Monitor {
  readonly #endpoint: Endpoint;
  readonly #options: MonitorOptions;
  readonly #viewers = new Map<WebSocket, Viewer>();
  readonly #timer = setInterval(() => this.#feed(), FEED_MS);
  readonly #connections = new Set<Peer>();
  readonly #run = randomUUID();
  #rows: Rows;
  #history: Numbered[] = [];
  #lines = 0;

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
    this.#restart(viewer, 'opened');
    socket.on('error', ignore).on('close', () => this.#viewers.delete(socket));
    socket.on('message', (data) => {
      const obey = async (): Promise<void> => this.#obey(socket, viewer, JSON.parse(String(data)));
      obey().catch((error: unknown) =>
        this.#reply(socket, { is: 'result', outcome: 'failed', text: messageOf(error) }),
      );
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

  /** `knownLines` is how much of the log the page has already. */
  #restart(viewer: Viewer, cause: Start['cause'], knownLines = 0): void {
    const { name, hasFixedPort, places } = this.#options;
    viewer.restart({ cause, run: this.#run, name, url: this.#endpoint.url, places: places(), hasFixedPort });
    for (const row of this.#rows.byId.values())
      viewer.noteRow(row, typeof row.latest === 'string' ? undefined : row.latest);
    const news = this.#history.slice(-HISTORY).filter(({ linesBefore }) => linesBefore >= knownLines);
    if (cause === 'resumed' || cause === 'restarted') {
      const keptLines = news.reduce((sum, passage) => sum + linesOf(passage), 0);
      viewer.noteMissed(this.#lines - knownLines - keptLines);
    }
    for (const passage of news) viewer.notePassage(passage);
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

  #log(given: Passage): void {
    // Not a copy: a split knows a passage that is both in a row and in the history by its identity.
    const passage = Object.assign(given, { linesBefore: this.#lines });
    this.#lines += linesOf(passage);
    if (passage.bytes.length <= LARGEST_IN_HISTORY && this.#history.push(passage) >= HISTORY * 2)
      this.#history.splice(0, HISTORY);
    for (const viewer of this.#viewers.values()) viewer.notePassage(passage);
  }

  #feed(): void {
    for (const [socket, viewer] of this.#viewers) {
      if (!viewer.isWaiting) continue;
      viewer.isWaiting = false;
      const { messages, unlisted } = this.#rows;
      this.#reply(socket, viewer.takeFeed({ lines: this.#lines, messages, unlisted }));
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
    if (request.is === 'resume') {
      if (request.run === this.#run) this.#restart(viewer, 'resumed', request.lines);
      else this.#restart(viewer, 'restarted');
    }
    if (request.is === 'send') {
      const result = await this.#send(request.to, request.line).catch(
        (error: unknown) => ({ outcome: 'failed', text: `not sent: ${messageOf(error)}` }) as const,
      );
      this.#reply(socket, { is: 'result', id: request.id, ...result });
    }
    if (request.is === 'clear') {
      [this.#rows, this.#history] = [this.#newRows(), []];
      for (const other of this.#viewers.values()) this.#restart(other, 'cleared');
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

  async #send(place: string, line: string): Promise<Pick<Result, 'outcome' | 'text'>> {
    const doubts: string[] = [];
    const bytes = encodePlainly(parseCueLine(line.trim(), new TimeOfDay(), (doubt) => doubts.push(doubt)).message);
    const url = targetUrl(place.trim());
    const connection = [...this.#connections].find((peer) => peer.url === url);
    const words = format(decode(bytes));
    try {
      await this.#endpoint.send(bytes, { to: connection ?? url });
    } catch (error) {
      const fault = { text: `not sent: ${shorten(words)} (${messageOf(error)})` };
      this.#log({ time: Date.now(), peer: { url }, isSent: true, bytes: new Uint8Array(), messages: [], fault });
      throw error;
    }
    this.#take(bytes, { url }, true);
    return { outcome: doubts.length > 0 ? 'doubtful' : 'sent', text: [`sent ${words}`, ...doubts].join('; ') };
  }
}
