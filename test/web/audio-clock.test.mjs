// Both sides of a worklet, on clocks that the test moves.
import { AddressSpace, Timetag } from 'oscine';
import { connectWorklet } from 'oscine/web';
import { WorkletPort } from 'oscine/worklet';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';

const RATE = 48_000;
const BLOCK_MS = 128 / 48;
const START = Date.UTC(2026, 11, 18);

beforeEach(() => vi.useFakeTimers({ now: START }));
afterEach(() => {
  vi.useRealTimers();
  vi.unstubAllGlobals();
});

/** Delivers at once, as far as any clock can tell. */
class Channel {
  constructor() {
    const port = (other) => ({
      postMessage: (data) => (this[other].onmessage ? this[other].onmessage({ data }) : undefined),
      close() {},
    });
    Object.assign(this, { port1: port('port2'), port2: port('port1') });
  }
}

/** The audio clock runs `ppm` fast, and renders `blocks` at a time. */
async function setUp({ ppm = 0, blocks = 4, isShared = true, space } = {}) {
  for (const [name, value] of Object.entries({
    sampleRate: RATE,
    currentFrame: 0,
    crossOriginIsolated: isShared,
    MessageChannel: Channel,
  }))
    vi.stubGlobal(name, value);
  const port = Object.assign(new EventTarget(), { start() {} });
  const processor = new WorkletPort(port, { space });
  const context = { currentTime: 0, state: 'running' };
  const node = {
    context,
    port: { postMessage: (data) => queueMicrotask(() => port.dispatchEvent(new MessageEvent('message', { data }))) },
  };
  const page = await connectWorklet(node);
  const heard = [];
  let frame = 0;
  let rendered = 0;
  let elapsed = 0;
  const frameMs = 1000 / RATE / (1 + ppm / 1e6);
  processor.on('/n', ({ args }, { frame: offset }) =>
    heard.push({ number: args[0], frame: frame + offset, at: START + rendered + offset * frameMs }),
  );
  function run(milliseconds, isFrozen = false) {
    for (const end = elapsed + milliseconds; elapsed < end; elapsed++) {
      if (context.state !== 'running' || context.isDroppingOut) rendered = elapsed + 1;
      if (rendered <= elapsed + 0.5) {
        if (!isFrozen) context.currentTime = frame / RATE;
        for (let block = 0; block < blocks; block++, frame += 128, rendered += 128 * frameMs) {
          globalThis.currentFrame = frame;
          processor.receive();
        }
      }
      if (isFrozen) vi.setSystemTime(Date.now() + 1);
      else vi.advanceTimersByTime(1);
    }
  }
  return { page, context, heard, run, send: (number, at) => page.send({ address: '/n', args: [number] }, { at }) };
}

test.each([100, -100])(
  'at %d ppm for an hour, a time tag of the system clock stays within 2 ms, and in order',
  { timeout: 120_000 },
  async (ppm) => {
    const { heard, run, send } = await setUp({ ppm, isShared: false });
    const times = [];
    const sendFor = (time) => send(times.push(time) - 1, Timetag.fromMilliseconds(time));
    run(2000);
    sendFor(START + 3_599_000);
    for (let second = 2; second < 3600; second++) {
      for (const ahead of [100, 100.5, 1100.25]) sendFor(Date.now() + ahead);
      run(1000);
    }
    run(2000);
    expect(heard.map(({ number }) => times[number])).toEqual(times.toSorted((first, second) => first - second));
    expect(Math.max(...heard.map(({ number, at }) => Math.abs(at - times[number])))).toBeLessThan(2);
  },
);

test.each([true, false])('a time from timetagAt keeps its frame, with shared memory: %s', async (isShared) => {
  const { page, context, heard, run, send } = await setUp({ ppm: 500, isShared });
  run(1500);
  send(0, page.timetagAt(20));
  const dated = page.timetagAt(21);
  // A long task, during which Firefox does not move currentTime.
  run(120, true);
  send(1, page.timetagAt(2));
  run(1000);
  context.state = 'suspended';
  run(500);
  for (const number of [2, 3]) send(number, page.timetagAt(number + 1));
  run(3000);
  page.send({ packets: [{ address: '/other' }, { timetag: dated, packets: [{ address: '/n', args: [4] }] }] });
  context.state = 'running';
  run(20_000);
  expect(heard.map(({ number, frame }) => [number, frame / RATE])).toEqual([
    [1, 2],
    [2, 3],
    [3, 4],
    [0, 20],
    [4, 21],
  ]);
});

test('a long task does not move the clock, but setting the system clock does', async () => {
  const { heard, run, send } = await setUp();
  run(2000);
  run(120, true);
  const due = Date.now() + 100;
  send(0, Timetag.fromMilliseconds(due));
  run(500);
  vi.setSystemTime(Date.now() + 60_000);
  run(1500);
  const later = Date.now() + 100;
  send(1, Timetag.fromMilliseconds(later));
  run(500);
  expect([heard[0].at - due, heard[1].at + 60_000 - later].map((error) => Math.abs(error) < BLOCK_MS)).toEqual([
    true,
    true,
  ]);
});

test('a bundle that counts from boot runs at the first frame', async () => {
  const { heard, run, send } = await setUp();
  send(0, { seconds: 42, fraction: 0 });
  run(20);
  expect(heard).toMatchObject([{ frame: 0 }]);
});

test.each([true, false])('a worklet stores by key, at once and when a bundle is due (shared: %s)', async (isShared) => {
  const space = new AddressSpace();
  const { values } = space.define('/voice/{0..2}', 'f', { key: 'i' });
  const { page, run } = await setUp({ isShared, space });
  page.send({ address: '/voice', types: 'if', args: [1, 0.5] });
  page.send({ address: '/voice', types: 'if', args: [2, 0.25] }, { at: new Date(START + 100) });
  run(50);
  const early = [...values];
  run(100);
  expect([early, [...values]]).toEqual([
    [0, 0.5, 0],
    [0, 0.5, 0.25],
  ]);
});

test.each([
  [100, 'a dropout'],
  [30, 'a dropout'],
  [60, 'a dropout'],
  [1000, 'a dropout'],
  [1000, 'a pause'],
])('soon after %d ms of %s, time tags of the system clock are on time again', async (length, kind) => {
  // Several times over, so that the gap falls on every part of a reading's interval.
  const { context, heard, run, send } = await setUp();
  const times = [];
  for (let round = 0; round < 8; round++) {
    run(4003);
    Object.assign(context, kind === 'a pause' ? { state: 'suspended' } : { isDroppingOut: true });
    run(length);
    Object.assign(context, { state: 'running', isDroppingOut: false });
    run(400);
    for (const ahead of [100, 1600]) send(times.push(Date.now() + ahead) - 1, Timetag.fromMilliseconds(times.at(-1)));
  }
  run(2000);
  expect(heard.length).toBe(16);
  expect(Math.max(...heard.map(({ number, at }) => Math.abs(at - times[number])))).toBeLessThan(BLOCK_MS);
});
