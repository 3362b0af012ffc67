import { toBytes } from '../bytes.js';
import { type DecodeOptions, rulesOfCall } from '../options.js';
import type { Bytes, Packet } from '../values.js';
import { decodeByDefault, decodeWith } from '../wasm/decode/decode.js';

/** Reads one packet. Its blobs are views of `input`; no later call changes anything in the result. */
export function decode(input: Bytes, options?: DecodeOptions): Packet {
  const bytes = toBytes(input);
  return options === undefined ? decodeByDefault(bytes) : decodeWith(bytes, rulesOfCall(options, 'decode'));
}
