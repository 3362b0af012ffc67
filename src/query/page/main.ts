// The page of a served space.
import { flatten } from '../../codec/nest.js';
import { Command, commandText, type Feed, parseCommand } from '../protocol.js';
import type { Address } from './address.js';
import { byId, setText, showState } from './dom.js';
import { List } from './list.js';

const RETRY_MS = 1000;

const addresses = new Map<string, Address>();
const list = new List(addresses, (FULL_PATH, VALUE) => command(Command.Set, { FULL_PATH, VALUE }));
/** What came while the page was paused: the latest for each address. */
const held = {
  nodes: new Map<string, Feed['nodes'][number] | undefined>(),
  values: new Map<string, unknown[] | null>(),
};
let socket: WebSocket;
let isPaused = false;

function command(name: Command, data: unknown): void {
  if (socket.readyState === WebSocket.OPEN) socket.send(commandText(name, data));
}

function greet({ name }: NonNullable<Feed['hello']>): void {
  document.title = name;
  setText(byId('name'), name);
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
  for (const [path, latest] of values) held.values.set(path, latest);
}

function take(feed: Feed): void {
  if (feed.hello) greet(feed.hello);
  showState(isPaused ? 'paused' : 'live');
  hold(feed);
  if (isPaused) return;
  for (const [path, node] of held.nodes) {
    if (node) addresses.set(path, { node, values: null });
    else addresses.delete(path);
  }
  for (const [path, latest] of held.values) {
    const address = addresses.get(path);
    if (address) address.values = latest && flatten(latest);
  }
  if (held.nodes.size > 0) list.arrange();
  held.nodes.clear();
  held.values.clear();
  list.draw();
  setText(byId('totals'), `${addresses.size.toLocaleString()} addresses`);
}

function connect(): void {
  socket = new WebSocket(`${location.protocol.replace('http', 'ws')}//${location.host}/`);
  socket.onopen = () => command(Command.Watch, null);
  socket.onmessage = ({ data }) => {
    const { COMMAND: name, DATA: body } = parseCommand(String(data));
    if (name === Command.Watch) take(body as Feed);
  };
  socket.onclose = () => {
    showState('reconnecting');
    setTimeout(connect, RETRY_MS);
  };
}

byId('pause').onclick = () => {
  isPaused = !isPaused;
  byId('pause').ariaPressed = String(isPaused);
};
connect();
