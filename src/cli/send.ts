import { setTimeout as sleep, setImmediate as turn } from 'node:timers/promises';
import type { Command } from 'commander';
import { encodePlainly } from '../codec/encode.js';
import { millisecondsUntil } from '../dispatch/due-time.js';
import type { Endpoint } from '../endpoint/endpoint.js';
import { OscError } from '../error.js';
import { parseTime } from '../files/words.js';
import { canBatch } from '../node/udp/libc.js';
import { Pattern } from '../patterns/pattern.js';
import { defer, LONGEST_TIMER_MS } from '../promises.js';
import { parseMessages } from './arguments.js';
import { fade, fader } from './fade.js';
import { closeTimeoutOption, keepGoingOption, Sender, suggestKeepGoing } from './sending.js';
import { anyNumber, examples, positiveNumber, takeTarget, usageError, wholeNumber } from './shell.js';
import { runUntilSignal } from './signals.js';
import { shownLines } from './terminal-lines.js';

/** A signal is heard only in a turn of the event loop. */
const WRITES_A_TURN = 4096;

interface Flags {
  at?: string;
  bundle?: boolean;
  repeat: number;
  interval: number;
  fade?: number;
  fadeFrom?: number;
  wait?: boolean;
  reply?: string;
  quiet?: number;
  timeout: number;
  closeTimeout?: number;
  keepGoing?: boolean;
  localPort?: number;
  broadcast?: boolean;
  ttl?: number;
  interface?: string;
}

/** Prints the first reply or, with `quiet`, each until that long passes without one. It gives up if `sent` fails. */
async function printReplies(
  client: Endpoint,
  pattern: Pattern | undefined,
  { at, quiet, timeout }: Flags,
  sent: Promise<void>,
): Promise<void> {
  const done = defer();
  sent.catch(done.reject);
  const wait = Math.min(timeout + millisecondsUntil(at === undefined ? undefined : parseTime(at)), LONGEST_TIMER_MS);
  let timer = setTimeout(
    () => done.reject(new OscError('TIMEOUT', `no reply from ${client.url} within ${timeout} ms`)),
    wait,
  );
  let hasReply = false;
  const off = client.onAny((message) => {
    if ((pattern && !pattern.test(message.address)) || (hasReply && quiet === undefined)) return;
    hasReply = true;
    console.log(shownLines(message).join('\n'));
    clearTimeout(timer);
    if (quiet === undefined) done.resolve();
    else timer = setTimeout(done.resolve, quiet);
  });
  const release = client.untilClosed(undefined, () =>
    hasReply ? done.resolve() : done.reject(new OscError('CLOSED', `${client.url} hung up without a reply`)),
  );
  return done.promise.finally(() => {
    off();
    release();
    clearTimeout(timer);
  });
}

function packetMaker(words: string[], { at, bundle = false }: Flags, command: Command): () => Uint8Array {
  const flagNames = command.options.flatMap(({ long }) => long ?? []);
  const packets = parseMessages(words, bundle, flagNames);
  return () => {
    const timetag = at === undefined ? undefined : parseTime(at);
    if (at !== undefined && !timetag) throw usageError('--at takes now, immediate, +SECONDS or an ISO date');
    return encodePlainly(timetag || bundle || packets.length > 1 ? { timetag, packets } : packets[0]);
  };
}

function faderFor(target: string, packet: Uint8Array, flags: Flags): ReturnType<typeof fader> | undefined {
  if (flags.fade === undefined) {
    if (flags.fadeFrom !== undefined) throw usageError('--fade-from needs --fade');
    return undefined;
  }
  const waits = flags.wait || flags.reply !== undefined || flags.quiet !== undefined;
  if (target === '-' || flags.repeat !== 1 || flags.at !== undefined || waits)
    throw usageError('--fade sends to a place, and does not go with --repeat, --at or waiting for a reply');
  if (flags.keepGoing) throw usageError('--keep-going does not go with --fade');
  return fader(packet, flags.fadeFrom ?? 0);
}

async function sendRepeatedly(
  sender: Sender,
  makePacket: () => Uint8Array,
  pattern: Pattern | undefined,
  flags: Flags,
): Promise<void> {
  const waits = flags.wait || pattern || flags.quiet !== undefined;
  for (let count = 0; count < flags.repeat; count++) {
    if (count > 0 && flags.interval > 0) await sleep(flags.interval);
    const packet = makePacket();
    await sender.send(packet, count + 1, (client) => {
      const sent = client.send(packet);
      return waits ? Promise.all([printReplies(client, pattern, flags, sent), sent]) : sent;
    });
  }
}

async function writeRepeatedly(packet: Uint8Array, repeat: number): Promise<void> {
  for (let count = 1; count <= repeat; count++) {
    process.stdout.write(packet);
    if (count % WRITES_A_TURN === 0) await turn();
  }
}

async function send(words: string[], flags: Flags, command: Command): Promise<void> {
  if (words[0] === '-h') command.help();
  const target = takeTarget(words);
  const makePacket = packetMaker(words, flags, command);
  const pattern = flags.reply === undefined ? undefined : new Pattern(flags.reply);
  const first = makePacket();
  const packetAt = faderFor(target, first, flags);
  if (target === '-') return writeRepeatedly(first, flags.repeat);
  const { closeTimeout, localPort, broadcast, ttl: multicastTtl, interface: multicastInterface } = flags;
  const runsOn = flags.repeat > 1;
  const options = { closeTimeout, localPort, broadcast, multicastTtl, multicastInterface, batch: runsOn && canBatch() };
  const sender = new Sender(target, options, flags.keepGoing);
  const close = (): Promise<void> => sender.close();
  await sender.open();
  if (packetAt) return sender.checkAllLeft(await fade(sender.client, packetAt, flags.fade as number).finally(close));
  const sending = sendRepeatedly(sender, makePacket, pattern, flags);
  const sumUp = (): boolean => sender.reportMissed();
  const ending = { close, sumUp, runsOn, keepsGoing: flags.keepGoing };
  await runUntilSignal(runsOn ? sending.catch(suggestKeepGoing) : sending, ending);
  sender.checkAllLeft(flags.repeat - sender.missed);
}

export function addSend(program: Command): void {
  program
    .command('send')
    .summary("send a message; takes oscsend's arguments")
    .usage('[options] HOST PORT | URL | -  ADDRESS [TYPES VALUES...]')
    .description(
      [
        'Send a message, or with - write its bytes to standard output. Values, by type:',
        '',
        '  i h f d   numbers            s S c     text',
        '  T F N I   no value           m         8 hex digits',
        '  b         hex, or @FILE      r         RRGGBB or RRGGBBAA',
        '  [ ]       no value           t         now, immediate, +SECONDS, an ISO date',
        '',
        'Without TYPES, 0.5 is a float, true and false are booleans, and other words are text. Several messages make a bundle.',
      ].join('\n'),
    )
    .argument('<words...>')
    // Values may start with a dash.
    .helpOption('--help', 'show help')
    .allowUnknownOption()
    .option('--at <time>', 'send it in a bundle with this time')
    .option('--bundle', 'send a bundle, in which each word that starts with / and is no value starts a message')
    .option('--repeat <count>', 'send it this many times', wholeNumber, 1)
    .option('--interval <ms>', 'the pause between repeats', wholeNumber, 0)
    .addOption(keepGoingOption())
    .option('--fade <seconds>', 'fade to its floats, or else to its last int, over this time', positiveNumber)
    .option('--fade-from <number>', 'where that fade starts (default: 0)', anyNumber)
    .option('--wait', 'wait for a reply, and print it')
    .option('--reply <pattern>', 'wait for a reply whose address matches')
    .option('--quiet <ms>', 'print every reply, until none has come for this long', wholeNumber)
    .option('--timeout <ms>', 'how long to wait', wholeNumber, 2000)
    .addOption(closeTimeoutOption())
    .option('--local-port <port>', 'the port to send from', wholeNumber)
    .option('--broadcast', 'allow a broadcast address')
    .option('--ttl <hops>', 'for multicast', wholeNumber)
    .option('--interface <address>', 'for multicast')
    .addHelpText(
      'after',
      examples(
        'send localhost 9000 /synth/1 sif sine -3 0.5',
        "send osc.tcp://localhost:9000 /chord '[iii]r' 60 64 67 ff8000",
        'send 9000 /fader 0.5',
        'send 9000 /master f 0 --fade 3 --fade-from 1',
        'send 9000 /red f 1 /green f 0',
        'send 192.168.1.20 10023 /info --wait',
        'send 3819 /strip/list --wait --quiet 200',
      ),
    )
    .action(send);
}
