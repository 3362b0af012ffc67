// The page of a served space, and of `oscine monitor`.
import { Command, commandText, type Feed, parseCommand } from '../protocol.js';
import { Address } from './address.js';
import { byId, setText } from './dom.js';
import { List } from './list.js';

const RETRY_MS = 1000;
const RATE_MS = 1000;

const addresses = new Map<string, Address>();
const list = new List(addresses, (FULL_PATH, VALUE) => command(Command.Set, { FULL_PATH, VALUE }));
/** What came while the page was paused: the latest for each address. */
const held = {
  nodes: new Map<string, Feed['nodes'][number] | undefined>(),
  values: new Map<string, unknown[] | null>(),
};
let socket: WebSocket;
let isPaused = false;
let samples = 0;
let ratedAt = performance.now();
let totalRate = 0;

function command(name: Command, data: unknown): void {
  if (socket.readyState === WebSocket.OPEN) socket.send(commandText(name, data));
}

function showState(state: string): void {
  setText(byId('state'), state);
  byId('state').classList.toggle('live', state === 'live');
}

function greet({ name, isMonitor }: NonNullable<Feed['hello']>): void {
  document.title = name;
  document.body.classList.toggle('monitor', isMonitor);
  setText(byId('name'), name);
  byId('send').hidden = !isMonitor;
  list.isMonitor = isMonitor;
  for (const path of [...addresses.keys(), ...held.nodes.keys()]) held.nodes.set(path, undefined);
  if (addresses.size === 0) list.arrange();
}

function hold({ removed, nodes, values }: Feed): void {
  for (const path of removed) {
    held.values.delete(path);
    if (addresses.has(path)) held.nodes.set(path, undefined);
    else held.nodes.delete(path);
  }
  for (const node of nodes) held.nodes.set(node.FULL_PATH, node);
  if (isPaused) for (const [path, latest] of values) held.values.set(path, latest);
}

function measureRates(): void {
  const elapsed = performance.now() - ratedAt;
  if (elapsed < RATE_MS) return;
  ratedAt += elapsed;
  totalRate = 0;
  for (const address of addresses.values()) {
    address.measureRate(elapsed / 1000);
    totalRate += address.rate;
  }
}

function take(feed: Feed): void {
  if (feed.hello) greet(feed.hello);
  showState(isPaused ? 'paused' : 'live');
  hold(feed);
  if (isPaused) return;
  for (const [path, node] of held.nodes) {
    if (node) addresses.set(path, new Address(node));
    else addresses.delete(path);
  }
  for (const [path, latest] of held.values) addresses.get(path)?.take(latest, 0);
  for (const [path, latest, count] of feed.values) addresses.get(path)?.take(latest, count);
  samples++;
  if (list.isMonitor) for (const address of addresses.values()) address.sample(samples);
  if (held.nodes.size > 0) list.arrange();
  held.nodes.clear();
  held.values.clear();
  measureRates();
  list.draw(samples);
  const rate = list.isMonitor ? `, ${Math.round(totalRate).toLocaleString()} messages a second` : '';
  setText(byId('totals'), `${addresses.size.toLocaleString()} addresses${rate}`);
  const to = byId<HTMLInputElement>('to');
  // This shows until the user types something else.
  if (feed.sender && !byId('send').contains(document.activeElement)) to.defaultValue = feed.sender;
}

function connect(): void {
  socket = new WebSocket(`${location.protocol.replace('http', 'ws')}//${location.host}/`);
  socket.onopen = () => command(Command.Watch, null);
  socket.onmessage = ({ data }) => {
    const { COMMAND: name, DATA: body } = parseCommand(String(data));
    if (name === Command.Watch) take(body as Feed);
    if (name === Command.Send) setText(byId('result'), String(body));
  };
  socket.onclose = () => {
    showState('reconnecting');
    setTimeout(connect, RETRY_MS);
  };
}

byId('pause').onclick = () => {
  isPaused = !isPaused;
  ratedAt = performance.now();
  byId('pause').ariaPressed = String(isPaused);
};
byId('send').onsubmit = (event) => {
  event.preventDefault();
  command(Command.Send, { to: byId<HTMLInputElement>('to').value, line: byId<HTMLInputElement>('line').value });
};
connect();
