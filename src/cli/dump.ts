import { type Command, Option } from 'commander';
import { decode } from '../codec/decode.js';
import { encode } from '../codec/encode.js';
import { forEachMessage, formatAddress, formatArgs, formatValue } from '../codec/format.js';
import { formatDumpLine } from '../files/dump-line.js';
import { filterPattern, keepMatching } from '../files/filter.js';
import { formatJsonLine } from '../files/json-line.js';
import { formatClock, formatDue } from '../files/times.js';
import { listen } from '../node/endpoints.js';
import { escapeControls } from '../text.js';
import { Timetag } from '../timetag.js';
import type { Message } from '../values.js';
import { arrivalTime } from './arrival.js';
import { addListenFlags, type ListenFlags, listenOptions } from './listening.js';
import { examples, paint, serve, takeTarget, usageError, wholeNumber } from './shell.js';
import { shownAddress } from './terminal-lines.js';

interface Flags extends ListenFlags {
  r?: boolean;
  json?: boolean;
  filter?: string;
  count?: number;
}

function terminalLine(message: Message, arrival: Timetag, due: Timetag | undefined, sender: string): string {
  const date = Timetag.toDate(arrival);
  const head = `${paint('2', formatClock(date))} ${paint('35', sender)}${due ? ` ${paint('34', `due ${formatDue(due, date)}`)}` : ''}`;
  const args = formatArgs(message, (tag, value) =>
    paint(typeof value === 'string' ? '32' : '33', formatValue(tag, value)),
  );
  // After a Unix socket's path, a quoted address would read back as a value sent to that path.
  const address = sender.startsWith('/') ? formatAddress(message) : shownAddress(message);
  return `${head} ${paint('1;36', address)} ${paint('2', `,${message.types}`)}${args}`;
}

async function dump(_first: string, flags: Flags, command: Command): Promise<void> {
  const words = [...command.args];
  const where = takeTarget(words);
  if (words.length > 0) throw usageError('give a PORT, HOST PORT or a URL');
  const pattern = flags.filter === undefined ? undefined : filterPattern(flags.filter);
  const server = await listen(where, listenOptions(where, flags));
  let left = flags.count ?? Infinity;
  server.onPacket((bytes, { peer }) => {
    const arrival = arrivalTime();
    const whole = decode(bytes);
    const packet = pattern ? keepMatching(whole, pattern) : whole;
    if (!packet) return;
    if (flags.json) {
      console.log(formatJsonLine(packet, packet === whole ? bytes : undefined, { time: arrival, from: peer.url }));
    } else {
      forEachMessage(packet, (message, tag) => {
        const due = tag && !Timetag.isImmediate(tag) ? tag : undefined;
        if (flags.r) process.stdout.write(message === whole ? bytes : encode(message));
        else if (process.stdout.isTTY)
          console.log(terminalLine(message, arrival, due, escapeControls(peer.url.replace(/^.*?:\/\//, ''))));
        else process.stdout.write(`${formatDumpLine(message, due ?? arrival)}\n`);
      });
    }
    if (--left <= 0) server.close();
  });
  await serve(`listening on ${server.url}`, server);
}

export function addDump(program: Command): void {
  const command = program
    .command('dump')
    .summary("print the messages that arrive; takes oscdump's arguments")
    .description(
      "Print the messages that arrive: in oscdump's format when piped, and coloured, with the sender, on a terminal.",
    )
    .argument('<PORT|URL>', 'where to listen; HOST PORT works too')
    .allowExcessArguments()
    .option('-L', 'accepted for oscdump; output is never held back')
    .addOption(new Option('-r', "write each message's bytes").conflicts('json'))
    .option('--json', 'print one JSON object a packet, losing nothing')
    .option('--filter <pattern>', 'only the messages whose address matches')
    .option('--count <packets>', 'end after this many packets', wholeNumber);
  addListenFlags(command)
    .addHelpText(
      'after',
      examples('dump 9000', "dump osc.tcp://:9000 --filter '/ch/*/mix/fader'", 'dump osc.udp://224.0.1.9:9000 --json'),
    )
    .action(dump);
}
