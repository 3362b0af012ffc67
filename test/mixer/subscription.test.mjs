import { MeterEncoder } from 'oscine';
import { meterNames, simulateMixer, subscribeMeters } from 'oscine/mixer';
import { expect, test } from 'vitest';
import { refusal } from '../support/bytes.mjs';
import { clientOf, codesOf, serverOn } from '../support/endpoints.mjs';
import { until } from '../support/process.mjs';

async function desk(model, options, scheme = 'osc.udp') {
  const server = await serverOn(scheme);
  return { server, mixer: simulateMixer(server, { model, ...options }), client: await clientOf(server) };
}

function collect(client, options) {
  const got = { frames: [], arrays: new Set(), states: [] };
  got.subscription = subscribeMeters(client, {
    ...options,
    onFrame: (levels) => got.frames.push([...levels]) && got.arrays.add(levels),
    onState: (state) => got.states.push(state),
  });
  return got;
}

test('has a distinct name for each documented position', () => {
  const counts = (model, banks) =>
    Array.from({ length: banks }, (_, bank) => new Set(meterNames({ model, bank })).size);
  expect(counts('x32', 17)).toEqual([70, 96, 49, 22, 82, 27, 4, 16, 6, 32, 32, 5, 4, 48, 80, 100, 96]);
  expect(counts('xair', 10)).toEqual([8, 40, 36, 0, 100, 0, 39, 16, 4, 4]);
  expect(meterNames({ model: 'xair', bank: 8 }, 5).slice(3)).toEqual(['DCA 4', 'Meter 5']);
});

test.each([
  [{ model: 'x32', bank: 0 }, '/meters', 's', ['/meters/0']],
  [{ model: 'x32', bank: 1, timeFactor: 4 }, '/meters', 'si', ['/meters/1', 4]],
  [{ model: 'x32', bank: 5, args: [3], timeFactor: 2 }, '/meters', 'siii', ['/meters/5', 3, 0, 2]],
  [{ model: 'xair', bank: 0, args: [7] }, '/meters', 'si', ['/meters/0', 7]],
  [{ model: 'x32', bank: 6, args: [16], alias: 'vox' }, '/batchsubscribe', 'ssiii', ['vox', '/meters/6', 16, 0, 1]],
])('asks for %j as the protocol says, and gets moving frames in one array', async (options, address, types, args) => {
  const { server, client } = await desk(options.model);
  const { frames, arrays, subscription } = collect(client, options);
  await until(() => frames.length >= 3);
  expect(server.seen[0]).toEqual({ address, types, args });
  expect([frames[0].length, arrays.size, subscription.state]).toEqual([meterNames(options).length, 1, 'live']);
  expect(frames[0]).not.toEqual(frames[2]);
});

test('the simulator keeps the rate, and lets a subscription expire', async () => {
  const { mixer, client } = await desk('x32', { expiry: 600 });
  await client.send({ address: '/meters', types: 'si', args: ['/meters/7', 4] });
  await until(() => mixer.subscriptions === 1);
  await until(() => mixer.subscriptions === 0);
  await client.send({ address: '/renew', args: ['/meters/7'] });
  await client.request({ address: '/none' }, { timeout: 150 }).catch(() => {});
  expect([client.seen.length, mixer.subscriptions]).toEqual([3, 0]);
});

test('renews before the mixer forgets, over any endpoint, until it is closed', async () => {
  const { mixer, client } = await desk('xair', { expiry: 400 }, 'ws');
  const { frames, states, subscription } = collect(client, { model: 'xair', bank: 1, renewInterval: 100 });
  await until(() => frames.length > 20);
  subscription.close();
  await until(() => mixer.subscriptions === 0);
  expect(states).toEqual(['live']);
});

test('notices silence, and recovers after a reboot', async () => {
  const { mixer, client } = await desk('x32');
  const { frames, states } = collect(client, { model: 'x32', bank: 15, silenceTimeout: 400 });
  await until(() => frames.length > 0);
  mixer.reboot();
  await until(() => states.length === 3);
  expect(states).toEqual(['live', 'silent', 'live']);
});

test("reports another model's frames and requests that make no sense", async () => {
  const { server, client } = await desk('xair');
  server.on('/meters', (_message, { reply }) =>
    reply(new MeterEncoder({ model: 'x32', bank: 8 }).encode([0, 0, 0, 0])),
  );
  const { frames } = collect(client, { model: 'xair', bank: 8 });
  client.send({ address: '/meters', args: ['/meters/99'] });
  await until(() => frames.length > 0);
  expect([codesOf(client)[0], codesOf(server)]).toEqual(['BAD_METERS', ['BAD_ARGUMENT']]);
  expect(refusal(() => collect(client, { model: 'x32', bank: 0, args: [1] })).code).toBe('BAD_ARGUMENT');
});
