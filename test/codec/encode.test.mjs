import { decode, encode, encodeInto, format, Timetag, validateAddress, validateTypes } from 'oscine';
import { expect, test } from 'vitest';
import { refusal, wire } from '../support/bytes.mjs';

const roundTrip = (packet) => decode(encode(packet));

test('keeps a fader at exactly 1 a float', () => {
  expect(roundTrip({ address: '/a', args: [1, 0] }).types).toBe('ff');
});

test('infers every type that has a shape of its own', () => {
  const colour = { r: 1, g: 2, b: 3, a: 4 };
  const midi = { port: 0, status: 144, data1: 60, data2: 127 };
  const args = [
    0.5,
    1n,
    's',
    new ArrayBuffer(1),
    new Float32Array(1),
    true,
    false,
    null,
    new Date(0),
    Timetag.immediate,
  ];
  expect(roundTrip({ address: '/a', args: [...args, colour, midi, [1, ['x']]] }).types).toBe('fhsbbTFNttrm[f[s]]');
});

test('lets the value pick between T and F', () => {
  expect(roundTrip({ address: '/a', types: 'TF', args: [false, true] }).types).toBe('FT');
});

test('takes a safe integer for h, and no args at all', () => {
  expect(roundTrip({ address: '/a', types: 'h', args: [2 ** 53 - 1] }).args).toEqual([2n ** 53n - 1n]);
  expect(encode({ address: '/a' })).toEqual(wire('/a~~,~~~'));
});

test('makes a bundle immediate unless it has a time tag or a Date', () => {
  expect(roundTrip({ packets: [] }).timetag).toEqual({ seconds: 0, fraction: 1 });
  expect(roundTrip({ timetag: new Date(500), packets: [] }).timetag).toEqual({
    seconds: 2208988800,
    fraction: 2 ** 31,
  });
});

test('returns an array that owns its whole buffer', () => {
  const bytes = encode({ address: '/a', args: [1] });
  expect([bytes.byteOffset, bytes.buffer.byteLength]).toEqual([0, 12]);
});

test('names the argument, the value and the types', () => {
  expect(refusal(() => encode({ address: '/s_new', types: 'si', args: ['sine', 1.5] })).message).toBe(
    '/s_new argument 1: 1.5 is not an int32 (types "si"); the option `lenient: true` converts it',
  );
});

test.each([
  ['i', [2 ** 31]],
  ['i', ['1']],
  ['f', [1e39]],
  ['f', [1n]],
  ['fffff', [0, 0, -1e39, 0, 0]],
  ['ffff', [0, 0, 0, '1']],
  ['d', [null]],
  ['h', [2n ** 63n]],
  ['h', [2 ** 53]],
  ['s', ['a\0b']],
  ['s', ['\ud800']],
  ['c', ['ab']],
  ['b', [[1]]],
  ['T', [1]],
  ['N', [undefined]],
  ['I', [1]],
  ['t', [{ seconds: -1, fraction: 0 }]],
  ['t', [new Date(Number.NaN)]],
  ['r', [{ r: 256, g: 0, b: 0, a: 0 }]],
  ['m', [null]],
  ['ii', [1]],
  ['', [1]],
  ['[ii]', [[1]]],
  ['[i]', [[1, 2]]],
  ['[i]', [1]],
  ['[i]', [[1], 2]],
  [undefined, [2 ** 24 + 1]],
  [undefined, [undefined]],
  [undefined, [{}]],
  [undefined, [[Symbol('x')]]],
])('changes nothing in silence: types %j with %o', (types, args) => {
  expect(refusal(() => encode({ address: '/a', types, args }))).toMatchObject({
    code: 'BAD_VALUE',
    message: expect.stringMatching(/^\/a argument \d/),
  });
});

test.each([
  [{ address: '' }, 'BAD_ADDRESS'],
  [{ address: '#bundle' }, 'BAD_ADDRESS'],
  [{ address: '/a\0' }, 'BAD_ADDRESS'],
  [{ address: '/a', command: 9 }, 'BAD_ADDRESS'],
  [{ address: '', command: 2 ** 24 }, 'BAD_ARGUMENT'],
  [{}, 'BAD_ADDRESS'],
  [{ address: '/a', types: 'i,', args: [1] }, 'BAD_TYPES'],
  [{ address: '/a', types: 5 }, 'BAD_TYPES'],
  [{ address: '/a', args: 5 }, 'BAD_ARGUMENT'],
  [{ packets: [null] }, 'BAD_ARGUMENT'],
  [{ packets: [], timetag: 5 }, 'BAD_VALUE'],
  [undefined, 'BAD_ARGUMENT'],
])('refuses %j', (packet, code) => {
  expect(refusal(() => encode(packet)).code).toBe(code);
});

test('treats addresses such as __proto__ as any other', () => {
  for (const address of ['__proto__', 'constructor', '0', '__proto__'])
    expect(roundTrip({ address }).address).toBe(address);
});

test('refuses packets that contain themselves, or double at every level', () => {
  const loop = { packets: [] };
  loop.packets.push(loop);
  expect(refusal(() => encode(loop)).code).toBe('TOO_DEEP');
  let bundle = { address: '/a' };
  let array = [1];
  for (let level = 0; level < 30; level++) [bundle, array] = [{ packets: [bundle, bundle] }, [array, array]];
  expect(refusal(() => encode(bundle, { maxPacketSize: 65_507 })).code).toBe('TOO_LARGE');
  expect(refusal(() => encode({ address: '/a', args: array }, { maxPacketSize: 65_507 })).code).toBe('TOO_LARGE');
});

test('lets a getter on the packet use the library', () => {
  const inner = {
    address: '/inner',
    get args() {
      return roundTrip({ address: '/other', args: [7, 'seven'] }).args;
    },
  };
  expect(roundTrip({ packets: [{ address: '/a', args: [1] }, inner] }).packets.map(({ args }) => args)).toEqual([
    [1],
    [7, 'seven'],
  ]);
});

test('leaves the target untouched on any error', () => {
  const target = new Uint8Array(16).fill(7);
  expect(refusal(() => encodeInto({ address: '/a', args: [1] }, target, 8)).code).toBe('NO_ROOM');
  expect(refusal(() => encodeInto({ address: '/a', types: 'ii', args: [1, 0.5] }, target)).code).toBe('BAD_VALUE');
  for (const offset of [-1, 0.5, 17, '1']) {
    expect(refusal(() => encodeInto({ address: '/a' }, target, offset)).code).toBe('BAD_ARGUMENT');
  }
  expect(target).toEqual(new Uint8Array(16).fill(7));
});

test.each([
  ['/ch/01/a b+$%/é', undefined],
  ['ch', 0],
  ['', 0],
  ['/é😀/*', 5],
  ['/a//b', 3],
  ['/a}', 2],
  ['/a\n', 2],
  ['/a\0', 2],
])('finds the fault in the address %j', (address, offset) => {
  expect(validateAddress(address)?.offset).toBe(offset);
});

test.each([
  ['ifsbhtdScrmTFNI[[i]]', undefined],
  ['', undefined],
  ['ifx', 2],
  ['i[[f]', 1],
  ['i]', 1],
  ['ié', 1],
])('finds the fault in the types %j', (types, offset) => {
  expect(validateTypes(types)?.offset).toBe(offset);
});

test('formats one line a message, with nothing that a terminal would obey', () => {
  const args = [1, 1.234, 'a\n\x1b[2J"\u009b\u202e', [true, []], Uint8Array.of(1, 255)];
  const bundle = {
    timetag: new Date(1500),
    packets: [{ address: '/a\x07', types: 'ifs[T[]]b', args }, { packets: [{ address: '/b' }] }],
  };
  expect(format(bundle).split('\n')).toEqual([
    '@1970-01-01T00:00:01.500Z /a\\u0007 ,ifs[T[]]b 1 1.234 "a\\n\\u001b[2J\\"\\u009b\\u202e" [true []] <2 bytes: 01 ff>',
    '@1970-01-01T00:00:01.500Z /b ,',
  ]);
});

test.each([
  [{ args: [16777217] }, 'such as "i"'],
  [{ args: [35314294967297] }, 'such as "h" or "d"'],
])('%j says what to write', (message, hint) => {
  expect(() => encode({ address: '/a', ...message })).toThrow(hint);
});
