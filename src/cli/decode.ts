import { once } from 'node:events';
import { existsSync, statSync } from 'node:fs';
import { type Command, Option } from 'commander';
import { decode } from '../codec/decode.js';
import { forEachMessage } from '../codec/format.js';
import { badFile, type Cue, faultAt } from '../files/cue.js';
import type { Selection } from '../files/filter.js';
import { formatJsonLine } from '../files/json-line.js';
import { parseHex } from '../files/parse-hex.js';
import { formatRow, sheetHeader, widthOf } from '../files/sheet-cells.js';
import { asCueTime, isTimed, timeTagOf } from '../files/time-tags.js';
import { formatCueTime } from '../files/times.js';
import { escapeControls, show } from '../text.js';
import type { Timetag } from '../timetag.js';
import type { Packet } from '../values.js';
import { checkPacket, printExplanation } from './explain.js';
import { addSelection, InputFile } from './input-file.js';
import { examples, usageError } from './shell.js';
import { shownLines } from './terminal-lines.js';

interface Flags extends Selection {
  strict?: boolean;
  json?: boolean;
  csv?: boolean;
  timeTags?: boolean;
}

function inputOf(words: string[], flags: Flags): InputFile {
  if (words.length === 0 && process.stdin.isTTY) throw usageError('give a file or hex, or pipe a packet in');
  if (words.length === 0 || words[0] === '-') return new InputFile('-', flags, Infinity);
  if (words.length === 1 && existsSync(words[0])) return new InputFile(words[0], flags, Infinity);
  try {
    return new InputFile('-', flags, Infinity, Buffer.from(parseHex(words.join(' '))).toString('hex'));
  } catch (error) {
    throw words.length === 1 && (error as { code?: string }).code === 'BAD_FILE'
      ? usageError(`${show(words[0])} is neither a file nor hex`)
      : error;
  }
}

/** Lines of a cue list, which `replay` can read. */
function listLines(packet: Packet, { time, from, to }: Cue): string[] {
  const start = time === undefined ? '' : `${formatCueTime(time)} `;
  const ends = from === undefined ? '' : `  # ${escapeControls(to ? `${from} > ${to}` : from)}`;
  return shownLines(packet).map((line) => `${start}${line}${ends}`);
}

function linesOf(cue: Cue, flags: Flags, widths: { widest: number }): string[] {
  const { bytes, from, to } = cue;
  const timeFor = (due: Timetag | undefined): Cue['time'] =>
    flags.timeTags && isTimed(due) ? asCueTime(due) : cue.time;
  const time = timeFor(flags.timeTags && !flags.csv ? timeTagOf(bytes) : undefined);
  const packet = flags.strict ? decode(bytes, { strict: true }) : decode(bytes);
  if (flags.json) return [formatJsonLine(packet, bytes, { time, from, to })];
  if (!flags.csv) return listLines(packet, { ...cue, time });
  const rows: string[] = [];
  forEachMessage(packet, (message, due) => {
    widths.widest = Math.max(widths.widest, widthOf(message));
    rows.push(formatRow(message, timeFor(due)));
  });
  return rows;
}

/** The most values in any row. A file is read through once for this; a pipe cannot be, and gives 0. */
async function widestRowOf(words: string[], flags: Flags): Promise<number> {
  if (words.length !== 1 || words[0] === '-' || !existsSync(words[0]) || !statSync(words[0]).isFile()) return 0;
  let widest = 0;
  for await (const [cues] of Object.assign(inputOf(words, flags), { isSilent: true }).batches()) {
    for (const { bytes } of cues) {
      try {
        forEachMessage(decode(bytes), (message) => {
          widest = Math.max(widest, widthOf(message));
        });
      } catch {
        // The second reading reports it.
      }
    }
  }
  return widest;
}

async function run(words: string[], flags: Flags): Promise<void> {
  const input = inputOf(words, flags);
  const { progress } = input;
  const isList = !flags.json && !flags.csv;
  // A fault that ends the file is met again below, after the rows before it.
  const widths = { widest: flags.csv ? await widestRowOf(words, flags).catch(() => 0) : 0, headed: 0 };
  for await (const [cues, , read] of input.batches()) {
    let text = '';
    for (const cue of cues) {
      progress.packets++;
      if (flags.csv && !flags.timeTags) input.suggestTimeTags(cue);
      if (cue.isWholeFile) checkPacket(cue.bytes, flags.strict === true, isList);
      try {
        if (cue.isWholeFile && isList) printExplanation(cue.bytes);
        else for (const line of linesOf(cue, flags, widths)) text += `${line}\n`;
      } catch (error) {
        input.fault(faultAt(`packet ${progress.packets}`, error));
      }
    }
    if (flags.csv && text !== '' && widths.headed === 0) {
      widths.headed = Math.max(widths.widest, 1);
      text = `${sheetHeader(widths.headed)}\n${text}`;
    } else if (widths.widest > widths.headed && widths.headed > 0) {
      input.notice(
        `a row has ${widths.widest} values, but only ${widths.headed} have headings; decode a file, not a pipe, to head them all`,
      );
      widths.headed = widths.widest;
    }
    if (text !== '' && process.stdout.isTTY) progress.clear();
    if (text !== '' && !process.stdout.write(text)) await once(process.stdout, 'drain');
    progress.read = read;
    progress.show();
  }
  progress.clear();
  if (flags.csv && widths.headed === 0) console.log(sheetHeader(0));
  if (progress.packets === 0 && !process.exitCode) throw badFile('there is no packet in the input');
}

export function addDecode(program: Command): void {
  const command = program
    .command('decode')
    .summary('print the packets in a file, or explain one byte by byte')
    .description(
      'Print a capture, a recording, a cue list or a spreadsheet. One packet, as bytes or as hex, is explained byte by byte.',
    )
    .argument('[FILE|HEX...]')
    .option('--strict', 'fail on any departure from OSC 1.0')
    .option('--json', 'print each packet as a line of JSON')
    .addOption(new Option('--csv', 'print each message as a row for a spreadsheet').conflicts('json'));
  addSelection(command)
    .addHelpText(
      'after',
      examples(
        'decode 2f 61 00 00 2c 66 00 00 3f 00 00 00',
        'decode show.pcapng --port 10023',
        'decode show.osc --csv > show.csv',
      ),
    )
    .action(run);
}
