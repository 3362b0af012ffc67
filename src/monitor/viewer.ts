// What one page has not been told yet. However long it stays away, this does not grow past a bound.
import { formatAddress } from '../codec/format.js';
import { flatten } from '../codec/nest.js';
import { toHex } from '../files/json-line.js';
import { filterFor } from '../query/page/filter.js';
import type { Message, Value } from '../values.js';
import { shorten, shortValues } from './lines.js';
import type { Feed, LoggedPacket, RowUpdate } from './protocol.js';
import type { Passage, Row } from './rows.js';

/** The most lines in one feed. Faults and what a page sent have as much room again, so that a flood does not hide them. */
const MOST_LINES = 1000;
const MOST_BYTES = 1 << 20;
const MOST_SAMPLES = 6;
const MOST_NUMBERS = 12;

function numbersOf({ args, types }: Message, skipped: number): number[] {
  const numbers: number[] = [];
  const values = types.includes('[') ? flatten<Value>(args) : args;
  for (let index = skipped; index < values.length && numbers.length < MOST_NUMBERS; index++) {
    const kind = typeof values[index];
    if (kind === 'number' || kind === 'boolean' || kind === 'bigint') numbers.push(Number(values[index]));
  }
  return numbers;
}

function logged({ time, peer, isSent, bytes, fault }: Passage): LoggedPacket {
  return { time, peer: peer.url, isSent, packet: toHex(bytes), fault };
}

function updateOf([row, samples]: [Row, number[][]]): RowUpdate {
  const { id, key, split, count, time, latest } = row;
  const value = typeof latest === 'string' ? latest : shortValues(latest);
  const [address, types] = [row.address.slice(0, 1024), shorten(row.types)];
  return { id, address, types, key, split, value, count, time, peer: row.peer.url, samples };
}

export class Viewer {
  isWaiting = false;
  /** The monitor filters too, so that a rare message is not left out for a flood of others. */
  #passes = filterFor('');
  #filteredOut = 0;
  #filteredOutEarlier = 0;
  #start: Feed['start'];
  #changed = new Map<Row, number[][]>();
  #removed: number[] = [];
  #log: (Passage | number)[] = [];
  #lines = 0;
  #bytes = 0;

  restart(start: Feed['start']): void {
    [this.#start, this.#removed, this.#log, this.#lines, this.#bytes] = [start, [], [], 0, 0];
    this.#changed.clear();
    this.#filteredOutEarlier = 0;
    if (start) this.#filteredOut = 0;
  }

  noteRow(row: Row, message: Message | undefined): void {
    let samples = this.#changed.get(row);
    if (!samples) {
      samples = [];
      this.#changed.set(row, samples);
    }
    if (!message) return;
    const numbers = numbersOf(message, row.key ? row.split : 0);
    if (samples.push(numbers) <= MOST_SAMPLES) return;
    // The last three become the least, the greatest and the latest, so that no spike is lost.
    const merged = samples.splice(MOST_SAMPLES - 3);
    for (const pick of [Math.min, Math.max])
      samples.push(numbers.map((_, line) => pick(...merged.map((sample) => sample[line]))));
    samples.push(numbers);
  }

  /** What the old filter kept out of the log is marked as a gap. */
  setFilter(text: string): void {
    this.#filteredOutEarlier += this.#filteredOut;
    [this.#passes, this.#filteredOut] = [filterFor(text), 0];
  }

  noteRemoved(ids: number[]): void {
    const gone = new Set(ids);
    for (const row of this.#changed.keys()) if (gone.has(row.id)) this.#changed.delete(row);
    this.#removed = this.#removed.concat(ids);
  }

  noteMissed(lines: number): void {
    if (lines > 0) this.#log.push(lines);
  }

  notePassage(passage: Passage): void {
    let lines = passage.fault ? 1 : 0;
    for (const message of passage.messages) if (this.#passes(message.address || formatAddress(message))) lines++;
    if (lines === 0) {
      this.#filteredOut += passage.messages.length;
      return;
    }
    const share = passage.fault || passage.isSent ? 2 : 1;
    const log = this.#log;
    if (this.#lines < MOST_LINES * share && this.#bytes < MOST_BYTES * share) {
      log.push(passage);
      this.#lines += lines;
      this.#bytes += passage.bytes.length;
    } else log.push(typeof log.at(-1) === 'number' ? (log.pop() as number) + lines : lines);
  }

  takeFeed(totals: Pick<Feed, 'lines' | 'messages' | 'unlisted'>): Feed {
    const rows = [...this.#changed].map(updateOf);
    const log = this.#log.map((item) => (typeof item === 'number' ? item : logged(item)));
    const filteredOut = this.#filteredOutEarlier;
    const feed: Feed = { is: 'feed', start: this.#start, removed: this.#removed, rows, log, filteredOut, ...totals };
    this.restart(undefined);
    return feed;
  }
}
