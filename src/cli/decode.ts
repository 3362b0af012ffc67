import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { type Command, Option } from 'commander';
import { decode } from '../codec/decode.js';
import { forEachMessage, formatLines } from '../codec/format.js';
import { badFile, type Cue, faultAt } from '../files/cue.js';
import type { Selection } from '../files/filter.js';
import { formatJsonLine } from '../files/json-line.js';
import { parseHex } from '../files/parse-hex.js';
import { formatRow, SHEET_HEADER } from '../files/sheet-cells.js';
import { formatCueTime } from '../files/times.js';
import { escapeControls, show } from '../text.js';
import type { Packet } from '../values.js';
import { checkPacket, printExplanation } from './explain.js';
import { addSelection, InputFile } from './input-file.js';
import { examples, usageError } from './shell.js';

interface Flags extends Selection {
  strict?: boolean;
  json?: boolean;
  csv?: boolean;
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
  return formatLines(packet).map((line) => `${start}${line}${ends}`);
}

function linesOf(cue: Cue, flags: Flags): string[] {
  const { bytes, time, from, to } = cue;
  const packet = flags.strict ? decode(bytes, { strict: true }) : decode(bytes);
  if (flags.json) return [formatJsonLine(packet, bytes, { time, from, to })];
  if (!flags.csv) return listLines(packet, cue);
  const rows: string[] = [];
  forEachMessage(packet, (message) => rows.push(formatRow(message, time)));
  return rows;
}

async function run(words: string[], flags: Flags): Promise<void> {
  const input = inputOf(words, flags);
  const { progress } = input;
  const isList = !flags.json && !flags.csv;
  if (flags.csv) console.log(SHEET_HEADER);
  for await (const [cues, , read] of input.batches()) {
    let text = '';
    for (const cue of cues) {
      progress.packets++;
      if (cue.isWholeFile) checkPacket(cue.bytes, flags.strict === true, isList);
      try {
        if (cue.isWholeFile && isList) printExplanation(cue.bytes);
        else for (const line of linesOf(cue, flags)) text += `${line}\n`;
      } catch (error) {
        input.fault(faultAt(`packet ${progress.packets}`, error));
      }
    }
    if (text !== '' && process.stdout.isTTY) progress.clear();
    if (text !== '' && !process.stdout.write(text)) await once(process.stdout, 'drain');
    progress.read = read;
    progress.show();
  }
  progress.clear();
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
