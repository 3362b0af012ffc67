import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, expect, test, vi } from 'vitest';
import { serverOn } from '../support/endpoints.mjs';
import { root, runModule, scratchFolder, start } from '../support/process.mjs';

vi.spyOn(console, 'warn').mockImplementation(() => {});

describe('UDP', () => {
  test.each([
    ['a dual-stack socket', 'osc.udp://[::]:0', ({ url }) => url],
    ["a 0.0.0.0 server's url", 'osc.udp://127.0.0.1:0', ({ port }) => `osc.udp://0.0.0.0:${port}`],
    ['another spelling', 'osc.udp://[::]:0', ({ port }) => ({ host: '::ffff:7f00:1', port })],
    ['a name', 'osc.udp://127.0.0.1:0', ({ port }) => ({ host: 'localhost', port })],
  ])('a request gets its reply with %s', async (_name, from, placeOf) => {
    const device = await serverOn('osc.udp');
    device.on('/ping', (message, { reply }) => reply(message));
    expect((await (await serverOn(from)).request({ address: '/ping' }, { to: placeOf(device) })).address).toBe('/ping');
  });

  test('a request takes a reply from another port', async () => {
    const [device, mouth, asker] = await Promise.all([0, 1, 2].map(() => serverOn('osc.udp')));
    device.on('/ping', (message, { peer }) => mouth.send(message, { to: peer }));
    expect((await asker.request({ address: '/ping' }, { to: device.url })).address).toBe('/ping');
  });

  test("each cluster worker's client gets its own replies", async () => {
    const server = await serverOn('osc.udp');
    server.on('/who', (message, { reply }) => reply(message));
    const script = join(scratchFolder(), 'cluster.mjs');
    writeFileSync(
      script,
      `import cluster from 'node:cluster';
       import { connect } from '${pathToFileURL(join(root, 'dist/node.js'))}';
       if (cluster.isPrimary) for (let count = 0; count < 3; count++) cluster.fork();
       else {
         const client = await connect('${server.url}', { batch: cluster.worker.id === 3 });
         let own = 0;
         for (let count = 0; count < 30; count++) own += (await client.request({ address: '/who', args: [cluster.worker.id] })).args[0] === cluster.worker.id;
         console.log(own, client.port);
         process.exit();
       }`,
    );
    const run = start(process.execPath, [script]);
    await run.exited;
    const lines = run.stdout.trim().split('\n');
    expect([new Set(lines).size, lines.map((line) => line.split(' ')[0])]).toEqual([3, ['30', '30', '30']]);
  });

  test('close gives up on a name that is never found', () => {
    const output = runModule(`
      import dns from 'node:dns/promises';
      import { syncBuiltinESMExports } from 'node:module';
      dns.lookup = () => new Promise(() => {});
      syncBuiltinESMExports();
      const { listen } = await import('oscine/node');
      const server = await listen('127.0.0.1', 0, { closeTimeout: 50, onError: ({ code }) => console.log(code) });
      server.send({ address: '/a' }, { to: { host: 'synth.test', port: 9 } });
      await server.close();
      console.log(server.stats.drops);`);
    expect(output).toBe('CLOSED\n1');
  });
});
