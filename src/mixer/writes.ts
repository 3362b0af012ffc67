// Sends the program's values at a steady pace, and again until the mixer is seen to hold the last one.
import type { Setting } from './layout.js';

const PACE_MS = 20;
const RETRY_MS = 120;
const MOST_A_TICK = 16;
/** For this long after a value was sent, it may still come back as an echo. */
const ECHO_MS = 1000;
/** A mixer that keeps answering with something else has its reasons. */
const MOST_DENIALS = 8;

interface Write {
  value: Setting;
  state: 'unsent' | 'sent' | 'held';
  sentAt: number;
  denials: number;
  /** The earlier values that were sent, and when. */
  readonly earlier: Map<Setting, number>;
  /** The value was among them, so the next answer may be only an echo of that. */
  isInDoubt: boolean;
  /** Something was ignored that may have been another's change. */
  needsReading: boolean;
}

export class Writes {
  readonly #writes = new Map<string, Write>();
  readonly #send: (address: string, value: Setting) => void;
  readonly #read: (address: string) => void;
  #budget = MOST_A_TICK;

  constructor(send: (address: string, value: Setting) => void, read: (address: string) => void) {
    this.#send = send;
    this.#read = read;
  }

  /** The addresses whose value the mixer is not yet seen to hold. */
  get unconfirmed(): string[] {
    return [...this.#writes].flatMap(([address, { state }]) => (state === 'held' ? [] : address));
  }

  set(address: string, value: Setting): void {
    const last = this.#writes.get(address);
    const earlier = last?.earlier ?? new Map();
    if (last && last.state !== 'unsent' && last.value !== value) earlier.set(last.value, last.sentAt);
    const isInDoubt = earlier.has(value);
    const write: Write = {
      value,
      state: 'unsent',
      sentAt: last?.sentAt ?? -Infinity,
      denials: 0,
      earlier,
      isInDoubt,
      needsReading: false,
    };
    this.#writes.set(address, write);
    this.#advance(address, write, performance.now());
  }

  /** Whether a value that came from the mixer is news, and not an echo or a state that we are changing. */
  accepts(address: string, value: Setting): boolean {
    const write = this.#writes.get(address);
    if (!write) return true;
    if (value === write.value) {
      if (write.state === 'sent' && !write.isInDoubt) write.state = 'held';
      return false;
    }
    const isEcho = write.earlier.has(value);
    write.needsReading = true;
    if (isEcho || (write.state !== 'held' && ++write.denials <= MOST_DENIALS)) return false;
    this.#writes.delete(address);
    return true;
  }

  tick(now: number): void {
    this.#budget = MOST_A_TICK;
    // The longest-waiting first, so that a busy fader starves no other.
    for (const [address, write] of [...this.#writes].sort(
      ([, first], [, second]) => Math.sign(first.sentAt - second.sentAt) || 0,
    )) {
      for (const [value, sentAt] of write.earlier) if (now - sentAt > ECHO_MS) write.earlier.delete(value);
      this.#advance(address, write, now);
      if (write.state !== 'held' || write.earlier.size > 0) continue;
      this.#writes.delete(address);
      if (write.needsReading) this.#read(address);
    }
  }

  /** Sends what still waits for its turn, and forgets it all. */
  finish(): void {
    for (const [address, { state, value }] of this.#writes) if (state === 'unsent') this.#send(address, value);
    this.clear();
  }

  clear(): void {
    this.#writes.clear();
  }

  #advance(address: string, write: Write, now: number): void {
    if (write.state === 'held' || this.#budget === 0) return;
    if (now - write.sentAt < (write.state === 'unsent' ? PACE_MS : RETRY_MS)) return;
    if (write.state === 'sent') write.isInDoubt = false;
    write.state = 'sent';
    write.sentAt = now;
    this.#budget--;
    this.#send(address, write.value);
  }
}
