import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { decode, encode } from 'oscine';
import { connect } from 'oscine/node';
import { describe, expect, test } from 'vitest';
import { toHex } from '../support/bytes.mjs';
import { oscine, serving, startOscine } from '../support/cli.mjs';
import { clientOf, freePort, serverOn, watch } from '../support/endpoints.mjs';
import { scratchFolder, start, until } from '../support/process.mjs';

const midi = { port: 0, status: 0x90, data1: 0x3c, data2: 0x7f };
const EVERY_TYPE = [
  ['/all', 'ihfdsScmTFNI', '-1', '9007199254740993', '3.5', '0.1', 'a b', 'sym', 'c', '00903c7f'],
  {
    address: '/all',
    types: 'ihfdsScmTFNI',
    args: [-1, 9007199254740993n, 3.5, 0.1, 'a b', 'sym', 'c', midi, true, false, null, Infinity],
  },
];
const strings = ['', 'a', 'ab', 'abc', 'abcd', 'é', '一二'].map((text) => [
  [`/${text}`, 'si', text, '7'],
  { address: `/${text}`, types: 'si', args: [text, 7] },
]);

test.each([EVERY_TYPE, [['/none'], { address: '/none', types: '', args: [] }], ...strings])(
  'has the bytes of oscsend - %j',
  (words, message) => {
    const theirs = execFileSync('oscsend', ['-', ...words]);
    expect([toHex(encode(message)), toHex(oscine(['send', '-', ...words]).bytes)]).toEqual([
      toHex(theirs),
      toHex(theirs),
    ]);
    expect(decode(theirs, { strict: true })).toEqual(message);
  },
);

/** oscdump says nothing when it is ready, so this sends until it prints. */
async function startDump(url, options) {
  const dump = start('oscdump', ['-L', url.replace('127.0.0.1', '')]);
  const client = watch(
    await connect(url, { reconnect: true, onError() {}, signal: AbortSignal.timeout(30_000), ...options }),
  );
  await until(async () => {
    client.send({ address: '/ready' });
    await sleep(20);
    return dump.stdout;
  });
  const lines = () => dump.stdout.split('\n').filter((line) => line && !line.includes('/ready'));
  return { client, lines };
}

describe.each([
  ['UDP', async () => `osc.udp://127.0.0.1:${await freePort()}`],
  ['TCP', async () => `osc.tcp://127.0.0.1:${await freePort('osc.tcp')}`],
  ['Unix', async () => `osc.unix://${join(scratchFolder(), 's')}`],
])('over %s', (_name, newUrl) => {
  test('hears oscsend', async () => {
    const server = await serverOn(await newUrl());
    execFileSync('oscsend', [server.url, ...EVERY_TYPE[0]]);
    await until(() => server.seen.length > 0);
    expect([server.seen, server.errors]).toEqual([[EVERY_TYPE[1]], []]);
  });

  test('is heard by oscdump', async () => {
    const { client, lines } = await startDump(await newUrl());
    client.send(EVERY_TYPE[1]);
    await until(() => lines().length > 0);
    expect(lines()[0].slice(18)).toBe(
      `/all ihfdsScmTFNI -1 9007199254740993 3.500000 0.100000 "a b" 'sym 'c' MIDI [0x00 0x90 0x3c 0x7f] #T #F Nil Infinitum`,
    );
  });
});

test('oscdump reads our SLIP', async () => {
  const { client, lines } = await startDump(`osc.tcp://127.0.0.1:${await freePort('osc.tcp')}`, { framing: 'slip' });
  client.send({ address: '/a', args: [Uint8Array.of(0xc0, 0xdb)] });
  await until(() => lines().length > 0);
  expect(lines()[0].slice(18)).toBe('/a b [2b 0xc0 0xdb]');
});

test.each([0, 200])('oscdump gets the first message of a SLIP client that speaks after %d ms', async (pause) => {
  const url = `osc.tcp://127.0.0.1:${await freePort('osc.tcp')}`;
  const { lines } = await startDump(url);
  const client = await clientOf(url, { framing: 'slip' });
  if (pause > 0) await sleep(pause);
  for (const address of ['/first', '/second']) await client.send({ address });
  await until(() => lines().join().includes('/second'));
  expect(lines().map((line) => line.slice(18))).toEqual(['/first ', '/second ']);
});

test("dump prints oscdump's very lines, which replay sends as they were", async () => {
  const timetag = { seconds: 3_900_000_000, fraction: 7 };
  const packets = [
    EVERY_TYPE[1],
    { address: '/none', types: '', args: [] },
    { address: '/odd', types: 'ffffdd', args: [Number.NaN, -Infinity, -0, 0.0078125, 1e25, 0.0234375] },
    { address: '/b', types: 'bbt', args: [new Uint8Array(0), Uint8Array.of(0, 1, 255), timetag] },
    { address: '/long', types: 'b', args: [new Uint8Array(13)] },
  ];
  const ours = await serving('dump', '127.0.0.1:0', '--count', 1);
  const { client, lines } = await startDump(`osc.udp://127.0.0.1:${await freePort()}`);
  for (const endpoint of [client, await clientOf(ours.url)]) endpoint.send({ timetag, packets });
  await ours.exited;
  await until(() => lines().length === packets.length);
  expect(ours.stdout).toBe(`${lines().join('\n')}\n`);

  const file = join(scratchFolder(), 'dump.txt');
  writeFileSync(file, lines().slice(0, 2).concat(lines()[3]).join('\n'));
  const server = await serverOn('osc.udp');
  expect(await startOscine('replay', 'localhost', server.port, file).exited).toBe(0);
  await until(() => server.seen.length === 3);
  expect(server.seen).toEqual([packets[0], packets[1], packets[3]]);
});
