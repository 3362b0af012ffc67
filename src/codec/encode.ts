import { copyInto, toBytes } from '../bytes.js';
import type { Checked } from '../checked.js';
import { OscError } from '../error.js';
import { checkInteger, DEFAULT_RULES, type EncodeOptions, type Rules, resolveRules, rulesOfCall } from '../options.js';
import type { Bytes, PacketInput } from '../values.js';
import { emit } from '../wasm/encode/stage.js';

const NOT_LENIENT: Rules = /* @__PURE__ */ resolveRules({}, true);

/** Encodes a packet from a file or a command line, whose author has no options to give. */
export function encodePlainly(packet: PacketInput): Uint8Array<ArrayBuffer> {
  return new Uint8Array(emit(packet, DEFAULT_RULES));
}

/**
 * The bytes of a packet, in an array that owns its whole buffer.
 * @throws `BAD_ADDRESS`, `BAD_TYPES` or `BAD_VALUE` for what cannot be sent, and `TOO_LARGE` or `TOO_DEEP` past a
 * limit.
 * @example
 * import { encode } from 'oscine';
 * const bytes = encode({ address: '/note', types: 'if', args: [60, 0.5] });
 * console.log(bytes.length); // → 20
 */
export function encode<const Input extends PacketInput>(
  packet: Input & Checked<Input>,
  limits?: EncodeOptions,
): Uint8Array<ArrayBuffer> {
  return new Uint8Array(emit(packet, limits === undefined ? NOT_LENIENT : rulesOfCall(limits, 'encode')));
}

function refuseTarget(size: number, length: number, offset: number): never {
  checkInteger('offset', offset, 0, length);
  throw new OscError('NO_ROOM', `the packet takes ${size} bytes, but the target has ${length - offset} left`);
}

/**
 * Writes a packet into `target` and returns its size. After an error, `target` is untouched.
 * @throws What `encode` throws, and `NO_ROOM` if the packet does not fit.
 */
export function encodeInto<const Input extends PacketInput>(
  packet: Input & Checked<Input>,
  target: Bytes,
  offset = 0,
  limits?: EncodeOptions,
): number {
  const bytes = toBytes(target);
  const encoded = emit(packet, limits === undefined ? NOT_LENIENT : rulesOfCall(limits, 'encode'));
  const size = encoded.length;
  if (!Number.isInteger(offset) || offset < 0 || size > bytes.length - offset) refuseTarget(size, bytes.length, offset);
  copyInto(bytes, encoded, offset);
  return size;
}

/**
 * How many bytes `encode` would give for a packet.
 * @throws What `encode` throws.
 */
export function encodedSize<const Input extends PacketInput>(
  packet: Input & Checked<Input>,
  limits?: EncodeOptions,
): number {
  return emit(packet, limits === undefined ? NOT_LENIENT : rulesOfCall(limits, 'encode')).length;
}
