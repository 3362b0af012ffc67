// AddressSpace's twin: the same table, checks, change flags and flush for addresses of floats, in
// JavaScript alone. It handles only exact headers, as the quick path that it is raced against does.
const PLACES = 8192;
const MOST = 2048;
const HEADER_WORDS = 16;
const LARGEST_BUNDLE = 1472;
const CHANGED = 1;
const MARKED = 2;

const { set } = Uint8Array.prototype;
const input = new Uint8Array(0x10000 + 64);
const words = new Int32Array(input.buffer);
const view = new DataView(input.buffer);
const output = new Uint8Array(LARGEST_BUNDLE + 64);
const outputWords = new Int32Array(output.buffer);
const outputView = new DataView(output.buffer);
const prefixes = Array.from({ length: LARGEST_BUNDLE / 4 + 1 }, (_, count) => output.subarray(0, count * 4));

const index = new Int32Array(PLACES);
const hashes = new Int32Array(MOST);
const headers = new Int32Array(MOST * HEADER_WORDS);
const headerLengths = new Int32Array(MOST);
const counts = new Int32Array(MOST);
const firstCells = new Int32Array(MOST);
const states = new Uint8Array(MOST);
const changes = new Int32Array(MOST);
const marks = new Int32Array(MOST);
const found = new Int32Array(0x4000);
const cells = new Int32Array(MOST * 4);
const seed = (Math.random() * 2 ** 31) | 0;
let size = 1;
let cellCount = 0;
let changeCount = 0;
let markCount = 0;

export const values = new Float32Array(cells.buffer);

function fail(why) {
  throw new Error(why);
}

/** Of the address that starts at this word. The word that ends it has a zero in its last byte. */
function hashAt(first) {
  let hash = seed;
  for (let at = first; at < first + HEADER_WORDS; at++) {
    const word = words[at];
    hash = Math.imul(hash ^ word, 0x9e3779b1);
    if (word >>> 24 === 0) break;
  }
  return hash ^ (hash >>> 15);
}

/** `message` is encoded, with `count` floats. Returns the index of its first value. */
export function define(message, count) {
  const id = size++;
  set.call(input, message);
  hashes[id] = hashAt(0);
  headerLengths[id] = message.length / 4 - count;
  headers.set(words.subarray(0, headerLengths[id]), id * HEADER_WORDS);
  counts[id] = count;
  firstCells[id] = cellCount;
  cellCount += count;
  let place = hashes[id] & (PLACES - 1);
  while (index[place] !== 0) place = (place + 1) & (PLACES - 1);
  index[place] = id;
  return firstCells[id];
}

function find(first, length, hash) {
  let place = hash & (PLACES - 1);
  let id = index[place];
  while (id !== 0 && hashes[id] !== hash) {
    place = (place + 1) & (PLACES - 1);
    id = index[place];
  }
  const headerLength = headerLengths[id];
  let difference = (headerLength + counts[id]) * 4 - length;
  for (let word = 0, at = id * HEADER_WORDS; word < headerLength; word++)
    difference |= words[first + word] ^ headers[at + word];
  return difference === 0 && id !== 0 ? id : fail('not an exact message');
}

function store(id, first) {
  const from = (first + headerLengths[id]) * 4;
  const cell = firstCells[id];
  const count = counts[id];
  if (count === 1) cells[cell] = view.getInt32(from);
  else for (let value = 0; value < count; value++) cells[cell + value] = view.getInt32(from + value * 4);
  if ((states[id] & CHANGED) !== 0) return;
  states[id] |= CHANGED;
  changes[changeCount++] = id;
}

export function apply(bytes) {
  if (!(bytes instanceof Uint8Array) || bytes.length > 0x10000) fail('bad packet');
  const end = bytes.length;
  set.call(input, bytes);
  if (words[0] !== 0x6e756223 || words[1] !== 0x656c64 || end < 16) {
    store(find(0, end, hashAt(0)), 0);
    return 1;
  }
  // All are found before any is stored, so that a bad packet stores nothing.
  let count = 0;
  for (let at = 20; at - 4 < end; ) {
    const length = view.getInt32(at - 4);
    if (length > end - at) fail('element runs past the bundle');
    found[count++] = find(at >> 2, length, hashAt(at >> 2));
    found[count++] = at >> 2;
    at += length + 4;
  }
  for (let item = 0; item < count; item += 2) store(found[item], found[item + 1]);
  return count >> 1;
}

/** Marks the first `count` addresses, and counts them as changed. */
export function mark(count) {
  for (let id = 1; id <= count; id++) {
    const state = states[id];
    states[id] = CHANGED | MARKED;
    if ((state & CHANGED) === 0) changes[changeCount++] = id;
    if ((state & MARKED) === 0) marks[markCount++] = id;
  }
}

export function flush(send) {
  const total = markCount;
  for (let next = 0; next < total; ) {
    outputWords[0] = 0x6e756223;
    outputWords[1] = 0x656c64;
    outputWords[2] = 0;
    outputWords[3] = 0x1000000;
    let at = 4;
    for (; next < total; next++) {
      const id = marks[next];
      const headerLength = headerLengths[id];
      const count = counts[id];
      if ((at + 1 + headerLength + count) * 4 > LARGEST_BUNDLE) break;
      states[id] &= ~MARKED;
      outputView.setInt32(at++ * 4, (headerLength + count) * 4);
      for (let word = 0, from = id * HEADER_WORDS; word < headerLength; word++)
        outputWords[at++] = headers[from + word];
      if (count === 1) outputView.setInt32(at++ * 4, cells[firstCells[id]]);
      else for (let value = 0; value < count; value++) outputView.setInt32(at++ * 4, cells[firstCells[id] + value]);
    }
    send(prefixes[at]);
  }
  markCount = 0;
  return total;
}
