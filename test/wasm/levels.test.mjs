import { decode, encode, Reader, Writer } from 'oscine';
import { describe, expect, test } from 'vitest';
import { concat, refusal, wire } from '../support/bytes.mjs';

const time = { seconds: 4_000_000_000, fraction: 5 };
const EVERY_TYPE = [
  ['i', 'int32', -2],
  ['f', 'float32', 0.5],
  ['s', 'string', 'é'],
  ['b', 'blob', Uint8Array.of(1, 2, 3)],
  ['h', 'int64', -5n],
  ['t', 'timetag', time],
  ['d', 'float64', 0.1],
  ['S', 'symbol', 'sym'],
  ['c', 'char', 'A'],
  ['r', 'rgba', { r: 255, g: 2, b: 3, a: 4 }],
  ['m', 'midi', { port: 0, status: 144, data1: 60, data2: 127 }],
  ['T', 'boolean', true],
  ['F', 'boolean', false],
  ['N', 'nil', null],
  ['I', 'infinitum', Infinity],
];
const all = {
  address: '/all',
  types: EVERY_TYPE.map(([tag]) => tag).join(''),
  args: EVERY_TYPE.map(([, , value]) => value),
};
const inside = (packet) => new Reader().load(packet instanceof Uint8Array ? packet : encode(packet)).startMessage();

test('the Writer and the Reader have one mirrored call for each type', () => {
  const writer = new Writer().startMessage(all.address, all.types);
  const reader = inside(all);
  for (const [tag, verb, value] of EVERY_TYPE) {
    expect([writer.nextTag, reader.nextTag]).toEqual([tag, tag]);
    writer[verb](value);
    expect(reader[verb]()).toEqual(value);
  }
  expect(writer.endMessage().finish()).toEqual(encode(all));
  expect([writer.nextTag, reader.nextTag, reader.peek()]).toEqual(['', '', 'end']);
});

test('a call for the wrong type fails and changes nothing, on either side', () => {
  const writer = new Writer().startMessage(all.address, all.types);
  const reader = inside(all);
  for (const [, verb, value] of EVERY_TYPE) {
    for (const [, other, otherValue] of EVERY_TYPE.filter(([, name]) => name !== verb)) {
      expect(refusal(() => writer[other](otherValue)).code).toBe('WRONG_TYPE');
      expect(refusal(() => reader[other]()).code).toBe('WRONG_TYPE');
    }
    writer[verb](value);
    expect(reader[verb]()).toEqual(value);
  }
  expect(writer.endMessage().finish()).toEqual(encode(all));
});

test('a blob holds raw bytes and values, aligned or not', () => {
  const writer = new Writer()
    .startMessage('/a', 'bi')
    .startBlob()
    .bytes(Uint8Array.of(9))
    .int32(1)
    .string('x')
    .value(0.5);
  const bytes = writer.float32s(Float32Array.of(2)).endBlob().int32(7).endMessage().finish();
  expect(bytes).toEqual(wire('/a~~,bi~', 17, '\x09', 1, 'x~~~', 0x3f000000, 0x40000000, '~~~', 7));
  const reader = inside(bytes).startBlob();
  expect([reader.peek(), reader.remaining, [...reader.bytes(1)], reader.int32(), reader.string()]).toEqual([
    'bytes',
    17,
    [9],
    1,
    'x',
  ]);
  expect([...reader.float32s(new Float32Array(2))]).toEqual([0.5, 2]);
  expect(refusal(() => reader.int32()).code).toBe('TRUNCATED');
  expect(reader.endBlob().int32()).toBe(7);
});

test('a blob holds a whole packet, which is validated when it is entered', () => {
  const writer = new Writer().startMessage('/d_recv', 'b').startBlob().startBundle(time).message(all).endBundle();
  expect(refusal(() => writer.startMessage('/second')).code).toBe('WRONG_STATE');
  const bytes = writer.endBlob().endMessage().finish();
  expect(decode(decode(bytes).args[0])).toEqual({ timetag: time, packets: [all] });
  const reader = inside(bytes).startBlob().startBundle();
  expect([reader.bundleTime, reader.message(), reader.address]).toEqual([time, all, '/d_recv']);
  const broken = inside({ address: '/a', args: [wire('/b~~,i~~')] }).startBlob();
  expect(refusal(() => broken.startMessage())).toMatchObject({ code: 'TRUNCATED', offset: 20 });
  expect(broken.remaining).toBe(8);
});

test('size prefixes chain packets, and a bad one can be skipped', () => {
  const chain = new Writer({ sizePrefix: true }).startMessage('/a').endMessage().message({ packets: [] }).finish();
  expect(chain).toEqual(wire(8, '/a~~,~~~', 16, '#bundle~', 0, 1));
  const reader = new Reader({ sizePrefix: true }).load(concat(wire(8, '/x~~,i~~'), chain));
  expect(refusal(() => reader.startMessage()).code).toBe('TRUNCATED');
  expect([reader.skip().message().address, reader.peek(), reader.skip().peek()]).toEqual(['/a', 'bundle', 'end']);
});

test('runs of floats and ints cross brackets, at any length', () => {
  const floats = Float32Array.from({ length: 5000 }, (_, index) => index / 4);
  const writer = new Writer().startMessage('/a', `[${'f'.repeat(4999)}]fii`).float32s(floats);
  const reader = inside(writer.int32s(Int32Array.of(-1, 2)).endMessage().finish());
  expect(refusal(() => reader.float32s(new Float32Array(5001))).code).toBe('WRONG_TYPE');
  expect(reader.float32s(new Float32Array(5000))).toEqual(floats);
  expect([...reader.int32s(new Int32Array(3), 2)]).toEqual([-1, 2, 0]);
});

test('strings pass as bytes, valid UTF-8 or not', () => {
  const bytes = new Writer().startMessage('/a', 'S').stringBytes(Uint8Array.of(0xe5, 0x2c)).endMessage().finish();
  expect(bytes).toEqual(wire('/a~~,S~~\xe5,~~'));
  expect([...inside(bytes).stringBytes()]).toEqual([0xe5, 0x2c]);
});

test('views stay valid whatever other objects do', () => {
  const written = new Writer().message(all).finish();
  const blob = inside({ address: '/a', args: [Uint8Array.of(1, 2, 3)] }).blob();
  const large = { address: '/large', args: [new Uint8Array(8 << 20).fill(1)] };
  new Reader().load(new Writer().message(large).finish());
  decode(encode(large));
  for (let index = 0; index < 2000; index++) new Writer().message(all);
  expect([written, blob]).toEqual([encode(all), Uint8Array.of(1, 2, 3)]);
});

describe('Writer', () => {
  test('repeat expands the tags, so that the packet is plain OSC', () => {
    const writer = new Writer({ capacity: 16 }).startBundle().startMessage('/a', 's[iT]f').string('x');
    for (let index = 0; index < 3; index++) (index > 0 ? writer.repeat() : writer).int32(index).boolean(index !== 1);
    const [message] = decode(writer.float32(1).endMessage().endBundle().finish(), { strict: true }).packets;
    expect(message).toEqual({ address: '/a', types: 's[iTiFiT]f', args: ['x', [0, true, 1, false, 2, true], 1] });
  });

  test('repeats nest, in arrays and in blobs', () => {
    const writer = new Writer()
      .startMessage('/a', '[b[i]]')
      .blob(Uint8Array.of(1))
      .int32(1)
      .repeat()
      .int32(2)
      .endArray()
      .repeat();
    writer.startBlob().startMessage('/b', '[f]').float32(1).repeat().float32(2).endMessage().endBlob().int32(3);
    const { types, args } = decode(writer.endMessage().finish(), { strict: true });
    expect([types, args[0][3], decode(args[0][2]).args]).toEqual(['[b[ii]b[i]]', [3], [[1, 2]]]);
  });

  test('a failed value leaves none of its array behind', () => {
    const writer = new Writer({ capacity: 16 }).startMessage('/a', '[si]');
    for (const bad of [['x'.repeat(100), 0.5], ['x'], ['x', 1, 2], 'x'])
      expect(refusal(() => writer.value(bad)).code).toBe('BAD_VALUE');
    expect(decode(writer.value(['y', 1]).endMessage().finish(), { strict: true }).args).toEqual([['y', 1]]);
  });

  test('skip writes zeros, never bytes of an earlier packet', () => {
    const writer = new Writer().message({ address: '/old', args: [new Uint8Array(64).fill(255)] });
    writer.reset().startMessage('/a', 'd[sb]i').skip().skip().int32(1).endMessage();
    expect(decode(writer.finish(), { strict: true }).args).toEqual([0, ['', new Uint8Array(0)], 1]);
  });

  test('refuses calls out of order', () => {
    const writer = new Writer();
    for (const verb of ['finish', 'endBundle', 'endMessage', 'endBlob', 'startBlob', 'repeat', 'nil', 'skip']) {
      expect(refusal(() => writer[verb]()).code).toBe('WRONG_STATE');
    }
    writer.startMessage('/a', 'i');
    for (const verb of ['finish', 'endMessage', 'startBundle', 'endBundle'])
      expect(refusal(() => writer[verb]()).code).toBe('WRONG_STATE');
    writer.int32(1).endMessage();
    expect(refusal(() => writer.startMessage('/b')).code).toBe('WRONG_STATE');
    expect(writer.finish()).toEqual(wire('/a~~,i~~', 1));
  });

  test('grows only when the packet does not fit', () => {
    const writer = new Writer({ capacity: 32 }).startMessage('/a', 's').string('x'.repeat(23)).endMessage();
    expect([writer.size, writer.capacity]).toEqual([32, 32]);
    expect(writer.reset().startMessage('/a', 's').string('x'.repeat(24)).capacity).toBeGreaterThan(32);
  });
});

describe('Reader', () => {
  test.each([
    ['expanded tags', encode({ address: '/a', types: '[ifif]', args: [[1, 0.5, 2, 0.25]] })],
    ['repeats beyond the tags', wire('/a~~,[if]~~~', 1, 0x3f000000, 2, 0x3e800000)],
  ])('repeat reads the groups of %s', (_name, bytes) => {
    const reader = inside(bytes);
    const groups = [];
    do groups.push([reader.int32(), reader.float32()]);
    while (reader.repeat());
    expect([reader.types, groups.flat(), reader.nextTag]).toEqual(['[ifif]', [1, 0.5, 2, 0.25], '']);
  });

  test('skips values, arrays, packets and the rest of a blob', () => {
    const message = { address: '/b', args: ['x', [1, [2]], Uint8Array.of(1, 2), 3] };
    const reader = new Reader()
      .load(encode({ packets: [{ packets: [all] }, message] }))
      .startBundle()
      .skip()
      .startMessage();
    expect(reader.skip().skip().startBlob().skip().peek()).toBe('end');
    expect(reader.endBlob().float32()).toBe(3);
    expect(reader.endMessage().endBundle().peek()).toBe('end');
    expect(reader.reset().peek()).toBe('bundle');
  });

  test('reads what was received straight into its buffer', () => {
    const reader = new Reader({ capacity: 16 });
    const bytes = encode(all);
    reader.buffer(2048).set(bytes);
    expect([reader.loadBuffer(bytes.length).message(), reader.size, reader.capacity]).toEqual([
      all,
      bytes.length,
      2048,
    ]);
    expect(refusal(() => reader.loadBuffer(2049)).code).toBe('BAD_ARGUMENT');
  });

  test('holds nothing after a bad packet', () => {
    const reader = inside(all);
    refusal(() => reader.load(wire('/a~~,ii~', 1)));
    expect([reader.size, reader.peek(), reader.reset().peek()]).toEqual([0, 'end', 'end']);
    for (const read of [
      () => reader.address,
      () => reader.int32(),
      () => reader.value(),
      () => reader.startMessage(),
    ]) {
      expect(refusal(read).code).toBe('WRONG_STATE');
    }
  });

  test('stays where it is when no value is left', () => {
    const reader = inside({ address: '/a', args: [[1]] });
    reader.float32();
    for (const verb of ['value', 'skip', 'float32']) expect(refusal(() => reader[verb]()).code).toBe('WRONG_TYPE');
    expect(reader.nextTag).toBe(']');
  });
});

test('numbers keep their place among every other call, in two Writers and two Readers at once', () => {
  const args = [1, 0.5, 'text', 2, [3, 1.5], 0.25, Uint8Array.of(9), 4];
  const bytes = encode({ address: '/a', types: 'ifsi[if]dbi', args });
  const writers = [new Writer({ capacity: 1 }), new Writer()].map((writer) => writer.startMessage('/a', 'ifsi[if]dbi'));
  const readers = [new Reader(), new Reader()].map((reader) => reader.load(bytes).startMessage());
  const verbs = ['int32', 'float32', 'string', 'int32', 'int32', 'float32', 'float64', 'blob', 'int32'];
  for (const [index, value] of args.flat().entries()) {
    for (const writer of writers) writer[verbs[index]](value);
    expect(readers.map((reader) => reader[verbs[index]]())).toEqual([value, value]);
    expect([writers[0].size, writers[0].nextTag]).toEqual([readers[0].offset, readers[0].nextTag]);
  }
  for (const reader of readers) expect(refusal(() => reader.int32()).code).toMatch(/^WRONG_/);
  expect(writers.map((writer) => writer.endMessage().finish())).toEqual([bytes, bytes]);
});

test('a number that passes maxPacketSize, or has the wrong tag, is refused where it stands', () => {
  const writer = new Writer({ maxPacketSize: 16 }).startMessage('/a', 'iii').int32(1);
  const reader = new Reader().load(encode({ address: '/a', types: 'if', args: [1, 2] })).startMessage();
  reader.int32();
  expect([refusal(() => writer.int32(2)).code, writer.size]).toEqual(['TOO_LARGE', 16]);
  expect([refusal(() => reader.int32()), reader.float32()]).toMatchObject([{ code: 'WRONG_TYPE', offset: 12 }, 2]);
});
