import { setTimeout as sleep } from 'node:timers/promises';
import { listen } from 'oscine/node';
import { describe, expect, test } from 'vitest';
import { addressesOf, clientOf, serverOn } from '../support/endpoints.mjs';
import { runModule, until } from '../support/process.mjs';

// So long a wait shows which datagrams were made to wait, however slow the machine.
describe.each([true, false])('gathering for a second, with batch: %s', (batch) => {
  async function resting(options) {
    const server = await serverOn('osc.udp', { batch, gather: 1000, ...options });
    const client = await clientOf(server);
    const started = performance.now();
    await client.send({ address: '/first' }, { at: options?.schedule && new Date(Date.now() + 100) });
    await until(() => server.stats.packetsReceived === 1);
    await sleep(20);
    return { server, client, elapsed: () => performance.now() - started };
  }

  test('takes the first datagram at once, and all that follow together', async () => {
    const { server, client, elapsed } = await resting();
    const first = elapsed();
    for (let count = 0; count < 200; count++) await client.send({ address: '/next' });
    await sleep(50);
    const early = addressesOf(server);
    await until(() => server.seen.length === 201);
    expect([first < 900, early, elapsed() < 1900]).toEqual([true, ['/first'], true]);
  });

  test('makes no request wait', async () => {
    const { server, client } = await resting();
    client.on('/ping', (message, { reply }) => reply(message));
    const to = `127.0.0.1:${client.port}`;
    for (const value of [1, 2, 3])
      expect((await server.request({ address: '/ping', args: [value] }, { to, timeout: 500 })).args).toEqual([value]);
  });

  test('runs a held bundle on time', async () => {
    const { server, elapsed } = await resting({ schedule: true });
    await until(() => server.seen.length === 1);
    expect(elapsed()).toBeLessThan(900);
  });

  test('closes at once, also from a handler', async () => {
    const { server, elapsed } = await resting();
    await server.close();
    expect(elapsed()).toBeLessThan(900);
    const other = await serverOn('osc.udp', { batch, gather: 5 });
    other.on('/n', ({ args }) => args[0] === 3 && other.close());
    const client = await clientOf(other);
    for (const number of [1, 2, 3, 4]) await client.send({ address: '/n', args: [number] }).then(() => sleep(1));
    await other.closed;
    expect(other.seen.length).toBe(3);
  });

  test('keeps the process alive while it rests, and runs no timer once it is idle', () => {
    const output = runModule(`
      import { listen } from 'oscine/node';
      const server = await listen('127.0.0.1', 0, { batch: ${batch}, gather: 50 });
      const timers = () => process.getActiveResourcesInfo().filter((kind) => kind === 'Timeout').length;
      server.send({ address: '/a' }, { to: server.url });
      await server.messages().next();
      for (let turn = 0; turn < 5; turn++) await new Promise(setImmediate);
      const busy = timers();
      await new Promise((resolve) => setTimeout(() => setImmediate(resolve), 300).unref());
      console.log(busy, timers());
      await server.close();`);
    expect(output).toBe('1 0');
  });
});

test.each([-1, 1001, '4', true])('gather: %j is refused', async (gather) => {
  await expect(listen('127.0.0.1', 0, { gather })).rejects.toMatchObject({ code: 'BAD_ARGUMENT' });
});

test.each([true, false])('after a burst that stood alone, the next does not wait (batch: %s)', async (batch) => {
  const server = await serverOn('osc.udp', { batch, gather: 1000 });
  const client = await clientOf(server);
  await client.send({ address: '/lone' });
  await sleep(2200);
  const started = performance.now();
  for (let count = 1; count <= 3; count++) {
    await client.send({ address: '/next' });
    await until(() => server.seen.length > count);
  }
  expect(performance.now() - started).toBeLessThan(900);
});
