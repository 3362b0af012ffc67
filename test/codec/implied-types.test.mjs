import fc from 'fast-check';
import { decode, encode, validateTypes, Writer } from 'oscine';
import { expect, test } from 'vitest';
import { refusal } from '../support/bytes.mjs';

const MIDI = { port: 0, status: 144, data1: 60, data2: 100 };
const through = (types, args) => decode(encode({ address: '/a', types, args }));

test.each([
  [',ifs', [1, 2, 'x'], 'ifs', [1, 2, 'x']],
  [',', [], '', []],
  ['T', undefined, 'T', [true]],
  ['FiNIs', [1, 'x'], 'FiNIs', [false, 1, null, Infinity, 'x']],
  ['T[iF]N', [[1, false]], 'T[iF]N', [true, [1, false], null]],
  ['If', [Infinity], 'If', [Infinity, Infinity]],
  ['mm', [[0, 144, 60, 100], Uint8Array.of(0, 144, 60, 100)], 'mm', [MIDI, MIDI]],
])('types %j with %j is understood', (types, args, fullTypes, fullArgs) => {
  expect(through(types, args)).toEqual({ address: '/a', types: fullTypes, args: fullArgs });
});

test.each([
  ['TF', [true], 'BAD_VALUE'],
  ['Ti', [], 'BAD_VALUE'],
  ['Ti', [true], 'BAD_VALUE'],
  [',,i', [1], 'BAD_TYPES'],
  ['m', [[144, 60, 100]], 'BAD_VALUE'],
  ['m', [[0, 256, 60, 100]], 'BAD_VALUE'],
])('types %j with %j is still refused', (types, args, code) => {
  expect(refusal(() => through(types, args)).code).toBe(code);
});

test('a fault after a comma has its place in the string as given', () => {
  expect([validateTypes(',if'), validateTypes(',ix').offset]).toEqual([undefined, 2]);
});

test('a Writer needs no types, and gives the bytes that encode does', () => {
  const plain = fc.oneof(fc.float(), fc.string(), fc.boolean(), fc.constant(null), fc.uint8Array(), fc.bigInt(-9n, 9n));
  const args = fc.array(fc.oneof(plain, fc.array(fc.oneof(plain, fc.array(plain)))));
  const property = fc.property(fc.array(args, { maxLength: 3 }), (lists) => {
    const writer = new Writer({ capacity: 1 }).startBundle();
    for (const list of lists) {
      writer.startMessage('/a');
      for (const value of list) writer.value(value);
      writer.endMessage();
    }
    expect(writer.endBundle().finish()).toEqual(
      encode({ packets: lists.map((list) => ({ address: '/a', args: list })) }),
    );
  });
  fc.assert(property, { seed: 12, numRuns: 200 });
});

test('each verb of a Writer adds its own tag, and a call that fails adds none', () => {
  const writer = new Writer({ maxDepth: 2 }).startMessage('/a').int32(1).stringBytes(Uint8Array.of(65));
  expect(refusal(() => writer.int32(0.5)).code).toBe('BAD_VALUE');
  expect(refusal(() => writer.value([1, undefined])).code).toBe('BAD_VALUE');
  expect(refusal(() => writer.value([[[1]]])).code).toBe('TOO_DEEP');
  expect(refusal(() => writer.endArray()).code).toBe('BAD_TYPES');
  writer.startBlob().startMessage('/inner').float64(1).endMessage().endBlob().startArray().int32s(Int32Array.of(2, 3));
  expect(refusal(() => writer.endMessage()).code).toBe('WRONG_STATE');
  expect(decode(writer.endArray().midi([0, 144, 60, 100]).endMessage().finish())).toEqual({
    address: '/a',
    types: 'isb[ii]m',
    args: [1, 'A', encode({ address: '/inner', types: 'd', args: [1] }), [2, 3], MIDI],
  });
  expect(refusal(() => new Writer().startMessage('/a', '').int32(1)).code).toBe('WRONG_TYPE');
});
