// The one way in: a file's chunks become timed packets, a chunk at a time.
import { pipeline } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { createGunzip } from 'node:zlib';
import { OscError } from '../error.js';
import type { Cue, CueSink, CueTime } from './cue.js';
import { HEAD_SIZE, parserFor } from './recognise.js';
import { DAY_SECONDS } from './times.js';

/** A pipe whose writer pauses, as `dump` does between packets, is recognised by what has come so far. */
const PAUSE_MS = 250;
const LEAST_HEAD = 8;

/** Passes the chunks on, with the first made as much as is needed to recognise the file. */
async function* withWholeHead(source: AsyncIterable<Uint8Array>, isLive: boolean): AsyncGenerator<Uint8Array> {
  const chunks = source[Symbol.asyncIterator]();
  try {
    let head = Buffer.alloc(0);
    let next = chunks.next();
    while (head.length < HEAD_SIZE) {
      const mayGoOn = isLive && head.length >= LEAST_HEAD && (head.at(-1) === 0x0a || head.includes(0));
      const step = await (mayGoOn ? Promise.race([next, sleep(PAUSE_MS, undefined, { ref: false })]) : next);
      if (!step || step.done) break;
      head = Buffer.concat([head, step.value]);
      next = chunks.next();
    }
    // A failure to read must wait until the head has been dealt with.
    next.catch(() => {});
    yield head;
    for (let step = await next; !step.done; step = await chunks.next()) yield step.value;
  } finally {
    void chunks.return?.();
  }
}

async function* unpacked(
  source: AsyncIterable<Uint8Array>,
  isLive: boolean,
  sink: Omit<CueSink, 'cue'>,
): AsyncGenerator<Uint8Array> {
  const chunks = withWholeHead(source, isLive);
  const head = (await chunks.next()).value as Uint8Array;
  const whole = (async function* () {
    yield head;
    yield* chunks;
  })();
  if (head[0] !== 0x1f || head[1] !== 0x8b) return yield* whole;
  try {
    yield* withWholeHead(
      pipeline(whole, createGunzip(), () => {}),
      false,
    );
  } catch (error) {
    if ((error as { code?: string }).code !== 'Z_BUF_ERROR') throw error;
    sink.fault(new OscError('TRUNCATED', 'the compressed file is cut off'));
  }
}

/** Yields the cues that each chunk completes. It throws if the file cannot be read at all. */
export async function* readCues(
  source: AsyncIterable<Uint8Array>,
  isLive: boolean,
  reports: Omit<CueSink, 'cue'>,
): AsyncGenerator<Cue[]> {
  let cues: Cue[] = [];
  /** A file whose first time tag is under a day counts from zero, as a score does. */
  let isScore: boolean | undefined;
  const fromZero = (time: CueTime | undefined): number | undefined => {
    if (typeof time !== 'object') return undefined;
    isScore ??= time.seconds < DAY_SECONDS;
    return isScore && time.seconds < 2 ** 31 ? time.seconds + time.fraction / 2 ** 32 : undefined;
  };
  const cue = (found: Cue): void => {
    const time = fromZero(found.time);
    cues.push(time === undefined ? found : { ...found, time });
  };
  let parser: ReturnType<typeof parserFor> | undefined;
  for await (const chunk of unpacked(source, isLive, reports)) {
    parser ??= parserFor(chunk, { ...reports, cue });
    try {
      parser.push(chunk);
    } finally {
      // What came before a fault that ends the file is whole.
      yield cues;
      cues = [];
    }
  }
  parser?.end();
  yield cues;
}
