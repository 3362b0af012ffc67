import { toBytes } from '../bytes.js';
import { DEFAULT_RULES, type DecodeOptions, resolveRules } from '../options.js';
import type { Bytes, Packet } from '../values.js';
import { buildPacket } from '../wasm/build.js';
import { firstRecord, scan } from '../wasm/tape.js';

/** Reads one packet. Its blobs are views of `input`; no later call changes anything in the result. */
export function decode(input: Bytes, options?: DecodeOptions): Packet {
  const bytes = toBytes(input);
  const size = bytes.length;
  const core = scan(bytes, size, options === undefined ? DEFAULT_RULES : resolveRules(options), 0);
  return buildPacket(core, firstRecord(core, size), bytes, core.top);
}
