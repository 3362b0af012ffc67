import { once } from 'node:events';
import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { encode, frame, Timetag } from 'oscine';
import { expect, onTestFinished, test } from 'vitest';
import { concat, fromHex, toHex, wire } from '../support/bytes.mjs';
import { oscine, serving, startOscine } from '../support/cli.mjs';
import { addressesOf, clientOf, serverOn } from '../support/endpoints.mjs';
import { cli, STOPPED, scratchFolder, start, until } from '../support/process.mjs';

// Format 1, as the first release wrote it: a message, then 0.25 s later a bundle. Keep it readable.
const RECORDING = fromHex(`
  00000020 2362756e646c6500 eecf1ce800000000 0000000c 2f6100002c69000000000001
  00000030 2362756e646c6500 eecf1ce840000000 0000001c 2362756e646c6500 eecf1ce900000000 00000008 2f6200002c000000`);

async function replayed(contents, ...args) {
  const file = join(scratchFolder(), 'input');
  writeFileSync(file, contents);
  const server = await serverOn('osc.tcp');
  const packets = [];
  const left = new Promise((resolve) => server.onDisconnect(resolve));
  server.onPacket((bytes) => packets.push(toHex(bytes)));
  const startedAt = Date.now();
  const run = startOscine('replay', server.url, file, ...args);
  const status = await run.exited;
  await left;
  return { status, stderr: run.stderr, server, packets, elapsed: Date.now() - startedAt };
}

test('a recorder that is killed has lost nothing, and its file replays byte for byte', async () => {
  const file = join(scratchFolder(), 'show.osc');
  const recorder = await serving('record', 'osc.udp://127.0.0.1:0', file);
  const sent = [wire('/quirk~~'), encode({ timetag: new Date(0), packets: [{ address: '/a', args: [1] }] })];
  const client = await clientOf(recorder.url);
  for (const packet of sent) client.send(packet);
  await until(() => statSync(file).size === 88);
  recorder.child.kill('SIGKILL');
  const stamp = readFileSync(file).readUInt32BE(12);
  expect(Math.abs(stamp - Timetag.now().seconds)).toBeLessThan(60);
  expect(await replayed(readFileSync(file))).toMatchObject({ status: 0, packets: sent.map(toHex) });
});

test('overwrites a file only when told to', async () => {
  const file = join(scratchFolder(), 'show.osc');
  writeFileSync(file, 'precious');
  expect([oscine(['record', '127.0.0.1:0', file]).status, readFileSync(file, 'utf8')]).toEqual([1, 'precious']);
  const recorder = await serving('record', '127.0.0.1:0', file, '--force');
  recorder.child.kill('SIGINT');
  expect([await recorder.exited, statSync(file).size]).toEqual([STOPPED, 0]);
});

test('replays a format 1 recording no faster than its speed, up to where it was cut off', async () => {
  const { status, stderr, packets, elapsed } = await replayed(concat(RECORDING, RECORDING.subarray(0, 9)), '0.5');
  expect([status, packets]).toEqual([0, [toHex(RECORDING.subarray(24, 36)), toHex(RECORDING.subarray(60))]]);
  expect(elapsed).toBeGreaterThanOrEqual(500);
  expect(stderr).toMatch(/packet 3: the stream ended inside a frame\nsent 2 packets/);
});

test('decode prints a format 1 recording', () => {
  expect(oscine(['decode'], RECORDING).stdout).toMatch(/^\S+\.000000Z \/a ,i 1\n\S+\.250000Z @\S+ \/b ,\n$/);
});

test('a cue list counts seconds from the start', async () => {
  const { packets, elapsed } = await replayed('{"time":0.6,"address":"/a"}\n0.6 /b\n0.6 /c');
  expect([packets.length, elapsed >= 600]).toEqual([3, true]);
});

test("moves recorded time tags to the replay's time if asked to", async () => {
  const { packets } = await replayed(RECORDING, '--restamp');
  expect(Math.abs(Number.parseInt(packets[1].slice(16, 24), 16) - Timetag.now().seconds)).toBeLessThan(60);
});

test("plays a score from zero, and keeps each bundle's messages together", async () => {
  const step = (seconds, ...packets) => frame(encode({ timetag: { seconds, fraction: 0 }, packets }), 'length');
  const first = [{ address: '/s_new' }, { address: '', command: 11 }];
  const { packets, elapsed } = await replayed(
    concat(step(4, ...first), step(5, { address: '/c_set' }), step(6)),
    '--speed',
    '10',
  );
  expect(packets).toEqual([toHex(encode({ packets: first })), toHex(encode({ address: '/c_set' }))]);
  expect(elapsed).toBeGreaterThanOrEqual(500);
});

const TEXT = 'eecf1ce8.00000000 /a s "é x"\neecf1ce8.00100000 /b \neecf1ce8.00100000 /c i 1\n\n/d T #T';

test.each([
  ['UTF-8', TEXT],
  ['a BOM and CRLF', `\ufeff${TEXT.replaceAll('\n', '\r\n')}\r\n`],
  ["PowerShell's UTF-16", Buffer.from(`\ufeff${TEXT.replaceAll('\n', '\r\n')}`, 'utf16le')],
])("replays oscdump's text in %s", async (_name, contents) => {
  const { status, server, packets } = await replayed(contents);
  expect([status, addressesOf(server), server.seen[0].args, packets.length]).toEqual([
    0,
    ['/a', '/b', '/c', '/d'],
    ['é x'],
    3,
  ]);
});

test('names a bad line, sends the rest, and fails', async () => {
  const { status, stderr, server } = await replayed('/a i 1\n/b i one\n{"packet":{"address":"/c"}}\n');
  expect([status, addressesOf(server)]).toEqual([1, ['/a', '/c']]);
  expect(stderr).toMatch(/input: line 2: expected a value for "i"/);
});

test.each([
  ['replay', '-'],
  ['send', '/a', 'f', '1'],
])('%s fails if what it sent was given up on closing', async (command, ...words) => {
  const { url } = await serverOn('osc.tcp');
  const stalling = `import { Socket } from 'node:net';
    const { write } = Socket.prototype;
    Socket.prototype.write = function (...args) { return this.remotePort ? false : write.apply(this, args); };`;
  const flags = ['--import', `data:text/javascript,${encodeURIComponent(stalling)}`];
  const running = start(process.execPath, [...flags, cli, command, url, ...words]);
  running.child.stdin.end('/a f 1\n');
  expect(await running.exited).toBe(1);
  expect(running.stderr).toContain('1 unsent packet was given up');
  expect(running.stderr).not.toContain('sent 1 packets');
});

/** What `decode --time-tags` writes for a sensor that was switched on eight minutes before. */
function sensorTable(...flags) {
  const sample = (fraction) =>
    encode({ timetag: { seconds: 480, fraction }, packets: [{ address: '/eeg', args: [1] }] });
  return oscine(['decode', '--time-tags', ...flags], concat(frame(sample(0), 'slip'), frame(sample(2 ** 31), 'slip')))
    .stdout;
}

test.each([[['--csv']], [['--json']], [[]]])(
  '--start-at-once skips only the first wait of decode %j',
  async (flags) => {
    const { status, server, elapsed } = await replayed(sensorTable(...flags), '--start-at-once');
    expect([status, addressesOf(server), elapsed >= 500]).toEqual([0, ['/eeg', '/eeg'], true]);
  },
);

test.each([
  ['480 /a', 'waiting 8:00 (m:ss) for packet 1; --speed shortens it, and --start-at-once skips it\n'],
  ['/a\n480 /b', 'waiting 8:00 (m:ss) for packet 2; --speed shortens it, and --start-at-once skips it\n'],
  ['0 /a\n480 /b', 'waiting 8:00 (m:ss) for packet 2; --speed shortens it\n'],
])('the wait in %j is announced with what shortens it', async (text, notice) => {
  const running = startOscine('replay', (await serverOn('osc.udp')).url, '-');
  running.child.stdin.end(`${text}\n`);
  await until(() => running.stderr.includes('\n'));
  expect(running.stderr).toBe(notice);
});

test.each([
  ['replay', '-'],
  ['send', '/go', '--repeat', '300'],
])('%s --close-timeout 100 sends everything and leaves a server that streams on', async (command, ...words) => {
  const packet = frame(encode({ address: '/go' }), 'length');
  const received = [];
  const device = createServer({ allowHalfOpen: true }, (socket) => {
    const meters = setInterval(() => socket.write(packet), 10);
    socket.on('error', () => {}).on('data', (chunk) => received.push(chunk));
    onTestFinished(() => clearInterval(meters) ?? void socket.destroy());
  });
  await once(device.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void device.close());
  const startedAt = Date.now();
  const running = startOscine(
    command,
    `osc.tcp://127.0.0.1:${device.address().port}`,
    ...words,
    '--close-timeout',
    100,
  );
  running.child.stdin.end('/go\n'.repeat(300));
  expect([await running.exited, Buffer.concat(received).length]).toEqual([0, 300 * packet.length]);
  expect(Date.now() - startedAt).toBeLessThan(10_000);
});
