// Tells a stream, such as a frame counter, from a command that is given now and then.

/** An address is steady once it has come for so long, with no longer pause than this. */
const STEADY_AFTER_MS = 1000;
const LONGEST_PAUSE_MS = 250;
/** Past this, all are forgotten, and must show again that they are steady. */
const MOST_ADDRESSES = 10_000;

export class SteadyAddresses {
  readonly #arrivals = new Map<string, { first: number; last: number }>();

  /** Notes that these addresses have just come, and returns whether all of them are steady. */
  note(addresses: Iterable<string>): boolean {
    const now = performance.now();
    if (this.#arrivals.size >= MOST_ADDRESSES) this.#arrivals.clear();
    let areSteady = true;
    for (const address of addresses) {
      const earlier = this.#arrivals.get(address);
      const first = earlier !== undefined && now - earlier.last <= LONGEST_PAUSE_MS ? earlier.first : now;
      this.#arrivals.set(address, { first, last: now });
      if (now - first < STEADY_AFTER_MS) areSteady = false;
    }
    return areSteady;
  }
}
