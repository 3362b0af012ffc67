// The worst case for the intern table: a sender who knows its seed. This fixes the seed, and
// searches with a copy of the hash in `assembly/decode/intern.ts` for addresses that all want one place.
import { loopOver, race } from '../measure.mjs';

const MULTIPLIER = 0x9e3779b97f4a7c15n;
const PLACES = 32_768;
const COUNT = 400;
const RANDOM = 0.5;

const wrap = (value) => BigInt.asUintN(64, value);
const rotate = (value, bits) => wrap(value << bits) | (value >> (64n - bits));
const seed = wrap(new BigUint64Array(Float64Array.of(RANDOM).buffer)[0] * MULTIPLIER);

/** The places of the headers that differ only in their second eight bytes. */
function placesOf(header) {
  const [first, , third, fourth] = new BigUint64Array(header.buffer);
  const times = (value) => wrap(value * MULTIPLIER);
  const left = rotate(times(first ^ seed), 32n);
  const right = wrap(rotate(times(third ^ seed), 27n) + rotate(times(fourth + seed), 41n));
  return (second) => Number(times(wrap(left + rotate(times(second + seed), 19n)) ^ right) >> 32n) % PLACES;
}

export async function collisionCost() {
  const { random } = Math;
  Math.random = () => RANDOM;
  // Not the package's copy, whose seed is already drawn.
  const { decode, encode } = await import('../../build/src/index.js');
  const { mainCore } = await import('../../build/src/wasm/memory.js');
  const core = mainCore();
  Math.random = random;

  const template = encode({ address: '/devices--------/level', args: [0.5] });
  const header = new Uint8Array(32);
  header.set(template.subarray(0, -4));
  const placeOf = placesOf(header);
  const name = new Uint8Array(8);
  const word = new BigUint64Array(name.buffer);
  const [ordinary, colliding] = [[], []];
  for (let number = 0; colliding.length < COUNT; number++) {
    for (let digit = 0; digit < 8; digit++) name[digit] = 97 + ((number >> (digit * 4)) & 15);
    const list = placeOf(word[0]) === 0 ? colliding : ordinary;
    if (list.length < COUNT) list[list.push(template.slice()) - 1].set(name, 8);
  }
  for (const packet of colliding) decode(packet);
  if (core.receivedHeaders.length > COUNT / 10) throw new Error('the addresses do not collide: has the hash changed?');
  const loop = loopOver(decode);
  return race({ ordinary: { loop, inputs: ordinary }, colliding: { loop, inputs: colliding } });
}
