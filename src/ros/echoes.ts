const LIFETIME_MS = 5000;
const MOST_EXPECTED = 65_536;

/** The packets that would go back to where they came from, once ROS delivers the bridge's own publications. */
export class Echoes {
  /** The echoes that are expected, in the order of their last renewal. */
  readonly #expected = new Map<string, { count: number; expires: number }>();

  expect(key: string): void {
    const now = Date.now();
    const known = this.#expected.get(key);
    this.#expected.delete(key);
    for (const [oldest, { expires }] of this.#expected) {
      if (expires > now && this.#expected.size < MOST_EXPECTED) break;
      this.#expected.delete(oldest);
    }
    this.#expected.set(key, { count: known && known.expires > now ? known.count + 1 : 1, expires: now + LIFETIME_MS });
  }

  /** Whether this is an expected echo, which is then no longer expected. */
  take(key: string): boolean {
    const known = this.#expected.get(key);
    if (!known) return false;
    if (--known.count === 0) this.#expected.delete(key);
    return known.expires > Date.now();
  }

  get isEmpty(): boolean {
    return this.#expected.size === 0;
  }
}
