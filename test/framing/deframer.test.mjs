import fc from 'fast-check';
import { Deframer, frame } from 'oscine';
import { expect, test } from 'vitest';
import { holds } from '../support/arbitraries.mjs';
import { concat, fromHex, refusal, toHex, wire } from '../support/bytes.mjs';

function collect(options) {
  const seen = [];
  const deframer = new Deframer({
    ...options,
    onPacket: (packet) => seen.push(toHex(packet)),
    onError: ({ code }) => seen.push(code),
  });
  return { seen, deframer };
}

test('frames with a length, or with SLIP and END at both ends', () => {
  expect(toHex(frame(fromHex('01c0db'), 'length'))).toBe('0000000301c0db');
  expect(toHex(frame(fromHex('01c0db'), 'slip'))).toBe('c001dbdcdbddc0');
});

test.each(['length', 'slip'])('detects %s framing and takes chunks split anywhere', (framing) => {
  const byte = fc.constantFrom(0, 1, 0x2f, 0x2f, 0x2f, 0x2f, 0xc0, 0xdb, 0xdc, 0xdd);
  const packets = fc.array(fc.array(byte, { minLength: 1, maxLength: 80, size: 'max' }), { minLength: 1 });
  holds(
    fc.property(packets, fc.array(fc.integer({ min: 1, max: 40 }), { minLength: 1 }), (sent, sizes) => {
      const stream = concat(...sent.map((packet) => frame(Uint8Array.from(packet), framing)));
      const { seen, deframer } = collect();
      for (let at = 0, turn = 0; at < stream.length; at += sizes[turn++ % sizes.length]) {
        deframer.push(stream.subarray(at, at + sizes[turn % sizes.length]));
      }
      expect([deframer.framing, seen]).toEqual([framing, sent.map(toHex)]);
    }),
  );
});

test('takes SLIP that has END only after each packet', () => {
  const { seen, deframer } = collect();
  deframer.push(fromHex('2f61c0 2362c0'));
  expect(seen).toEqual(['2f61', '2362']);
});

test('SLIP recovers at the next END after noise', () => {
  const { seen, deframer } = collect({ framing: 'slip' });
  deframer.push(fromHex('01db05db0607c0 0a0bc0 01dbc0 0cc0'));
  expect(seen).toEqual(['BAD_FRAME', '0a0b', 'BAD_FRAME', '0c']);
});

test.each(['length', 'slip'])('passes over a %s frame that is too large, and keeps the next', (framing) => {
  const { seen, deframer } = collect({ maxPacketSize: 4 });
  for (const byte of concat(...['0102030405', '01020304'].map((hex) => frame(fromHex(hex), framing))))
    deframer.push(Uint8Array.of(byte));
  expect(seen).toEqual(['TOO_LARGE', '01020304']);
});

test('gives up on a negative length until the stream ends', () => {
  const { seen, deframer } = collect({ framing: 'length' });
  deframer.push(wire(-4, 1, 'a'));
  expect(deframer.isLost).toBe(true);
  deframer.end();
  deframer.push(wire(1, 'b', 4, 'c'));
  deframer.end();
  expect(seen).toEqual(['BAD_FRAME', '62', 'TRUNCATED']);
});

test('without onError, throws only after it has used the whole chunk', () => {
  const seen = [];
  const deframer = new Deframer({ onPacket: (packet) => seen.push(packet[0]) });
  expect(refusal(() => deframer.push(fromHex('c0db00c0db00c007c0'))).code).toBe('BAD_FRAME');
  expect(seen).toEqual([7]);
});
