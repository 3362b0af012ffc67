// Each target takes a random generator and an input, and returns plain data to compare.
// They use the compiler's output, since some of these parsers are not exported.
import { isDeepStrictEqual } from 'node:util';
import { formatDumpLine } from '../../build/src/files/dump-line.js';
import { formatJsonLine } from '../../build/src/files/json-line.js';
import { parserFor } from '../../build/src/files/recognise.js';
import { formatRow, sheetHeader } from '../../build/src/files/sheet-cells.js';
import * as oscine from '../../build/src/index.js';
import { valuesToJson } from '../../build/src/query/json-values.js';
import { Mirror } from '../../build/src/query/mirror.js';
import { parseCommand } from '../../build/src/query/protocol.js';
import { readTree } from '../../build/src/query/read-tree.js';
import { ipv4, ipv6, LINKS, pcap, pcapng, tcp, udp } from '../support/captures.mjs';

const { Deframer, decode, encode, frame, MeterDecoder, MeterEncoder, OscError, Reader, Router, Scheduler, Writer } =
  oscine;
const time = { seconds: 4_000_000_000, fraction: 1 };
const VALUES = {
  ...{
    i: -7,
    f: 0.5,
    d: 1e300,
    h: 2n ** 40n,
    s: 'é "x"',
    S: '',
    c: 'c',
    b: Uint8Array.of(0xc0, 0xdb, 0),
    T: true,
    F: false,
    N: null,
    I: Infinity,
  },
  ...{ t: time, r: { r: 1, g: 2, b: 3, a: 4 }, m: { port: 0, status: 144, data1: 60, data2: 1 } },
};
const VERBS = {
  i: 'int32',
  f: 'float32',
  d: 'float64',
  h: 'int64',
  s: 'string',
  S: 'symbol',
  c: 'char',
  b: 'blob',
  T: 'boolean',
  N: 'nil',
  I: 'infinitum',
  t: 'timetag',
  r: 'rgba',
  m: 'midi',
};
const LEVELS = [
  'startBundle',
  'endBundle',
  'startMessage',
  'endMessage',
  'startBlob',
  'endBlob',
  'startArray',
  'endArray',
  'repeat',
  'skip',
];
const PIECES = ['/', '/', 'a', 'b', 'é', '😀', '*', '?', '[', ']', '{', '}', ',', '!', '-', '#', '//'];

/** An OscError is a result; anything else is a finding. */
export function attempt(action) {
  try {
    const result = action();
    return result instanceof Reader || result instanceof Writer ? 'done' : structuredClone(result);
  } catch (error) {
    if (!(error instanceof OscError)) throw error;
    return [error.code, error.offset];
  }
}

const several = (random, most, make) => Array.from({ length: random.below(most + 1) }, make);
const text = (random) => several(random, 12, () => random.pick(PIECES)).join('');

function argument(random, depth) {
  if (depth < 3 && random() < 0.15) {
    const items = several(random, 3, () => argument(random, depth + 1));
    return [`[${items.map(([tags]) => tags).join('')}]`, items.map(([, value]) => value)];
  }
  const tag = random.pick([...'iiffsb', ...Object.keys(VALUES)]);
  return [tag, tag === 'b' && depth < 3 && random() < 0.3 ? encode(packet(random, depth + 1)) : VALUES[tag]];
}

function message(random, depth = 0) {
  const items = several(random, 5, () => argument(random, depth));
  return {
    address: random() < 0.5 ? '/a' : `/${text(random)}`,
    types: items.map(([tags]) => tags).join(''),
    args: items.map(([, value]) => value),
  };
}

function packet(random, depth = 0) {
  if (depth > 2 || random() < 0.7) return message(random, depth);
  return {
    timetag: { seconds: random.pick([0, time.seconds]), fraction: random.below(4) },
    packets: several(random, 3, () => packet(random, depth + 1)),
  };
}

const packetBytes = (random) => encode(packet(random));
const stream = (framing) => (random) => Buffer.concat(several(random, 4, () => frame(packetBytes(random), framing)));

function inChunks(random, bytes, push) {
  for (let at = 0, size = 0; at < bytes.length; at += size) {
    size = 1 + random.below(40);
    push(bytes.subarray(at, at + size));
  }
}

function deframe(framing) {
  return (random, bytes) => {
    const seen = [];
    const deframer = new Deframer({
      framing,
      maxPacketSize: 200,
      onPacket: (found) => seen.push(found),
      onError: ({ code }) => seen.push(code),
    });
    inChunks(random, bytes, (chunk) => deframer.push(chunk));
    deframer.end();
    return seen;
  };
}

const readers = [new Reader(), new Reader({ strict: true }), new Reader({ sizePrefix: true, maxDepth: 3 })];
const writers = [new Writer({ maxDepth: 4, maxPacketSize: 300 }), new Writer({ sizePrefix: true })];
const READS = [
  ...[...LEVELS, ...Object.values(VERBS), 'value', 'message', 'peek', 'stringBytes', 'bytes'].map(
    (verb) => (reader) => reader[verb](),
  ),
  ...['address', 'types', 'command', 'bundleTime', 'nextTag', 'remaining', 'offset'].map(
    (name) => (reader) => reader[name],
  ),
  (reader) => reader.float32s(new Float32Array(2)),
];

/** Views are compared by their contents, without all the memory under them. */
const own = (value) => (value instanceof Uint8Array ? Array.from(value) : value);

function wander(random, reader) {
  const likely = {
    bundle: 'startBundle',
    message: 'startMessage',
    value: 'value',
    bytes: 'startMessage',
    end: 'endMessage',
  };
  const step = () => (random() < 0.4 ? reader[likely[reader.peek()]]() : random.pick(READS)(reader));
  return Array.from({ length: 30 }, () => attempt(() => own(step())));
}

function writeAtRandom(random, writer) {
  const tag = writer.nextTag && random() < 0.6 ? writer.nextTag : random.pick(Object.keys(VERBS));
  const choice = random();
  if (choice < 0.45 && VERBS[tag]) return writer[VERBS[tag]](VALUES[tag]);
  if (choice < 0.55) return writer.value(argument(random, 1)[1]);
  if (choice < 0.6) return random() < 0.5 ? writer.message(packet(random)) : writer.bytes(VALUES.b);
  const verb = random.pick(LEVELS);
  return verb === 'startMessage' ? writer.startMessage('/a', message(random).types) : writer[verb]();
}

function write(random) {
  const reused = random.below(2);
  const writer = random() < 0.9 ? writers[reused].reset() : new Writer({ capacity: 1, sizePrefix: reused === 1 });
  const steps = Array.from({ length: 40 }, () => attempt(() => writeAtRandom(random, writer)));
  for (let turn = 0; turn < 40; turn++)
    attempt(() => writer[['skip', 'endBlob', 'endMessage', 'endBundle'][turn % 4]]());
  const bytes = attempt(() => own(writer.finish()));
  // Whatever calls failed on the way, what is finished must be plain OSC.
  if (typeof bytes[0] === 'number') {
    const reader = new Reader({ strict: true, sizePrefix: reused === 1 });
    const verdict = attempt(() => {
      for (reader.load(Uint8Array.from(bytes)); reader.peek() !== 'end'; )
        reader.peek() === 'bundle' ? reader.startBundle().endBundle() : reader.message();
    });
    if (verdict) throw new Error(`the Writer wrote a bad packet: ${verdict}`);
  }
  return [steps, bytes];
}

function route(random, bytes) {
  const seen = [];
  const router = new Router();
  for (let count = 0; count < 4; count++) {
    const [pattern, types] = [
      random.pick(['/a', '//*', `/${text(random)}`]),
      random.pick([undefined, 'f', 'hd', 'Sb', '[ff]', '#*']),
    ];
    attempt(() => void router.on(pattern, types, (found, { captures }) => seen.push(found, captures)));
    attempt(() => void router.onReader(pattern, types, (reader) => seen.push(wander(random, reader))));
  }
  new Scheduler(router, { clock: () => 4e12 }).dispatch(bytes);
  return seen;
}

const space = new oscine.AddressSpace({ maxAddresses: 64, maxBytes: 2048 });

const KEYED = [
  ['/k/-7', 'i'],
  ['/k/x', 's'],
  ['/k/set/7', 'si'],
  [`/k/${'long'.repeat(20)}`, 's'],
];
const KEYED_TYPES = ['f', 'fffff', 'T', 's', ''];

function keyedMessage(random) {
  const [address, key] = random.pick(KEYED);
  const parts = address
    .split('/')
    .slice(2)
    .map((part, index) => (key[index] === 'i' ? Number(part) : part));
  const types = random.pick(KEYED_TYPES);
  return { address: '/k', types: key + types, args: [...parts, ...[...types].map((tag) => VALUES[tag])] };
}

function spaceInput(random) {
  if (random() < 0.5) return packetBytes(random);
  return encode(random() < 0.5 ? keyedMessage(random) : { packets: several(random, 4, () => keyedMessage(random)) });
}

function store(random, bytes) {
  space.remove(space.addresses);
  space.flush(() => {});
  space.takeChanges(() => {});
  for (const address of ['/a', '/b', '/a/b', `/${text(random)}`]) {
    const types = random() < 0.5 ? random.pick(['f', 'i', 'dd', 'T', 's', 'b']) : message(random).types;
    attempt(() => void space.define([address], types, random() < 0.3 ? { min: -2, max: 2, clip: true } : {}));
  }
  for (const [address, key] of KEYED) {
    if (random() < 0.5) attempt(() => void space.define([address], random.pick(KEYED_TYPES), { key }));
  }
  const stop = random() < 0.5 ? space.learn('//*', { limit: 3, key: random.pick(['', 'i', 's', 'si']) }) : () => {};
  const held = () => space.addresses.map((address) => [address, space.get(address)]);
  const before = held();
  const result = attempt(() => space.apply(bytes));
  stop();
  const after = held();
  if (typeof result !== 'number' && !isDeepStrictEqual(after, before))
    throw new Error('a refused packet stored something');
  space.takeChanges((_address, group, index) => group.mark(index));
  const flushed = [];
  space.flush((packet) => flushed.push(decode(packet.slice())));
  return [result, after, flushed];
}

function replay(random, bytes) {
  const seen = [];
  const note = (item) => seen.push(item);
  const fault = ({ message, cause }) => {
    // A line's fault is reported whatever threw it, which would hide a bug.
    if (cause && !(cause instanceof OscError)) throw cause;
    note(message);
  };
  const parser = parserFor(bytes, { cue: note, notice: note, skip: note, fault });
  inChunks(random, bytes, (chunk) => parser.push(chunk));
  parser.end();
  return seen;
}

function replayInput(random) {
  if (random() < 0.2)
    return Buffer.concat(
      several(random, 3, () => frame(encode({ timetag: time, packets: [packet(random)] }), 'length')),
    );
  const line = () =>
    random() < 0.8 ? formatDumpLine(message(random), time) : formatJsonLine(packet(random), undefined, { time });
  return Buffer.from(
    several(random, 4, line).join(random.pick(['\n', '\r\n'])),
    random.pick(['utf8', 'utf8', 'utf16le']),
  );
}

function hexInput(random) {
  const rows = Buffer.from(packetBytes(random))
    .toString('hex')
    .match(/.{1,32}/g);
  const style = random.pick([
    (row) => row,
    (row) => row.replace(/../g, '0x$&, '),
    (row, index) => `${(index * 16).toString(16).padStart(8, '0')}: ${row}  text`,
  ]);
  return Buffer.from(rows.map(style).join(random.pick(['\n', '\n*\n'])));
}

function cueInput(random) {
  const line = () =>
    `${random.pick(['', '1.5 ', '0:02 ', '2;', '12:00:00.000 [::1]:1 '])}${oscine.format(packet(random))}`;
  return Buffer.from(several(random, 4, line).join(random.pick(['\n', ';\n', ' # why\r'])));
}

function sheetInput(random) {
  const rows = several(random, 4, () => formatRow(decode(encode(message(random))), random.pick([1.5, time])));
  return Buffer.from([sheetHeader(1), ...rows].join('\n').replaceAll(',', random.pick([',', ';', '\t'])));
}

function framesOf(random) {
  const bytes = Buffer.from(stream(random.pick(['length', 'slip']))(random));
  const datagram = udp(Buffer.from(packetBytes(random)));
  const cut = random.below(bytes.length);
  return random.pick([
    [ipv4(tcp(bytes.subarray(cut), cut), 6), ipv4(tcp(bytes.subarray(0, cut), 0), 6)],
    [ipv6(tcp(bytes.subarray(0, cut), 0), 6), ipv6(tcp(bytes.subarray(cut), cut), 6)],
    [ipv4(datagram.subarray(0, 8), 17, { place: 0x2000 }), ipv4(datagram.subarray(8), 17, { place: 1 })],
    [ipv6(Buffer.concat([Buffer.of(17, 0, 0, 0, 0, 0, 0, 1), datagram]), 44)],
  ]);
}

const captureInput = (write) => (random) => {
  const [link, wrap] = random.pick(Object.values(LINKS));
  return write(framesOf(random).map(wrap), link, random() < 0.5);
};

function dumpsInput(random) {
  const row = (hex, index) => `\t0x${(index * 16).toString(16).padStart(4, '0')}:  ${hex.replace(/.{4}/g, '$& ')} text`;
  const dump = (bytes) => [
    '12:00:00.1 IP',
    ...bytes
      .toString('hex')
      .match(/.{1,32}/g)
      .map(row),
  ];
  return Buffer.from(framesOf(random).flatMap(dump).join('\n'));
}

function treeInput(random) {
  const { types, args } = decode(encode(message(random)));
  const RANGE = args.map(() => ({ MIN: 1, MAX: 9, VALS: [2, 'a'] }));
  const leaf = { TYPE: types, VALUE: valuesToJson(types, args), RANGE, UNIT: ['m'], ACCESS: random.below(4) };
  return Buffer.from(JSON.stringify({ CONTENTS: { a: leaf, b: { FULL_PATH: '/b', CONTENTS: { c: leaf } } } }));
}

const mirror = new Mirror(
  () => {},
  (error) =>
    attempt(() => {
      throw error;
    }),
);

function mirrorTree(_random, bytes) {
  mirror.update('/', new Map(), 0);
  mirror.update(
    '/',
    readTree(parseCommand(String(Buffer.from(bytes))), '/', () => {}),
    0,
  );
  return mirror.space.addresses.map((address) => mirror.space.get(address));
}

const bank = (random) => ({ model: 'x32', bank: random.pick([0, 15, 16]), unit: random.pick(['db', 'linear']) });

/** By name: how to make a sound input, and what to do with a damaged one. */
export const TARGETS = {
  decoder: [packetBytes, (random, bytes) => decode(bytes, { strict: random() < 0.3 })],
  reader: [
    (random) => (random() < 0.7 ? packetBytes(random) : stream('length')(random)),
    (random, bytes) => wander(random, random.pick(readers).load(bytes)),
  ],
  writer: [() => new Uint8Array(0), write],
  router: [packetBytes, route],
  space: [spaceInput, store],
  matcher: [
    (random) => Buffer.from(`/${text(random)}\n/${text(random)}`),
    (random, bytes) => {
      const [pattern, subject = ''] = String(Buffer.from(bytes)).split('\n');
      const compiled = new oscine.Pattern(pattern, { hashDigit: random() < 0.5 });
      return [
        compiled.test(subject),
        compiled.testPacket(bytes.subarray(pattern.length), '*'),
        oscine.matchTypes(pattern, subject),
      ];
    },
  ],
  meters: [
    (random) => new MeterEncoder(bank(random)).encode(new Float32Array(random.below(60) * 2)),
    (random, bytes) => {
      const levels = new Float32Array(100);
      return levels.subarray(0, new MeterDecoder(bank(random)).decode(bytes, levels));
    },
  ],
  'length framing': [stream('length'), deframe('length')],
  'no framing': [stream('none'), deframe('none')],
  'SLIP framing': [stream('slip'), deframe('slip')],
  'replay input': [replayInput, replay],
  'hex input': [hexInput, replay],
  'cue list': [cueInput, replay],
  spreadsheet: [sheetInput, replay],
  pcap: [captureInput(pcap), replay],
  pcapng: [captureInput(pcapng), replay],
  'OSCQuery tree': [treeInput, mirrorTree],
  'hex dumps': [dumpsInput, replay],
};
