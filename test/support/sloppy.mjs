// Values as real programs pass them, and the means to compare two libraries on them.
import fc from 'fast-check';
import { decode, encode } from 'oscine';
import { expect } from 'vitest';
import { values } from './arbitraries.mjs';

const byte = fc.integer({ min: 0, max: 255 });
const SAMPLES = [
  undefined,
  null,
  true,
  false,
  '',
  '12',
  ' 0.5',
  'on',
  'a\0',
  '\ud800',
  1.7,
  -1.7,
  2 ** 31,
  2 ** 32 + 5,
];
const OBJECTS = [
  { length: 1, 0: 7 },
  { valueOf: () => 3 },
  [],
  [7],
  [1, 2, 300, 4],
  {},
  Uint8Array.of(1, 2, 3).buffer,
  Float32Array.of(1.5),
  new Date(1500),
];

export const number = fc.oneof(values.i, values.f, values.d, fc.integer({ min: -5, max: 200 }));
export const buffer = values.b.map((bytes) => Buffer.from(bytes));
export const fourBytes = fc.array(byte, { minLength: 4, maxLength: 4 });
export const milliseconds = fc.integer({ min: 0, max: 2e12 });
export const anyValue = fc.oneof(
  fc.constantFrom(...SAMPLES, ...OBJECTS, 1e40, Number.NaN, Infinity, -0),
  number,
  values.s,
  values.b,
  buffer,
);
export const address = fc.oneof(
  { weight: 6, arbitrary: fc.constantFrom('/a', '/cue/1/go', '/ch/*/fader', '/größe', '/with space') },
  { weight: 1, arbitrary: fc.constantFrom('go', '', '/a\0') },
);

const bytesOf = (view) => new Uint8Array(view.buffer, view.byteOffset, view.byteLength);

export function resultOf(action) {
  try {
    return { value: action() };
  } catch (error) {
    return { error };
  }
}

/** A packet that is encoded again as it came has nothing left over, and no stray byte in its padding. */
function isWellFormed(bytes) {
  const { value } = resultOf(() => encode(decode(bytes)));
  return value !== undefined && Buffer.from(value).equals(bytes);
}

/** Where the original writes a well-formed packet, ours must write the same bytes. Returns whether it did. */
export function expectSameBytes(original, ours) {
  const { value } = resultOf(original);
  if (value === undefined || !isWellFormed(bytesOf(value))) {
    // Ours may refuse it or mend it, but never sends what cannot be read.
    const mended = resultOf(ours).value;
    if (mended !== undefined) expect(isWellFormed(bytesOf(mended))).toBe(true);
    return false;
  }
  const written = ours();
  expect([written.constructor, bytesOf(written)]).toEqual([value.constructor, bytesOf(value)]);
  return true;
}

/** Runs the comparison on seeded inputs, and fails unless the original took a fair share of them. */
export function agreeOn(arbitrary, compare, numRuns = 1500) {
  let taken = 0;
  fc.assert(
    fc.property(arbitrary, (input) => {
      if (compare(input)) taken++;
    }),
    { seed: 20261224, numRuns },
  );
  expect(taken).toBeGreaterThan(numRuns / 5);
}

/** Notes every event of an emitter, as `describe` gives its arguments. */
export function recordEvents(emitter, events, describe) {
  const { emit } = emitter;
  emitter.emit = (name, ...args) => {
    events.push([name, ...args.map(describe)]);
    return emit.call(emitter, name, ...args);
  };
  return emitter.on('error', () => {});
}
