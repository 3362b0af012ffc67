// Which of many waiting requests gets a reply, and what that costs.
import { Duplex } from 'node:stream';
import fc from 'fast-check';
import { encode, frame } from 'oscine';
import { fromStream } from 'oscine/node';
import { expect, onTestFinished, test, vi } from 'vitest';

const turn = () => new Promise(setImmediate);

/** An endpoint whose messages come, all in one chunk, from `arrive`. */
function link() {
  const stream = new Duplex({ read() {}, write: (_chunk, _encoding, done) => done() });
  const endpoint = fromStream(stream);
  onTestFinished(() => endpoint.close());
  const arrive = (messages) => {
    stream.push(Buffer.concat(messages.map(([address, id]) => frame(encode({ address, args: [id] }), 'slip'))));
    return turn();
  };
  const ask = (reply, options) =>
    endpoint.request({ address: '/ask' }, { reply, timeout: 60_000, ...options }).then(
      ({ args }) => args[0],
      ({ code }) => code,
    );
  return { endpoint, arrive, ask };
}

test.each([
  ['one address', ['/a'], false],
  ['one address, with match', ['/a'], true],
  ['two addresses in turn', ['/a', '/b'], true],
  ['two patterns that overlap', ['/{a,b}', '/{a,c}'], true],
])('replies that come in order cost the same each on %s', async (_name, patterns, hasMatch) => {
  const { endpoint, arrive, ask } = link();
  const ids = Array.from({ length: 1000 }, (_, id) => id);
  // Each request that is offered a message compares its sender with `to`.
  const offers = vi.spyOn(endpoint, 'matchSender');
  const routes = vi.spyOn(endpoint.dispatcher.table, 'find');
  let matches = 0;
  const matchOf = (id) => (message) => ++matches > 0 && message.args[0] === id;
  const patternOf = (id) => patterns[id % patterns.length];
  const asked = ids.map((id) =>
    ask(patternOf(id), { to: { url: endpoint.url }, match: hasMatch ? matchOf(id) : undefined }),
  );
  await arrive(ids.map((id) => [patternOf(id) === '/b' ? '/b' : '/a', id]));
  expect(await Promise.all(asked)).toEqual(ids);
  expect([offers.mock.calls.length, matches]).toEqual([1000, hasMatch ? 1000 : 0]);
  expect(Math.max(...routes.mock.results.map(({ value }) => value.length))).toBeLessThanOrEqual(4);
});

test('the oldest request that wants a reply takes it, whatever its pattern and the handlers between', async () => {
  const matched = { '/a': ['/a'], '/b': ['/b'], '/{a,b}': ['/a', '/b'], '/{a,c}': ['/a', '/c'] };
  const step = fc.record({
    kind: fc.constantFrom('request', 'request', 'request', 'aborted', 'stopper'),
    pattern: fc.constantFrom(...Object.keys(matched)),
    divisor: fc.integer({ min: 1, max: 3 }),
  });
  const addresses = fc.array(fc.constantFrom('/a', '/b', '/c'), { minLength: 1, maxLength: 12 });
  const property = fc.asyncProperty(fc.array(step, { maxLength: 12, size: 'max' }), addresses, async (steps, sent) => {
    const { endpoint, arrive, ask } = link();
    const controller = new AbortController();
    const asked = steps.map(({ kind, pattern, divisor }) => {
      const wants = ({ args }) => args[0] % divisor === 0;
      if (kind === 'stopper') return void endpoint.on(pattern, (message, { stop }) => wants(message) && stop());
      return ask(pattern, { match: wants, signal: kind === 'aborted' ? controller.signal : undefined });
    });
    controller.abort();
    const expected = steps.map(({ kind }) => ({ request: 'CLOSED', aborted: 'ABORTED' })[kind]);
    for (const [id, address] of sent.entries()) {
      const taker = steps.findIndex(
        ({ kind, pattern, divisor }, index) =>
          (kind === 'stopper' || expected[index] === 'CLOSED') &&
          matched[pattern].includes(address) &&
          id % divisor === 0,
      );
      if (expected[taker] === 'CLOSED') expected[taker] = id;
    }
    await arrive(sent.map((address, id) => [address, id]));
    await endpoint.close();
    expect(await Promise.all(asked)).toEqual(expected);
  });
  await fc.assert(property, { seed: 1, numRuns: 300 });
});

test('a reply whose address is a pattern goes to the oldest request that it matches', async () => {
  const { arrive, ask } = link();
  const asked = ['/a', '/b', '/b', '/a'].map((address) => ask(address));
  await arrive([0, 1, 2, 3].map((id) => ['/*', id]));
  expect(await Promise.all(asked)).toEqual([0, 1, 2, 3]);
});

test.each(['/a', '/*'])('a request that a handler of %s makes starts with the next message', async (pattern) => {
  const { endpoint, arrive, ask } = link();
  const asked = [];
  endpoint.on(pattern, ({ args }) => void (args[0] < 2 && asked.push(ask('/a'), ask('/a'))));
  asked.push(ask('/a', { match: ({ args }) => args[0] === 1 }));
  await arrive([0, 1, 2, 3, 4, 5].map((id) => ['/a', id]));
  expect(await Promise.all(asked)).toEqual([1, 2, 3, 4, 5]);
});

test('a match that throws or aborts another request passes the reply on', async () => {
  const { arrive, ask } = link();
  const controller = new AbortController();
  const fail = () => {
    controller.abort();
    throw Object.assign(new Error('mine'), { code: 'MINE' });
  };
  const asked = [ask('/a', { match: fail }), ask('/a', { signal: controller.signal }), ask('/a')];
  await arrive([['/a', 7]]);
  expect(await Promise.all(asked)).toEqual(['MINE', 'ABORTED', 7]);
});

test('once its requests are over, an address is unmatched again', async () => {
  const { endpoint, arrive, ask } = link();
  const unmatched = [];
  endpoint.onUnmatched(({ args }) => void unmatched.push(args[0]));
  const asked = [ask('/a'), ask('/a')];
  for (const id of [0, 1, 2]) await arrive([['/a', id]]);
  expect([await Promise.all(asked), unmatched]).toEqual([[0, 1], [2]]);
});
