import { say } from './shell.js';

const TERMINAL_INTERVAL_MS = 100;

/** One line on standard error: rewritten in place on a terminal, and otherwise repeated every `pipedInterval`. */
export class Progress {
  packets = 0;
  read = 0;
  readonly #size: number;
  readonly #interval: number;
  readonly #startedAt = performance.now();
  #shownAt = performance.now();

  constructor(size: number, pipedInterval: number) {
    this.#size = size;
    this.#interval = process.stderr.isTTY ? TERMINAL_INTERVAL_MS : pipedInterval;
  }

  get summary(): string {
    return `${this.packets} packets in ${((performance.now() - this.#startedAt) / 1000).toFixed(1)} s`;
  }

  show(): void {
    if (performance.now() - this.#shownAt < this.#interval) return;
    this.#shownAt = performance.now();
    const share = this.#size > 0 ? `${Math.min(100, Math.floor((this.read / this.#size) * 100))}%, ` : '';
    if (process.stderr.isTTY) process.stderr.write(`\r${share}${this.summary}\x1b[K\r`);
    else say(`${share}${this.summary}`);
  }

  clear(): void {
    if (process.stderr.isTTY) process.stderr.write('\r\x1b[K');
  }
}
