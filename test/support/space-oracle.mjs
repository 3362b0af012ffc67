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

function loses(goal, found, value, converted) {
  if (!'ihfd'.includes(found) || goal === 'f') return false;
  return 'TF'.includes(goal)
    ? Number(value) !== Number(converted)
    : !Object.is(convert(found, goal, converted, true), value);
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

/** A learnt float stays one, and a learnt number or boolean takes only such values. */
function retyped(heldTypes, { types, args }, coerces) {
  const [held, found] = [bare(heldTypes), bare(types)];
  const isNumber = (tag) => tag !== undefined && 'ihfdTF'.includes(tag);
  if (found.some((tag, index) => isNumber(held[index]) && !isNumber(tag))) return undefined;
  const goals = found.map((tag, index) => (held[index] === 'f' ? 'f' : tag.replace('F', 'T')));
  const values = flat(args).map((value, index) => convert(goals[index], found[index], value, coerces));
  if (values.includes(MISFIT)) return undefined;
  return { types: types.replace(/[^[\]]/g, () => goals.shift()), args: nest(types, values) };
}

export const messagesOf = (packet) => (packet.packets ? packet.packets.flatMap(messagesOf) : [packet]);

/** A keyed address as its address on the wire and its key's values. */
export function wireOf(address, key = '') {
  const parts = address.split('/');
  const args = parts.splice(parts.length - key.length).map((part, index) => (key[index] === 'i' ? Number(part) : part));
  return { stem: parts.join('/'), args };
}

/** The message as it would be sent to the whole address, if it starts with such a key. */
function unkeyed({ address, types, args }, key) {
  const parts = [...key].map((tag, index) => {
    if (tag === 's') return /^[sS]/.test(types.slice(index)) ? args[index] : undefined;
    return /^[ihfd]/.test(types.slice(index)) && (Number(args[index]) | 0) === Number(args[index])
      ? args[index]
      : undefined;
  });
  if (parts.includes(undefined)) return undefined;
  return {
    address: [address, ...parts].join('/'),
    types: types.slice(key.length),
    args: args.slice(key.length),
    parts,
  };
}

export class SpaceOracle {
  held = new Map();
  changed = new Set();
  marked = new Set();
  learnRules = [];

  constructor({ coerce = true, incomingPatterns = true, strict = false } = {}) {
    Object.assign(this, { coerce, incomingPatterns, strict });
  }

  /** Whether the address is taken, is no such key, or could share a message with another. */
  refuses(address, key = '') {
    const path = ({ stem, args }) => `${[stem, ...args].join('\0')}\0`;
    const own = wireOf(address, key);
    if (this.held.has(address) || [own.stem, ...own.args].join('/') !== address || [own.stem, ...own.args].includes(''))
      return true;
    return [...this.held].some(([other, { attributes }]) => {
      const theirs = wireOf(other, attributes.key);
      return (
        own.stem === other ||
        theirs.stem === address ||
        path(own).startsWith(path(theirs)) ||
        path(theirs).startsWith(path(own))
      );
    });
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
    for (const sent of messagesOf(decode(bytes, { strict: this.strict }))) {
      const isWild = this.incomingPatterns && isPattern(sent.address);
      const message = this.#find(sent) ?? (isWild ? undefined : this.#learn(sent));
      const matching = isWild ? [...this.held.keys()].filter((address) => oracle(sent.address, address)) : [];
      for (const address of message ? [message.address] : matching)
        count += this.#take(address, message ?? sent, !!message);
    }
    return count;
  }

  #find(sent) {
    if (this.held.has(sent.address)) return sent;
    for (const [address, { attributes }] of this.held) {
      const message = wireOf(address, attributes.key).stem === sent.address && unkeyed(sent, attributes.key);
      if (message?.address === address) return message;
    }
  }

  #learn(sent) {
    for (const { pattern, key = '' } of this.learnRules) {
      const { address, types, parts } = unkeyed(sent, key) ?? {};
      if (!types || parts.some((part) => `${part}`.includes('/')) || !oracle(pattern, address)) continue;
      if (address.includes('\ufffd') || this.refuses(address, key)) return undefined;
      this.held.set(address, { types: types.replaceAll('F', 'T'), attributes: { key }, isLearnt: true });
      return unkeyed(sent, key);
    }
  }

  #take(address, message, mayRetype) {
    const entry = this.held.get(address);
    const isPress = /^[NI]*$/.test(entry.types);
    if (entry.attributes.access === 'read') return 0;
    if (!(message.types === '' ? isPress : this.#store(address, message))) {
      if (!entry.isLearnt || !mayRetype || message.types === '') return 0;
      const taken = retyped(entry.types, message, this.coerce);
      if (!taken) return 0;
      this.remove(address);
      this.held.set(address, { ...entry, ...taken });
    }
    this.changed.add(address);
    if (!isPress) this.marked.delete(address);
    return 1;
  }

  #store(address, { types, args }) {
    const entry = this.held.get(address);
    if (brackets(types) !== brackets(entry.types)) return false;
    const [goals, found] = [bare(entry.types), bare(types)];
    const values = flat(args).map((value, index) => {
      const converted = convert(goals[index], found[index], value, this.coerce);
      const isLossy = entry.isLearnt && converted !== MISFIT && loses(goals[index], found[index], value, converted);
      return isLossy ? MISFIT : clipped(goals[index], converted, entry.attributes);
    });
    if (values.includes(MISFIT)) return false;
    entry.args = nest(entry.types, values);
    return true;
  }
}
