// What a program that knows its messages' types would say, written out for those types.
import { compiled } from '../builds.mjs';

const VERBS = { i: 'int32', f: 'float32', d: 'float64', s: 'string', b: 'blob' };

/** Every program that reads adds the address's length and each value to this. */
export const sums = new Float64Array(1);

/** The sum of all values: a string counts as its first character, and a blob as its length. */
function sumOf(types, valueAt) {
  const endings = { s: '.charCodeAt(0)', b: '.length' };
  return Array.from(types, (tag, index) => valueAt(tag, index) + (endings[tag] ?? '')).join(' + ');
}

const readerSum = (types) => `reader.address.length + ${sumOf(types, (tag) => `reader.${VERBS[tag]}()`)}`;
const objectSum = (types) => `address.length + ${sumOf(types, (_tag, index) => `args[${index}]`)}`;

export function writeByLevels(types, writer) {
  const values = Array.from(types, (tag, index) => `.${VERBS[tag]}(args[${index}])`).join('');
  const write = compiled(`({ address, args }) => writer.startMessage(address, '${types}')${values}.endMessage()`, {
    writer,
  });
  const source = `(packet) => {
    const { packets } = packet;
    writer.reset();
    if (packets === undefined) return write(packet).finish();
    writer.startBundle(packet.timetag);
    for (let index = 0; index < packets.length; index++) write(packets[index]);
    return writer.endBundle().finish();
  }`;
  return compiled(source, { writer, write });
}

export function readByLevels(types, reader) {
  const source = `function readLevel() {
    for (let next = reader.peek(); next !== 'end'; next = reader.peek()) {
      if (next === 'bundle') {
        reader.startBundle();
        readLevel();
        reader.endBundle();
      } else {
        reader.startMessage();
        sums[0] += ${readerSum(types)};
        reader.endMessage();
      }
    }
  }`;
  const readLevel = compiled(source, { reader, sums });
  return compiled('(bytes) => { reader.load(bytes); readLevel(); }', { reader, readLevel });
}

function readPackets(decode, addMessage) {
  const source = `function add(packet) {
    const { packets } = packet;
    if (packets === undefined) { ${addMessage} }
    else for (let index = 0; index < packets.length; index++) add(packets[index]);
  }`;
  return compiled('(bytes) => add(decode(bytes))', { decode, add: compiled(source, { sums }) });
}

export function readObjects(types, decode) {
  return readPackets(decode, `const { address, args } = packet; sums[0] += ${objectSum(types)};`);
}

/** For a library that gives a message as one array, with the address first. */
export function readArrays(types, decode) {
  return readPackets(decode, `sums[0] += packet[0].length + ${sumOf(types, (_tag, index) => `packet[${index + 1}]`)};`);
}

/** A handler for `onReader`. It takes a long run of floats in one call, as the manual advises. */
export function readerHandler(types) {
  if (!/^f{16,}$/.test(types)) return compiled(`(reader) => { sums[0] += ${readerSum(types)}; }`, { sums });
  const source = `(reader) => {
    let sum = reader.address.length;
    reader.float32s(floats);
    for (let index = 0; index < ${types.length}; index++) sum += floats[index];
    sums[0] += sum;
  }`;
  return compiled(source, { sums, floats: new Float32Array(types.length) });
}

/** The same handler for `on`. */
export function objectHandler(types) {
  return compiled(`({ address, args }) => { sums[0] += ${objectSum(types)}; }`, { sums });
}
