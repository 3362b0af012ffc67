import fc from 'fast-check';
import { Timetag } from 'oscine';
import { expect, test } from 'vitest';
import { holds } from '../support/arbitraries.mjs';
import { refusal } from '../support/bytes.mjs';

const WRAP = new Date('2036-02-07T06:28:16Z');

test('every Date from 1969 to 2103 survives a round trip', () => {
  const date = fc.date({ min: new Date('1969'), max: new Date('2103'), noInvalidDate: true });
  holds(fc.property(date, (sent) => void expect(Timetag.toDate(Timetag.fromDate(sent))).toEqual(sent)));
});

test('every nanosecond survives a round trip', () => {
  holds(
    fc.property(fc.nat(4e9), fc.nat(999_999_999), (seconds, nanoseconds) => {
      expect(Timetag.toUnix(Timetag.fromUnix(seconds, nanoseconds))).toEqual({ seconds, nanoseconds });
    }),
  );
});

test('adds and compares across the wrap of 2036', () => {
  const before = Timetag.fromMilliseconds(WRAP - 500);
  const after = Timetag.add(before, 1750);
  expect([before, after]).toEqual([
    { seconds: 2 ** 32 - 1, fraction: 2 ** 31 },
    { seconds: 1, fraction: 2 ** 30 },
  ]);
  expect([Timetag.compare(before, after), Timetag.compare(after, before), Timetag.compare(after, after)]).toEqual([
    -1, 1, 0,
  ]);
  expect(Timetag.add(after, -1750)).toEqual(before);
});

test('does not make the instant of the wrap immediate', () => {
  expect(Timetag.isImmediate(Timetag.fromDate(WRAP))).toBe(false);
});

test('takes all zeros for immediate, which comes before every time', () => {
  expect(Timetag.compare({ seconds: 0, fraction: 0 }, Timetag.immediate)).toBe(0);
  expect(Timetag.compare(Timetag.immediate, Timetag.fromMilliseconds(0))).toBe(-1);
});

test('reads the system clock', () => {
  const before = Date.now();
  const now = Timetag.toDate(Timetag.now()).getTime();
  expect(now >= before && now <= Date.now()).toBe(true);
});

test('refuses times that a time tag cannot hold', () => {
  for (const date of ['1960', '2110', 'never'])
    expect(refusal(() => Timetag.fromDate(new Date(date))).code).toBe('BAD_VALUE');
  expect(refusal(() => Timetag.toDate(null)).code).toBe('BAD_ARGUMENT');
});
