import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { encode } from 'oscine';
import { expect, test } from 'vitest';
import { toHex } from '../support/bytes.mjs';
import { oscine } from '../support/cli.mjs';
import { read } from '../support/files.mjs';
import { scratchFolder } from '../support/process.mjs';

const packetIn = (input) => read(input).cues[0].bytes;
const packet = encode({ address: '/beef', types: 'sf', args: ['cafe', 0.5] });
const hex = toHex(packet);
const pairs = hex.match(/../g);
const XXD =
  '00000000: 2f62 6565 6600 0000 2c73 6600 6361 6665  /beef...,sf.cafe\n00000010: 0000 0000 3f00 0000                      ....?...\n';

test.each([
  ['bytes', packet],
  ['bare hex', `${hex.toUpperCase()}\n`],
  ['spaces', pairs.join(' ')],
  ['colons', pairs.join(':')],
  ['a C array', `{ ${pairs.map((pair) => `0x${pair.replace(/^0/, '')}`).join(', ')} };`],
  ['escapes', `"${pairs.map((pair) => `\\x${pair}`).join('')}"`],
  ["Node's Buffer", `<Buffer ${pairs.join(' ')}>`],
  ['xxd', XXD],
  ['xxd from PowerShell', Buffer.from(`\ufeff${XXD.replaceAll('\n', '\r\n')}`, 'utf16le')],
  [
    'hexdump -C',
    `00000000  ${pairs.slice(0, 8).join(' ')}  ${pairs.slice(8, 16).join(' ')}  |/beef...,sf.cafe|\n00000010  ${pairs.slice(16).join(' ')}        |....?...|\n00000018\n`,
  ],
  [
    'Wireshark',
    `0000   ${pairs.slice(0, 16).join(' ')}   /beef...,sf.cafe\n0010   ${pairs.slice(16).join(' ')}                ....?...`,
  ],
])('reads a packet as %s', (_name, input) => {
  expect(toHex(packetIn(Buffer.from(input)))).toBe(hex);
});

test("fills in a dump's repeated lines, and refuses one with lines missing", () => {
  expect(toHex(packetIn(Buffer.from('00000000  01 02\n*\n00000006  03\n')))).toBe('01020102010203');
  expect(read(Buffer.from(XXD.replace('00000010', '00000020'))).faults[0]).toMatch(/^line 2/);
  expect(read(Buffer.from('2f 6')).faults[0]).toMatch(/"6" is not hex/);
});

test('explains each field, from words, a file or standard input', () => {
  const file = join(scratchFolder(), 'packet.bin');
  writeFileSync(file, packet);
  for (const { status, stdout } of [oscine(['decode', ...pairs]), oscine(['decode', file]), oscine(['decode'], XXD)]) {
    expect([status, stdout.split('\n').map((line) => line.trim().replace(/ {2,}/g, ' | '))]).toEqual([
      0,
      [
        '/beef ,sf "cafe" 0.5',
        '',
        '0 | 2f 62 65 65 66 00 00 00 2c 73 66 00 | address /beef, types ,sf',
        '12 | 63 61 66 65 00 00 00 00 | s "cafe"',
        '20 | 3f 00 00 00 | f 0.5',
        '',
      ],
    ]);
  }
});

test('points at the faulty byte', () => {
  const { status, stdout, stderr } = oscine(['decode', '2f6100002c667800']);
  const [row, caret] = stdout.split('\n');
  expect([status, row.substr(caret.indexOf('^^'), 2), stderr]).toEqual([
    1,
    '78',
    'oscine: unknown type tag "x" at byte 6 (BAD_TYPES)\n',
  ]);
});

test('names a departure, and fails on it when strict', () => {
  expect(oscine(['decode', '2f676f00'])).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('no type tag string'),
  });
  expect(oscine(['decode', '2f676f00', '--strict']).status).toBe(1);
});
