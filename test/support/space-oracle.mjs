// An address space at its plainest: `decode` and a Map.
import { decode, encode } from 'oscine';
import { isPattern, oracle } from './pattern-oracle.mjs';

const MISFIT = Symbol('misfit');
const flat = (args) => args.flat(Infinity);
const bare = (types) => [...types.replace(/[[\]]/g, '')];
const brackets = (types) => types.replace(/[^[\]]/g, '.');

function toFloat32(value) {
  if (typeof value !== 'bigint') return Math.fround(value);
  // Rounded once: the bits that a double would drop are kept as one, so that they still break a tie.
  const size = value < 0n ? -value : value;
  const kept = size < 2n ** 53n ? size : (size & ~0xfffn) | (size & 0xfffn ? 0x800n : 0n);
  return Math.fround(Number(value < 0n ? -kept : kept));
}

function convert(goal, found, value, coerces) {
  if (goal === found || ('TF'.includes(goal) && 'TF'.includes(found))) return value;
  if (!coerces) return MISFIT;
  if ('sS'.includes(goal) && 'sS'.includes(found)) return value;
  if ('TF'.includes(goal) && 'ihfd'.includes(found)) return Number.isNaN(value) ? MISFIT : Number(value) !== 0;
  if (!'ihfd'.includes(goal) || !'ihfd'.includes(found)) return MISFIT;
  if (goal === 'd') return Number(value);
  if (goal === 'f')
    return Number.isFinite(Number(value)) && !Number.isFinite(toFloat32(value)) ? MISFIT : toFloat32(value);
  if (!Number.isFinite(Number(value))) return MISFIT;
  const whole = typeof value === 'bigint' ? value : BigInt(Math.trunc(value));
  if (BigInt.asIntN(goal === 'i' ? 32 : 64, whole) !== whole) return MISFIT;
  return goal === 'i' ? Number(whole) : whole;
}

function clipped(tag, value, { clip, min = -Infinity, max = Infinity }) {
  if (!clip || value === MISFIT || !'ihfd'.includes(tag)) return value;
  if (Number.isNaN(value)) return MISFIT;
  return value < min ? convert(tag, 'd', min, true) : value > max ? convert(tag, 'd', max, true) : value;
}

function nest(types, values) {
  const open = [[]];
  for (const tag of types) {
    if (tag === '[') open.push([]);
    else if (tag === ']') open.at(-2).push(open.pop());
    else open.at(-1).push(values.shift());
  }
  return open[0];
}

export const messagesOf = (packet) => (packet.packets ? packet.packets.flatMap(messagesOf) : [packet]);

export class SpaceOracle {
  held = new Map();
  changed = new Set();
  marked = new Set();

  constructor({ coerce = true, incomingPatterns = true, strict = false } = {}) {
    Object.assign(this, { coerce, incomingPatterns, strict });
  }

  define(address, types, attributes) {
    this.held.set(address, { types, attributes });
    this.#store(address, decode(encode({ address, types, args: attributes.value })));
  }

  remove(address) {
    for (const collection of [this.held, this.changed, this.marked]) collection.delete(address);
  }

  set(address, args) {
    const isStored = this.#store(address, decode(encode({ address, types: this.held.get(address).types, args })));
    if (isStored) for (const collection of [this.changed, this.marked]) collection.add(address);
    return isStored;
  }

  apply(bytes) {
    let count = 0;
    for (const message of messagesOf(decode(bytes, { strict: this.strict }))) {
      const isWild = !this.held.has(message.address) && this.incomingPatterns && isPattern(message.address);
      for (const [address, { types, attributes }] of this.held) {
        const isFor = isWild ? oracle(message.address, address) : message.address === address;
        if (!isFor || attributes.access === 'read') continue;
        if (!(message.types === '' ? /^[NI]*$/.test(types) : this.#store(address, message))) continue;
        this.changed.add(address);
        if (!/^[NI]*$/.test(types)) this.marked.delete(address);
        count++;
      }
    }
    return count;
  }

  #store(address, { types, args }) {
    const entry = this.held.get(address);
    if (brackets(types) !== brackets(entry.types)) return false;
    const [goals, found] = [bare(entry.types), bare(types)];
    const values = flat(args).map((value, index) =>
      clipped(goals[index], convert(goals[index], found[index], value, this.coerce), entry.attributes),
    );
    if (values.includes(MISFIT)) return false;
    entry.args = nest(entry.types, values);
    return true;
  }
}
