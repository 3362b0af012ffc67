import { setTimeout as sleep } from 'node:timers/promises';
import type { Command } from 'commander';
import { encodePlainly } from '../codec/encode.js';
import { format } from '../codec/format.js';
import { millisecondsUntil } from '../dispatch/due-time.js';
import type { Endpoint } from '../endpoint/endpoint.js';
import { OscError } from '../error.js';
import { parseTime } from '../files/words.js';
import { canBatch } from '../node/udp/libc.js';
import { Pattern } from '../patterns/pattern.js';
import { defer } from '../promises.js';
import { parseMessages } from './arguments.js';
import { fade, fader } from './fade.js';
import { closeTimeoutOption, connectSender } from './sending.js';
import { anyNumber, examples, positiveNumber, takeTarget, usageError, wholeNumber } from './shell.js';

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
  localPort?: number;
  broadcast?: boolean;
  ttl?: number;
  interface?: string;
}

/** Prints the first reply or, with `quiet`, each until that long passes without one. */
async function printReplies(
  client: Endpoint,
  pattern: Pattern | undefined,
  { at, quiet, timeout }: Flags,
): Promise<void> {
  const done = defer();
  const wait = Math.min(timeout + millisecondsUntil(at === undefined ? undefined : parseTime(at)), 2 ** 31 - 1);
  let timer = setTimeout(
    () => done.reject(new OscError('TIMEOUT', `no reply from ${client.url} within ${timeout} ms`)),
    wait,
  );
  let hasReply = false;
  const off = client.onAny((message) => {
    if ((pattern && !pattern.test(message.address)) || (hasReply && quiet === undefined)) return;
    hasReply = true;
    console.log(format(message));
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
  return fader(packet, flags.fadeFrom ?? 0);
}

async function sendRepeatedly(
  client: Endpoint,
  makePacket: () => Uint8Array,
  pattern: Pattern | undefined,
  flags: Flags,
): Promise<number> {
  for (let count = 0; count < flags.repeat; count++) {
    if (count > 0 && flags.interval > 0) await sleep(flags.interval);
    const waits = flags.wait || pattern || flags.quiet !== undefined;
    await Promise.all([waits && printReplies(client, pattern, flags), client.send(makePacket())]);
  }
  return flags.repeat;
}

async function send(words: string[], flags: Flags, command: Command): Promise<void> {
  if (words[0] === '-h') command.help();
  const target = takeTarget(words);
  const makePacket = packetMaker(words, flags, command);
  const pattern = flags.reply === undefined ? undefined : new Pattern(flags.reply);
  const first = makePacket();
  const packetAt = faderFor(target, first, flags);
  if (target === '-') {
    for (let count = 0; count < flags.repeat; count++) process.stdout.write(first);
    return;
  }
  const { closeTimeout, localPort, broadcast, ttl: multicastTtl, interface: multicastInterface } = flags;
  const { client, checkAllLeft } = await connectSender(target, {
    closeTimeout,
    localPort,
    broadcast,
    multicastTtl,
    multicastInterface,
    batch: flags.repeat > 1 && canBatch(),
  });
  const sending = packetAt
    ? fade(client, packetAt, flags.fade as number)
    : sendRepeatedly(client, makePacket, pattern, flags);
  checkAllLeft(await sending.finally(() => client.close()));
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
