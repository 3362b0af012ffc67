// One stretch of following a server: from reading its tree until something fails.
import { closedError } from '../endpoint/transport.js';
import { OscError } from '../error.js';
import { type Deferred, defer, within } from '../promises.js';
import type { Host, Socket } from './host.js';
import type { Mirror } from './mirror.js';
import { Command, commandText, commonAncestor, isUnder, parseCommand } from './protocol.js';
import type { HostInfo, Remote } from './remote.js';
import { SetSender } from './set-sender.js';

const OPEN_MS = 3000;
/** Notices come in bursts. */
const GATHER_MS = 20;
/** Long enough for a server to have taken our LISTENs, so that a fetch shows what changed before them. */
const SETTLE_MS = 250;
/** With a WebSocket, the server is asked this many times less often: for its tree if it gives no notices, or else whether it is there. */
const QUIET_FACTOR = 5;
const ADDRESSES_A_COMMAND = 4096;
const NOTICES: unknown[] = [
  Command.PathChanged,
  Command.PathAdded,
  Command.PathRemoved,
  Command.PathRenamed,
  Command.AttributesChanged,
];

export interface Surroundings {
  readonly remote: Remote;
  readonly mirror: Mirror;
  readonly host: Host;
  readonly pollInterval: number;
  readonly via: 'websocket' | undefined;
  report(error: unknown): void;
  treeChanged(): void;
}

export class Session {
  readonly #around: Surroundings;
  readonly #info: HostInfo;
  readonly #listened = new Set<string>();
  readonly #removed: string[] = [];
  #socket: Socket | undefined;
  readonly #sets = new SetSender();
  /** The subtree to fetch again. */
  #changed: string | undefined;
  #wake = defer();
  #followed: Deferred[] = [];
  #needsSecondLook = false;
  #hasDoubted = false;
  #isOver = false;
  #stopWatchingExit: (() => void) | undefined;

  constructor(around: Surroundings, info: HostInfo) {
    this.#around = around;
    this.#info = info;
  }

  async open(): Promise<void> {
    const { host, report, via } = this.#around;
    const { extensions, namesUdpPort, otherHost, oscUrl } = this.#info;
    if (extensions.LISTEN) await this.#openSocket();
    await this.#fetch('/');
    const fail = (error: unknown): undefined => {
      this.#sets.portFailed();
      report(error);
    };
    // Some servers, such as Unity's, discard what comes over their WebSocket. An exclusive client hears of a closed port.
    this.#sets.socket = this.#socket;
    if (!via && (!this.#socket || (namesUdpPort && !otherHost && !extensions[Command.Follow])))
      this.#sets.endpoint = await host.connect?.(oscUrl, { onError: fail, exclusive: !!this.#socket }).catch(fail);
    // A process that exits runs no more timers, so the sets that wait for their turn would be lost.
    if (this.#sets.endpoint) this.#stopWatchingExit = host.onExit?.(() => this.#sets.hurry());
    if (this.#isOver) await this.close();
  }

  /** Keeps the mirror in step, and ends only by throwing. */
  async follow(): Promise<never> {
    const { remote, pollInterval } = this.#around;
    const { extensions } = this.#info;
    const givesNotices = extensions.PATH_CHANGED || (extensions.PATH_ADDED && extensions.PATH_REMOVED);
    for (;;) {
      const pause = this.#needsSecondLook ? SETTLE_MS : pollInterval * (this.#socket ? QUIET_FACTOR : 1);
      if (!this.#isOver && this.#changed === undefined) await within(pause, this.#wake.promise);
      if (this.#changed !== undefined) await within(GATHER_MS, defer().promise);
      if (this.#isOver) throw closedError(remote.url);
      const path = this.#needsSecondLook || !this.#socket || !givesNotices ? '/' : this.#changed;
      [this.#changed, this.#wake, this.#needsSecondLook] = [undefined, defer(), false];
      if (path !== undefined) await this.#fetch(path);
      // A server that restarts between two polls may have another OSC port.
      if ((path === undefined || !this.#socket) && (await remote.hostInfo()).oscUrl !== this.#info.oscUrl)
        throw closedError(remote.url);
    }
  }

  send(bytes: Uint8Array): void {
    this.#doubtOtherHost();
    const { remote, via } = this.#around;
    const why = via ? 'which `via` asks for' : 'and its OSC port cannot be reached from here';
    if (!this.#socket && !this.#sets.endpoint)
      throw new OscError('UNSUPPORTED', `${remote.url} has no WebSocket, ${why}`);
    this.#sets.send(bytes);
  }

  async close(): Promise<void> {
    this.#end();
    await this.#sets.finish();
    this.#stopWatchingExit?.();
    this.#socket?.close();
    await this.#sets.endpoint?.close();
  }

  #doubtOtherHost(): void {
    const { otherHost, extensions } = this.#info;
    if (!otherHost || this.#hasDoubted || this.#around.via || extensions[Command.Follow]) return;
    this.#hasDoubted = true;
    const way = this.#socket ? 'over its WebSocket, which some servers ignore' : 'there, and may not arrive';
    const { remote, report } = this.#around;
    report(new OscError('NETWORK', `${remote.url} gives another host, ${otherHost}, as its OSC_IP, so sets go ${way}`));
  }

  #end(): void {
    this.#isOver = true;
    for (const waiter of [this.#wake, ...this.#followed]) waiter.resolve();
  }

  /** If it does not open, the server is polled. */
  async #openSocket(): Promise<void> {
    const socket = this.#around.host.openSocket(this.#info.socketUrl);
    const settled = defer();
    let isOpen = false;
    socket.binaryType = 'arraybuffer';
    socket.onclose = () => settled.resolve();
    socket.onmessage = ({ data }) => this.#hear(data);
    socket.onopen = () => {
      isOpen = true;
      socket.onclose = () => this.#end();
      settled.resolve();
    };
    await within(OPEN_MS, Promise.race([settled.promise, this.#wake.promise]));
    if (isOpen && !this.#isOver) this.#socket = socket;
    else socket.close();
  }

  #hear(data: string | ArrayBuffer): void {
    if (this.#isOver) return;
    try {
      if (typeof data !== 'string') {
        this.#around.mirror.receive(new Uint8Array(data));
        return;
      }
    } catch (error) {
      this.#around.report(error);
      return;
    }
    const { COMMAND: command, DATA: about } = parseCommand(data as string);
    if (command === Command.Follow) this.#followed.shift()?.resolve();
    if (!NOTICES.includes(command)) return;
    const { OLD, NEW, FULL_PATH } = Object(about) as Record<string, unknown>;
    const paths = [about, OLD, NEW, FULL_PATH].filter((path): path is string => typeof path === 'string');
    for (const path of paths.length > 0 ? paths : ['/']) {
      // A URL cannot say a part that is only points.
      const place = path.startsWith('/') && !/\/\.\.?(?:\/|$)|\/\/|\p{Cs}/u.test(path) ? path : '/';
      // An address that is removed loses its listener, even if it is added again.
      if (command === Command.PathRemoved) this.#removed.push(place);
      this.#changed = commonAncestor(this.#changed ?? place, place);
    }
    this.#wake.resolve();
  }

  async #fetch(path: string): Promise<void> {
    const { remote, mirror, treeChanged } = this.#around;
    const fetchedAt = performance.now();
    const leaves = await remote.tree(path);
    if (!leaves && path === '/') throw new OscError('BAD_VALUE', `${remote.url} has no OSCQuery tree`);
    if (this.#isOver) throw closedError(remote.url);
    // Our own server sends the values as OSC, which holds them exactly.
    const isStreamed = this.#socket && this.#info.extensions[Command.Follow];
    const hasChanged = mirror.update(path, leaves ?? new Map(), isStreamed ? undefined : fetchedAt);
    this.#listen(path);
    await within(OPEN_MS, Promise.all(this.#followed.map(({ promise }) => promise)));
    if (hasChanged) treeChanged();
  }

  #listen(path: string): void {
    const socket = this.#socket;
    const { space } = this.#around.mirror;
    if (!socket) return;
    const addresses = space.addresses.filter((address) => isUnder(address, path));
    const removed = this.#removed.splice(0);
    for (const address of this.#listened) {
      if (!space.has(address) || removed.some((gone) => isUnder(address, gone))) this.#listened.delete(address);
    }
    if (this.#info.extensions[Command.Follow]) {
      for (let at = 0; at < addresses.length; at += ADDRESSES_A_COMMAND) {
        this.#followed.push(defer());
        socket.send(commandText(Command.Follow, addresses.slice(at, at + ADDRESSES_A_COMMAND)));
      }
      return;
    }
    for (const address of addresses.filter((other) => !this.#listened.has(other))) {
      this.#listened.add(address);
      this.#needsSecondLook = true;
      socket.send(commandText(Command.Listen, address));
    }
  }
}
