import { describe, expect, test } from 'vitest';
import { testEndpointContract } from '../support/endpoint-contract.mjs';
import { serverOn } from '../support/endpoints.mjs';
import { runModule } from '../support/process.mjs';

const URLS = [
  'osc.udp://127.0.0.1:0',
  'osc.udp://[::1]:0',
  'osc.tcp://127.0.0.1:0',
  'osc.tcp://[::1]:0?framing=slip',
  'ws://:0/osc',
];

const KINDS = [
  ...URLS.map((url) => [url, {}]),
  ...URLS.slice(0, 2).map((url) => [url, { batch: true }]),
  [URLS[0], { gather: 4 }],
  [URLS[0], { batch: true, gather: 4 }],
];

describe.each(KINDS)('%s %j', (url, common) => {
  testEndpointContract((options) => serverOn(url, { ...common, ...options }), common);

  test('names the port when it is in use', async () => {
    const server = await serverOn(url, common);
    await expect(serverOn(server.url, common)).rejects.toMatchObject({
      code: 'PORT_IN_USE',
      message: expect.stringContaining(`${server.port}`),
    });
  });

  test('with no error listener no fault ends the process, and after close it exits', () => {
    const output = runModule(`
      import { connect, listen } from 'oscine/node';
      const warnings = [];
      console.warn = (text) => warnings.push(text);
      const server = await listen('${url}', { schedule: true, ...${JSON.stringify(common)} });
      server.on('/throw', async () => { throw new Error('\\x1b[2J'); });
      server.on('/ping', (message, { reply }) => reply(message));
      const client = await connect(server.url, { reconnect: true, ...${JSON.stringify(common)} });
      client.send(Uint8Array.of(47, 97));
      client.send({ address: '/throw' });
      client.send({ address: '/bad', types: 'i', args: [0.5] });
      client.send({ address: '/held' }, { at: new Date(Date.now() + 600_000) });
      await client.request({ address: '/ping' });
      await server.close();
      await client.close();
      client.send({ address: '/closed' });
      console.log(warnings.length >= 4, warnings.join().includes('\\x1b'));`);
    expect(output).toBe('true false');
  });
});
