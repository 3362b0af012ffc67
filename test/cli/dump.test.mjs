import fc from 'fast-check';
import { decode, encode } from 'oscine';
import { expect, test } from 'vitest';
import { formatDumpLine, parseDumpLine } from '../../build/src/files/dump-line.js';
import { formatJsonLine, parseJsonLine } from '../../build/src/files/json-line.js';
import { damaged, holds } from '../support/arbitraries.mjs';
import { outcome, refusal, toHex, wire } from '../support/bytes.mjs';
import { serving } from '../support/cli.mjs';
import { clientOf } from '../support/endpoints.mjs';

const time = { seconds: 0xeecf1ce8, fraction: 2 };

test('prints escaped lines for what matches, and survives a bad packet', async () => {
  const dump = await serving('dump', '-L', 'osc.udp://127.0.0.1:0', '--filter', '/ch/*', '--count', 1);
  const client = await clientOf(dump.url);
  client.send(wire('/ch/1'));
  client.send({ address: '/other' });
  client.send({
    timetag: time,
    packets: [{ address: '/bus/1' }, { address: '/ch/\x1b', types: 'fs', args: [0.5, 'a\nb'] }],
  });
  expect([await dump.exited, dump.stdout]).toEqual([0, 'eecf1ce8.00000002 /ch/\\u001b fs 0.500000 "a\\u000ab"\n']);
  expect(dump.stderr).toMatch(/osc\.udp:\/\/127\.0\.0\.1:\d+: string at byte 0/);
});

test('prints JSON with the sender', async () => {
  const dump = await serving('dump', 'osc.tcp://127.0.0.1:0', '--json', '--count', 1);
  (await clientOf(dump.url)).send({ address: '/a', types: 'hdb', args: [2n ** 60n, -0, Uint8Array.of(1)] });
  await dump.exited;
  expect(JSON.parse(dump.stdout)).toMatchObject({
    from: expect.stringMatching(/^osc\.tcp:\/\/127/),
    packet: { address: '/a', types: 'hdb', args: [{ int64: '1152921504606846976' }, { number: '-0' }, { blob: '01' }] },
  });
});

test('a JSON line gives back the very bytes of any packet', () => {
  holds(
    fc.property(damaged, (bytes) => {
      const { value } = outcome(() => decode(bytes));
      if (!value) return;
      const line = formatJsonLine(value, bytes, { time });
      expect([/\p{Cc}/u.test(line), toHex(parseJsonLine(line).bytes)]).toEqual([false, toHex(bytes)]);
    }),
    1000,
  );
});

test.each([
  ['/a', '', []],
  ['/with some spaces', '', []],
  ['/with spaces', 'i', [1]],
  ['/a', 'ssi', ['two words', 'say "hi" 5', -3]],
  ['/a', 'ScSs', ['a b', ' ', '', 'C:\\new\n']],
  ['/a', 'bbhdt', [new Uint8Array(0), Uint8Array.of(0, 1, 255), -(2n ** 63n), -Infinity, time]],
  [
    '/a',
    'T[Fs[S]]NI[]rm',
    [
      true,
      [false, 'x', ['y']],
      null,
      Infinity,
      [],
      { r: 1, g: 2, b: 3, a: 4 },
      { port: 0, status: 144, data1: 1, data2: 2 },
    ],
  ],
])('reads back its line for %s %s', (address, types, args) => {
  const line = parseDumpLine(formatDumpLine({ address, types, args }, time));
  expect([line.time, encode(line.message)]).toEqual([time, encode({ address, types, args })]);
});

test.each(['/a i', '/a i 1 2', '/a f x', '/a s "open', '/a b [13 byte blob]', '/a if 1 0,5', 'hello', '/a i 1.5 '])(
  'refuses the line %j',
  (line) => {
    expect(refusal(() => parseDumpLine(line)).message).not.toBe('');
  },
);
