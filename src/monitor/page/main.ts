// The page of `oscine monitor`.
import { decode } from '../../codec/decode.js';
import { byId, make, setText, showState } from '../../query/page/dom.js';
import { filterFor } from '../../query/page/filter.js';
import type { Message } from '../../values.js';
import { cueLine } from '../lines.js';
import { type Feed, type Reply, type Request, SOCKET_PATH } from '../protocol.js';
import { showDetail } from './detail.js';
import { Log } from './log.js';
import { Table } from './table.js';
import { counted, fromHex, placeOf } from './words.js';

const RETRY_MS = 1000;
const RATE_MS = 1000;
const MOST_REMEMBERED = 50;

const [table, log] = [new Table(ask), new Log()];
const [filter, target, line] = ['filter', 'to', 'line'].map((id) => byId<HTMLInputElement>(id));
let socket: WebSocket;
let isPaused = false;
/** The feed that was on its way when the page was paused. */
let held: Feed | undefined;
let ownUrl = '';
let hasTarget = false;
/** The lines that were sent, the latest first, and which of them the box shows; -1 for none. */
let [sent, recalled] = [[] as string[], -1];
let rated = { at: 0, messages: 0, rate: 0 };

function ask(request: Request): void {
  if (socket.readyState === WebSocket.OPEN) socket.send(JSON.stringify(request));
}

function restart({ name, url, places }: NonNullable<Feed['start']>, messages: number): void {
  document.title = name;
  ownUrl = url;
  rated = { at: performance.now(), messages, rate: 0 };
  setText(byId('name'), name);
  byId('places').replaceChildren(...places.map((textContent) => make('code', { textContent })));
  byId('waiting').hidden = false;
  log.clear();
}

function take(feed: Feed): void {
  const { start, messages, unlisted } = feed;
  if (start) restart(start, messages);
  if (messages > 0 || feed.log.some((entry) => typeof entry !== 'number' && !entry.isSent))
    byId('waiting').hidden = true;
  table.take(feed);
  log.take(feed.log);
  const seconds = (performance.now() - rated.at) / 1000;
  if (seconds * 1000 >= RATE_MS) {
    rated = { at: performance.now(), messages, rate: (messages - rated.messages) / seconds };
    table.measureRates(seconds);
  }
  const totals = [counted(table.rows.size, 'row'), counted(messages, 'message')];
  totals.push(`${Math.round(rated.rate).toLocaleString()} a second`);
  if (unlisted > 0) totals.push(`${unlisted.toLocaleString()} with no room for a row (see --limit)`);
  setText(byId('totals'), totals.join(', '));
  // The first sender is offered once. After that, only the user moves it.
  if (!hasTarget && feed.rows.length > 0 && target !== document.activeElement) {
    target.value ||= placeOf(feed.rows[0].peer);
    hasTarget = true;
  }
  ask({ is: 'next' });
}

function hear(reply: Reply): void {
  if (reply.is === 'result') setText(byId('result'), reply.text);
  else if (reply.is === 'opened') showDetail('The latest message', cueLine(decode(fromHex(reply.packet)) as Message));
  else if (isPaused) held = reply;
  else take(reply);
}

function connect(): void {
  socket = new WebSocket(`${location.protocol.replace('http', 'ws')}//${location.host}${SOCKET_PATH}`);
  socket.onopen = () => {
    showState(isPaused ? 'paused' : 'live');
    ask({ is: 'filter', text: filter.value });
    ask({ is: 'next' });
  };
  socket.onmessage = ({ data }) => hear(JSON.parse(data));
  socket.onclose = () => {
    showState('reconnecting');
    setTimeout(connect, RETRY_MS);
  };
}

function setPaused(isNowPaused: boolean): void {
  const feed = held;
  [isPaused, held] = [isNowPaused, undefined];
  byId('pause').setAttribute('aria-pressed', String(isPaused));
  if (socket.readyState === WebSocket.OPEN) showState(isPaused ? 'paused' : 'live');
  if (feed) take(feed);
}

filter.oninput = () => {
  for (const view of [table, log]) view.filter(filterFor(filter.value));
  ask({ is: 'filter', text: filter.value });
};
byId('pause').onclick = () => setPaused(!isPaused);
byId('clear').onclick = () => {
  ask({ is: 'clear' });
  setPaused(false);
};
byId('save').onclick = () => {
  const href = URL.createObjectURL(new Blob(log.toFile(ownUrl), { type: 'application/jsonl' }));
  make('a', { href, download: 'monitor.jsonl' }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
};
byId('send').onsubmit = (event) => {
  event.preventDefault();
  ask({ is: 'send', to: target.value, line: line.value });
  [sent, recalled] = [[...new Set([line.value, ...sent])].slice(0, MOST_REMEMBERED), -1];
  byId('sent').replaceChildren(...sent.map((value) => make('option', { value })));
};
line.onkeydown = (event) => {
  const step = { ArrowUp: 1, ArrowDown: -1 }[event.key];
  if (!step || sent.length === 0) return;
  event.preventDefault();
  // The box keeps a line after sending it, so that one needs no step.
  recalled = Math.min(Math.max((line.value === sent[0] ? 0 : recalled) + step, -1), sent.length - 1);
  line.value = sent[recalled] ?? '';
};
connect();
