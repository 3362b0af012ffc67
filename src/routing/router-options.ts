import type { DecodeOptions } from '../options.js';
import type { AddressSpace } from '../space/address-space.js';
import type { PatternOptions } from './pattern.js';

/** How a {@link Router} reads packets and patterns. */
export interface RouterOptions extends DecodeOptions, PatternOptions {
  /** Convert arguments to the `types` of a handler or of a space's address, as liblo does. Default true. */
  coerce?: boolean;
  /** Let an incoming address such as `/ch/*` stand for all the plain addresses that it matches. Default true. */
  incomingPatterns?: boolean;
  /** The steps, of a few nanoseconds each, that one packet's patterns may cost. Default 10 million. */
  maxPatternWork?: number;
  /** Stores the values that arrive, each before its handlers run. */
  space?: AddressSpace;
}

export type IncomingOptions = Omit<RouterOptions, 'space'>;
