import { expect, test } from 'vitest';
import { oscine, startOscine } from '../support/cli.mjs';
import { freePort, serverOn } from '../support/endpoints.mjs';
import { STOPPED, until } from '../support/process.mjs';

async function faded(scheme, words, isLast) {
  const device = await serverOn(scheme);
  const running = startOscine('send', device.url, ...words.split(' '));
  expect([await running.exited, running.stderr]).toEqual([0, '']);
  await until(() => device.seen.some(isLast));
  return device.seen.map(({ args }) => args);
}

test('fades the floats from their start to exactly their values, and leaves an id as it is', async () => {
  const steps = await faded('osc.udp', '/gain ifs 3 -6 dB --fade 0.3 --fade-from -60', ({ args }) => args[1] === -6);
  const levels = steps.map(([, level]) => level);
  expect([steps[0], steps.at(-1), levels]).toEqual([[3, -60, 'dB'], [3, -6, 'dB'], levels.toSorted((a, b) => a - b)]);
  expect(steps.length).toBeGreaterThan(2);
});

test('with no float, it fades the last int from 0, and sends each value once', async () => {
  const steps = await faded('osc.tcp', '/cc ii 7 2 --fade 0.5', ({ args }) => args[1] === 2);
  expect(steps.map(String)).toEqual(['7,0', '7,1', '7,2']);
});

test('stops in mid-fade when it is told to, and fails when its peer goes', async () => {
  const device = await serverOn('osc.tcp');
  const [stopped, cutOff] = ['/a', '/b'].map((address) => startOscine('send', device.url, address, 1.5, '--fade', 600));
  await until(() => new Set(device.seen.map(({ address }) => address)).size === 2);
  stopped.child.kill('SIGTERM');
  expect(await stopped.exited).toBe(STOPPED);
  device.close();
  expect([await cutOff.exited, cutOff.stderr]).toEqual([1, expect.stringContaining('oscine: ')]);
});

test.each([
  ['/a s x --fade 1', /needs a float or an int32/],
  ['/a 0.5 --fade 1 --repeat 2', /does not go with/],
  ['/a 0.5 --fade-from 1', /needs --fade/],
  ['/a 0.5 --fade 1 --fade-from x', /must be a number/],
])('refuses %s', async (words, why) => {
  const result = oscine(['send', `127.0.0.1:${await freePort()}`, ...words.split(' ')]);
  expect(result).toMatchObject({ status: 2, stderr: expect.stringMatching(why) });
});
