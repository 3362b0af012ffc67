import { connect, listen } from 'oscine/node';
import { expect, test } from 'vitest';
import { clientOf, codesOf, freePort, serverOn, watch } from '../support/endpoints.mjs';
import { isWindows, runModule, until } from '../support/process.mjs';

test('localhost reaches a peer bound to 127.0.0.1, from a chosen port', async () => {
  const server = watch(await listen('127.0.0.1', 0));
  const localPort = await freePort();
  const client = watch(await connect('localhost', server.port, { localPort }));
  const next = server.messages().next();
  await client.send({ address: '/a' });
  expect((await next).value.context.peer).toMatchObject({
    host: '127.0.0.1',
    port: localPort,
    url: `osc.udp://127.0.0.1:${localPort}`,
  });
});

test('one socket sends to any peer, and a request hears only the one that it asked', async () => {
  const [first, second, asker] = await Promise.all([0, 1, 2].map(() => serverOn('osc.udp')));
  second.on('/who', async (_message, { peer, reply }) => {
    await first.send({ address: '/who', args: ['first'] }, { to: { host: peer.host, port: peer.port } });
    await reply({ address: '/who', args: ['second'] });
  });
  expect((await asker.request({ address: '/who' }, { to: second.url })).args).toEqual(['second']);
  await expect(asker.send({ address: '/a' })).rejects.toMatchObject({ code: 'BAD_ARGUMENT' });
});

test('looks a host name up once, and keeps the order meanwhile', () => {
  const output = runModule(`
    import dns from 'node:dns/promises';
    import { syncBuiltinESMExports } from 'node:module';
    let lookups = 0;
    dns.lookup = async () => (lookups++, [{ address: '::1', family: 6 }, { address: '127.0.0.1', family: 4 }]);
    syncBuiltinESMExports();
    const { listen } = await import('oscine/node');
    const server = await listen('127.0.0.1', 0);
    const to = { host: 'synth.test', port: server.port };
    const read = [];
    for (const address of ['/1', '/2']) server.send({ address }, { to });
    for await (const { address } of server) {
      if (read.push(address) === 2) server.send({ address: '/3' }, { to });
      if (read.length === 3) server.close();
    }
    console.log(lookups, read.join());`);
  expect(output).toBe('1 /1,/2,/3');
});

test('sends the largest datagram, and names the size of one more', async () => {
  const server = await serverOn('osc.udp');
  const client = await clientOf(server);
  await client.send(new Uint8Array(65_507).fill(97).fill(0, -1));
  await until(() => server.seen.length === 1);
  await expect(client.send(new Uint8Array(65_508))).rejects.toMatchObject({
    code: 'TOO_LARGE',
    message: expect.stringContaining('65508'),
  });
});

// Node on Windows never reports a closed UDP port.
test.skipIf(isWindows)('an exclusive client reports a refused port', async () => {
  const client = await clientOf(`127.0.0.1:${await freePort()}`, { exclusive: true });
  await client.send({ address: '/a' });
  await until(() => client.errors.length > 0);
  expect(codesOf(client)).toEqual(['REFUSED']);
});

test('says how to install a missing native module', () => {
  const output = runModule(`
    import Module from 'node:module';
    import { listen } from 'oscine/node';
    Module._load = () => { throw new Error('not installed'); };
    await listen('osc.unix:///tmp/oscine-never-made.sock').catch((error) => console.log(error.code, error.message));`);
  expect(output).toMatch(isWindows ? /does not run on Windows/ : /^MISSING_DEPENDENCY .*npm install unix-dgram$/);
});

test("does not advise installing a module that Node's permissions block", () => {
  const flag = process.allowedNodeEnvironmentFlags.has('--permission') ? '--permission' : '--experimental-permission';
  const output = runModule(
    `import { createDdsNode } from 'oscine/ros';
    try { createDdsNode(); } catch (error) { console.log(error.message); }`,
    [flag, '--allow-fs-read=*', '--no-warnings'],
  );
  expect(output).toMatch(/koffi package, which Node's permissions block; add --allow-addons/);
});
