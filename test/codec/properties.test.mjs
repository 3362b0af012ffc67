import fc from 'fast-check';
import { decode, encode, encodedSize, encodeInto, Reader, Writer } from 'oscine';
import { expect, test } from 'vitest';
import * as plainDecoder from '../../bench/plain/decode.mjs';
import * as plainEncoder from '../../bench/plain/encode.mjs';
import { damaged, holds, packet } from '../support/arbitraries.mjs';
import { outcome, toHex, wire } from '../support/bytes.mjs';

function readByValues(reader) {
  if (reader.peek() === 'message') {
    const { address, types, command } = reader.startMessage();
    const args = [];
    while (reader.peek() === 'value') args.push(reader.value());
    reader.endMessage();
    return command === undefined ? { address, types, args } : { address, types, args, command };
  }
  const bundle = { timetag: reader.startBundle().bundleTime, packets: [] };
  while (reader.peek() !== 'end') bundle.packets.push(readByValues(reader));
  reader.endBundle();
  return bundle;
}

function writeByValues(writer, item) {
  if (item.packets) {
    writer.startBundle(item.timetag);
    for (const element of item.packets) writeByValues(writer, element);
    return writer.endBundle();
  }
  writer.startMessage(item.address, item.types);
  for (const value of item.args) writer.value(value);
  return writer.endMessage();
}

function plainOutcome(bytes) {
  try {
    return plainDecoder.decode(bytes);
  } catch {
    return undefined;
  }
}

test('every packet survives a round trip, strictly', () => {
  holds(fc.property(packet, (sent) => void expect(decode(encode(sent), { strict: true })).toEqual(sent)));
});

test('all the ways to encode give the bytes of the plain-JS baseline', () => {
  const target = new Uint8Array(1 << 16);
  holds(
    fc.property(packet, (sent) => {
      const expected = toHex(plainEncoder.encode(sent));
      expect(toHex(encode(sent))).toBe(expected);
      expect(toHex(target.subarray(3, 3 + encodeInto(sent, target, 3)))).toBe(expected);
      expect(encodedSize(sent) * 2).toBe(expected.length);
      expect(toHex(writeByValues(new Writer({ capacity: 1 }), sent).finish())).toBe(expected);
      expect(toHex(new Writer().message(sent).finish())).toBe(expected);
    }),
  );
});

test('every truncation is read as the baseline reads it, whatever the last packet left behind', () => {
  holds(
    fc.property(packet, (sent) => {
      const bytes = encode(sent);
      for (let size = 0; size < bytes.length; size++) {
        decode(bytes);
        expect(outcome(() => decode(bytes.subarray(0, size))).value).toEqual(plainOutcome(bytes.slice(0, size)));
      }
    }),
    80,
  );
});

test('decode, the Reader and the baseline agree on damaged packets', () => {
  const reader = new Reader();
  holds(
    fc.property(damaged, (bytes) => {
      const decoded = outcome(() => decode(bytes));
      expect(decoded.value).toEqual(plainOutcome(bytes));
      expect(outcome(() => readByValues(reader.load(bytes)))).toEqual(decoded);
    }),
    3000,
  );
});

test('what strict accepts encodes back to the same bytes', () => {
  holds(
    fc.property(damaged, (bytes) => {
      const { value } = outcome(() => decode(bytes, { strict: true }));
      // JavaScript keeps no NaN's payload.
      const hasNaN = JSON.stringify(value, (_, item) =>
        Number.isNaN(item) ? 'NaN!' : typeof item === 'bigint' ? 0 : item,
      );
      if (value && !hasNaN.includes('NaN!')) expect(toHex(encode(value))).toBe(toHex(bytes));
    }),
    2000,
  );
});

test('invalid UTF-8 gets U+FFFD where TextDecoder puts it', () => {
  const edge = fc.constantFrom(
    0x41,
    0x80,
    0x8f,
    0x90,
    0x9f,
    0xa0,
    0xbf,
    0xc1,
    0xc2,
    0xe0,
    0xed,
    0xef,
    0xf0,
    0xf4,
    0xf5,
  );
  holds(
    fc.property(fc.array(edge, { maxLength: 40, size: 'max' }), (codes) => {
      const text = Uint8Array.from(codes);
      expect(decode(wire('/a~~,s~~', text, '~~~~')).args).toEqual([
        new TextDecoder('utf-8', { ignoreBOM: true }).decode(text),
      ]);
    }),
    1000,
  );
});
