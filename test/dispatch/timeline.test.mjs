import fc from 'fast-check';
import { encode, Router, Scheduler, Timetag } from 'oscine';
import { expect, test } from 'vitest';
import { holds } from '../support/arbitraries.mjs';
import { refusal } from '../support/bytes.mjs';

const START = Date.UTC(2036, 1, 7, 6, 28, 15, 990);
const at = (time, ...elements) => ({
  timetag: Timetag.fromMilliseconds(START + time),
  packets: elements.map((element) => (typeof element === 'string' ? { address: element } : element)),
});

function setUp(options) {
  let now = 0;
  const log = [];
  const router = new Router();
  router.onAny(({ address }) => log.push(address));
  const scheduler = new Scheduler(router, { clock: () => START + now, ...options });
  const advance = (time) => {
    now = time;
    scheduler.run();
    return log.splice(0);
  };
  return { router, scheduler, advance, send: (packet) => scheduler.dispatch(encode(packet)) };
}

test('holds future bundles, reports them, and delivers the rest at once', () => {
  const { scheduler, advance, send } = setUp();
  expect([at(20, '/b1', '/b2'), { address: '/now' }, { packets: [{ address: '/also' }] }].map(send)).toEqual([0, 1, 1]);
  expect([scheduler.pending, scheduler.pendingBytes, scheduler.nextTime]).toEqual([2, 40, START + 20]);
  expect([advance(19), advance(20)]).toEqual([
    ['/now', '/also'],
    ['/b1', '/b2'],
  ]);
  expect([scheduler.pending, scheduler.pendingBytes, scheduler.nextTime]).toEqual([0, 0, undefined]);
});

test('delivers in time order, and first-in order for ties, across the wrap of 2036', () => {
  holds(
    fc.property(fc.array(fc.integer({ min: 1, max: 20 }), { maxLength: 60, size: 'max' }), (times) => {
      const { advance, send } = setUp();
      for (const [index, time] of times.entries()) send(at(time, `/${index}`, `/${index}`));
      const order = [...times.keys()].sort((a, b) => times[a] - times[b]);
      expect([...advance(9), ...advance(20)]).toEqual(order.flatMap((index) => [`/${index}`, `/${index}`]));
    }),
  );
});

test('orders time tags that differ only in the last bit', () => {
  const { advance, send } = setUp();
  const { seconds, fraction } = at(5).timetag;
  for (const step of [1, 0])
    send({ timetag: { seconds, fraction: fraction + step }, packets: [{ address: `/${step}` }] });
  expect(advance(6)).toEqual(['/0', '/1']);
});

test('runs an inner bundle at its own time, but never before its parent', () => {
  const { scheduler, advance, send } = setUp();
  send({ packets: [{ address: '/now' }, at(10, at(5, '/early'), at(30, '/late'), '/own')] });
  send(at(20, '/between'));
  expect(scheduler.pending).toBe(4);
  expect([advance(9), advance(40)]).toEqual([['/now'], ['/early', '/own', '/between', '/late']]);
});

test('copies what it holds, and keeps its origin', () => {
  const { router, scheduler, advance } = setUp();
  const got = [];
  router.on('/blob', ({ args }, { origin }) => got.push(args[0], origin));
  const bytes = encode(at(5, { address: '/blob', args: [Uint8Array.of(1, 2)] }));
  scheduler.dispatch(bytes, 'sender');
  bytes.fill(0);
  advance(5);
  scheduler.dispatch(encode(at(9, { address: '/other', args: [Uint8Array.of(8, 9)] })));
  expect(got).toEqual([Uint8Array.of(1, 2), 'sender']);
});

test('counts late bundles, and drops them if asked to', () => {
  const keeping = setUp();
  expect([keeping.send(at(-1, '/a')), keeping.scheduler.late]).toEqual([1, 1]);
  const dropping = setUp({ dropLate: true, tolerance: 5 });
  expect([dropping.send(at(-6, '/a')), dropping.send(at(-4, '/b')), dropping.scheduler.late]).toEqual([0, 1, 1]);
});

test.each([
  [{ maxPending: 2 }, 'QUEUE_FULL', 'maxPending '],
  [{ maxPendingBytes: 60 }, 'QUEUE_FULL', 'maxPendingBytes'],
  [{ maxAhead: 15 }, 'TOO_FAR_AHEAD', 'maxAhead'],
])('refuses a whole packet past %j', (options, code, name) => {
  const { scheduler, advance, send } = setUp(options);
  send(at(5, '/kept'));
  const error = refusal(() => send({ packets: [{ address: '/now' }, at(10, '/a'), at(20, '/b')] }));
  expect([error.code, error.message.includes(name), scheduler.pending, advance(99)]).toEqual([
    code,
    true,
    1,
    ['/kept'],
  ]);
});

test('goes on after a handler throws, and lets handlers schedule and clear', () => {
  const { router, scheduler, advance, send } = setUp();
  router.on('/a', () => {
    send(at(6, '/added'));
    throw new Error('failed');
  });
  router.on('/clear', () => scheduler.clear());
  for (const packet of [at(5, '/a', '/a2'), at(7, '/clear'), at(8, '/never')]) send(packet);
  expect(() => advance(10)).toThrow('failed');
  expect(advance(10)).toEqual(['/a', '/a2', '/added', '/clear']);
});
