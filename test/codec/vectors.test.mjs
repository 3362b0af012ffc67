import { readFileSync } from 'node:fs';
import { decode, encode, MeterDecoder, Reader } from 'oscine';
import { expect, test } from 'vitest';
import { fromHex, refusal, toHex } from '../support/bytes.mjs';

function revive(_key, value) {
  if (value?.blob !== undefined) return fromHex(value.blob);
  if (value?.int64 !== undefined) return BigInt(value.int64);
  return value?.number === undefined ? value : Number(value.number);
}

const vectors = JSON.parse(readFileSync(new URL('../vectors.json', import.meta.url), 'utf8'), revive);
const ofKind = (kind) => vectors.filter((vector) => vector.kind === kind);

const DEPARTURES = {
  'no type tag string': 'NO_TYPE_TAGS',
  'no leading slash': 'NO_LEADING_SLASH',
  'integer command': 'COMMAND_NUMBER',
  'non-zero blob padding': 'NONZERO_PADDING',
  'last blob not padded': 'MISSING_PADDING',
  'four NULs after an aligned blob': 'TRAILING_BYTES',
  'repeated array group': 'REPEATED_GROUP',
  'char in the first byte': 'MISPLACED_CHAR',
  'invalid UTF-8': 'INVALID_UTF8',
  'zero-size bundle element': 'EMPTY_ELEMENT',
};

test.each(ofKind('valid'))('reads and writes: $name', ({ hex, packet }) => {
  expect(decode(fromHex(hex), { strict: true })).toEqual(packet);
  expect(toHex(encode(packet))).toBe(hex);
});

test.each(ofKind('quirk'))('reads, but names when strict: $name', ({ name, hex, packet }) => {
  expect(decode(fromHex(hex))).toEqual(packet);
  expect(refusal(() => decode(fromHex(hex), { strict: true })).code).toBe(DEPARTURES[name]);
  expect(refusal(() => new Reader({ strict: true }).load(fromHex(hex))).code).toBe(DEPARTURES[name]);
  expect(decode(encode(packet))).toEqual(packet);
});

test.each(ofKind('invalid'))('refuses, with an offset: $name', ({ hex }) => {
  expect(refusal(() => decode(fromHex(hex))).offset).toBeLessThanOrEqual(hex.length / 2);
});

test.each(ofKind('meters'))('converts: $name', ({ hex, meters }) => {
  const levels = new Float32Array(128);
  expect(new MeterDecoder(meters.options).decode(fromHex(hex), levels)).toBe(meters.count);
  for (const [index, level] of meters.first.entries()) expect(levels[index]).toBeCloseTo(level, 2);
});
