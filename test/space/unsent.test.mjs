// What `flush` does with a packet that is too large for the link.
import { AddressSpace, decode, encode } from 'oscine';
import { expect, test } from 'vitest';
import { clientOf, serverOn } from '../support/endpoints.mjs';
import { until } from '../support/process.mjs';
import { messagesOf } from '../support/space-oracle.mjs';

/** Flushes to a link that takes packets of up to `limit` bytes, and returns the messages that it took. */
async function flushTo(space, limit, options, error = { code: 'TOO_LARGE' }) {
  const taken = [];
  space.flush(async (bytes) => {
    if (bytes.length > limit) throw error;
    taken.push(...messagesOf(decode(bytes)).map(({ address, args }) => `${address} ${args}`));
  }, options);
  await null;
  return taken;
}

function markedSpace() {
  const space = new AddressSpace();
  space.define('/{a,b,c}', 'f');
  space.define('/gain/7', 'f', { key: 'i' });
  for (const address of ['/c', '/gain/7', '/a', '/b']) space.set(address, 1);
  return space;
}

test.each([
  [{ maxSize: 64 }, { code: 'TOO_LARGE' }],
  [{ bundle: false }, { cause: { code: 'EMSGSIZE' } }],
])('a retry with %j sends what a bundle that was too large held, once and in order', async (options, error) => {
  const space = markedSpace();
  expect(await flushTo(space, 64, undefined, error)).toEqual([]);
  expect(await flushTo(space, 64, options)).toEqual(['/c 1', '/gain 7,1', '/a 1', '/b 1']);
  expect(await flushTo(space, 64, { bundle: false })).toEqual([]);
});

test('a bundle that was too large does not hold up later changes at the same maxSize', async () => {
  const space = markedSpace();
  await flushTo(space, 64);
  space.set('/a', 2);
  expect(await flushTo(space, 64)).toEqual(['/a 2']);
});

test('a retry sends the latest values, and no press, nor what has arrived or gone since', async () => {
  const space = markedSpace();
  space.define('/go', '').mark();
  await flushTo(space, 64);
  space.set('/a', 2);
  space.apply(encode({ address: '/b', args: [3] }));
  space.remove('/c');
  space.define('/d', 'f');
  expect(await flushTo(space, 64, { maxSize: 64 })).toEqual(['/a 2', '/gain 7,1']);
});

test('retries may shrink step by step, and give up only a message that is too large on its own', async () => {
  const space = markedSpace();
  space.define('/text', 's', { value: 'x'.repeat(100) }).mark();
  const taken = [];
  for (let maxSize = 1024; maxSize >= 16; maxSize /= 2) taken.push(...(await flushTo(space, 40, { maxSize })));
  expect(taken).toEqual(['/c 1', '/gain 7,1', '/a 1', '/b 1']);
  expect(await flushTo(space, Infinity, { bundle: false })).toEqual([]);
});

test('what did not fit a datagram arrives after a retry', async () => {
  const server = await serverOn('osc.udp');
  const client = await clientOf(server);
  const space = new AddressSpace();
  space.define('/row/{1..10}', 'b', { value: new Uint8Array(7000) }).mark();
  space.flush((bytes) => client.send(bytes), { maxSize: 100_000 });
  expect((await until(() => client.errors[0])).code).toBe('TOO_LARGE');
  await null;
  expect(space.flush((bytes) => client.send(bytes))).toBe(10);
  await until(() => server.seen.length === 10);
});
