// AddressSpace's twin for whole frames, in JavaScript alone. It has the same checks and change flags, takes a
// string as a key, remembers what nothing wants, and calls handlers in order. All other arguments must be words.
const PLACES = 4096;
const MOST = 512;
const PREFIX_WORDS = 16;
const [UNWANTED, HANDLED] = [-1, -2];
const STRING_FIRST = 0x732c;

const { set } = Uint8Array.prototype;
const input = new Uint8Array(0x10000 + 64);
const words = new Int32Array(input.buffer);
const view = new DataView(input.buffer);
const index = new Int32Array(PLACES);
const hashes = new Int32Array(MOST);
const prefixes = new Int32Array(MOST * PREFIX_WORDS);
const prefixLengths = new Int32Array(MOST);
const sizes = new Int32Array(MOST);
/** An entry's first cell, or else `UNWANTED` or `HANDLED`. */
const targets = new Int32Array(MOST);
const isChanged = new Uint8Array(MOST);
const changes = new Int32Array(MOST);
const found = new Int32Array(0x4000);
const cells = new Int32Array(MOST * 8);
const handlers = [];
const seed = (Math.random() * 2 ** 31) | 0;
let [entries, cellCount, changeCount, prefixEnd] = [1, 0, 0, 0];

export const values = new Float32Array(cells.buffer);

function fail(why) {
  throw new Error(why);
}

/** Of the address, the tags and a first string. It leaves their end in `prefixEnd`. */
function hashAt(first) {
  let hash = seed;
  let at = first;
  for (let strings = 2, isTags = false; strings > 0 && at < first + PREFIX_WORDS; ) {
    const word = words[at++];
    hash = Math.imul(hash ^ word, 0x9e3779b1);
    if (word >>> 24 !== 0) continue;
    if (--strings === 1 && !isTags && (words[at] & 0xffff) === STRING_FIRST) strings++;
    isTags = true;
  }
  prefixEnd = at;
  return hash ^ (hash >>> 15);
}

function add(first, size, target) {
  const id = entries++;
  hashes[id] = hashAt(first);
  prefixes.set(words.subarray(first, prefixEnd), id * PREFIX_WORDS);
  [prefixLengths[id], sizes[id], targets[id]] = [prefixEnd - first, size, target];
  let place = hashes[id] & (PLACES - 1);
  while (index[place] !== 0) place = (place + 1) & (PLACES - 1);
  index[place] = id;
  return id;
}

/** `message` is encoded, with `count` floats. Returns the index of its first value. */
export function define(message, count) {
  set.call(input, message);
  cellCount += count;
  return targets[add(0, message.length, cellCount - count)];
}

/** For a message with no arguments. */
export function on(message, address, handler) {
  set.call(input, message);
  handlers[add(0, message.length, HANDLED)] = () => handler({ address, types: '', args: [] });
}

function find(first, size) {
  const hash = hashAt(first);
  let place = hash & (PLACES - 1);
  let id = index[place];
  while (id !== 0 && hashes[id] !== hash) {
    place = (place + 1) & (PLACES - 1);
    id = index[place];
  }
  if (id === 0) return add(first, size, UNWANTED);
  let difference = sizes[id] - size;
  for (let word = 0, at = id * PREFIX_WORDS, length = prefixLengths[id]; word < length; word++)
    difference |= words[first + word] ^ prefixes[at + word];
  return difference === 0 ? id : fail('not an exact message');
}

export function apply(bytes) {
  if (!(bytes instanceof Uint8Array) || bytes.length > 0x10000) fail('bad packet');
  const end = bytes.length;
  set.call(input, bytes);
  if (words[0] !== 0x6e756223 || words[1] !== 0x656c64 || end < 16) fail('not a bundle');
  // All are found before any is stored, so that a bad packet stores nothing.
  let count = 0;
  for (let at = 20; at - 4 < end; ) {
    const size = view.getInt32(at - 4);
    if (size > end - at) fail('element runs past the bundle');
    const id = find(at >> 2, size);
    if (targets[id] !== UNWANTED) {
      found[count++] = id;
      found[count++] = at;
    }
    at += size + 4;
  }
  for (let item = 0; item < count; item += 2) {
    const id = found[item];
    let cell = targets[id];
    if (cell === HANDLED) {
      handlers[id]();
      continue;
    }
    const start = found[item + 1];
    for (let at = start + prefixLengths[id] * 4, last = start + sizes[id]; at < last; at += 4)
      cells[cell++] = view.getInt32(at);
    if (isChanged[id] === 0) changes[changeCount++] = id;
    isChanged[id] = 1;
  }
  return count >> 1;
}
