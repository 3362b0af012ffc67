import { decode, encode, MeterDecoder, MeterEncoder } from 'oscine';
import { expect, test } from 'vitest';
import { concat, refusal } from '../support/bytes.mjs';

const bytesOf = (array) => new Uint8Array(array.buffer);
const packetOf = (count, values, ...rest) =>
  encode({ address: 'meters/1', args: [concat(bytesOf(Int32Array.of(count)), bytesOf(values), ...rest)] });

function levelsOf(options, packet) {
  const levels = new Float32Array(70_000);
  return [...levels.subarray(0, new MeterDecoder(options).decode(packet, levels))];
}

const worst = (actual, expected) =>
  actual.reduce((most, value, index) => Math.max(most, Math.abs(value - expected[index])), 0);

test('takes the logarithm within 0.001 dB over the whole range', () => {
  const linear = Float32Array.from({ length: 60_001 }, (_, index) => 10 ** (-6.39 + (index / 60_000) * 7.3));
  const decibels = levelsOf({ model: 'x32', bank: 0 }, packetOf(linear.length, linear));
  expect(
    worst(
      decibels,
      Array.from(linear, (value) => 20 * Math.log10(value)),
    ),
  ).toBeLessThan(0.001);
});

test('gives -128 for silence and nonsense, and exactly 0 for full scale', () => {
  const linear = Float32Array.of(0, -1, Number.NaN, 1e-30, 1);
  expect(levelsOf({ model: 'x32', bank: 6 }, packetOf(5, linear))).toEqual([-128, -128, -128, -128, 0]);
});

test('converts every int16 level to linear within 0.001 dB, and the floor to 0', () => {
  const raw = Int16Array.from({ length: 65_536 }, (_, index) => index - 32768);
  const [floor, ...linear] = levelsOf({ model: 'xair', bank: 1, unit: 'linear' }, packetOf(raw.length, raw));
  expect([floor, linear[32767]]).toEqual([0, 1]);
  expect(
    worst(
      linear.map((value) => 20 * Math.log10(value)),
      Array.from(raw.subarray(1), (value) => value / 256),
    ),
  ).toBeLessThan(0.001);
});

test('reads X32 bank 16 as 88 gains and 8 logarithms', () => {
  const raw = new Int16Array(96).fill(32767).fill(16384, 87).fill(-256, 88);
  const linear = levelsOf({ model: 'x32', bank: 16, unit: 'linear' }, packetOf(48, raw));
  expect(worst([linear[0], linear[87], linear[88], linear[95]], [1, 0.5, 0.5, 0.5])).toBeLessThan(1e-4);
  expect(worst(levelsOf({ model: 'x32', bank: 16 }, packetOf(48, raw)).slice(86, 89), [0, -6.02, -6.02])).toBeLessThan(
    0.01,
  );
});

test('accepts X-Air bank 6 in a blob of 82 or 84 bytes', () => {
  for (const padding of [0, 2]) {
    expect(
      levelsOf({ model: 'xair', bank: 6 }, packetOf(39, new Int16Array(39), new Uint8Array(padding))),
    ).toHaveLength(39);
  }
});

const BANKS = [...Array(17).keys()]
  .map((bank) => ['x32', bank])
  .concat([...Array(10).keys()].map((bank) => ['xair', bank]));

test.each(BANKS)('%s bank %i survives a round trip in both units', (model, bank) => {
  const decibels = Array.from({ length: 96 }, (_, index) => -index / 4);
  const linear = decibels.map((level) => 10 ** (level / 20));
  expect(
    worst(levelsOf({ model, bank }, new MeterEncoder({ model, bank, unit: 'linear' }).encode(linear)), decibels),
  ).toBeLessThan(0.02);
  expect(
    worst(levelsOf({ model, bank, unit: 'linear' }, new MeterEncoder({ model, bank }).encode(decibels)), linear),
  ).toBeLessThan(0.001);
});

test('answers meters/5 with 27 floats as a mixer does', () => {
  const levels = Float32Array.from({ length: 27 }, (_, index) => index / 27);
  const options = { model: 'x32', bank: 5, unit: 'linear' };
  const packet = new MeterEncoder(options).encode(levels, 'meters/1');
  expect(packet).toEqual(packetOf(27, levels));
  const target = new Float32Array(28).fill(9);
  expect(new MeterDecoder(options).decodeBlob(decode(packet).args[0], target)).toBe(27);
  expect([...target]).toEqual([...levels, 9]);
});

test('refuses what is not its meters, and leaves the array alone', () => {
  const meters = new MeterDecoder({ model: 'xair', bank: 1 });
  const target = new Float32Array(4).fill(9);
  const codeOf = (packet) => refusal(() => meters.decode(packet, target)).code;
  for (const count of [5, -1, 2]) expect(codeOf(packetOf(count, new Int16Array(4)))).toBe('BAD_METERS');
  expect(codeOf(packetOf(4, new Float32Array(4)))).toBe('BAD_METERS');
  expect(codeOf(encode({ address: '/a', args: [1] }))).toBe('BAD_METERS');
  expect(codeOf(packetOf(6, new Int16Array(6)))).toBe('NO_ROOM');
  const sound = packetOf(4, new Int16Array(4));
  for (let size = 0; size < sound.length; size++) codeOf(sound.subarray(0, size));
  expect([...target]).toEqual([9, 9, 9, 9]);
  expect(refusal(() => meters.decode(sound, [])).code).toBe('BAD_ARGUMENT');
  expect(refusal(() => new MeterDecoder({ model: 'x32', bank: 17 })).code).toBe('BAD_ARGUMENT');
});
