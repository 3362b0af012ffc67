import type { Unchecked } from '../unchecked.js';

/** How packets are read. */
export interface OscOptions {
  /** Give each argument as `{ type, value }`. */
  metadata?: boolean;
  /** Give a lone argument by itself as `args`, not in an array. */
  unpackSingleArgs?: boolean;
}

/** A time. For writing, either field is enough. */
export interface OscTimeTag {
  /** Seconds since 1900, and a fraction of one in units of 2⁻³². */
  raw: number[];
  /** Milliseconds since 1970, as `Date.now` gives. */
  native?: number;
}

/** An address and its arguments. */
export interface OscMessage {
  /** What the message is about, such as `/ch/1/fader`. */
  address: string;
  /** An array of values or of `{ type, value }`, or one of those by itself. */
  args?: Unchecked;
}

/** Messages and bundles that are sent as one packet. */
export interface OscBundle {
  /** When the bundle is due. */
  timeTag: OscTimeTag;
  /** What the bundle holds, in order. */
  packets: Unchecked[];
}

/** A place in some bytes, which each read moves on. */
export interface OffsetState {
  /** The index of the next byte. */
  idx: number;
}

/** A buffer, or a view of one. */
export type OscBytes = ArrayBufferView | ArrayBufferLike;
