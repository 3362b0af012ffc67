import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { addressesOf, clientOf, serverOn } from '../../support/endpoints.mjs';
import { requireNamespace } from '../../support/namespace.mjs';
import { until } from '../../support/process.mjs';

requireNamespace();

test.each([false, true])(
  'with batch: %s, every member of a group hears us and liblo, and can reply; another group hears nothing',
  async (batch) => {
    const options = { multicastInterface: '127.0.0.1', multicastTtl: 0, batch };
    const members = [
      await serverOn('osc.udp://239.1.2.3:9000', options),
      await serverOn('osc.udp://239.1.2.3:9000', options),
    ];
    const outsider = await serverOn('osc.udp://239.9.9.9:9000', options);
    for (const member of members) member.on('/who', (_message, { reply }) => reply({ address: '/me' }));
    const client = await clientOf(members[0], options);
    await client.send({ address: '/who' });
    execFileSync('oscsend', ['osc.udp://239.1.2.3:9000', '/liblo']);
    await until(() => client.seen.length === 2 && members.every(({ seen }) => seen.length === 2));
    expect([...members, outsider].map(addressesOf)).toEqual([['/who', '/liblo'], ['/who', '/liblo'], []]);
  },
);

test.each(['127.255.255.255', '255.255.255.255'])('broadcasts to %s only when allowed to', async (host) => {
  const server = await serverOn('osc.udp://:0');
  await expect((await clientOf(`${host}:${server.port}`)).send({ address: '/no' })).rejects.toMatchObject({
    code: 'NETWORK',
  });
  await (await clientOf(`${host}:${server.port}`, { broadcast: true })).send({ address: '/yes' });
  await until(() => server.seen.length > 0);
  expect(addressesOf(server)).toEqual(['/yes']);
});

test.each([false, true])(
  'with batch: %s, a request to a group or a broadcast address takes any reply, and a member gets its own',
  async (batch) => {
    const options = { multicastInterface: '127.0.0.1', multicastTtl: 0, broadcast: true, batch };
    const [member, plain, asker] = [
      await serverOn('osc.udp://239.1.2.3:9000', options),
      await serverOn('osc.udp://:0'),
      await serverOn('osc.udp://:0', options),
    ];
    await serverOn(member.url, options);
    for (const server of [member, plain]) server.on('/who', (_message, { reply }) => reply({ address: '/me' }));
    const asked = [
      [asker, member.url],
      [asker, `127.255.255.255:${plain.port}`],
      [asker, `255.255.255.255:${plain.port}`],
      [member, plain.url],
    ];
    for (const [endpoint, to] of asked)
      expect((await endpoint.request({ address: '/who' }, { to, reply: '/me' })).address).toBe('/me');
  },
);
