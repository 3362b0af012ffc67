import { Ramp } from 'oscine/node';
import * as web from 'oscine/web';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { refusal } from '../support/bytes.mjs';

beforeEach(() => vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

function rampOf(initial, options) {
  const steps = [];
  return { steps, ramp: new Ramp(initial, (value) => steps.push(value), options) };
}

test('takes 50 steps a second, ends exactly on its target, and leaves no timer', async () => {
  const { ramp, steps } = rampOf(0.1);
  const done = ramp.to(0.3, 1010);
  vi.advanceTimersByTime(5000);
  expect([await done, steps.length, steps.at(-1), ramp.value, vi.getTimerCount()]).toEqual([true, 51, 0.3, 0.3, 0]);
  expect(web.Ramp).toBe(Ramp);
});

test('a later fade takes over from where the first has come to', async () => {
  const { ramp, steps } = rampOf(0, { rate: 10 });
  const up = ramp.to(1, 400);
  vi.advanceTimersByTime(250);
  const down = ramp.to(0, 200);
  vi.advanceTimersByTime(1000);
  expect([await up, await down, steps]).toEqual([false, true, [0.25, 0.5, 0.25, 0]]);
});

test('stop, and setting the value, end a fade with no further step', async () => {
  const { ramp, steps } = rampOf(0, { rate: 10 });
  const first = ramp.to(1, 400);
  vi.advanceTimersByTime(100);
  ramp.stop();
  const second = ramp.to(0, 400);
  ramp.value = 7;
  vi.advanceTimersByTime(1000);
  expect([await first, await second, steps, ramp.value]).toEqual([false, false, [0.25], 7]);
});

test('follows the clock when its timers are late', async () => {
  const { ramp, steps } = rampOf(0, { rate: 10 });
  const now = vi.spyOn(performance, 'now').mockReturnValue(0);
  const done = ramp.to(1, 1000);
  for (const time of [750, 1200]) {
    now.mockReturnValue(time);
    vi.advanceTimersToNextTimer();
  }
  now.mockRestore();
  expect([await done, steps]).toEqual([true, [0.75, 1]]);
});

test('holds a list, which its caller cannot change, and takes a curve for the ramp or for one fade', () => {
  const { ramp, steps } = rampOf([0, 8], { rate: 10, curve: (part) => part * part });
  const target = [4, 0];
  ramp.to(target, 200);
  target[0] = 99;
  vi.advanceTimersByTime(200);
  ramp.value[0] = 99;
  ramp.to([0, 0], 200, { curve: () => 0.25 });
  vi.advanceTimersByTime(200);
  expect(steps).toEqual([
    [1, 6],
    [4, 0],
    [3, 0],
    [0, 0],
  ]);
});

test('with no time, it applies its target at once', async () => {
  const { ramp, steps } = rampOf(0);
  const done = ramp.to(1, 0);
  expect([[...steps], await done]).toEqual([[1], true]);
});

test.each([
  ['in mid-fade', 0.5, false],
  ['at its end', 1, true],
])('apply can start the next fade %s', async (_name, turn, hasArrived) => {
  let back;
  const ramp = new Ramp(0, (value) => {
    if (value === turn) back ??= ramp.to(0, 30);
  });
  const out = ramp.to(1, 40);
  vi.advanceTimersByTime(1000);
  expect([await out, await back, ramp.value, vi.getTimerCount()]).toEqual([hasArrived, true, 0, 0]);
});

test.each([
  ['apply throws', () => JSON.parse('{'), {}],
  ['the curve gives no number', () => {}, { curve: () => undefined }],
])('rejects and stops when %s', async (_name, apply, options) => {
  const ramp = new Ramp(0, apply);
  const failed = ramp.to(1, 100, options).catch((error) => error);
  vi.advanceTimersByTime(20);
  expect([await failed, vi.getTimerCount()]).toEqual([expect.any(Error), 0]);
  expect(Number.isFinite(ramp.value)).toBe(true);
});

test('refuses what is no level or no time, and the running fade goes on', async () => {
  const { ramp } = rampOf(0);
  const done = ramp.to(1, 100);
  const list = rampOf([0, 0]).ramp;
  const calls = [
    ...[Number.NaN, '1', [1], -Infinity].map((target) => () => ramp.to(target, 10)),
    ...[-1, undefined, Infinity].map((time) => () => ramp.to(0, time)),
    ...[1, [1], [1, '2']].map((target) => () => list.to(target, 10)),
    () => new Ramp(0),
    () => rampOf(0, { rate: 0 }),
  ];
  for (const call of calls) expect(refusal(call).code).toBe('BAD_ARGUMENT');
  vi.advanceTimersByTime(100);
  expect(await done).toBe(true);
});
