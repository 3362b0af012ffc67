import { setTimeout as sleep } from 'node:timers/promises';
import type { Command } from 'commander';
import { fullUrl, parseUrl } from '../endpoint/url.js';
import { messageOf } from '../error.js';
import { addListenFlags } from './listening.js';
import { type HeartbeatFlags, heartbeatOf } from './relay/heartbeat.js';
import { openSide, type Side, type SideFlags } from './relay/side.js';
import { Throttle } from './relay/throttle.js';
import { type WayFlags, waysOf } from './relay/ways.js';
import { examples, positiveNumber, repeated, say, untilStopped, usageError, warn, wholeNumber } from './shell.js';

interface Flags extends SideFlags, WayFlags, HeartbeatFlags {
  connectFirst?: boolean;
  listenSecond?: boolean;
  throttle?: number;
}

const LISTEN_INSTEAD = 'if pages or other programs should connect to the bridge there, add --listen-second';
const LOOKUP_RETRY_MS = 5000;

function isUnknownName(error: unknown): boolean {
  return (error as { cause?: { syscall?: string } }).cause?.syscall === 'getaddrinfo';
}

function placeOf(url: string): string {
  const { protocol, host, port, path } = parseUrl(url);
  return `${protocol} ${/^(?:|localhost|0\.0\.0\.0|127\.0\.0\.1|::1?)$/.test(host) ? '' : host} ${port ?? path}`;
}

/** Only one socket can have the local port: that of the first target, or else of the first URL, for each protocol. */
function flagsForEach(urls: string[], listens: boolean[], flags: Flags): Flags[] {
  const kinds = urls.map((url, index) => (listens[index] ? undefined : parseUrl(url).protocol));
  const ownerOf = (index: number): number => Math.max(kinds.indexOf(kinds[index], 1), 0);
  return urls.map((_url, index) => (ownerOf(index) === index ? flags : { ...flags, localPort: undefined }));
}

function checkReplyPort(port: number | undefined, urls: string[], listens: boolean[]): void {
  if (port === undefined) return;
  if (port < 1 || port > 0xffff) throw usageError('--reply-port must be from 1 to 65535');
  if (!urls.some((url, index) => listens[index] && parseUrl(url).protocol === 'udp'))
    throw usageError('--reply-port is for a side that listens on UDP');
}

async function bridge(urls: string[], flags: Flags): Promise<void> {
  const listens = urls.map((_url, index) => (index === 0 ? !flags.connectFirst : flags.listenSecond === true));
  const sideFlags = flagsForEach(urls, listens, flags);
  checkReplyPort(flags.replyPort, urls, listens);
  const ways = await waysOf(flags);
  const startHeartbeat = heartbeatOf(flags);
  const targets: Side[] = [];
  const toTargets = (packet: Uint8Array): void => {
    const isLatest = ways.isLatest(packet);
    for (const target of targets) target.send(packet, isLatest);
  };
  const throttle = flags.throttle === undefined ? undefined : new Throttle(flags.throttle, toTargets);
  const pass = throttle ? (packet: Uint8Array) => throttle.take(packet, ways.isLatest(packet)) : toTargets;
  for (const url of urls) parseUrl(url);
  const first = await openSide(urls[0], listens[0], sideFlags[0]);
  const over = new AbortController();

  // Each is relayed to as soon as it opens, so one that is switched off holds up no other.
  async function addTarget(index: number): Promise<Side> {
    const ownFlags = { ...sideFlags[index], remedy: LISTEN_INSTEAD };
    const target = await openSide(urls[index], listens[index], ownFlags, over.signal);
    const isLoop = placeOf(first.endpoint.url) === placeOf(target.endpoint.url) && listens[0] !== listens[index];
    if (over.signal.aborted || isLoop) {
      await target.endpoint.close();
      throw usageError('the two URLs are the same place, so packets would go round for ever');
    }
    target.endpoint.onPacket(ways.back((packet) => first.send(packet, ways.isLatest(packet))));
    if (targets.push(target) === 1) first.endpoint.onPacket(ways.onward(pass));
    startHeartbeat(target);
    return target;
  }

  async function addWhenFound(index: number): Promise<unknown> {
    for (;;) {
      await sleep(LOOKUP_RETRY_MS, undefined, { signal: over.signal });
      const target = await addTarget(index).catch((error: unknown) =>
        isUnknownName(error) ? undefined : Promise.reject(error),
      );
      if (!target) continue;
      say(`bridging to ${target.endpoint.url} too`);
      return target.endpoint.closed;
    }
  }

  // A device that is switched off may have no name either.
  const unknown = new Set<number>();
  const addIfFound = (index: number): Promise<Side | []> =>
    addTarget(index).catch((error: unknown) => {
      if (!isUnknownName(error) || listens[index] || unknown.add(index).size === urls.length - 1) throw error;
      warn(`${messageOf(error)}; it is looked up again every ${LOOKUP_RETRY_MS / 1000} s`);
      return [];
    });

  try {
    const sides = [first, ...(await Promise.all(urls.slice(1).map((_url, index) => addIfFound(index + 1)))).flat()];
    const stopped = untilStopped(...sides.map(({ endpoint }) => endpoint.closed), ...[...unknown].map(addWhenFound));
    say(`bridging ${sides.map(({ endpoint }) => endpoint.url).join(' and ')}`);
    await stopped;
    throttle?.flush();
  } finally {
    // A target that is still being dialled would keep the process alive.
    over.abort();
    await Promise.all([first, ...targets].map(({ endpoint }) => endpoint.close()));
  }
}

export function addBridge(program: Command): void {
  const command = program
    .command('bridge')
    .summary('relay packets both ways, to one target or several')
    .description(
      'Listen on the first URL, connect to the others, and relay well-formed packets both ways. ' +
        'A WebSocket server binds loopback unless its URL names a host, and lets in only pages from loopback.',
    )
    .argument('<URL>', 'where to listen')
    .argument('<URL>', 'where to connect')
    .argument('[URL...]', 'more targets')
    .option('--connect-first', 'connect to the first URL too')
    .option('--listen-second', 'listen on the targets too')
    .option('--reply-port <port>', 'answer UDP senders on this port, as TouchOSC and Max expect', wholeNumber)
    .option('--unbundle', 'send each message of a bundle alone and at once, for targets that take no bundles')
    .option('--filter <pattern>', 'pass on only the messages that match; can be repeated', repeated)
    .option('--exclude <pattern>', 'drop the messages that match, in both directions; can be repeated', repeated)
    .option(
      '--rewrite <from=to>',
      'swap a leading part of the address, and swap it back in replies; can be repeated',
      repeated,
    )
    .option('--map <file>', 'change each message with the functions forward and back that this module exports')
    .option(
      '--latest <pattern>',
      'give a slow peer only the latest message to each such address; can be repeated',
      repeated,
    )
    .option(
      '--heartbeat <cue>',
      "send this to each target again and again, such as '/xremote'; can be repeated",
      repeated,
    )
    .option('--heartbeat-every <ms>', 'the time between heartbeats (default: 1000)', positiveNumber)
    .option(
      '--throttle <ms>',
      'of packets that differ only in floats, pass on the latest of each interval',
      positiveNumber,
    );
  addListenFlags(command)
    .option('--local-port <port>', 'the port to send from, for devices that answer to a fixed one', wholeNumber)
    .option('--local-host <address>', 'the address to send from; with 127.0.0.1, only this computer can answer')
    .option('--broadcast', 'allow a broadcast address')
    .option('--cert <file>', 'the certificate, to listen on wss://')
    .option('--key <file>', 'its private key')
    .addHelpText(
      'after',
      examples(
        'bridge ws://:8080 osc.udp://192.168.1.20:10023',
        'bridge 9000 ws://:8080 --listen-second',
        "bridge ws://:8080 192.168.1.20:10023 --heartbeat /xremote --latest '/meters/*'",
        "bridge osc.udp://:9000 'osc.tcp://eos.local:3037?framing=slip'",
        "bridge 8000 192.168.1.20:10023 --reply-port 9000 --filter '/1/*' --rewrite /1=/ch/01/mix --throttle 20",
      ),
    )
    .action((first: string, second: string, more: string[], flags: Flags) =>
      bridge([first, second, ...more].map(fullUrl), flags),
    );
}
