import { resolveHost } from '../hosts.js';

const NAME_LIFETIME_MS = 60_000;
const FAILURE_LIFETIME_MS = 1000;
const MOST_KEPT_NAMES = 256;

export interface Name {
  expires: number;
  readonly lookup: Promise<string>;
  address?: string;
}

/** The addresses of the host names that a socket sends to. */
export class Names {
  readonly #known = new Map<string, Name>();

  /** Without looking it up. */
  addressOf(host: string): string | undefined {
    return this.#known.get(host)?.address;
  }

  find(host: string, family: 4 | 6): Name {
    const known = this.#known.get(host);
    if (known && known.expires > Date.now()) return known;
    if (this.#known.size >= MOST_KEPT_NAMES) this.#known.clear();
    // The old address serves while the new one is looked up.
    const name: Name = {
      expires: Date.now() + NAME_LIFETIME_MS,
      lookup: resolveHost(host, family),
      address: known?.address,
    };
    name.lookup.then(
      (address) => Object.assign(name, { address }),
      () => Object.assign(name, { expires: Date.now() + FAILURE_LIFETIME_MS }),
    );
    this.#known.set(host, name);
    return name;
  }
}
