import { decode, encode } from 'oscine';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { seeded } from '../../bench/random.mjs';
import { Throttle } from '../../build/src/cli/relay/throttle.js';

beforeEach(() => vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

function throttled(interval = 100) {
  const sent = [];
  const throttle = new Throttle(interval, (bytes) => {
    const { address, args } = decode(bytes);
    sent.push(`${address} ${args}`);
  });
  const take = (address, value, types = 'f') => throttle.take(encode({ address, types, args: [value] }));
  return { sent, take };
}

test('a fader is thinned beside a counter, once that has come for a second', () => {
  const { sent, take } = throttled();
  for (let frame = 0; frame < 400; frame++) {
    take('/fader', frame);
    take('/frame', frame, 'i');
    vi.advanceTimersByTime(10);
  }
  vi.advanceTimersByTime(100);
  const count = (address) => sent.filter((line) => line.startsWith(address)).length;
  expect([count('/frame'), count('/fader'), sent.at(-1)]).toEqual([400, 131, '/fader 399']);
});

test.each([
  ['at once', 0, 50],
  ['with pauses', 300, 10],
])('changes of bank that come %s each follow the last value before them', (_name, pause, banks) => {
  const { sent, take } = throttled(60_000);
  take('/fader', -1);
  const wanted = ['/fader -1'];
  for (let bank = 0; bank < banks; bank++) {
    take('/fader', 0.5);
    take('/fader', bank);
    take('/bank', bank, 'i');
    wanted.push(`/fader ${bank}`, `/bank ${bank}`);
    vi.advanceTimersByTime(pause);
  }
  expect(sent).toEqual(wanted);
});

test('a steady address is a command again after a pause, and never overtakes its own floats', () => {
  const { sent, take } = throttled(60_000);
  for (let step = 0; step < 12; step++, vi.advanceTimersByTime(100)) take('/step', step, 'i');
  for (const address of ['/fader', '/step']) for (const value of [0.5, 0.75]) take(address, value);
  take('/step', 0, 'i');
  vi.advanceTimersByTime(300);
  take('/step', 1, 'i');
  expect(sent.slice(12)).toEqual(['/fader 0.5', '/step 0.5', '/step 0.75', '/step 0', '/fader 0.75', '/step 1']);
});

test('what is held goes out in the order that its latest values came', () => {
  const { sent, take } = throttled();
  for (const address of ['/a', '/b', '/c', '/b', '/c', '/a', '/b']) take(address, sent.length);
  take('/go', 1, 'i');
  expect(sent.slice(3)).toEqual(['/c 3', '/a 3', '/b 3', '/go 1']);
});

test('a pattern does not overtake what is held', () => {
  const { sent, take } = throttled();
  take('/ch/1/fader', 0.5);
  take('/ch/1/fader', 0.75);
  take('/ch/*/fader', 0);
  vi.advanceTimersByTime(500);
  expect(sent).toEqual(['/ch/1/fader 0.5', '/ch/1/fader 0.75', '/ch/*/fader 0']);
});

test('a stream to a pattern is still thinned', () => {
  const { sent, take } = throttled();
  for (let step = 0; step < 100; step++, vi.advanceTimersByTime(10)) take('/ch/*/fader', step);
  expect(sent).toHaveLength(11);
});

test('a stream to a pattern is thinned beside an address that it cannot match', () => {
  const { sent, take } = throttled();
  for (let step = 0; step < 100; step++, vi.advanceTimersByTime(10)) {
    take('/*/fader', step);
    take(`/imu/${step}`, step);
  }
  expect(sent.filter((line) => line.includes('fader'))).toHaveLength(11);
});

test('whatever addresses and patterns come, each fader ends at the last value that was meant for it', () => {
  const TARGETS = {
    '/ch/1/f': [0],
    '/ch/2/f': [1],
    '/bus/f': [2],
    '/ch/*/f': [0, 1],
    '/ch/[2]/f': [1],
    '//f': [0, 1, 2],
  };
  const endOf = (lines) => {
    const levels = [];
    for (const [address, value] of lines.map((line) => line.split(' ')))
      for (const fader of TARGETS[address]) levels[fader] = value;
    return levels;
  };
  const random = seeded(4);
  for (let round = 0; round < 300; round++) {
    const { sent, take } = throttled();
    const given = Array.from({ length: 12 }, (_, value) => [random.pick(Object.keys(TARGETS)), value]);
    for (const [address, value] of given) {
      take(address, value);
      vi.advanceTimersByTime(random.below(50));
    }
    vi.advanceTimersByTime(500);
    expect(endOf(sent)).toEqual(endOf(given.map((pair) => pair.join(' '))));
  }
});
