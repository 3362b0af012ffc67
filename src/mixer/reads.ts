// Asks for values, a few at a time, since a burst loses replies over Wi-Fi.
const WINDOW = 20;
const FIRST_WAIT_MS = 80;
const LONGEST_WAIT_MS = 500;
/** A mixer does not answer for an address that it lacks. */
const MOST_TRIES = 12;

export class Reads {
  /** Those that were given up. */
  readonly absent = new Set<string>();
  readonly #waiting = new Set<string>();
  readonly #asked = new Map<string, { tries: number; retryAt: number }>();
  readonly #ask: (address: string) => void;
  readonly #giveUp: (address: string) => void;

  constructor(ask: (address: string) => void, giveUp: (address: string) => void) {
    this.#ask = ask;
    this.#giveUp = giveUp;
  }

  get size(): number {
    return this.#waiting.size + this.#asked.size;
  }

  add(addresses: Iterable<string>): void {
    for (const address of addresses) if (!this.#asked.has(address)) this.#waiting.add(address);
    this.#fill();
  }

  /** Returns whether it was asked for. */
  answered(address: string): boolean {
    const wasAsked = this.#asked.delete(address);
    this.absent.delete(address);
    this.#fill();
    return wasAsked;
  }

  tick(now: number): void {
    for (const [address, { tries, retryAt }] of this.#asked) {
      if (now < retryAt) continue;
      if (tries < MOST_TRIES) this.#send(address, tries + 1);
      else {
        this.#asked.delete(address);
        this.absent.add(address);
        this.#giveUp(address);
      }
    }
    this.#fill();
  }

  clear(): void {
    for (const list of [this.#waiting, this.#asked, this.absent]) list.clear();
  }

  #fill(): void {
    for (const address of this.#waiting) {
      if (this.#asked.size >= WINDOW) return;
      this.#waiting.delete(address);
      this.#send(address, 1);
    }
  }

  #send(address: string, tries: number): void {
    this.#asked.set(address, { tries, retryAt: performance.now() + Math.min(FIRST_WAIT_MS * tries, LONGEST_WAIT_MS) });
    this.#ask(address);
  }
}
