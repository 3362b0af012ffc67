import fc from 'fast-check';
import { AddressSpace, decode, encode, tagged, Writer } from 'oscine';
import { expect, test } from 'vitest';
import { holds, packet } from '../support/arbitraries.mjs';
import { toHex } from '../support/bytes.mjs';

const trip = (message, options) => {
  const { types, args } = decode(encode({ address: '/a', ...message }, options));
  return [types, args];
};
const messagesIn = (decoded) => decoded.packets?.flatMap(messagesIn) ?? [decoded];

test('tagged and plain arguments mix, with or without types', () => {
  const args = [{ type: 'i', value: 1 }, 0.5, { type: 'double', value: 2 }, [{ type: 'S', value: 'x' }, true]];
  const wanted = ['ifd[ST]', [1, 0.5, 2, ['x', true]]];
  expect(trip({ args })).toEqual(wanted);
  expect(trip({ types: 'ifd[ST]', args })).toEqual(wanted);
  expect(trip({ types: 'fffff', args: [1, 2, 3, 4, { type: 'f', value: 5 }] })).toEqual(['fffff', [1, 2, 3, 4, 5]]);
  expect(trip({ args: [{ type: 'i', value: 7 }] })).toEqual(['i', [7]]);
});

test.each([
  ['integer', 1, 'i', 1],
  ['float', 1, 'f', 1],
  ['double', 0.1, 'd', 0.1],
  ['bigint', 5n, 'h', 5n],
  ['string', 'x', 's', 'x'],
  ['symbol', 'x', 'S', 'x'],
  ['character', 'x', 'c', 'x'],
  ['blob', Buffer.of(1), 'b', Uint8Array.of(1)],
  ['timetag', [1, 2], 't', { seconds: 1, fraction: 2 }],
  ['timetag', new Date(0), 't', { seconds: 2208988800, fraction: 0 }],
  ['color', { red: 1, green: 2, blue: 3, alpha: 4 }, 'r', { r: 1, g: 2, b: 3, a: 4 }],
  ['midi', [0, 144, 60, 1], 'm', { port: 0, status: 144, data1: 60, data2: 1 }],
  ['boolean', false, 'F', false],
  ['true', undefined, 'T', true],
  ['false', undefined, 'F', false],
  ['F', undefined, 'F', false],
  ['null', undefined, 'N', null],
  ['bang', undefined, 'I', Infinity],
  ['I', 1, 'I', Infinity],
  ['array', [{ type: 'integer', value: 1 }, 'x'], '[is]', [1, 'x']],
])('the type %s takes %o', (type, value, tags, read) => {
  expect(trip({ args: [{ type, value }] })).toEqual([tags, [read]]);
  const writer = new Writer().startMessage('/a').value({ type, value }).endMessage();
  expect(decode(writer.finish().slice())).toMatchObject({ types: tags, args: [read] });
});

test.each([
  [{ args: [{ type: 'int', value: 1 }] }, '"int" is no type tag'],
  [{ args: [{ type: 'constructor', value: 1 }] }, '"constructor" is no type tag'],
  [{ args: [{ type: 'array', value: 1 }] }, 'its value is no array'],
  [{ args: [{ type: 'i', value: 'x' }] }, 'argument 0: "x" is not an int32'],
  [{ args: [{ type: 's' }] }, 'undefined is not a string'],
  [{ args: [{ type: 'boolean', value: 1 }] }, '1 is not a boolean'],
  [{ types: 'f', args: [{ type: 'i', value: 1 }] }, 'has the tag "i", where a number'],
])('%j is refused', (message, why) => {
  expect(() => trip(message)).toThrow(why);
});

test('a tagged array that holds itself is too deep', () => {
  const loop = { type: 'array', value: [] };
  loop.value.push(loop);
  expect(() => trip({ args: [loop] })).toThrow(expect.objectContaining({ code: 'TOO_DEEP' }));
});

test('tagged gives each value its own tag, after an array too', () => {
  const message = decode(encode({ address: '/a', types: '[if]sN', args: [[1, 2], 'x', null] }));
  expect(tagged(message)).toEqual([
    [
      { type: 'i', value: 1 },
      { type: 'f', value: 2 },
    ],
    { type: 's', value: 'x' },
    { type: 'N', value: null },
  ]);
  expect(() => tagged({ packets: [] })).toThrow("a message's types must be a string");
});

test('encode takes back whatever tagged gives', () => {
  holds(
    fc.property(packet, (input) => {
      for (const message of messagesIn(decode(encode(input))))
        expect(toHex(encode({ ...message, types: undefined, args: tagged(message) }))).toBe(toHex(encode(message)));
    }),
  );
});

test('an address space takes a tagged value', () => {
  const space = new AddressSpace();
  space.define('/level', 'i');
  space.set('/level', { type: 'i', value: 3 });
  expect(space.get('/level')).toEqual([3]);
});

test.each(['T', 'F', 'true', 'false'])('a boolean under the type %s picks its own tag', (type) => {
  for (const value of [true, false]) {
    const wanted = [value ? 'T' : 'F', [value]];
    for (const types of [undefined, 'T', 'F']) expect(trip({ types, args: [{ type, value }] })).toEqual(wanted);
    const written = new Writer().startMessage('/a').value({ type, value }).endMessage().finish();
    expect(decode(written).args).toEqual([value]);
  }
});

test('a mute that is toggled in what tagged returned is sent toggled', () => {
  const args = tagged(decode(encode({ address: '/mute', args: [true, [false]] })));
  for (const arg of args.flat()) arg.value = !arg.value;
  expect(trip({ args })).toEqual(['F[T]', [false, [true]]]);
});
