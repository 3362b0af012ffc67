import { toBytes } from '../bytes.js';
import { type DecodeOptions, rulesOfCall } from '../options.js';
import type { Bytes, Packet } from '../values.js';
import { decodeByDefault, decodeWith } from '../wasm/decode/decode.js';

/**
 * Reads one packet. Its blobs are views of `input`; no later call changes anything in the result.
 * @throws An `OscError` such as `TRUNCATED` or `BAD_TYPES` for a malformed packet. Its `offset` is the byte at
 * fault.
 * @example
 * import { decode, encode } from 'oscine';
 * const packet = decode(encode({ address: '/fader', args: [0.5] }));
 * if (!('packets' in packet)) console.log(packet.address, packet.args); // → /fader [ 0.5 ]
 */
export function decode(input: Bytes, options?: DecodeOptions): Packet {
  const bytes = toBytes(input);
  return options === undefined ? decodeByDefault(bytes) : decodeWith(bytes, rulesOfCall(options, 'decode'));
}
