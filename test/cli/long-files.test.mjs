import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { oscine, startOscine } from '../support/cli.mjs';
import { serverOn } from '../support/endpoints.mjs';
import { cli, scratchFolder, until } from '../support/process.mjs';

function fileOf(text) {
  const file = join(scratchFolder(), 'input');
  writeFileSync(file, text);
  return file;
}

test.each([
  ['CSV', 'address,value\n/a', ',1', '\n/next,1'],
  ['quoted CSV', 'address,value\n/a', ',"1"', '\n/next,1'],
  ['CSV with no headings', '/a', ',1', '\n/next,1'],
  ['JSON', '{"address":"/a","args":[1', ',1', ']}\n/next'],
  ['nested JSON', '{"address":"/a","args":[1', ',{}', ']}\n/next'],
  ['a dump', 'eecf1ce8.00000000 /a i', ' 1', '\n/next'],
  ['a cue', '/a i', ' 1', '\n/next'],
  ['hex', '', '11 ', ''],
  ['source code', '', '0x11,', ''],
])('a 30 MB line of %s is refused under a 256 MB heap', (_kind, head, unit, tail) => {
  const file = fileOf(head + unit.repeat(30e6 / unit.length) + tail);
  const { status, stdout, stderr } = spawnSync(process.execPath, ['--max-old-space-size=256', cli, 'decode', file]);
  expect([status, String(stdout).includes('/next')]).toEqual([1, tail !== '']);
  expect(String(stderr)).toMatch(/^oscine: /);
});

test('replay --loop starts again, and tells of a bad line once', async () => {
  const server = await serverOn('osc.udp');
  const run = startOscine('replay', server.url, fileOf('0 /a\n0.02 /b\nbad'), '--loop');
  await until(() => server.seen.length >= 6);
  expect(server.seen.slice(0, 6).map(({ address }) => address)).toEqual(['/a', '/b', '/a', '/b', '/a', '/b']);
  expect(run.stderr.match(/line 3/g)).toHaveLength(1);
});

test('replay --loop ends if there is nothing to send, and refuses a pipe', () => {
  expect(oscine(['replay', '127.0.0.1:9', fileOf('/a'), '--loop', '--filter', '/b']).stderr).toMatch(/sent 0/);
  expect(oscine(['replay', '127.0.0.1:9', '-', '--loop'], '/a').status).toBe(2);
});
