import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test, vi } from 'vitest';
import { clientOf, serverOn } from '../support/endpoints.mjs';
import { fakeTimeouts } from '../support/process.mjs';

const valuesOf = (messages) => messages.map(({ args }) => args[0]);
const isZero = ({ args }) => args[0] === 0;

/** `/list` is answered on `/item`, once for each of its arguments. */
async function lister(scheme, options) {
  const server = await serverOn(scheme, options);
  server.on('/list', ({ args }, { reply }) => args.map((value) => reply({ address: '/item', args: [value] })));
  const client = await clientOf(server);
  const collect = (args, more) => client.collect({ address: '/list', args }, { reply: '/item', ...more });
  return { server, client, collect };
}

describe.each(['osc.udp', 'osc.tcp'])('%s', (scheme) => {
  test('match gives each request its own reply, whatever their order', async () => {
    const { client } = await lister(scheme);
    const ask = (id, answers) =>
      client.request({ address: '/list', args: answers }, { reply: '/item', match: ({ args }) => args[0] === id });
    expect(valuesOf(await Promise.all([ask(1, []), ask(2, [3, 2, 1])]))).toEqual([1, 2]);
  });

  test('two lists that are collected at once each end at their own mark', async () => {
    const { collect } = await lister(scheme);
    const lists = await Promise.all([collect([1, 2, 0], { until: isZero }), collect([3, 0, 4], { until: isZero })]);
    expect(lists.map(valuesOf)).toEqual([
      [1, 2, 0],
      [3, 0],
    ]);
  });

  test('a list with no mark ends in quiet', async () => {
    const { collect } = await lister(scheme);
    expect(valuesOf(await collect([1, 2, 3], { quiet: 100, match: ({ args }) => args[0] !== 2 }))).toEqual([1, 3]);
  });
});

test.each([
  ['its end never comes', [1, 2], { until: isZero, timeout: 100 }, /after 2 replies/],
  ['nothing comes', [], { quiet: 10, timeout: 50 }, /no reply/],
  ['it is over its limit', [1, 2, 0], { until: isZero, limit: 2 }, /limit \(2\)/],
  ['it has no way to end', [], {}, /until.*quiet/],
  ['until throws', [1], { until: () => JSON.parse('mine') }, /JSON/],
  ['match throws', [1], { quiet: 10, match: () => JSON.parse('mine') }, /JSON/],
])('collecting rejects if %s', async (_why, args, options, message) => {
  const { client, collect } = await lister('osc.udp');
  await expect(collect(args, options)).rejects.toThrow(message);
  expect(client.errors).toEqual([]);
});

test('collecting ends with its endpoint', async () => {
  const { client, collect } = await lister('osc.udp');
  const collecting = expect(collect([1], { until: isZero })).rejects.toMatchObject({ code: 'CLOSED' });
  await sleep(20).then(() => client.close());
  await collecting;
});

test('a list may come from another port of the host', async () => {
  const [device, mouth, asker] = await Promise.all([0, 1, 2].map(() => serverOn('osc.udp')));
  device.on('/list', (_message, { peer }) =>
    [1, 0].map((value) => mouth.send({ address: '/list', args: [value] }, { to: peer })),
  );
  expect(valuesOf(await asker.collect({ address: '/list' }, { to: device.url, until: isZero }))).toEqual([1, 0]);
});

test('with at, the timeout counts from that time', async () => {
  const { client } = await lister('osc.udp', { schedule: true });
  const options = { reply: '/item', at: new Date(Date.now() + 700), timeout: 500 };
  expect((await client.request({ address: '/list', args: [1] }, options)).args).toEqual([1]);
});

test('a list that comes from another port of the host is collected whole', async () => {
  const [device, otherPort, own] = [await serverOn('osc.udp'), await serverOn('osc.udp'), await serverOn('osc.udp')];
  const to = own.url;
  fakeTimeouts();
  const listing = own.collect({ address: '/list' }, { to: device.url, reply: '/item', quiet: 50 });
  for (let count = 0; count < 60; count++) {
    otherPort.send({ address: '/item', args: [count] }, { to });
    await own.messages({ limit: 1 }).next();
    vi.advanceTimersByTime(10);
  }
  vi.advanceTimersByTime(50);
  expect(await listing).toHaveLength(60);
});
