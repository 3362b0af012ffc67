import { closeSync, openSync, writeFileSync } from 'node:fs';
import type { Command } from 'commander';
import { wrap } from '../endpoint/outgoing.js';
import { messageOf, OscError } from '../error.js';
import { frame } from '../framing/frame.js';
import { listen } from '../node/endpoints.js';
import { DEFAULT_RULES } from '../options.js';
import { arrivalTime } from './arrival.js';
import { addListenFlags, type ListenFlags, listenOptions } from './listening.js';
import { examples, say, serve, takeTarget, usageError, wholeNumber } from './shell.js';

function create(file: string, force: boolean | undefined): number {
  try {
    return file === '-' ? 1 : openSync(file, force ? 'w' : 'wx');
  } catch (error) {
    if ((error as { code?: string }).code !== 'EEXIST') throw error;
    throw new OscError('BAD_FILE', `${file} exists; add --force to overwrite it`);
  }
}

async function record(
  _first: string,
  _second: string,
  flags: ListenFlags & { force?: boolean; count?: number },
  command: Command,
): Promise<void> {
  const words = [...command.args];
  const file = words.pop() as string;
  const where = takeTarget(words);
  if (words.length > 0) throw usageError('give a PORT, HOST PORT or a URL, and then FILE');
  // The port first, so that a port in use costs no file.
  const server = await listen(where, listenOptions(where, flags));
  let packets = 0;
  let failure: unknown;
  try {
    const output = create(file, flags.force);
    server.onPacket((bytes) => {
      try {
        // One unbuffered write, so that a recorder that is killed has lost nothing before it.
        writeFileSync(output, frame(wrap(bytes, arrivalTime(), DEFAULT_RULES), 'length'));
        if (++packets === flags.count) server.close();
      } catch (error) {
        failure = error;
        server.close();
      }
    });
    await serve(`recording ${server.url} to ${file}`, server);
    closeSync(output);
  } finally {
    await server.close();
  }
  say(`recorded ${packets} packets`);
  if (failure) throw new OscError('BAD_FILE', `writing ${file}: ${messageOf(failure)}`);
}

export function addRecord(program: Command): void {
  const command = program
    .command('record')
    .summary('write the packets that arrive to a file')
    .description(
      'Write each packet that arrives to a file, byte for byte, in a length-prefixed bundle stamped with its arrival.',
    )
    .argument('<PORT|URL>', 'where to listen; HOST PORT works too')
    .allowExcessArguments()
    .argument('<FILE>', 'the recording; - is standard output')
    .option('-f, --force', 'overwrite the file if it exists')
    .option('--count <packets>', 'end after this many packets', wholeNumber);
  addListenFlags(command).addHelpText('after', examples('record 9000 show.osc')).action(record);
}
