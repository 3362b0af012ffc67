import { createRequire } from 'node:module';
import { Command, CommanderError } from 'commander';
import { messageOf, OscError } from '../error.js';
import { addBridge } from './bridge.js';
import { addDecode } from './decode.js';
import { addDiscover } from './discover.js';
import { addDump } from './dump.js';
import { addMeters } from './meters.js';
import { addMonitor } from './monitor.js';
import { addQuery } from './query.js';
import { addRecord } from './record.js';
import { addReplay } from './replay.js';
import { addRos, protectRosArgs } from './ros.js';
import { addSend } from './send.js';
import { ExitCode, examples, say } from './shell.js';
import { obeySignalsAsFirstProcess } from './signals.js';

const USAGE_CODES = ['BAD_ARGUMENT', 'BAD_URL', 'BAD_VALUE', 'BAD_ADDRESS', 'BAD_PATTERN'];

function fail(error: unknown): void {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : ExitCode.Usage;
    return;
  }
  say(`oscine: ${messageOf(error)}`);
  process.exitCode = error instanceof OscError && USAGE_CODES.includes(error.code) ? ExitCode.Usage : ExitCode.Failure;
}

// A reader that has had enough, such as `head`, is no failure.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') fail(error);
  process.exit();
});

obeySignalsAsFirstProcess();

const program = new Command('oscine')
  .description('Open Sound Control from the command line.')
  .version((createRequire(import.meta.url)('oscine/package.json') as { version: string }).version, '--version')
  .helpOption('-h, --help', 'show help')
  .enablePositionalOptions()
  .exitOverride()
  .addHelpText(
    'after',
    examples('dump 9000', 'send localhost 9000 /hello sf world 0.5', 'meters --simulate', 'send --help'),
  )
  .addHelpText('afterAll', '\nExit codes: 0 success, 1 failure, 2 wrong usage.');

for (const add of [
  addSend,
  addDump,
  addDecode,
  addRecord,
  addReplay,
  addBridge,
  addMonitor,
  addDiscover,
  addQuery,
  addMeters,
  addRos,
])
  add(program);
program.parseAsync(protectRosArgs(process.argv)).catch(fail);
