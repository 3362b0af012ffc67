import { type Command, Option } from 'commander';
import { decode } from '../codec/decode.js';
import { encode } from '../codec/encode.js';
import { forEachMessage, formatAddress, formatArgs, formatValue } from '../codec/format.js';
import { listen } from '../node/endpoints.js';
import { canBatch } from '../node/udp/libc.js';
import { Pattern } from '../routing/pattern.js';
import { escapeControls } from '../text.js';
import { Timetag } from '../timetag.js';
import type { Message, Packet } from '../values.js';
import { arrivalTime } from './arrival.js';
import { formatDumpLine } from './dump-line.js';
import { formatJsonLine } from './json-line.js';
import { examples, originOption, paint, say, serve, warn, wholeNumber } from './shell.js';

interface Flags {
  r?: boolean;
  json?: boolean;
  filter?: string;
  count?: number;
  origin?: string[];
}

/** The same object if all of it matches; undefined if nothing does. */
function keepMatching(packet: Packet, pattern: Pattern): Packet | undefined {
  if (!('packets' in packet)) return pattern.test(packet.address) ? packet : undefined;
  const packets = packet.packets.flatMap((element) => keepMatching(element, pattern) ?? []);
  if (packets.length === 0) return undefined;
  return packet.packets.every((element, index) => element === packets[index]) ? packet : { ...packet, packets };
}

function terminalLine(message: Message, time: Timetag, sender: string): string {
  const date = Timetag.toDate(time);
  const clock = `${date.toTimeString().slice(0, 8)}.${String(date.getMilliseconds()).padStart(3, '0')}`;
  const args = formatArgs(message, (tag, value) =>
    paint(typeof value === 'string' ? '32' : '33', formatValue(tag, value)),
  );
  return `${paint('2', clock)} ${paint('35', sender)} ${paint('1;36', formatAddress(message))} ${paint('2', `,${message.types}`)}${args}`;
}

async function dump(where: string, flags: Flags): Promise<void> {
  const pattern = flags.filter === undefined ? undefined : new Pattern(flags.filter);
  const server = await listen(where, { onError: warn, origins: flags.origin, batch: canBatch() });
  let left = flags.count ?? Infinity;
  server.onPacket((bytes, { peer }) => {
    const arrival = arrivalTime();
    const whole = decode(bytes);
    const packet = pattern ? keepMatching(whole, pattern) : whole;
    if (!packet) return;
    if (flags.json) {
      console.log(formatJsonLine(packet, packet === whole ? bytes : undefined, { time: arrival, from: peer.url }));
    } else {
      forEachMessage(packet, (message, due) => {
        const time = due && !Timetag.isImmediate(due) ? due : arrival;
        if (flags.r) process.stdout.write(message === whole ? bytes : encode(message));
        else if (process.stdout.isTTY)
          console.log(terminalLine(message, time, escapeControls(peer.url.replace(/^.*?:\/\//, ''))));
        else process.stdout.write(`${formatDumpLine(message, time)}\n`);
      });
    }
    if (--left <= 0) server.close();
  });
  say(`listening on ${server.url}`);
  await serve(server);
}

export function addDump(program: Command): void {
  program
    .command('dump')
    .summary("print the messages that arrive; takes oscdump's arguments")
    .description(
      "Print the messages that arrive: in oscdump's format when piped, and coloured, with the sender, on a terminal.",
    )
    .argument('<PORT|URL>', 'where to listen')
    .option('-L', 'accepted for oscdump; output is never held back')
    .addOption(new Option('-r', "write each message's bytes").conflicts('json'))
    .option('--json', 'print one JSON object a packet, losing nothing')
    .option('--filter <pattern>', 'only the messages whose address matches')
    .option('--count <packets>', 'end after this many packets', wholeNumber)
    .addOption(originOption())
    .addHelpText(
      'after',
      examples('dump 9000', "dump osc.tcp://:9000 --filter '/ch/*/mix/fader'", 'dump osc.udp://224.0.1.9:9000 --json'),
    )
    .action(dump);
}
