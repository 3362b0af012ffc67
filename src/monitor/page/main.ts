// The page of `oscine monitor`.
import { decode } from '../../codec/decode.js';
import { formatClock } from '../../files/times.js';
import { byId, make, setText, showState } from '../../query/page/dom.js';
import { filterFor } from '../../query/page/filter.js';
import type { Message } from '../../values.js';
import { cueLine } from '../lines.js';
import type { Feed, Reply, Request, Start } from '../protocol.js';
import { showDetail } from './detail.js';
import { Link } from './link.js';
import { Log } from './log.js';
import { SendForm, showResult } from './send-form.js';
import { Table } from './table.js';
import { counted, fromHex, placeOf } from './words.js';

const RATE_MS = 1000;

const link = new Link({ onOpen, onReply, onLost });
const table = new Table(askOrExplain);
const log = new Log();
const form = new SendForm((request) => link.ask(request));
const filter = byId<HTMLInputElement>('filter');
let isPaused = false;
/** The feeds that came during a pause: one for each connection. */
let held: Feed[] = [];
/** The monitor that was last heard, and how many lines its log had then. */
let heard: { start: Start; lines: number } | undefined;
/** The time of day at which the present loss of the connection began. */
let lostAt: string | undefined;
let ownUrl = '';
let rated = { at: 0, messages: 0, rate: 0 };

function askOrExplain(request: Request): void {
  if (!link.ask(request)) showResult('failed', `cannot ${request.is}: the page is not connected to the monitor`);
}

function restart({ cause, name, url, places }: Start, messages: number): void {
  document.title = name;
  ownUrl = url;
  rated = { at: performance.now(), messages, rate: 0 };
  setText(byId('name'), name);
  byId('places').replaceChildren(...places.map((textContent) => make('code', { textContent })));
  byId('waiting').hidden = false;
  if (cause === 'cleared') log.clear();
  if (cause === 'resumed') log.note('The connection to the monitor was lost here, and is back.');
  if (cause === 'restarted') log.note('The monitor was restarted here. The table counts from its new start.');
}

function take(feed: Feed): void {
  const { start, messages, unlisted } = feed;
  if (start) restart(start, messages);
  if (messages > 0 || feed.log.some((entry) => typeof entry !== 'number' && !entry.isSent))
    byId('waiting').hidden = true;
  table.take(feed);
  log.take(feed, ownUrl);
  const seconds = (performance.now() - rated.at) / 1000;
  if (seconds * 1000 >= RATE_MS) {
    rated = { at: performance.now(), messages, rate: (messages - rated.messages) / seconds };
    table.measureRates(seconds);
  }
  const totals = [counted(table.rows.size, 'row'), counted(messages, 'message')];
  totals.push(`${Math.round(rated.rate).toLocaleString()} a second`);
  if (unlisted > 0) totals.push(`${unlisted.toLocaleString()} with no room for a row (see --limit)`);
  setText(byId('totals'), totals.join(', '));
  if (feed.rows.length > 0) form.offerTarget(placeOf(feed.rows[0].peer));
  link.ask({ is: 'next' });
}

function onReply(reply: Reply): void {
  if (reply.is === 'result') form.take(reply);
  else if (reply.is === 'opened') showDetail('The latest message', cueLine(decode(fromHex(reply.packet)) as Message));
  else {
    const start = reply.start ?? heard?.start;
    heard = start && { start, lines: reply.lines };
    if (isPaused) held.push(reply);
    else take(reply);
  }
}

function onOpen(): void {
  lostAt = undefined;
  byId('lost').hidden = true;
  document.body.classList.remove('lost');
  showState(isPaused ? 'paused' : 'live');
  link.ask({ is: 'filter', text: filter.value });
  if (heard) link.ask({ is: 'resume', run: heard.start.run, lines: heard.lines });
  link.ask({ is: 'next' });
}

function onLost(): void {
  lostAt ??= formatClock(new Date()).slice(0, 'HH:MM:SS'.length);
  const advice = heard?.start.hasFixedPort
    ? 'It goes on when the monitor is back.'
    : 'A monitor that is started again without --http-port has a new address: open the one that it prints.';
  setText(byId('lost'), `No connection to the monitor since ${lostAt}. This page keeps trying. ${advice}`);
  byId('lost').hidden = false;
  document.body.classList.add('lost');
  showState('reconnecting');
  form.noteLostConnection();
}

function setPaused(isNowPaused: boolean): void {
  const feeds = held;
  held = [];
  isPaused = isNowPaused;
  byId('pause').setAttribute('aria-pressed', String(isPaused));
  if (link.isOpen) showState(isPaused ? 'paused' : 'live');
  for (const feed of feeds) take(feed);
}

filter.oninput = () => {
  for (const view of [table, log]) view.filter(filterFor(filter.value));
  link.ask({ is: 'filter', text: filter.value });
};
byId('pause').onclick = () => setPaused(!isPaused);
byId('clear').onclick = () => {
  askOrExplain({ is: 'clear' });
  setPaused(false);
};
byId('save').onclick = () => {
  const href = URL.createObjectURL(new Blob(log.toFile(), { type: 'application/jsonl' }));
  make('a', { href, download: 'monitor.jsonl' }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
};
