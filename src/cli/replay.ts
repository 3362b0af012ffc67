import { setTimeout as sleep, setImmediate as turn } from 'node:timers/promises';
import type { Command } from 'commander';
import { decode } from '../codec/decode.js';
import { encode } from '../codec/encode.js';
import { nap } from '../endpoint/precise-time.js';
import { type Cue, type CueTime, faultAt } from '../files/cue.js';
import type { Selection } from '../files/filter.js';
import { timeTagOf } from '../files/time-tags.js';
import { between, isDate } from '../files/times.js';
import { canBatch } from '../node/udp/libc.js';
import { Timetag } from '../timetag.js';
import type { Packet } from '../values.js';
import { addSelection, InputFile } from './input-file.js';
import { closeTimeoutOption, isOutage, keepGoingOption, Sender, suggestKeepGoing } from './sending.js';
import { examples, positiveNumber, say, takeTarget, usageError } from './shell.js';
import { runUntilSignal } from './signals.js';

const LONGEST_SLEEP_MS = 200;
const LONGEST_SILENT_WAIT_MS = 5000;
const PIPED_PROGRESS_MS = 5000;
/** So that a looped file with no times does not flood its target. */
const SHORTEST_ROUND_MS = 10;
const ZERO = { seconds: 0, fraction: 0 };

interface Flags extends Selection {
  speed?: number;
  restamp?: boolean;
  loop?: boolean;
  timeTags?: boolean;
  startAtOnce?: boolean;
  closeTimeout?: number;
  keepGoing?: boolean;
  broadcast?: boolean;
}

/** Ties a file's times to the present. Seconds count from the first cue's reading, and dates from the first date. */
class Timeline {
  /** Whether a time in seconds has been seen. */
  hasSeconds = false;
  readonly #speed: number;
  readonly #startsAtOnce: boolean;
  readonly #origin = Date.now() - performance.now();
  #startedAt: number | undefined;
  #anchor: { time: Timetag; clock: number } | undefined;

  /** With `startsAtOnce`, the first time in seconds is due when it is read, as the first date is. */
  constructor(speed: number, startsAtOnce = false) {
    this.#speed = speed;
    this.#startsAtOnce = startsAtOnce;
  }

  /** When a cue is due, on the clock of `performance.now`. */
  dueAt(time: CueTime): number {
    this.#startedAt ??= performance.now();
    if (typeof time === 'number') {
      const sinceStart = (time * 1000) / this.#speed;
      if (this.#startsAtOnce && !this.hasSeconds) this.#startedAt = performance.now() - sinceStart;
      this.hasSeconds = true;
      return this.#startedAt + sinceStart;
    }
    this.#anchor ??= { time, clock: performance.now() };
    return this.#anchor.clock + between(this.#anchor.time, time) / this.#speed;
  }

  /** Moves the time tags in a packet as its file's times are moved. One counted from boot is past, and stays so. */
  restamp(packet: Packet): Packet {
    const anchor = this.#anchor ?? (this.#startedAt === undefined ? undefined : { time: ZERO, clock: this.#startedAt });
    if (!('packets' in packet) || !anchor) return packet;
    const { timetag: old } = packet;
    const ahead = anchor.clock + between(anchor.time, old) / this.#speed;
    const stays = Timetag.isImmediate(old) || isDate(old) !== isDate(anchor.time);
    const timetag = stays ? old : Timetag.fromMilliseconds(this.#origin + ahead);
    return { timetag, packets: packet.packets.map((element) => this.restamp(element)) };
  }
}

async function waitUntil(due: number, input: InputFile, number: number, isFirstWait = false): Promise<void> {
  const seconds = Math.round((due - performance.now()) / 1000);
  if (seconds * 1000 > LONGEST_SILENT_WAIT_MS) {
    const length = `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, '0')}`;
    input.progress.clear();
    const remedy = `--speed shortens it${isFirstWait ? ', and --start-at-once skips it' : ''}`;
    say(`waiting ${length} (m:ss) for packet ${number}; ${remedy}`);
  }
  for (let wait = due - performance.now(); wait > 0; wait = due - performance.now()) {
    await (wait < 1 ? turn() : sleep(Math.min(Math.floor(wait), LONGEST_SLEEP_MS)));
    input.progress.show();
    nap(due - performance.now());
  }
}

/** Returns a function that warns once if it is shown both directions of a conversation. */
function watchForBothSides(input: InputFile): (cue: Cue) => void {
  let first: Cue | undefined;
  let hasWarned = false;
  return (cue) => {
    if (cue.to === undefined || hasWarned) return;
    first ??= cue;
    hasWarned = cue.from === first.to && cue.from !== cue.to;
    if (hasWarned)
      input.notice(`it has both sides of a conversation; for one, add --to ${first.to?.replace(/.*\/\//, '')}`);
  };
}

async function replay(words: string[], flags: Flags): Promise<void> {
  const target = takeTarget(words);
  const [file, speedWord, extra] = words;
  if (file === undefined || extra !== undefined)
    throw usageError('give HOST PORT or a URL, then FILE, and optionally SPEED');
  const speed = flags.speed ?? Number(speedWord ?? 1);
  if (!(speed > 0)) throw usageError('SPEED must be a number above 0');
  if (flags.loop && file === '-') throw usageError('--loop needs a file, since standard input can be read only once');
  const input = new InputFile(file, flags, PIPED_PROGRESS_MS);
  const { progress } = input;
  const watch = watchForBothSides(input);
  const { closeTimeout, broadcast, keepGoing } = flags;
  const sender = new Sender(target, { batch: canBatch(), closeTimeout, broadcast }, keepGoing);
  await sender.open();
  const nextNumber = (): number => progress.packets + sender.missed + 1;
  let taken = 0;

  async function send({ bytes, isWholeFile }: Cue, timeline: Timeline): Promise<void> {
    try {
      if (isWholeFile) decode(bytes);
      const packet = flags.restamp ? encode(timeline.restamp(decode(bytes))) : bytes;
      if (await sender.send(packet, nextNumber())) progress.packets++;
    } catch (error) {
      // One packet that is malformed, or too large for a datagram, does not end the replay.
      if (isOutage(error)) suggestKeepGoing(error);
      input.fault(faultAt(`packet ${nextNumber()}`, error));
    }
  }

  async function playOnce(): Promise<void> {
    // The sender's clock is not that of whoever wrote the file.
    const [arrivals, tags] = [new Timeline(speed, flags.startAtOnce), new Timeline(speed)];
    for await (const [cues, from, to] of input.batches()) {
      for (const [index, cue] of cues.entries()) {
        watch(cue);
        const tag = flags.timeTags ? timeTagOf(cue.bytes) : undefined;
        const [timeline, time] = tag ? [tags, tag] : [arrivals, cue.time];
        const isFirstWait = typeof time === 'number' && !timeline.hasSeconds;
        if (time !== undefined) await waitUntil(timeline.dueAt(time), input, nextNumber(), isFirstWait);
        else if (!flags.timeTags) input.suggestTimeTags(cue);
        await send(cue, timeline);
        progress.read = from + ((to - from) * (index + 1)) / cues.length;
        progress.show();
      }
      progress.read = Math.max(progress.read, to);
      progress.show();
    }
  }

  async function play(): Promise<void> {
    for (let before = 0; before < nextNumber(); ) {
      before = nextNumber();
      const start = performance.now();
      await playOnce();
      if (!flags.loop) break;
      await waitUntil(start + SHORTEST_ROUND_MS, input, nextNumber());
    }
  }

  function sumUp(): boolean {
    taken = progress.packets;
    progress.packets = sender.sent;
    progress.clear();
    say(`sent ${progress.summary}`);
    return sender.reportMissed();
  }

  await runUntilSignal(play(), {
    close: () => sender.close(),
    sumUp,
    runsOn: flags.loop === true,
    keepsGoing: keepGoing,
  });
  sender.checkAllLeft(taken);
}

export function addReplay(program: Command): void {
  const command = program
    .command('replay')
    .summary("send a file's packets at their times; takes oscsendfile's arguments")
    .usage('[options] HOST PORT | URL  FILE [SPEED]')
    .description(
      'Send a cue list, a spreadsheet, a capture, a recording, a SuperCollider score or the output of a dump. FILE may be -.',
    )
    .argument('<words...>')
    .option('--speed <factor>', '2 is twice as fast', positiveNumber)
    .option('--start-at-once', 'skip the wait for the first time in the file; the rest keep their distance from it')
    .option('--loop', 'start again after the last packet, until stopped')
    .option('--restamp', "move the time tags of recorded bundles to the replay's time")
    .option('--broadcast', 'allow a broadcast address')
    .addOption(keepGoingOption())
    .addOption(closeTimeoutOption());
  addSelection(command)
    .addHelpText(
      'after',
      examples(
        'replay localhost 9000 show.osc',
        'replay osc.tcp://localhost:57110 score.osc --speed 2',
        'replay localhost 9000 show.pcapng --to 10023',
      ),
    )
    .action(replay);
}
