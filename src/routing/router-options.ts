import type { IncomingOptions } from '../dispatch/options.js';
import type { AddressSpace } from '../space/address-space.js';

/** How a {@link Router} reads packets and patterns. */
export interface RouterOptions extends IncomingOptions {
  /** Stores the values that arrive, each before its handlers run. */
  space?: AddressSpace;
}
