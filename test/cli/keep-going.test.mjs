import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { oscine, startOscine } from '../support/cli.mjs';
import { addressesOf, serverOn } from '../support/endpoints.mjs';
import { isWindows, scratchFolder, until } from '../support/process.mjs';

function cueFile(text) {
  const file = join(scratchFolder(), 'show.osc');
  writeFileSync(file, text);
  return file;
}

const RUNNING_ON = {
  replay: (url) => ['replay', url, cueFile('0 /a\n0.05 /a\n'), '--loop'],
  send: (url) => ['send', url, '/a', '--repeat', 1e6, '--interval', 20],
};
const COMMANDS = Object.keys(RUNNING_ON);

test.each(COMMANDS)('%s names --keep-going when its connection is lost', async (name) => {
  const server = await serverOn('osc.tcp://127.0.0.1:0', { closeTimeout: 50 });
  const running = startOscine(...RUNNING_ON[name](server.url));
  await until(() => server.seen.length > 0);
  await server.close();
  expect(await running.exited).toBe(1);
  expect(running.stderr).toContain('add --keep-going');
});

test.each(COMMANDS)('%s --keep-going dials until the peer is there, at first and after a loss', async (name) => {
  const absent = await serverOn('osc.tcp://127.0.0.1:0');
  await absent.close();
  const running = startOscine(...RUNNING_ON[name](absent.url), '--keep-going');
  await until(() => running.stderr.includes('missed packet 2, /a: '));
  for (const losses of [1, 2]) {
    const server = await serverOn(absent.url, { closeTimeout: 50 });
    await until(() => server.seen.length > 0);
    await server.close();
    await until(() => running.stderr.split('lost the connection').length > losses);
  }
  running.child.kill('SIGTERM');
  expect(await running.exited).toBe(isWindows ? null : 1);
});

test('--keep-going exits with 0 if nothing was missed, and with 1 if all was', async () => {
  const server = await serverOn('osc.tcp://127.0.0.1:0');
  const args = ['replay', server.url, cueFile('0 /a\n0 /b\n'), '--keep-going'];
  expect(await startOscine(...args).exited).toBe(0);
  expect(addressesOf(server)).toEqual(['/a', '/b']);
  await server.close();
  const { status, stderr } = oscine(args);
  expect(status).toBe(1);
  expect(stderr).toMatch(/missed packet 1, \/a: .*missed packet 2, \/b: .*sent 0 packets.*missed 2 packets in all/s);
});

test('send --keep-going counts a packet with no reply as missed', async () => {
  const server = await serverOn('osc.udp://127.0.0.1:0');
  const running = startOscine('send', server.url, '/a', '--repeat', 2, '--wait', '--timeout', 20, '--keep-going');
  expect(await running.exited).toBe(1);
  expect(running.stderr).toMatch(/missed packet 1, \/a: no reply.*missed packet 2, \/a: no reply/s);
});

test('without --keep-going, a signal ends replay with no summary', async () => {
  const server = await serverOn('osc.udp://127.0.0.1:0');
  const running = startOscine(...RUNNING_ON.replay(server.url));
  await until(() => server.seen.length > 0);
  running.child.kill('SIGTERM');
  await running.exited;
  expect(running.stderr).toBe('');
});

test('--keep-going still refuses wrong usage', () => {
  expect(oscine(['send', 'osc.nope://127.0.0.1:9', '/a', '--keep-going']).status).toBe(2);
  expect(oscine(['send', '9', '/a', 'f', '1', '--fade', '1', '--keep-going']).status).toBe(2);
});

test.each([
  ['replay --loop', 'SIGTERM', RUNNING_ON.replay],
  ['send --repeat', 'SIGTERM', RUNNING_ON.send],
  ['send --repeat with no pause', 'SIGINT', (url) => ['send', url, '/a', '--repeat', 999_999_999]],
])('%s ends by %s, so that a script sees it was cut short', async (_name, signal, argsFor) => {
  const server = await serverOn('osc.udp://127.0.0.1:0');
  const { child } = startOscine(...argsFor(server.url));
  await until(() => server.seen.length > 0);
  await server.close();
  child.kill(signal);
  expect(await once(child, 'exit')).toEqual([null, signal]);
});
