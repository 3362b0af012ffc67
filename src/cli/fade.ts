// `send --fade`: the same messages again and again, with their numbers on the way to those that were given.
import { decode } from '../codec/decode.js';
import { encodePlainly } from '../codec/encode.js';
import type { Endpoint } from '../endpoint/endpoint.js';
import { Ramp } from '../endpoint/ramp.js';
import { defer } from '../promises.js';
import { show } from '../text.js';
import type { Message, Packet, PacketInput } from '../values.js';
import { outerTags } from '../wasm/encode/infer.js';
import { untilStopped, usageError } from './shell.js';

/** A message's floats fade. In one that has none, its last int does, since an earlier one is mostly an id. */
function fadingIndexes({ address, types }: Message): number[] {
  const tags = outerTags(types);
  const floats = tags.flatMap((tag, index) => (tag === 'f' || tag === 'd' ? [index] : []));
  if (floats.length > 0) return floats;
  if (tags.includes('i')) return [tags.lastIndexOf('i')];
  throw usageError(
    `--fade needs a float or an int32 in each message, but ${show(address)} has the types ${show(types)}`,
  );
}

function partWay(packet: Packet, from: number, part: number): PacketInput {
  if ('packets' in packet) return { ...packet, packets: packet.packets.map((element) => partWay(element, from, part)) };
  const [tags, args] = [outerTags(packet.types), [...packet.args]];
  for (const index of fadingIndexes(packet)) {
    const value = from * (1 - part) + (args[index] as number) * part;
    args[index] = tags[index] === 'i' ? Math.round(value) : value;
  }
  return { ...packet, args };
}

/** Returns what gives the packet at each part of the way, from 0 to 1. It throws now if the packet cannot fade. */
export function fader(target: Uint8Array, from: number): (part: number) => Uint8Array {
  const packet = decode(target);
  const packetAt = (part: number): Uint8Array => encodePlainly(partWay(packet, from, part));
  packetAt(0);
  return packetAt;
}

/** Runs a fade until it ends, a send fails or the command is stopped. Returns how many packets it sent. */
export async function fade(client: Endpoint, packetAt: (part: number) => Uint8Array, seconds: number): Promise<number> {
  const failed = defer();
  let last: Uint8Array | undefined;
  let count = 0;
  function step(part: number): void {
    const bytes = packetAt(part);
    // An int stays the same for many steps.
    if (last && Buffer.compare(last, bytes) === 0) return;
    last = bytes;
    count++;
    client.send(bytes).catch(failed.reject);
  }
  const ramp = new Ramp(0, step);
  step(0);
  await untilStopped(ramp.to(1, seconds * 1000), failed.promise).finally(() => ramp.stop());
  return count;
}
