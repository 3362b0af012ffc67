import fc from 'fast-check';
import * as original from 'osc-min';
import { encode } from 'oscine';
import * as ours from 'oscine/osc-min';
import { expect, test } from 'vitest';
import { damaged, holds, packet, values } from '../support/arbitraries.mjs';
import { toHex, wire } from '../support/bytes.mjs';
import {
  address,
  agreeOn,
  anyValue,
  expectSameBytes,
  fourBytes,
  milliseconds,
  number,
  resultOf,
} from '../support/sloppy.mjs';

const time = fc.oneof(
  milliseconds.map((value) => new Date(value)),
  values.t.map(({ seconds, fraction }) => [seconds, fraction]),
);
const FITTING = {
  integer: number,
  float: number,
  double: number,
  string: values.s,
  symbol: values.s,
  character: values.c,
  blob: values.b,
  bigint: fc.bigInt(),
  timetag: time,
  true: fc.constant(undefined),
  false: anyValue,
  null: anyValue,
  bang: anyValue,
};
const typed = Object.entries(FITTING).map(([type, fitting]) =>
  fc.oneof({ weight: 4, arbitrary: fitting }, anyValue).map((value) => ({ type, value })),
);
const midi = fourBytes.map((value) => ({ type: 'midi', value }));
const flat = fc.oneof(...typed, midi, anyValue, number, fc.constant('bang'), values.h);
const arg = fc.oneof(
  { weight: 6, arbitrary: flat },
  fc.array(flat, { maxLength: 2 }),
  fc.array(flat, { maxLength: 2 }).map((value) => ({ type: 'array', value })),
);
const message = fc.oneof(address, fc.record({ address, args: fc.oneof(fc.array(arg, { maxLength: 3 }), arg) }));
const bundle = fc.record({ timetag: time, elements: fc.oneof(fc.array(message, { maxLength: 2 }), message) });

const hex = (view) => toHex(new Uint8Array(view.buffer, view.byteOffset, view.byteLength));
const comparable = (decoded) =>
  JSON.stringify(decoded, (_key, value) =>
    value instanceof DataView
      ? hex(value)
      : typeof value === 'bigint' || typeof value === 'number'
        ? `${value}`
        : value,
  );
/** The original drops a byte order mark that starts a string. */
const hasMark = (bytes) => toHex(bytes).includes('efbbbf');

test('has the same exports', () => {
  expect(Object.keys(ours).sort()).toEqual(Object.keys(original).sort());
});

test('toBuffer writes the same bytes, for ordinary and sloppy values', () => {
  agreeOn(fc.oneof(message, bundle), (input) =>
    expectSameBytes(
      () => original.toBuffer(input),
      () => ours.toBuffer(input),
    ),
  );
});

test('fromBuffer gives the same values', () => {
  agreeOn(
    packet,
    (input) => {
      const bytes = Buffer.from(encode(input));
      if (!hasMark(bytes)) expect(comparable(ours.fromBuffer(bytes))).toBe(comparable(original.fromBuffer(bytes)));
      return !hasMark(bytes);
    },
    500,
  );
});

test('fromBuffer reads each damaged message that the original reads, and each kind of buffer', () => {
  holds(
    fc.property(damaged, (bytes) => {
      const { value } = resultOf(() => original.fromBuffer(bytes));
      // Oscine also reads the groups of an array that repeat beyond its tags.
      if (value?.oscType !== 'message' || hasMark(bytes) || value.args.at(-1)?.type === 'array') return;
      const { buffer, byteOffset, byteLength } = bytes;
      for (const input of [bytes, buffer, new DataView(buffer), { buffer, byteOffset, byteLength }])
        expect(comparable(ours.fromBuffer(input))).toBe(comparable(value));
    }),
    1000,
  );
});

test('a malformed element is left out of its bundle, as in the original', () => {
  const bytes = wire('#bundle~', 0, 1, 8, '/a~~,i~~', 12, '/b~~,i~~', 7, 0);
  expect(ours.fromBuffer(bytes)).toEqual(original.fromBuffer(bytes));
  expect(ours.fromBuffer(bytes).elements).toHaveLength(1);
  for (const bad of [wire('#bundle~', 0), wire('#bundle~', 0, 1, 40, '/a~~'), wire('/a~~,i~~'), wire('')])
    for (const library of [original, ours]) expect(() => library.fromBuffer(bad)).toThrow();
});

test('the transforms give the same bytes', () => {
  const rename = (name) => `/moved${name}`;
  const change = (decoded) => ({ ...decoded, args: [...decoded.args.filter(({ type }) => type !== 'color'), 1] });
  agreeOn(
    packet,
    (input) => {
      const bytes = encode(input);
      if (hasMark(bytes)) return false;
      expect(hex(ours.applyAddressTransform(bytes, rename))).toBe(hex(original.applyAddressTransform(bytes, rename)));
      return expectSameBytes(
        () => original.applyMessageTransform(bytes, change),
        () => ours.applyMessageTransform(bytes, change),
      );
    },
    300,
  );
  const unknown = wire('/a~~,x~~', 1);
  expect(hex(ours.applyAddressTransform(unknown, rename))).toBe(toHex(wire('/moved/a~~~~,x~~', 1)));
});

test('a transform that throws loses its element of a bundle, and a lone message throws, as in the original', () => {
  const refuseA = (name) => (name === '/a' ? undefined : name);
  const bytes = encode({ packets: [{ address: '/a' }, { address: '/b' }] });
  expect(hex(ours.applyAddressTransform(bytes, refuseA))).toBe(hex(original.applyAddressTransform(bytes, refuseA)));
  expect(() => ours.applyAddressTransform(encode({ address: '/a' }), refuseA)).toThrow('is not a string');
});

test('dates and time tags convert alike', () => {
  holds(
    fc.property(milliseconds, values.t, (value, { seconds, fraction }) => {
      expect(ours.dateToTimetag(new Date(value))).toEqual(original.dateToTimetag(new Date(value)));
      expect(ours.timetagToDate([seconds, fraction])).toEqual(original.timetagToDate([seconds, fraction]));
    }),
    2000,
  );
});

test('differs where the original is wrong', () => {
  const colour = { address: '/a', args: [{ red: 1, green: 2, blue: 3, alpha: 4 }, 0.5] };
  expect(hex(ours.toBuffer(colour))).toBe(toHex(wire('/a~~,rf~', 0x01020304, 0x3f000000)));
  expect(original.toBuffer(colour).byteLength).toBeGreaterThan(16);
  expect(ours.fromBuffer(wire('#reply~~,s~~\xef\xbb\xbf~'))).toMatchObject({ args: [{ value: '\ufeff' }] });
});
