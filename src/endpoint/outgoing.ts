import { viewBytes } from '../bytes.js';
import { OscError } from '../error.js';
import { writeFrame } from '../framing/frame.js';
import { type Rules, tooLarge } from '../options.js';
import type { Timetag } from '../timetag.js';
import type { Bytes, MessageInput, PacketInput } from '../values.js';
import { emit } from '../wasm/encode/stage.js';

/** A bundle that holds the encoded `packet` and nothing else. */
export function wrap(packet: Uint8Array, timetag: Timetag | Date, rules: Rules): Uint8Array {
  const bundle = new Uint8Array(20 + packet.length);
  writeFrame(packet, 'length', bundle, 16);
  bundle.set(emit({ timetag, packets: [] }, rules));
  return bundle;
}

/** The bytes to send, perhaps as a view that is good only until the next call into the library. */
export function outgoingBytes(packet: PacketInput | Bytes, at: Timetag | Date | undefined, rules: Rules): Uint8Array {
  const bytes = (packet as MessageInput | null)?.address === undefined ? viewBytes(packet) : undefined;
  if (!bytes)
    return emit(at === undefined ? (packet as PacketInput) : { timetag: at, packets: [packet as PacketInput] }, rules);
  if (bytes.length === 0) throw new OscError('TRUNCATED', 'the packet is empty');
  const whole = at === undefined ? bytes : wrap(bytes, at, rules);
  if (whole.length > rules.maxPacketSize) throw tooLarge(whole.length, rules.maxPacketSize);
  return whole;
}

export function postBytes(
  port: { postMessage(message: unknown, transfer: ArrayBuffer[]): void },
  bytes: Uint8Array,
): undefined {
  // Posting a view would clone all of the memory under it.
  const copy = new Uint8Array(bytes);
  port.postMessage(copy, [copy.buffer]);
  return undefined;
}
