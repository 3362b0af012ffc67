import type { DecodeOptions } from '../options.js';
import type { PatternOptions } from '../patterns/pattern.js';

/** How arriving packets and patterns are read. */
export interface IncomingOptions extends DecodeOptions, PatternOptions {
  /** Convert arguments to the `types` of a handler or of a space's address, as liblo does. Default true. */
  coerce?: boolean;
  /** Let an incoming address such as `/ch/*` stand for all the plain addresses that it matches. Default true. */
  incomingPatterns?: boolean;
  /** The steps, of a few nanoseconds each, that one packet's patterns may cost. Default 10 million. */
  maxPatternWork?: number;
}
