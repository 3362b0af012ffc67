/** The most kinds and groups that are kept in mind. */
const MOST_REMEMBERED = 4096;

/** Keeps a flood of warnings from filling a log: so many of each group are let through in each period. */
export class WarningLimit {
  /** How many were over the limit in this period. */
  refused = 0;
  readonly #most: number;
  readonly #periodMs: number;
  readonly #warned = new Set<string>();
  readonly #counts = new Map<string, number>();
  #periodStart = 0;

  constructor(most: number, periodMs = Infinity) {
    this.#most = most;
    this.#periodMs = periodMs;
  }

  /** Counts a warning, and returns whether to show it. One that has a `kind` is shown only once. */
  admit(kind?: string, group = ''): boolean {
    if (kind !== undefined && this.#warned.has(kind)) return false;
    if (Math.abs(Date.now() - this.#periodStart) > this.#periodMs) {
      this.#periodStart = Date.now();
      this.#counts.clear();
      this.refused = 0;
    }
    const count = this.#counts.get(group) ?? 0;
    if (count >= this.#most || this.#counts.size > MOST_REMEMBERED) {
      this.refused++;
      return false;
    }
    this.#counts.set(group, count + 1);
    if (kind !== undefined && this.#warned.add(kind).size > Math.max(MOST_REMEMBERED, this.#most)) this.#warned.clear();
    return true;
  }
}
