import { expect, test } from 'vitest';
import { oscine, serving, startOscine } from '../support/cli.mjs';
import { clientOf, freePort, serverOn } from '../support/endpoints.mjs';
import { start } from '../support/process.mjs';

test.each([
  ['ws://:0', 'osc.udp'],
  ['osc.udp://127.0.0.1:0', 'osc.tcp'],
  ['osc.tcp://127.0.0.1:0', 'ws'],
])('relays both ways between %s and %s', async (url, scheme) => {
  const device = await serverOn(scheme);
  device.on('/info', (_message, { reply }) => reply({ address: '/info', args: ['device'] }));
  const bridge = await serving('bridge', url, device.url);
  expect((await (await clientOf(bridge.url)).request({ address: '/info' })).args).toEqual(['device']);
  bridge.child.kill('SIGTERM');
  expect(await bridge.exited).toBe(0);
});

test('refuses to bridge a port to itself', async () => {
  const port = await freePort();
  expect(oscine(['bridge', `127.0.0.1:${port}`, `localhost:${port}`])).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/same place/),
  });
});

test('npm start shows both mixers as plain lines, and ends by itself', async () => {
  const run = start('npm', ['start', '--silent', '--', '--duration', '2.5']);
  expect(await run.exited).toBe(0);
  expect(run.stdout).toMatch(/X32 bank 0.*\d+ packets a second: Ch_1=-\d[\s\S]*X-Air bank 1.*Main_L=-\d/);
  expect(run.stdout).not.toContain('\x1b');
});

test('meters fails when no mixer answers', async () => {
  const run = startOscine('meters', `127.0.0.1:${await freePort()}`, '--duration', 0.2);
  expect([await run.exited, run.stderr]).toEqual([1, expect.stringMatching(/no meters came/)]);
});
