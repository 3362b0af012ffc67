// A file as `decode` and `replay` read it: filtered, with its faults reported and its progress shown.
import { createReadStream, statSync } from 'node:fs';
import type { Command } from 'commander';
import type { OscError } from '../error.js';
import { messageOf } from '../error.js';
import { badFile, type Cue, type Skipped } from '../files/cue.js';
import { type Selection, selector } from '../files/filter.js';
import { readCues } from '../files/read-cues.js';
import { timeTagOf } from '../files/time-tags.js';
import { Timetag } from '../timetag.js';
import { Progress } from './progress.js';
import { ExitCode, say, warn } from './shell.js';

export function addSelection(command: Command): Command {
  return command
    .option('--filter <pattern>', 'only the messages whose address matches')
    .option('--from <place>', 'only the packets from this HOST, PORT or HOST:PORT')
    .option('--to <place>', 'only the packets to it')
    .option('--host <host>', 'only the packets from or to this host')
    .option('--port <port>', 'only the packets from or to this port')
    .option('--time-tags', "use each bundle's own time in place of its arrival");
}

export class InputFile {
  readonly progress: Progress;
  /** Nothing is said of what is wrong, since the file will be read again. */
  isSilent = false;
  readonly #name: string;
  readonly #text: string | undefined;
  readonly #select: (cue: Cue) => Cue | undefined;
  readonly #skipped = new Map<Skipped | 'not selected', number>();
  #firstTag: Timetag | undefined;
  #hasSuggested = false;
  #found = 0;
  #read = 0;
  #isCutOff = false;
  /** A file that is read again has had its faults told. */
  #wasRead = false;

  /** With `text`, that text stands for the file's contents. */
  constructor(name: string, selection: Selection, pipedInterval: number, text?: string) {
    this.#name = name;
    this.#text = text;
    this.#select = selector(selection);
    this.progress = new Progress(name === '-' || text !== undefined ? 0 : statSync(name).size, pipedInterval);
  }

  /** Yields the selected cues of each chunk, with the count of bytes read before and after it. */
  async *batches(): AsyncGenerator<[cues: Cue[], from: number, to: number]> {
    const reports = {
      fault: (error: OscError) => this.fault(error),
      notice: (text: string) => this.notice(text),
      skip: (why: Skipped) => this.#skip(why),
    };
    let before = 0;
    this.#read = 0;
    try {
      for await (const cues of readCues(this.#chunks(), this.#name === '-', reports)) {
        yield [cues.flatMap((cue) => this.#keep(cue) ?? []), before, this.#read];
        before = this.#read;
      }
    } catch (error) {
      throw badFile(this.#named(messageOf(error)));
    } finally {
      // A read that still waits would keep the process alive.
      if (this.#name === '-' && this.#text === undefined) process.stdin.destroy();
    }
    this.#sumUp();
    this.#wasRead = true;
  }

  fault(error: OscError): void {
    // A program that was killed may leave part of its last packet; all before it is whole.
    if (error.code !== 'TRUNCATED') process.exitCode = ExitCode.Failure;
    else this.#isCutOff = true;
    this.notice(error.message);
  }

  notice(text: string): void {
    if (this.#wasRead || this.isSilent) return;
    this.progress.clear();
    warn(this.#named(text));
  }

  /** Takes a cue whose time tag is not being used, and warns once if the file's bundles turn out to have different ones. */
  suggestTimeTags({ bytes }: Cue): void {
    const tag = this.#hasSuggested ? undefined : timeTagOf(bytes);
    this.#firstTag ??= tag;
    if (!tag || Timetag.compare(tag, this.#firstTag ?? tag) === 0) return;
    this.#hasSuggested = true;
    this.notice('its bundles have times of their own; to use those, add --time-tags');
  }

  #named(text: string): string {
    return this.#name === '-' ? text : `${this.#name}: ${text}`;
  }

  async *#chunks(): AsyncGenerator<Uint8Array> {
    const stream = (): AsyncIterable<Buffer> => (this.#name === '-' ? process.stdin : createReadStream(this.#name));
    for await (const chunk of this.#text === undefined ? stream() : [Buffer.from(this.#text)]) {
      this.#read += chunk.length;
      yield chunk;
    }
  }

  #skip(why: Skipped | 'not selected'): void {
    this.#skipped.set(why, (this.#skipped.get(why) ?? 0) + 1);
  }

  #keep(cue: Cue): Cue | undefined {
    try {
      const kept = this.#select(cue);
      if (kept) this.#found++;
      else this.#skip('not selected');
      return kept;
    } catch (error) {
      this.fault(badFile(messageOf(error)));
      return undefined;
    }
  }

  #sumUp(): void {
    const counts = [...this.#skipped].map(([why, count]) => `${count} ${why}`);
    this.progress.clear();
    if (counts.length > 0 && !this.isSilent) say(`oscine: ${this.#named(`passed over ${counts.join(', ')}`)}`);
    if (this.#found === 0 && (counts.length > 0 || this.#isCutOff)) process.exitCode = ExitCode.Failure;
  }
}
