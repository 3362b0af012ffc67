import { decode, encode, Router, Timetag, Writer } from 'oscine';
import { expect, test, vi } from 'vitest';
import { refusal, wire } from '../support/bytes.mjs';
import { runModule } from '../support/process.mjs';

const message = (address, types = '', ...args) => encode({ address, types, args });
const bundleOf = (...addresses) => encode({ packets: addresses.map((address) => ({ address, args: [1] })) });

function setUp(options) {
  const log = [];
  return { router: new Router(options), log, note: (name) => () => void log.push(name) };
}

test('runs matching handlers in the order added, and counts them', () => {
  const { router, log, note } = setUp();
  router.on('/ch/*', note('wild'));
  router.onAny(note('any'));
  router.onReader('/ch/1', note('reader'));
  const off = router.on('/ch/1', note('plain'));
  router.on('/ch/2', note('other'));
  expect(router.dispatch(message('/ch/1'))).toBe(4);
  off();
  off();
  expect(router.dispatch(message('/ch/1'))).toBe(3);
  expect(log).toEqual(['wild', 'any', 'reader', 'plain', 'wild', 'any', 'reader']);
});

test('one handler can stop the rest, for that message alone', () => {
  const { router, log } = setUp();
  router.onReader('/a', (_reader, { stop }) => stop());
  router.onReader('/*', (reader) => log.push(reader.address));
  router.dispatch(bundleOf('/a', '/b'));
  expect(log).toEqual(['/b']);
});

test('calls the unmatched handler when no address and types fit', () => {
  const { router, log } = setUp();
  router.on('/a', 's', () => {});
  router.onAny(() => {});
  router.onUnmatched(({ address, types }) => log.push(address + types));
  for (const packet of [message('/a', 's', 'x'), message('/a', 'i', 1), message('/b')]) router.dispatch(packet);
  expect(log).toEqual(['/ai', '/b']);
});

test.each([
  ['f', 'i', 3, 3],
  ['i', 'f', -2.75, -2],
  ['h', 'd', 2 ** 40 + 0.5, 2n ** 40n],
  ['d', 'h', -7n, -7],
  ['f', 'd', 0.1, Math.fround(0.1)],
  ['i', 'h', -(2n ** 31n), -(2 ** 31)],
  ['s', 'S', 'x', 'x'],
  ['i', 'f', 2 ** 31, undefined],
  ['i', 'f', Number.NaN, undefined],
  ['h', 'd', 2 ** 63, undefined],
  ['f', 'd', 1e39, undefined],
  ['s', 'i', 1, undefined],
  ['T', 'F', false, undefined],
])('a handler of %s, sent %s %s, gets %s', (wanted, sent, value, expected) => {
  const { router, log } = setUp();
  router.on('/a', `b${wanted}s`, ({ types, args }) => log.push([types, ...args]));
  router.onReader('/a', `b${wanted}s`, (reader) =>
    log.push([reader.types, reader.value(), reader.value(), reader.value()]),
  );
  router.dispatch(message('/a', `b${sent}s`, Uint8Array.of(1), value, 'end'));
  expect(log).toEqual(expected === undefined ? [] : Array(2).fill([`b${wanted}s`, Uint8Array.of(1), expected, 'end']));
});

test('coerces inside arrays, and across repeats beyond the tags', () => {
  const { router, log } = setUp();
  router.on('/a', '[ff]', ({ args }) => log.push(args));
  router.dispatch(wire('/a~~,[i]~~~~', 1, 2));
  expect(log).toEqual([[[1, 2]]]);
});

test('coercion can be turned off, and needs equal counts', () => {
  const { router, note } = setUp({ coerce: false });
  router.on('/a', 'f', note());
  expect(
    [message('/a', 'i', 1), message('/a', 'ff', 1, 2), message('/a', 'f', 1)].map((bytes) => router.dispatch(bytes)),
  ).toEqual([0, 0, 1]);
});

test('takes a type pattern in place of types', () => {
  const { router, note } = setUp();
  router.on('/a', 'B#*', note());
  expect(
    [message('/a', 'Fis', false, 1, ''), message('/a', 'Ts', true, '')].map((bytes) => router.dispatch(bytes)),
  ).toEqual([1, 0]);
  expect(refusal(() => router.on('/a', 'x', note())).code).toBe('BAD_TYPES');
});

test('announces bundles, and never dates a message before a bundle around it', () => {
  const { router, log } = setUp();
  const at = (seconds) => ({ seconds, fraction: 0 });
  router.onBundleStart(({ seconds }) => log.push(`start ${seconds}`));
  router.onBundleEnd(({ seconds }) => log.push(`end ${seconds}`));
  router.onAny(({ address }, { timetag }) => log.push(`${address} ${timetag.seconds}`));
  const inner = (seconds) => ({ timetag: at(seconds), packets: [{ address: '/in' }] });
  router.dispatch(encode({ timetag: at(5), packets: [inner(3), inner(9), { address: '/out' }] }));
  expect(log).toEqual(['start 5', 'start 3', '/in 5', 'end 3', 'start 9', '/in 9', 'end 9', '/out 5', 'end 5']);
});

test.each([
  ['/ch/*/mix/fader', '/ch/07/mix/fader', ['07']],
  ['/{ch,bus}/1?/on', '/bus/12/on', ['bus', '12']],
  ['/a//[xy]//z', '/a/b/c/y/z', ['b/c', 'y', '']],
  ['//*', '/a/b/c', ['a/b', 'c']],
  ['/a', '/*', []],
])('captures what %s matched in %s', (pattern, address, expected) => {
  const { router, log } = setUp();
  let kept;
  router.on(pattern, (_message, context) => {
    kept = context;
  });
  router.onReader(pattern, (_reader, context) => log.push(context.captures));
  router.dispatch(message(address), 'sender');
  expect([kept.captures, log[0], kept.timetag, kept.origin]).toEqual([expected, expected, Timetag.immediate, 'sender']);
});

test('runs no handler for a packet with a fault anywhere in it', () => {
  const { router, log, note } = setUp();
  router.onAny(note('any'));
  router.onBundleStart(note('start'));
  expect(refusal(() => router.dispatch(wire('#bundle~', 0, 1, 8, '/a~~,~~~', 8, '/b~~,i~~'))).code).toBe('TRUNCATED');
  expect(refusal(() => router.dispatch(bundleOf('/a', `/${'*'.repeat(1024)}`))).code).toBe('TOO_LARGE');
  expect(log).toEqual([]);
});

test('a handler that throws does not stop the others', async () => {
  const { router, log, note } = setUp();
  const failure = new Error('first');
  router.on('/a', () => {
    throw failure;
  });
  router.onAny(note('ran'));
  expect(() => router.dispatch(bundleOf('/a', '/b'))).toThrow(failure);
  expect(() => router.dispatch(bundleOf('/a', '/a'))).toThrow(AggregateError);
  expect(log.splice(0)).toHaveLength(4);
  router.onError((error) => log.push(error));
  router.on('/late', () => Promise.reject(failure));
  router.dispatch(bundleOf('/a', '/late'));
  await vi.waitFor(() => expect(log).toEqual([failure, 'ran', 'ran', failure]));
});

test('handlers may use the library freely in the middle of a bundle', () => {
  const { router, log } = setUp();
  router.on('/nested', () => {});
  router.onReader('/a', (reader) => {
    const blob = reader.blob();
    decode(new Writer().message({ address: '/large', args: [new Uint8Array(4 << 20)] }).finish());
    for (let index = 0; index < 160_000; index++) router.dispatch(message(`/flood/${index}`));
    router.dispatch(message('/nested', 's', 'other'));
    log.push([...blob], reader.string());
  });
  router.on('/b', ({ address, args }) => log.push(address, ...args));
  router.dispatch(
    encode({
      packets: [
        { address: '/a', args: [Uint8Array.of(7), 'x'] },
        { address: '/b', args: ['y'] },
      ],
    }),
  );
  router.dispatch(message('/b', 's', 'z'));
  expect(log).toEqual([[7], 'x', '/b', 'y', '/b', 'z']);
});

test('a handler removed in a dispatch is not called, and one added starts with the next message', () => {
  const { router, log, note } = setUp();
  const first = router.on('/a', () => {
    first();
    second();
    router.on('/a', note('added'));
  });
  const second = router.on('/a', note('removed'));
  router.dispatch(bundleOf('/a', '/a'));
  expect(log).toEqual(['added']);
});

test('a Reader that is kept past its handler holds nothing', () => {
  const { router, log } = setUp();
  router.onReader('/a', (reader) => log.push(reader));
  router.dispatch(message('/a', 'i', 1));
  expect(refusal(() => log[0].int32()).code).toBe('WRONG_STATE');
});

test('routes among 20,000 handlers, and addresses and packets of any size', () => {
  const { router, log } = setUp();
  for (let index = 0; index < 20_000; index++)
    router.on(`/dev/${index}/${index % 10 ? 'x' : '*'}`, () => log.push(index));
  router.dispatch(
    bundleOf('/dev/19999/x', '/dev/70/y', '/dev/71/y', `/dev/10/${'z'.repeat(1 << 20)}`, '/dev/1999[12]/x'),
  );
  expect(log).toEqual([19_999, 70, 10, 19_991, 19_992]);
});

test('lets go of a handler that was removed, beside one that stays', () => {
  const source = `
    import { encode, Router } from 'oscine';
    const router = new Router();
    router.on('/a', () => {});
    const removed = ['/a', '/b'].map((address) => {
      const handler = () => {};
      const off = router.on(address, handler);
      router.dispatch(encode({ address }));
      off();
      return new WeakRef(handler);
    });
    const called = router.dispatch(encode({ address: '/a' }));
    await new Promise((resolve) => setTimeout(resolve));
    gc();
    console.log(called, removed.map((handler) => typeof handler.deref()).join(), typeof router);`;
  expect(runModule(source, ['--expose-gc'])).toBe('1 undefined,undefined object');
});
