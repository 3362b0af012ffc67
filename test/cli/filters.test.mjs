import { expect, test } from 'vitest';
import { oscine, startOscine } from '../support/cli.mjs';
import { serverOn } from '../support/endpoints.mjs';
import { until } from '../support/process.mjs';

test('bridge warns once of each pattern that starts like a negation or a RegExp', async () => {
  const device = await serverOn('osc.udp');
  const flags = ['--filter', '!/track/*/vu', '--filter', '^/a', '--filter', '/ch/[!1]', '--exclude', '.*vu'];
  const bridge = startOscine('bridge', 'osc.udp://127.0.0.1:0', device.url, ...flags);
  await until(() => /bridging/.test(bridge.stderr));
  expect(bridge.stderr.split('\n').filter((line) => line.includes('starts like'))).toEqual([
    expect.stringMatching(/--filter "!\/track\/\*\/vu" starts like a negation.*use --exclude/),
    expect.stringMatching(/--filter "\^\/a" starts like a RegExp.*use --exclude/),
    expect.stringMatching(/--exclude "\.\*vu" starts like a RegExp/),
  ]);
});

test('decode warns too, and names no flag that it lacks', () => {
  const { stderr } = oscine(['decode', '--filter', '!/a'], '/b\n');
  expect(stderr).toContain('starts like a negation');
  expect(stderr).not.toContain('--exclude');
});
