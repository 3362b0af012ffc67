import { Client } from 'node-osc';
import { decode, encode, format, Timetag } from 'oscine';
import { parseUrl } from 'oscine/node';
import { expect, onTestFinished, test } from 'vitest';
import { oscine, serving, startOscine } from '../support/cli.mjs';
import { clientOf, freePort, serverOn } from '../support/endpoints.mjs';
import { isWindows, STOPPED, start, until } from '../support/process.mjs';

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
  expect(await bridge.exited).toBe(STOPPED);
});

test('refuses to bridge a port to itself', async () => {
  const port = await freePort();
  expect(oscine(['bridge', `127.0.0.1:${port}`, `localhost:${port}`])).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/same place/),
  });
});

const LOCAL = 'osc.udp://127.0.0.1:0';
const LATER = Timetag.fromMilliseconds(Date.UTC(2090, 0));

/** A server with the `packets` that it got, as bytes. */
async function recorder() {
  const server = await serverOn('osc.udp');
  server.packets = [];
  server.onPacket((bytes) => server.packets.push(Uint8Array.from(bytes)));
  return server;
}

async function bridged(...flags) {
  const device = await recorder();
  const bridge = await serving('bridge', LOCAL, device.url, ...flags);
  return { device, bridge, client: await clientOf(bridge.url) };
}

test('passes the very bytes to every target', async () => {
  const other = await recorder();
  const { device, client } = await bridged(other.url);
  const sent = [encode({ timetag: LATER, packets: [{ address: '/a', args: [1] }] }), new Uint8Array([47, 97, 0, 0])];
  for (const bytes of sent) await client.send(bytes);
  await until(() => device.packets.length + other.packets.length === 4);
  expect([device.packets, other.packets]).toEqual([sent, sent]);
});

test('filters and rewrites inside bundles, and swaps back in replies to a fixed port', async () => {
  const tablet = await serverOn('osc.udp');
  const flags = '--filter /1/* --filter /1{,0} --rewrite /1=/ch/01/mix --rewrite /=/x --reply-port';
  const { device, client } = await bridged(...flags.split(' '), tablet.port);
  device.on('/ch/01/mix/on', (message, { reply }) => reply(message));
  const bundle = (...packets) => ({ timetag: LATER, packets });
  const to = (address) => ({ address, types: 'is', args: [7, 'text'] });
  await client.send(bundle(to('/2/a')));
  await client.send(bundle(to('/1/a'), bundle(to('/2/a')), bundle(to('/10'), to('/1'))));
  await client.send(to('/1/on'));
  expect(await until(() => tablet.seen[0])).toEqual(to('/1/on'));
  expect(device.packets.map((bytes) => decode(bytes, { strict: true }))).toEqual([
    bundle(to('/ch/01/mix/a'), bundle(to('/x/10'), to('/ch/01/mix'))),
    to('/ch/01/mix/on'),
  ]);
});

test.skipIf(isWindows)('throttles what differs only in floats, and sends the last value when it stops', async () => {
  const { device, bridge, client } = await bridged('--throttle', 60_000);
  const bone = (name, x) => ({ address: '/bone', args: [name, new Uint8Array(3), x] });
  const note = { address: '/note', types: 'i', args: [60] };
  for (const message of [
    bone('a', 1),
    bone('b', 1),
    bone('a', 2),
    bone('a', 3),
    note,
    note,
    bone('a', 4),
    bone('a', 5),
  ])
    await client.send(message);
  await client.send({ address: '/other', args: [1] });
  await until(() => device.seen.length === 6);
  bridge.child.kill('SIGTERM');
  await until(() => device.seen.length === 7);
  expect(device.seen).toMatchObject([bone('a', 1), bone('b', 1), bone('a', 3), note, note, {}, bone('a', 5)]);
});

test('a throttled fade from node-osc ends on its int, and other types to an address keep their order', async () => {
  const { device, bridge } = await bridged('--throttle', 60_000);
  const sender = new Client('127.0.0.1', parseUrl(bridge.url).port);
  onTestFinished(() => sender.close());
  const sent = [
    ['/xy', 0.5, 0.5],
    ['/xy', 0.25, 0.25],
    ['/xy', 0.125, 0],
    ['/fader', 0.75],
    ['/fader', 0.5],
    ['/fader', 0.25],
    ['/fader', 0],
  ];
  for (const message of sent) await sender.send(...message);
  await until(() => device.seen.length === 6);
  expect(device.seen.map(({ address, args }) => [address, ...args])).toEqual(sent.toSpliced(4, 1));
});

test('goes on without a target whose name is not found, unless there is no other', async () => {
  // A label of over 63 characters fails without asking any name server.
  const unknown = `${'x'.repeat(64)}.invalid:9`;
  const device = await recorder();
  const bridge = startOscine('bridge', LOCAL, unknown, device.url);
  await until(() => bridge.stderr.includes('bridging'));
  await (await clientOf(/bridging (\S+)/.exec(bridge.stderr)[1])).send({ address: '/a' });
  await until(() => device.seen.length === 1);
  expect(bridge.stderr).toContain('looked up again');
  bridge.child.kill('SIGTERM');
  expect([await bridge.exited, oscine(['bridge', LOCAL, unknown]).status]).toEqual([STOPPED, 1]);
});

test('a throttled value arrives by itself, and never after a newer one in a bundle', async () => {
  const { device, client } = await bridged('--throttle', 300);
  const level = (value) => ({ address: '/a', args: [value] });
  for (const packet of [level(1), level(2), { packets: [level(3)] }, level(4)]) await client.send(packet);
  await until(() => device.seen.length === 4);
  expect(device.seen.map((message) => format(message))).toEqual([1, 2, 3, 4].map((value) => `/a ,f ${value}`));
});

test('binds the local port once when both sides connect', async () => {
  const [first, second, port] = [await recorder(), await recorder(), await freePort()];
  await serving('bridge', first.url, second.url, '--connect-first', '--local-port', port);
  await second.send({ address: '/back' }, { to: { host: '127.0.0.1', port } });
  expect((await until(() => first.seen[0])).address).toBe('/back');
});

test('sends from --local-host, and hears no other address', async () => {
  const port = await freePort();
  const { device, client } = await bridged('--local-port', port, '--local-host', '127.0.0.1');
  await client.send({ address: '/a' });
  await until(() => device.seen[0]);
  // On Linux, which has more loopback addresses, the port is then free on the others.
  if (process.platform === 'linux') expect((await serverOn(`osc.udp://127.0.0.2:${port}`)).port).toBe(port);
  await device.send({ address: '/back' }, { to: `127.0.0.1:${port}` });
  expect((await until(() => client.seen[0])).address).toBe('/back');
});

test('does not answer itself when the reply port is its own', async () => {
  const [device, port] = [await recorder(), await freePort()];
  const bridge = await serving('bridge', `127.0.0.1:${port}`, device.url, '--reply-port', port);
  await (await clientOf(bridge.url)).send({ address: '/a' });
  await until(() => device.seen[0] && bridge.stderr.includes('gets no replies'));
  expect(device.packets).toHaveLength(1);
});

test('ends when one target is wrong, though another is still being dialled', async () => {
  const [own, off] = [`127.0.0.1:${await freePort()}`, `osc.tcp://127.0.0.1:${await freePort('osc.tcp')}`];
  expect(oscine(['bridge', own, off, own]).status).toBe(2);
});

test.each([
  [[LOCAL, '127.0.0.1:9', '--rewrite', 'a'], /takes \/FROM=\/TO/],
  [['ws://:0', '127.0.0.1:9', '--reply-port', '9'], /listens on UDP/],
])('refuses %j', (words, why) => {
  expect(oscine(['bridge', ...words])).toMatchObject({ status: 2, stderr: expect.stringMatching(why) });
});

test('npm start shows both mixers as plain lines, and ends by itself', async () => {
  // On Windows, npm is a script that only a shell can run.
  const run = start('npm', ['start', '--silent', '--', '--duration', '2.5'], { shell: isWindows });
  expect(await run.exited).toBe(0);
  expect(run.stdout).toMatch(/X32 bank 0.*\d+ packets a second: Ch_1=-\d[\s\S]*X-Air bank 1.*Main_L=-\d/);
  expect(run.stdout).not.toContain('\x1b');
});

test('meters fails when no mixer answers', async () => {
  const run = startOscine('meters', `127.0.0.1:${await freePort()}`, '--duration', 0.2);
  expect([await run.exited, run.stderr]).toEqual([1, expect.stringMatching(/no meters came/)]);
});

test('--unbundle sends the messages of nested bundles one by one, after filtering, and leaves replies alone', async () => {
  const { device, client } = await bridged('--unbundle', '--filter', '/go/*');
  const [first, second, third] = [1, 2, 3].map((number) => ({ address: `/go/${number}`, args: [number] }));
  const replies = [];
  client.onPacket((bytes) => replies.push(Uint8Array.from(bytes)));
  device.on('/go/3', (_message, { reply }) => reply({ packets: [first] }));
  await client.send({
    timetag: LATER,
    packets: [first, { address: '/other' }, { packets: [second, { packets: [] }] }],
  });
  await client.send(third);
  await until(() => replies.length === 1);
  expect(device.packets).toEqual([first, second, third].map((message) => encode(message)));
  expect(replies).toEqual([encode({ packets: [first] })]);
});
