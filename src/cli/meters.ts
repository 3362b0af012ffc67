import { setTimeout as sleep } from 'node:timers/promises';
import { type Command, Option } from 'commander';
import type { Endpoint } from '../endpoint/endpoint.js';
import { OscError } from '../error.js';
import { formatDate } from '../files/times.js';
import { meterFormat } from '../meters/meters.js';
import type { Model } from '../mixer/layout.js';
import { simulateMixer } from '../mixer/simulator.js';
import { subscribeMeters } from '../mixer/subscription.js';
import { connect, listen } from '../node/endpoints.js';
import { canBatch } from '../node/udp/libc.js';
import { arrivalTime } from './arrival.js';
import { Flood } from './flood.js';
import { MeterView } from './meter-view.js';
import { followNames, learnModel, parseModel, urlOf } from './mixer-host.js';
import {
  examples,
  paint,
  positiveNumber,
  untilStopped,
  usageError,
  warn,
  wholeNumber,
  withoutBroadcastHint,
} from './shell.js';

interface Flags {
  model?: Model;
  bank?: number;
  args?: number[];
  simulate?: boolean;
  flood?: true | number;
  duration?: number;
  csv?: boolean;
}

const TITLES = { x32: 'X32', xair: 'X-Air' };
/** The banks that show the channels and the buses. */
const OVERVIEW = { x32: 0, xair: 1 };
const FEW_METERS = /^(?:Ch [12]|Main .)$/;
/** Short enough that a flood fits the smallest receive buffer that Linux gives. */
const GATHER_MS = 2;
const REDRAW_MS = 50;
const PIPE_LINE_MS = 1000;

/** Every frame of the other model fails alike, so that is said once. */
function warnOnceOfModel(): typeof warn {
  let hasWarned = false;
  return (error, context) => {
    if (!(error instanceof OscError && error.code === 'BAD_METERS')) return warn(withoutBroadcastHint(error), context);
    if (!hasWarned) warn("the mixer's meters are not of this model and bank; check --model and --bank");
    hasWarned = true;
  };
}

function drawScreen(views: MeterView[], rateOf: (view: MeterView) => string, heading: string[]): string {
  const { columns = 80, rows = 24 } = process.stdout;
  const total = views.reduce((sum, view) => sum + view.count, 0) || 1;
  const room = (rows || 24) - 1 - views.length - heading.length;
  const lines = views.flatMap((view) => {
    const bars = view.draw((columns || 80) - 1, Math.max(1, Math.floor((room * view.count) / total)));
    const status = `${rateOf(view)}${view.hidden > 0 ? `; ${view.hidden} more in a larger window` : ''}`;
    return [
      `${paint('1', view.title)}  ${view.state === 'live' ? paint('2', status) : paint('31', view.state)}`,
      ...bars,
    ];
  });
  return `\x1b[H${[...heading, ...lines].join('\x1b[K\n')}\x1b[K\x1b[J`;
}

function untilOver(seconds: number | undefined): Promise<void> {
  return untilStopped(...(seconds ? [sleep(seconds * 1000, undefined, { ref: false })] : []));
}

function printRow(levels: Float32Array, names: readonly string[], isFirst: boolean): void {
  if (isFirst) console.log(`time,${names}`);
  console.log(`${formatDate(arrivalTime())},${Array.from(levels, (level) => level.toFixed(2))}`);
}

async function show(views: MeterView[], seconds: number | undefined, flood: Flood | undefined): Promise<void> {
  const { isTTY } = process.stdout;
  const startedAt = performance.now();
  const rates = new Map(views.map((view) => [view, { frames: 0, at: startedAt, rate: 0 }]));
  const rateOf = (view: MeterView): string => {
    const last = rates.get(view) as { frames: number; at: number; rate: number };
    const now = performance.now();
    if (now - last.at >= 900)
      Object.assign(last, {
        frames: view.frames,
        at: now,
        rate: ((view.frames - last.frames) * 1000) / (now - last.at),
      });
    return `${Math.round(last.rate).toLocaleString('en-US')} packets a second`;
  };
  const draw = (): void => {
    if (isTTY) process.stdout.write(drawScreen(views, rateOf, flood ? [paint('1;36', flood.status())] : []));
    else
      for (const view of views)
        console.log(`${view.title}: ${rateOf(view)}: ${view.line(flood ? FEW_METERS : undefined)}`);
    if (flood && !isTTY) console.log(flood.status());
  };
  // The alternate screen, with no cursor and no wrapping.
  if (isTTY) process.stdout.write('\x1b[?1049h\x1b[?25l\x1b[?7l');
  const timer = setInterval(draw, isTTY ? REDRAW_MS : PIPE_LINE_MS * (flood ? 2 : 1));
  await untilOver(seconds);
  clearInterval(timer);
  if (isTTY) process.stdout.write('\x1b[?7h\x1b[?25h\x1b[?1049l');
  if (flood) return console.log(await flood.finish());
  const elapsed = (performance.now() - startedAt) / 1000;
  for (const { title, frames } of views) {
    console.log(
      `${title}: ${frames} packets in ${elapsed.toFixed(1)} s, ${(frames / elapsed).toFixed(1)} packets a second`,
    );
  }
}

async function meters(host: string | undefined, flags: Flags): Promise<void> {
  if (!host === !(flags.simulate || flags.flood)) throw usageError("give either the mixer's HOST or --simulate");
  const guess: Model[] = host ? [flags.model ?? (await learnModel(host))] : ['x32', 'xair'];
  const models = flags.model ? [flags.model] : guess.slice(0, flags.bank === undefined && !flags.csv ? 2 : 1);
  const banks = models.map((model) => ({ model, bank: flags.bank ?? OVERVIEW[model] }));
  banks.forEach(meterFormat);
  const endpoints: Endpoint[] = [];
  const views: MeterView[] = [];
  const received = (): number => views.reduce((sum, { frames }) => sum + frames, 0);
  const flood = flags.flood ? new Flood(banks, flags.flood === true ? undefined : flags.flood, received) : undefined;
  try {
    const floodUrls = await flood?.start();
    for (const [index, { model, bank }] of banks.entries()) {
      const simulated = host || flood ? undefined : await listen('osc.udp://127.0.0.1:0');
      if (simulated) simulateMixer(endpoints[endpoints.push(simulated) - 1], { model });
      const url = floodUrls?.[index] ?? simulated?.url ?? urlOf(host ?? '', model);
      const client = await connect(url, { onError: warnOnceOfModel(), batch: canBatch(), gather: GATHER_MS });
      endpoints.unshift(client);
      const view = new MeterView(`${TITLES[model]} bank ${bank}, ${host ?? 'simulated'}`);
      views.push(view);
      if (host || (simulated && process.stdout.isTTY)) void followNames(client, view.labels);
      subscribeMeters(client, {
        model,
        bank,
        args: flags.args,
        onFrame(levels, names) {
          if (flags.csv) printRow(levels, names, view.frames === 0);
          view.update(levels, names);
        },
        onState: (state) => Object.assign(view, { state }),
      });
    }
    await (flags.csv ? untilOver(flags.duration) : show(views, flags.duration, flood));
  } finally {
    flood?.close();
    await Promise.all(endpoints.map((endpoint) => endpoint.close()));
  }
  if (views.some(({ frames }) => frames === 0))
    throw new OscError('TIMEOUT', 'no meters came; check the host and --model');
}

export function addMeters(program: Command): void {
  program
    .command('meters')
    .summary("show a mixer's meters, live")
    .description(
      'Show the meters of an X32, M32 or X-Air as bars with peak hold. Piped, it prints a line of levels in dB each second.',
    )
    .argument('[HOST]', 'the mixer: a host, HOST:PORT or a URL')
    .option('--model <model>', 'x32 (also an M32) or xair; by default the mixer is asked', parseModel)
    .option('--bank <number>', 'default: 0 on an X32, 1 on an X-Air', wholeNumber)
    .option('--args <numbers>', "the bank's arguments, with commas between", (text) => text.split(',').map(wholeNumber))
    .option('--simulate', 'use simulated mixers on loopback')
    .option(
      '--flood [rate]',
      'simulate from a second process, at 100,000 packets a second (20,000 without batching)',
      positiveNumber,
    )
    .addOption(new Option('--csv', 'print a row for each frame: the time, then each level in dB').conflicts('flood'))
    .option('--duration <seconds>', 'end after this long', positiveNumber)
    .addHelpText(
      'after',
      examples('meters 192.168.1.20', 'meters 192.168.1.1 --model xair --bank 4', 'meters --simulate'),
    )
    .action(meters);
}
