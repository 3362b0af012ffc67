// Level bars for a terminal.
import type { MeterState } from '../mixer/subscription.js';
import { paint } from './shell.js';

const FLOOR_DB = -60;
const HOLD_MS = 1500;
const EIGHTHS = ' ▏▎▍▌▋▊▉█';
const NARROWEST_CELL = 26;
/** Green, then yellow from -18 dB, then red from -6 dB. */
const ZONES = [
  [-18, '32'],
  [-6, '33'],
  [0, '31'],
] as const;

function share(decibels: number): number {
  return Math.min(Math.max(1 - decibels / FLOOR_DB, 0), 1);
}

function bar(level: number, peak: number, width: number): string {
  const filled = share(level) * width;
  const mark = peak > FLOOR_DB ? Math.min(Math.floor(share(peak) * width), width - 1) : -1;
  const cells = Array.from({ length: width }, (_, index) => {
    const eighths = Math.min(Math.max(Math.round((filled - index) * 8), 0), 8);
    if (index === mark && eighths < 8) return '┃';
    return eighths === 0 ? '·' : EIGHTHS[eighths];
  }).join('');
  let start = 0;
  const zones = ZONES.map(([top, colour]) => {
    const zone = cells.slice(start, Math.round(share(top) * width));
    start += zone.length;
    return zone.replace(/·+|[^·]+/g, (run) => paint(run[0] === '·' ? '90' : colour, run));
  });
  return zones.join('');
}

/** One bank's levels, with peak hold. */
export class MeterView {
  readonly title: string;
  /** The strips' own names, by the names of their meters. */
  readonly labels = new Map<string, string>();
  state: MeterState = 'waiting';
  frames = 0;
  /** How many meters the last `draw` had no room for. */
  hidden = 0;
  #names: readonly string[] = [];
  #levels: ArrayLike<number> = [];
  /** The highest level since the last `draw`, and the peak on show with its time. */
  #highest = new Float32Array(0);
  readonly #peaks: { level: number; at: number }[] = [];

  constructor(title: string) {
    this.title = title;
  }

  update(levels: Float32Array, names: readonly string[]): void {
    if (this.#highest.length !== levels.length) this.#highest = levels.slice();
    const highest = this.#highest;
    this.frames++;
    this.#levels = levels;
    this.#names = names;
    for (let index = 0; index < levels.length; index++)
      if (levels[index] > highest[index]) highest[index] = levels[index];
  }

  #holdPeaks(): void {
    const now = performance.now();
    for (const [index, level] of this.#highest.entries()) {
      const peak = this.#peaks[index];
      if (!peak || level >= peak.level || now - peak.at > HOLD_MS) this.#peaks[index] = { level, at: now };
    }
    this.#highest.set(this.#levels);
  }

  /** At most `rows` lines: as many columns as it takes, and as fit. */
  draw(columns: number, rows: number): string[] {
    this.#holdPeaks();
    const names = this.#names.map((name) => this.labels.get(name) || name);
    const count = names.length;
    const across = Math.max(1, Math.min(Math.ceil(count / rows), Math.floor(columns / NARROWEST_CELL)));
    const down = Math.min(Math.ceil(count / across), rows);
    this.hidden = Math.max(0, count - across * down);
    const nameWidth = Math.max(0, ...names.slice(0, across * down).map((name) => name.length));
    const barWidth = Math.max(4, Math.floor(columns / across) - nameWidth - 8);
    return Array.from({ length: down }, (_, row) => {
      let line = '';
      for (let index = row; index < Math.min(count, across * down); index += down) {
        const level = this.state === 'live' ? this.#levels[index] : -128;
        const reading = level > -100 ? level.toFixed(0) : '-∞';
        line += `${names[index].padEnd(nameWidth)} ${bar(level, this.#peaks[index].level, barWidth)} ${reading.padStart(4)}  `;
      }
      return line.trimEnd();
    });
  }

  get count(): number {
    return this.#names.length;
  }

  /** The levels as one line, for a pipe. */
  line(only = /./): string {
    if (this.state !== 'live') return this.state;
    const reading = (name: string, index: number): string[] =>
      only.test(name) ? [`${name.replaceAll(' ', '_')}=${this.#levels[index].toFixed(1)}`] : [];
    return this.#names.flatMap(reading).join(' ');
  }
}
