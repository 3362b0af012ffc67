// The baseline's encoder: Oscine's checks and limits, with encoded headers cached by address. It
// writes to a scratch buffer first, because an error must leave the target untouched.
const MAX_PACKET = 16 << 20;
const MAX_DEPTH = 32;
const FLOAT32_OVERFLOW = 3.4028235677973366e38;
const utf8 = new TextEncoder();

const { set } = Uint8Array.prototype;
const scratch = new Uint8Array(MAX_PACKET);
const view = new DataView(scratch.buffer);
const words = new Int32Array(scratch.buffer);
const prefixes = Array.from({ length: 1024 }, (_, count) => scratch.subarray(0, count * 4));
let headers = Object.create(null);
let headerCount = 0;
let refusals = 0;
let misses = 0;
let lastShape = { types: undefined };

function fail(why) {
  throw new Error(why);
}

function terminate(start, nul) {
  const end = start + ((nul - start + 4) & ~3);
  if (end > MAX_PACKET) fail('too large');
  for (let at = nul; at < end; at++) scratch[at] = 0;
  return end;
}

function writeString(text, start) {
  if (typeof text !== 'string') fail('not a string');
  for (let index = 0; index < text.length; index++) {
    const unit = text.charCodeAt(index);
    if (unit === 0 || unit > 0x7f) {
      if (/[\0\p{Cs}]/u.test(text)) fail('NUL or lone surrogate');
      const { read, written } = utf8.encodeInto(text, scratch.subarray(start));
      return read < text.length ? fail('too large') : terminate(start, start + written);
    }
    scratch[start + index] = unit;
  }
  return terminate(start, start + text.length);
}

function writeNewHeader(address, types, start) {
  if (address === '' || address === '#bundle') fail('bad address');
  if (types !== lastShape.types) {
    if (/[^ifsbhtdScrmTFNI[\]]/.test(types)) fail('unknown tag');
    const codes = Array.from(types, (tag) => tag.charCodeAt(0));
    lastShape = { types, written: `,${types}`, codes, allFloats: !/[^f]/.test(types), hasArrays: /[[\]]/.test(types) };
  }
  const { written, codes, allFloats, hasArrays } = lastShape;
  const comma = writeString(address, start);
  const size = writeString(written, comma) - start;
  const tags = comma + 1 - start;
  if (headerCount >= 16384 && ++refusals > 1 << 20) {
    headers = Object.create(null);
    headerCount = refusals = misses = 0;
  }
  if (headerCount >= 16384) {
    misses++;
    return { types, key: null, size, tags, next: undefined, codes, allFloats, hasArrays };
  }
  const key = words.slice(start >> 2, (start + size) >> 2);
  headers[address] = { types, key, size, tags, next: headers[address], codes, allFloats, hasArrays };
  headerCount++;
  return headers[address];
}

function writeHeader(address, types, start) {
  if (typeof address !== 'string' || typeof types !== 'string') fail('bad header');
  // As Oscine does, it looks up only one address in 16 while a full cache keeps missing.
  let header = misses < 16 || misses % 16 === 0 ? headers[address] : undefined;
  while (header !== undefined && header.types !== types) header = header.next;
  if (header === undefined) return writeNewHeader(address, types, start);
  misses = 0;
  const { key } = header;
  if (key.length > 12) set.call(words, key, start >> 2);
  else for (let index = 0; index < key.length; index++) words[(start >> 2) + index] = key[index];
  return header;
}

function writeFloat(value, at) {
  if (typeof value !== 'number' || !(Math.abs(value) < FLOAT32_OVERFLOW || !Number.isFinite(value)))
    fail('not a float');
  view.setFloat32(at, value);
  return at + 4;
}

function writeFours(args, start, count) {
  let index = 0;
  for (; index + 3 < count; index += 4) {
    const a = args[index];
    const b = args[index + 1];
    const c = args[index + 2];
    const d = args[index + 3];
    if (typeof a !== 'number' || typeof b !== 'number' || typeof c !== 'number' || typeof d !== 'number') break;
    if (!(a * a + b * b + c * c + d * d < 1e76)) break;
    const at = start + index * 4;
    view.setFloat32(at, a);
    view.setFloat32(at + 4, b);
    view.setFloat32(at + 8, c);
    view.setFloat32(at + 12, d);
  }
  return index;
}

function writeWord(value, at) {
  if (typeof value !== 'number' || value >>> 0 !== value) fail('not a word');
  view.setUint32(at, value);
  return at + 4;
}

function writeRare(tag, value, at, tagAt) {
  if (tag === 'T' || tag === 'F') scratch[tagAt] = typeof value !== 'boolean' ? fail('not a boolean') : value ? 84 : 70;
  else if (tag === 'N' || tag === 'I') return value === (tag === 'N' ? null : Infinity) ? at : fail('wrong value');
  else if (tag === 't') return writeWord(value.fraction, writeWord(value.seconds, at));
  else if (tag === 'c') return /^\P{Cs}$/u.test(value) ? writeWord(value.codePointAt(0), at) : fail('not a char');
  else if (tag === 'd') view.setFloat64(at, typeof value === 'number' ? value : fail('not a number'));
  else if (tag === 'h') view.setBigInt64(at, BigInt.asIntN(64, value) === value ? value : fail('not an int64'));
  else {
    const bytes =
      tag === 'r' ? [value.r, value.g, value.b, value.a] : [value.port, value.status, value.data1, value.data2];
    scratch.set(bytes.every((byte) => (byte & 255) === byte) ? bytes : fail('not bytes'), at);
    return at + 4;
  }
  return tag === 'd' || tag === 'h' ? at + 8 : at;
}

function writeValue(code, value, at, tagAt) {
  if (code === 0x66) return writeFloat(value, at);
  if (code === 0x69) {
    if (typeof value !== 'number' || (value | 0) !== value) fail('not an int32');
    view.setInt32(at, value);
    return at + 4;
  }
  if (code === 0x73 || code === 0x53) return writeString(value, at);
  if (code !== 0x62) return writeRare(String.fromCharCode(code), value, at, tagAt);
  if (!(value instanceof Uint8Array)) fail('not a blob');
  const end = at + 4 + ((value.length + 3) & ~3);
  view.setInt32(end - 4, 0);
  view.setInt32(at, value.length);
  set.call(scratch, value, at + 4);
  return end;
}

function writeNested(types, args, first, tags, depth) {
  const open = [{ items: args, next: 0 }];
  let at = first;
  for (let index = 0; index < types.length; index++) {
    const list = open.at(-1);
    if (types[index] === ']') {
      if (open.pop().next !== list.items.length || open.length === 0) fail('wrong array');
      continue;
    }
    const value = list.items[list.next++];
    if (types[index] !== '[') at = writeValue(types.charCodeAt(index), value, at, tags + index);
    else if (!Array.isArray(value) || depth + open.push({ items: value, next: 0 }) - 1 > MAX_DEPTH) fail('wrong array');
  }
  return open.length === 1 && open[0].next === args.length ? at : fail('wrong argument count');
}

function writeMessage({ address, types, args }, start, depth) {
  if (!Array.isArray(args)) fail('args is not an array');
  const header = writeHeader(address, types, start);
  let at = start + header.size;
  if (header.hasArrays) return writeNested(types, args, at, start + header.tags, depth);
  const count = args.length;
  if (count !== header.codes.length) fail('wrong argument count');
  if (header.allFloats) {
    const done = count < 4 ? 0 : writeFours(args, at, count);
    at += done * 4;
    for (let index = done; index < count; index++) at = writeFloat(args[index], at);
    return at;
  }
  const tags = start + header.tags;
  for (let index = 0; index < count; index++) at = writeValue(header.codes[index], args[index], at, tags + index);
  return at;
}

function writePacket(packet, start, depth) {
  const { packets } = packet;
  if (packets === undefined) return writeMessage(packet, start, depth);
  if (!Array.isArray(packets) || depth >= MAX_DEPTH) fail('bad bundle');
  view.setInt32(start, 0x2362756e);
  view.setInt32(start + 4, 0x646c6500);
  let at = writeWord(packet.timetag.fraction, writeWord(packet.timetag.seconds, start + 8));
  for (let index = 0; index < packets.length; index++) {
    const end = writePacket(packets[index], at + 4, depth + 1);
    view.setInt32(at, end - at - 4);
    at = end;
  }
  return at;
}

function write(packet) {
  const size = writePacket(packet, 0, 0);
  return size < 4096 ? prefixes[size >> 2] : scratch.subarray(0, size);
}

export function encodeInto(packet, target, offset = 0) {
  const bytes = write(packet);
  if (!(target instanceof Uint8Array) || bytes.length > target.length - offset) fail('no room');
  set.call(target, bytes, offset);
  return bytes.length;
}

export function encode(packet) {
  return new Uint8Array(write(packet));
}
