import { connect, listen } from 'oscine/node';
import { expect, onTestFinished, test, vi } from 'vitest';
import { until } from '../support/process.mjs';

test('a handler that fails for many addresses hides no other bug, and is logged again a minute later', async () => {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  const server = await listen('127.0.0.1', 0);
  const client = await connect(server.url);
  onTestFinished(() => Promise.all([client.close(), server.close(), vi.restoreAllMocks()]).then(() => {}));
  server.on('/ch/*', ({ address }) => {
    throw new Error(`no strip ${address}`);
  });
  server.on('/other', () => null.gain);
  for (let channel = 1; channel <= 32; channel++) await client.send({ address: `/ch/${channel}` });
  await client.send({ address: '/other' });
  await until(() => server.stats.errors === 33);
  expect([warn.mock.calls.length, warn.mock.lastCall[0]]).toEqual([17, expect.stringContaining('gain')]);
  vi.spyOn(Date, 'now').mockReturnValue(Date.now() + 61_000);
  for (const address of ['/ch/1', '/ch/32']) await client.send({ address });
  await until(() => server.stats.errors === 35);
  expect([warn.mock.calls.length, warn.mock.lastCall[0]]).toEqual([18, expect.stringContaining('no strip /ch/32')]);
});
