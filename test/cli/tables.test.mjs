// `decode --csv`, and `--time-tags` on `decode` and `replay`.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { encode, frame, Timetag } from 'oscine';
import { expect, test } from 'vitest';
import { oscine, startOscine } from '../support/cli.mjs';
import { serverOn } from '../support/endpoints.mjs';
import { scratchFolder, until } from '../support/process.mjs';

function fileOf(contents) {
  const path = join(scratchFolder(), 'input');
  writeFileSync(path, contents);
  return path;
}

const sample = (timetag, value) => ({ timetag, packets: [{ address: '/s', args: [value] }] });
const slipLog = (first, step) =>
  Buffer.concat([0, 1, 2].map((index) => frame(encode(sample(Timetag.add(first, index * step), index)), 'slip')));
const FROM_BOOT = { seconds: 90_000, fraction: 0 };

test('every column of a file has a heading, however late its widest row comes, and the table reads back', () => {
  const file = fileOf(`${'/a 1\n'.repeat(30_000)}/a ,i[sT]f 1 [x] 2\nnot a line\n`);
  const { stdout, stderr } = oscine(['decode', '--csv', file]);
  expect([stdout.split('\n', 1)[0], stderr.trim().split('\n').length]).toEqual([
    'time,address,types,values,value 2,value 3',
    1,
  ]);
  expect(oscine(['decode'], stdout)).toMatchObject({ stderr: '', stdout: oscine(['decode', file]).stdout });
});

test('a live pipe is printed as it comes, sized by its first rows, with a warning of a wider one', async () => {
  const running = startOscine('decode', '--csv');
  running.child.stdin.write('/eeg 1 2\n');
  await until(() => running.stdout === 'time,address,types,values,value 2\n,/eeg,ff,1,2\n');
  running.child.stdin.end('/eeg 1 2 3\n');
  expect([await running.exited, running.stderr]).toEqual([
    0,
    expect.stringContaining('a row has 3 values, but only 2 have headings'),
  ]);
});

test.each([
  [FROM_BOOT, ['90000', '90000.25', '90000.5']],
  [
    Timetag.fromMilliseconds(Date.UTC(2026, 0)),
    ['00.000', '00.250', '00.500'].map((end) => `2026-01-01T00:00:${end}000Z`),
  ],
])("a SLIP log gets its bundles' times, and without the flag a warning that names it", (first, times) => {
  const file = fileOf(slipLog(first, 250));
  const { stdout, stderr } = oscine(['decode', '--csv', '--time-tags', file]);
  expect([stdout.match(/^[^,]+(?=,\/s)/gm), stderr]).toEqual([times, '']);
  expect(oscine(['decode', '--csv', file]).stderr).toMatch(/^[^\n]*add --time-tags\n$/);
});

test('replay keeps the pace of a SLIP log with --time-tags, and otherwise names that flag', async () => {
  const [device, file, arrivals] = [await serverOn('osc.udp'), fileOf(slipLog(FROM_BOOT, 600)), []];
  device.onAny(() => arrivals.push(performance.now()));
  const paced = startOscine('replay', device.url, file, '--time-tags');
  expect([await paced.exited, arrivals[2] - arrivals[0] > 900, paced.stderr.includes('--time-tags')]).toEqual([
    0,
    true,
    false,
  ]);
  const rushed = startOscine('replay', device.url, file);
  expect([await rushed.exited, rushed.stderr]).toEqual([0, expect.stringContaining('add --time-tags')]);
});
