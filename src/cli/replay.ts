import { createReadStream, statSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Command } from 'commander';
import { decode } from '../codec/decode.js';
import { encode } from '../codec/encode.js';
import type { OscError } from '../error.js';
import { connect } from '../node/endpoints.js';
import { canBatch } from '../node/udp/libc.js';
import { Timetag } from '../timetag.js';
import type { Packet } from '../values.js';
import { type Cue, type CueParser, HEAD_SIZE, parserFor } from './cues.js';
import { ExitCode, examples, positiveNumber, say, takeTarget, usageError, warn } from './shell.js';

/** A file whose first time is under a day counts from zero, as a score does. */
const SCORE_SECONDS = 86_400;
const LONGEST_SLEEP_MS = 200;

/** The cues of a file, each with the count of bytes read up to about it. */
async function* cuesOf(file: string, fault: (error: OscError) => void): AsyncGenerator<[Cue, number]> {
  const cues: Cue[] = [];
  const sink = { cue: (cue: Cue) => cues.push(cue), fault };
  let parser: CueParser | undefined;
  let head = Buffer.alloc(0);
  let read = 0;
  for await (const chunk of file === '-' ? process.stdin : createReadStream(file)) {
    if (!parser) head = Buffer.concat([head, chunk]);
    if (head.length < HEAD_SIZE) continue;
    const bytes: Buffer = parser ? chunk : head;
    parser ??= parserFor(head, sink);
    parser.push(bytes);
    const found = cues.splice(0);
    for (const [index, cue] of found.entries()) yield [cue, read + (bytes.length * (index + 1)) / found.length];
    read += bytes.length;
  }
  if (!parser) {
    parser = parserFor(head, sink);
    parser.push(head);
  }
  parser.end();
  for (const cue of cues) yield [cue, read];
}

/** In milliseconds. The difference is taken modulo 2^32 seconds, so it crosses 2036 and suits a score. */
function between(first: Timetag, second: Timetag): number {
  return (((second.seconds - first.seconds) | 0) + (second.fraction - first.fraction) / 2 ** 32) * 1000;
}

function restamp(packet: Packet, move: (time: Timetag) => Timetag): Packet {
  if (!('packets' in packet)) return packet;
  const timetag = Timetag.isImmediate(packet.timetag) ? packet.timetag : move(packet.timetag);
  return { timetag, packets: packet.packets.map((element) => restamp(element, move)) };
}

class Progress {
  packets = 0;
  read = 0;
  readonly #size: number;
  readonly #startedAt = performance.now();
  #shownAt = performance.now();

  constructor(size: number) {
    this.#size = size;
  }

  show(): void {
    const { isTTY } = process.stderr;
    if (performance.now() - this.#shownAt < (isTTY ? 100 : 5000)) return;
    this.#shownAt = performance.now();
    const share = this.#size > 0 ? `${Math.floor((this.read / this.#size) * 100)}%, ` : '';
    if (isTTY) process.stderr.write(`\r${share}${this.#summary()}\x1b[K`);
    else say(`${share}${this.#summary()}`);
  }

  finish(): void {
    if (process.stderr.isTTY) process.stderr.write('\r\x1b[K');
    say(`sent ${this.#summary()}`);
  }

  #summary(): string {
    return `${this.packets} packets in ${((performance.now() - this.#startedAt) / 1000).toFixed(1)} s`;
  }
}

async function replay(words: string[], flags: { speed?: number; restamp?: boolean }): Promise<void> {
  const target = takeTarget(words);
  const [file, speedWord, extra] = words;
  if (file === undefined || extra !== undefined)
    throw usageError('give HOST PORT or a URL, then FILE, and optionally SPEED');
  const speed = flags.speed ?? Number(speedWord ?? 1);
  if (!(speed > 0)) throw usageError('SPEED must be a number above 0');
  const size = file === '-' ? 0 : statSync(file).size;
  const client = await connect(target, { onError() {}, batch: canBatch() });
  const progress = new Progress(size);
  const fault = (error: OscError): void => {
    // A recorder that was killed may leave part of its last packet; all before it is whole.
    if (error.code !== 'TRUNCATED' || progress.packets === 0) process.exitCode = ExitCode.Failure;
    warn(`${file}: ${error.message}`);
  };
  let start: { time: Timetag; clock: number; now: Timetag } | undefined;
  try {
    for await (const [{ time, bytes }, read] of cuesOf(file, fault)) {
      if (time) {
        start ??= {
          time: time.seconds < SCORE_SECONDS ? { seconds: 0, fraction: 0 } : time,
          clock: performance.now(),
          now: Timetag.now(),
        };
        const due = start.clock + between(start.time, time) / speed;
        for (let wait = due - performance.now(); wait > 0; wait = due - performance.now()) {
          await sleep(Math.min(wait, LONGEST_SLEEP_MS));
          progress.show();
        }
      }
      const from = flags.restamp ? start : undefined;
      const packet = from
        ? encode(restamp(decode(bytes), (tag) => Timetag.add(from.now, between(from.time, tag) / speed)))
        : bytes;
      try {
        await client.send(packet);
        progress.packets++;
      } catch (error) {
        // One packet that is too large for a datagram does not end the replay.
        if ((error as OscError).code !== 'TOO_LARGE') throw error;
        fault(error as OscError);
      }
      progress.read = read;
      progress.show();
    }
  } finally {
    await client.close();
    progress.finish();
  }
}

export function addReplay(program: Command): void {
  program
    .command('replay')
    .summary("send a file's packets at their times; takes oscsendfile's arguments")
    .usage('[options] HOST PORT | URL  FILE [SPEED]')
    .description('Send a recording, a SuperCollider score, or the output of oscdump or `oscine dump`. FILE may be -.')
    .argument('<words...>')
    .option('--speed <factor>', '2 is twice as fast', positiveNumber)
    .option('--restamp', "move the time tags of recorded bundles to the replay's time")
    .addHelpText(
      'after',
      examples('replay localhost 9000 show.osc', 'replay osc.tcp://localhost:57110 score.osc --speed 2'),
    )
    .action(replay);
}
