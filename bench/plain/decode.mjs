// The baseline: the fastest plain-JavaScript decoder that we could write, with Oscine's checks,
// limits and results. It copies each packet to one scratch buffer, which is quicker than making a
// DataView or assembling words from bytes, and it caches strings by hashing a word at a time.
const MAX_PACKET = 16 << 20;
const MAX_DEPTH = 32;
const CACHE_SLOTS = 1 << 14;
const utf8 = new TextDecoder('utf-8', { ignoreBOM: true });

const { set } = Uint8Array.prototype;
const scratch = new Uint8Array(MAX_PACKET + 8);
const view = new DataView(scratch.buffer);
const halves = new Int16Array(scratch.buffer);
const words = new Int32Array(scratch.buffer);
const keyWords = new Int32Array(CACHE_SLOTS * 32);
const headers = new Array(CACHE_SLOTS * 2).fill(undefined);
const strings = new Array(CACHE_SLOTS * 2).fill(undefined);
const signatures = new Map();
const codeLists = Array.from({ length: 65 }, (_, length) => new Array(length).fill(0));
let keyWordsUsed = 0;
let misses = 0;
let hash = 0;
let cursor = 0;

function fail(why) {
  throw new Error(why);
}

/** The index of the NUL that ends the string at `start`. Mixes the string into `hash`. */
function hashString(start, end) {
  let state = hash;
  for (let at = start; at < end; at += 4) {
    const word = view.getInt32(at, true);
    const zeros = (word - 0x01010101) & ~word & 0x80808080;
    if (zeros !== 0) {
      const length = (31 - Math.clz32(zeros & -zeros)) >> 3;
      hash = Math.imul(state ^ (word & ((1 << (length * 8)) - 1)), 0x9e3779b1);
      if (at + length < end) return at + length;
      break;
    }
    state = Math.imul(state ^ word, 0x9e3779b1);
    state ^= state >>> 15;
  }
  return fail('unterminated string');
}

function lastWord(start, length) {
  return view.getInt32(start + (length & ~3), true) & ((1 << ((length & 3) * 8)) - 1);
}

function holds(entry, start, length) {
  if (entry === undefined || entry.hash !== hash || entry.length !== length) return false;
  const { key } = entry;
  const count = length >> 2;
  for (let index = 0; index < count; index++) {
    if (keyWords[key + index] !== view.getInt32(start + index * 4, true)) return false;
  }
  return keyWords[key + count] === lastWord(start, length);
}

function lookUp(table, start, length) {
  const place = (hash >>> 18) * 2;
  if (holds(table[place], start, length)) return table[place];
  return holds(table[place + 1], start, length) ? table[place + 1] : undefined;
}

/** Caches an entry if a place is free, and now and then if none is, so that a flood stays cheap. */
function remember(table, start, length, text, signature) {
  const entry = { hash, length, key: 0, text, signature };
  const place = (hash >>> 18) * 2;
  if (length > 1024 || (table[place + 1] !== undefined && ++misses % 64 !== 0)) return entry;
  if (keyWordsUsed + length > keyWords.length) {
    headers.fill(undefined);
    strings.fill(undefined);
    keyWordsUsed = 0;
  }
  entry.key = keyWordsUsed;
  for (let at = 0; at + 4 <= length; at += 4) keyWords[keyWordsUsed++] = view.getInt32(start + at, true);
  keyWords[keyWordsUsed++] = lastWord(start, length);
  table[place + 1] = table[place];
  table[place] = entry;
  return entry;
}

function textOf(start, end) {
  if (end - start <= 64) {
    const codes = codeLists[end - start];
    let all = 0;
    for (let at = start; at < end; at++) {
      codes[at - start] = scratch[at];
      all |= scratch[at];
    }
    if (all < 0x80) return String.fromCharCode.apply(null, codes);
  }
  return utf8.decode(scratch.subarray(start, end));
}

function signatureOf(types) {
  let signature = signatures.get(types);
  if (signature) return signature;
  if (/[^ifsbhtdScrmTFNI[\]]/.test(types)) fail('unknown tag');
  const open = [];
  let depth = 0;
  let group = -1;
  for (let index = 0; index < types.length; index++) {
    if (types[index] === '[') depth = Math.max(depth, open.push(index + 1));
    if (types[index] === ']') group = open.pop() ?? fail('unbalanced array');
  }
  if (open.length > 0) fail('unbalanced array');
  signature = {
    types,
    codes: Array.from(types, (tag) => tag.charCodeAt(0)),
    depth,
    group: types.endsWith(']') ? group : -1,
    allFloats: !/[^f]/.test(types),
  };
  if (signatures.size >= 2048) signatures.clear();
  signatures.set(types, signature);
  return signature;
}

function take(size, end) {
  if (cursor + size > end) fail('argument cut short');
  cursor += size;
  return cursor - size;
}

function readString(end) {
  const start = cursor;
  hash = 0;
  const length = hashString(start, end) - start;
  cursor = Math.min(start + ((length + 4) & ~3), end);
  if (length > 64) return textOf(start, start + length);
  return (lookUp(strings, start, length) ?? remember(strings, start, length, textOf(start, start + length))).text;
}

function readBlob(source, end) {
  const size = view.getUint32(take(4, end));
  const start = take(size, end);
  cursor = Math.min(start + ((size + 3) & ~3), end);
  return source.constructor === Uint8Array
    ? source.subarray(start, start + size)
    : new Uint8Array(source.buffer, source.byteOffset + start, size);
}

function readRare(tag, end) {
  if (tag === 'T' || tag === 'F') return tag === 'T';
  if (tag === 'N') return null;
  if (tag === 'I') return Infinity;
  if (tag === 'd') return view.getFloat64(take(8, end));
  if (tag === 'h') return view.getBigInt64(take(8, end));
  if (tag === 't') return { seconds: view.getUint32(take(4, end)), fraction: view.getUint32(take(4, end)) };
  const at = take(4, end);
  const [first, second, third, fourth] = scratch.subarray(at, at + 4);
  if (tag === 'r') return { r: first, g: second, b: third, a: fourth };
  if (tag === 'm') return { port: first, status: second, data1: third, data2: fourth };
  const code = view.getUint32(at);
  if (code <= 0x10ffff && (code < 0xd800 || code > 0xdfff)) return String.fromCodePoint(code);
  return String.fromCharCode(fourth || first);
}

function readValue(code, source, end) {
  if (code === 0x66) return view.getFloat32(take(4, end));
  if (code === 0x69) return view.getInt32(take(4, end));
  if (code === 0x73 || code === 0x53) return readString(end);
  return code === 0x62 ? readBlob(source, end) : readRare(String.fromCharCode(code), end);
}

function readFloats(start, count) {
  const args = new Array(count);
  let index = 0;
  for (; index + 3 < count; index += 4) {
    const at = start + index * 4;
    args[index] = view.getFloat32(at);
    args[index + 1] = view.getFloat32(at + 4);
    args[index + 2] = view.getFloat32(at + 8);
    args[index + 3] = view.getFloat32(at + 12);
  }
  for (; index < count; index++) args[index] = view.getFloat32(start + index * 4);
  return args;
}

function readNested(types, source, end) {
  const open = [[]];
  for (const tag of types) {
    if (tag === '[') {
      open.push([]);
      continue;
    }
    const value = tag === ']' ? open.pop() : readValue(tag.charCodeAt(0), source, end);
    open.at(-1).push(value);
  }
  return open[0];
}

function readWithRepeats(message, { types, group }, source, start, end) {
  message.args = readNested(types, source, end);
  const tags = types.slice(group, -1);
  let repeats = 0;
  for (let before = cursor; group >= 0 && before < end; before = cursor) {
    let items;
    try {
      items = readNested(tags, source, end);
    } catch {
      break;
    }
    if (cursor === before) break;
    if (++repeats * tags.length > 4 * (end - start)) fail('too many repeats');
    for (const item of items) message.args.at(-1).push(item);
  }
  if (repeats > 0) message.types = `${types.slice(0, -1)}${tags.repeat(repeats)}]`;
}

function readMessage(source, start, end, depth) {
  hash = 0;
  const isCommand = scratch[start] === 0;
  if (isCommand && end - start < 4) fail('command cut short');
  const nul = isCommand ? start : hashString(start, end);
  const comma = start + ((nul - start + 4) & ~3);
  if (comma < end && scratch[comma] !== 0x2c) fail('data with no type tags');
  const tagsEnd = comma < end ? hashString(comma, end) : nul;
  const { text: address, signature } =
    lookUp(headers, start, tagsEnd - start) ??
    remember(
      headers,
      start,
      tagsEnd - start,
      textOf(start, nul),
      signatureOf(comma < end ? textOf(comma + 1, tagsEnd) : ''),
    );
  const { types, codes } = signature;
  const count = codes.length;
  const first = Math.min(comma + ((count + 5) & ~3), end);
  let args;
  if (signature.allFloats) {
    if (first + count * 4 > end) fail('argument cut short');
    args = count === 1 ? [view.getFloat32(first)] : readFloats(first, count);
  } else if (count === 1 && codes[0] === 0x62) {
    cursor = first;
    args = [readBlob(source, end)];
  } else if (signature.depth === 0) {
    cursor = first;
    args = new Array(count);
    for (let index = 0; index < count; index++) args[index] = readValue(codes[index], source, end);
  }
  const message = isCommand ? { address, types, args, command: view.getInt32(start) } : { address, types, args };
  if (signature.depth > 0) {
    if (depth + signature.depth > MAX_DEPTH) fail('too deep');
    cursor = first;
    readWithRepeats(message, signature, source, start, end);
  }
  return message;
}

function readPacket(source, start, end, depth) {
  if (view.getInt32(start) !== 0x2362756e || view.getInt32(start + 4) !== 0x646c6500 || end - start < 8) {
    return readMessage(source, start, end, depth);
  }
  if (end - start < 16) fail('bundle cut short');
  if (depth >= MAX_DEPTH) fail('too deep');
  const packets = [];
  for (let at = start + 16; at < end; ) {
    const size = view.getUint32(at);
    at += 4;
    if (size > end - at) fail('element runs past the bundle');
    if (size > 0) packets.push(readPacket(source, at, at + size, depth + 1));
    at += size;
  }
  return { timetag: { seconds: view.getUint32(start + 8), fraction: view.getUint32(start + 12) }, packets };
}

function load(bytes) {
  if (!(bytes instanceof Uint8Array)) fail('not bytes');
  if (bytes.length === 0 || bytes.length > MAX_PACKET) fail('bad packet size');
  set.call(scratch, bytes);
  return bytes.length;
}

export function decode(bytes) {
  return readPacket(bytes, 0, load(bytes), 0);
}

/** Loads a meter message, and returns where its count lies. */
function findMeters(bytes, target, valueSize) {
  const end = load(bytes);
  const comma = (hashString(0, end) + 4) & ~3;
  if (comma + 12 > end || (view.getInt32(comma, true) & 0xffffff) !== 0x622c) fail('not a meter message');
  const size = view.getUint32(comma + 4);
  const count = view.getUint32(comma + 8, true);
  if (size > end - comma - 8 || size < 4 + count * valueSize || size > ((7 + count * valueSize) & ~3))
    fail('bad meter count');
  if (count > target.length) fail('no room');
  return comma + 8;
}

/** An X32 meter message to decibels, by the same fit as Oscine's, which is several times as fast as `Math.log`. */
export function decodeFloatMeters(bytes, target) {
  const first = (findMeters(bytes, target, 4) >> 2) + 1;
  const count = words[first - 1];
  for (let index = 0; index < count; index++) {
    const bits = words[first + index];
    const x = (bits & 0x7fffff) * 2 ** -23;
    const octaves = (bits >> 23) - 127 + x * (1.4390143 + x * (-0.67994134 + x * (0.32559007 - 0.084765241 * x)));
    const level = octaves * 6.0205999;
    target[index] = level > -128 && bits <= 0x7f800000 ? level : -128;
  }
  return count;
}

/** An X-Air meter message to decibels. */
export function decodeShortMeters(bytes, target) {
  const at = findMeters(bytes, target, 2);
  const count = words[at >> 2];
  const first = (at + 4) >> 1;
  let index = 0;
  for (; index + 3 < count; index += 4) {
    target[index] = halves[first + index] / 256;
    target[index + 1] = halves[first + index + 1] / 256;
    target[index + 2] = halves[first + index + 2] / 256;
    target[index + 3] = halves[first + index + 3] / 256;
  }
  for (; index < count; index++) target[index] = halves[first + index] / 256;
  return count;
}
