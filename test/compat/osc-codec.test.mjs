import fc from 'fast-check';
import original from 'osc';
import { encode } from 'oscine';
import ours, * as named from 'oscine/osc';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { holds, packet, values } from '../support/arbitraries.mjs';
import { concat, wire } from '../support/bytes.mjs';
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

// An immediate time tag is read as the present.
beforeEach(() => vi.useFakeTimers({ toFake: ['Date'] }));
afterEach(() => vi.useRealTimers());

const long = fc.tuple(values.i, values.i).map(([low, high]) => new original.Long(low, high));
const time = fc.oneof(
  values.t.map(({ seconds, fraction }) => ({ raw: [seconds, fraction] })),
  milliseconds.map((native) => ({ native })),
  fc.constantFrom(0, 1, [1, 2], new Date(5000)),
);
const FITTING = {
  h: long,
  t: time,
  c: fc.constantFrom('A', 'é', 'word', ''),
  r: values.r.map((colour) => ({ ...colour, a: colour.a / 255 })),
  m: fc.oneof(fourBytes, fc.constant([1, 2])),
  b: fc.oneof(values.b, fourBytes),
};
const typed = fc.oneof(
  fc.record({ type: fc.constantFrom(...'ifdsSbTFNIrt'), value: fc.oneof(anyValue, number) }),
  ...Object.entries(FITTING).map(([type, value]) => fc.record({ type: fc.constant(type), value })),
);
const flat = fc.oneof({ weight: 3, arbitrary: typed }, anyValue, long);
const arg = fc.oneof({ weight: 6, arbitrary: flat }, fc.array(flat, { maxLength: 2 }));
const message = fc.record(
  { address, args: fc.oneof(fc.array(arg, { maxLength: 3 }), arg) },
  { requiredKeys: ['address'] },
);
const bundle = fc.record({ timeTag: time, packets: fc.array(message, { maxLength: 2 }) });
const options = fc.constantFrom(
  {},
  { metadata: true },
  { unpackSingleArgs: true },
  { metadata: true, unpackSingleArgs: true },
);

/** The two have a Long class each. */
const comparable = (value) => structuredClone(value);
/** The original refuses arrays inside arrays, and cuts a character to 16 bits. */
const isBeyondOriginal = ({ packets, types, args }) =>
  packets?.some(isBeyondOriginal) ??
  (/\[[^\]]*\[/.test(types) || (types.includes('c') && args.flat().some((value) => /^[^\0-\uffff]$/u.test(value))));

test('every named export is on the default one, and on the original', () => {
  expect(Object.keys(named).filter((name) => name !== 'default' && ours[name] !== named[name])).toEqual([]);
  expect(Object.keys(ours).filter((name) => typeof ours[name] !== typeof original[name])).toEqual([]);
});

test.each([
  ['writePacket', fc.oneof(message, bundle)],
  ['writeMessage', message],
  ['writeBundle', fc.record({ timeTag: time, packets: fc.array(fc.oneof(message, bundle), { maxLength: 2 }) })],
])('%s writes the same bytes, for ordinary and sloppy values', (name, input) => {
  agreeOn(fc.tuple(input, fc.option(options, { nil: undefined })), (given) =>
    expectSameBytes(
      () => original[name](...given),
      () => ours[name](...given),
    ),
  );
});

test('readPacket, readMessage and readBundle give the same values, with each option', () => {
  agreeOn(
    fc.tuple(packet, options),
    ([input, chosen]) => {
      if (isBeyondOriginal(input)) return false;
      const bytes = encode(input);
      const calls = [
        ['readPacket', chosen],
        ...(input.packets ? [['readBundle', chosen]] : [['readMessage', chosen], ['readMessage']]),
      ];
      for (const [name, ...rest] of calls)
        expect(comparable(ours[name](bytes, ...rest))).toEqual(comparable(original[name](bytes, ...rest)));
      return true;
    },
    600,
  );
});

test('a place and a length pick a packet out of longer data', () => {
  const first = encode({ address: '/first', args: ['é', 1] });
  const inner = encode({ packets: [{ address: '/a' }, { address: '/b', args: [Uint8Array.of(1)] }] });
  const data = concat(first, inner, first);
  const readAll = (osc) => {
    const place = { idx: 0 };
    const ends = [undefined, first.length + inner.length, undefined];
    return ends.map((end) => [osc.readPacket(data, {}, place, end), place.idx]);
  };
  expect(readAll(ours)).toEqual(readAll(original));
});

test.each([
  ['a string with no NUL at the end', wire('/a~~,s~~abcd')],
  ['bytes left over', wire('/a~~,i~~', 1, 2)],
  ['stray padding', wire('/a~x,s~xa~xx')],
  ['an address with no slash', wire('a~~~,i~~', 1)],
  ['such an address in a bundle', wire('#bundle~', 0, 1, 12, 'a~~~,i~~', 1)],
  ['an int cut short', wire('/a~~,i~~~~~')],
  ['an unknown tag', wire('/a~~,x~~', 1)],
  ['nothing', wire('')],
])('%s is read or refused alike', (_name, bytes) => {
  const [wanted, got] = [original, ours].map((osc) => resultOf(() => osc.readPacket(bytes, {})));
  expect([got.value, got.error instanceof Error]).toEqual([wanted.value, wanted.error instanceof Error]);
});

test('times convert alike', () => {
  holds(
    fc.property(milliseconds, fc.integer({ min: -9999, max: 9999 }), values.t, (from, delay, { seconds, fraction }) => {
      expect(ours.jsToNTPTime(from)).toEqual(original.jsToNTPTime(from));
      expect(ours.ntpToJSTime(seconds, fraction)).toBe(original.ntpToJSTime(seconds, fraction));
      const wanted = original.timeTag(delay / 100, from);
      // The original can give a fraction of a whole second, which is then written as 0.
      if (wanted.raw[1] < 2 ** 32) expect(ours.timeTag(delay / 100, from)).toEqual(wanted);
    }),
    2000,
  );
});

test('a Long has the methods of the original', () => {
  const { args } = ours.readMessage(
    ours.writeMessage({ address: '/a', args: ours.Long.fromString('-9007199254740993') }),
  );
  expect([args instanceof ours.Long, args.add(1).toString()]).toEqual([true, '-9007199254740992']);
  expect(Object.keys(original.Long.prototype).filter((name) => !(name in args))).toEqual([]);
});

test('differs where the original is wrong', () => {
  const sent = (type, value) => ours.readMessage(ours.writeMessage({ address: '/a', args: { type, value } })).args;
  const insideLarger = concat(wire('pad~'), wire('/a~~,br~', 1, 'x~~~', 0x010203ff)).subarray(4);
  expect(ours.readPacket(insideLarger).args).toEqual([Uint8Array.of(120), { r: 1, g: 2, b: 3, a: 1 }]);
  expect([sent('h', 5).toNumber(), sent('c', '😀'), sent('s', 'ab\0cd')]).toEqual([5, '😀', 'ab']);
  expect(sent('b', new DataView(Uint8Array.of(9, 1).buffer, 1))).toEqual(Uint8Array.of(1));
  expect(ours.readPacket(wire('#reply~~,[[i]]~~', 1))).toEqual({ address: '#reply', args: [[1]] });
  expect(ours.timeTag(0.5, 500).raw).toEqual([2_208_988_801, 0]);
});
