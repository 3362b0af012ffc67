// The bridge's flags that change, drop and add messages.
import { join } from 'node:path';
import { decode, format, Timetag } from 'oscine';
import { expect, test } from 'vitest';
import { oscine, startOscine } from '../support/cli.mjs';
import { examples } from '../support/docs.mjs';
import { addressesOf, clientOf, serverOn } from '../support/endpoints.mjs';
import { scratchFolder, until } from '../support/process.mjs';
import { writeFiles } from '../support/tarball.mjs';

const LOCAL = 'osc.udp://127.0.0.1:0';
const LATER = Timetag.fromMilliseconds(Date.UTC(2090, 0));
const to = (address, ...args) => ({ address, args });
const lines = ({ seen }) => seen.map((message) => format(message));

async function bridged(flags, { scheme = 'osc.udp', from = LOCAL } = {}) {
  const device = await serverOn(scheme);
  device.packets = [];
  device.onPacket((bytes) => device.packets.push(decode(Uint8Array.from(bytes))));
  const bridge = startOscine('bridge', from, device.url, ...flags);
  const [, url] = await until(() => /bridging (\S+)/.exec(bridge.stderr));
  return { device, bridge, client: await clientOf(url) };
}

function mapFile(source, name = 'map.mjs') {
  const folder = scratchFolder();
  writeFiles(folder, { [name]: source });
  return join(folder, name);
}

test("the manual's map scales both ways and splits a message, which stays in its bundle", async () => {
  const flags = ['--map', mapFile(examples('js map')[0][1]), '--rewrite', '/1=/'];
  const { device, client } = await bridged(flags);
  device.on('/volume', (message, { reply }) => reply({ ...message, args: [127] }));
  for (const packet of [to('/1/xy', 0.5, 1), { timetag: LATER, packets: [to('/xy', 0, 0.25), to('/1/fader', 0.5)] }])
    await client.send(packet);
  await until(() => client.seen[0]);
  expect(lines(device)).toEqual(['/pan ,f 0.5', '/tilt ,f 1', '/pan ,f 0', '/tilt ,f 0.25', '/volume ,i 64']);
  expect(device.packets.map(({ timetag }) => timetag)).toEqual([undefined, undefined, LATER]);
  expect(lines(client)).toEqual(['/1/fader ,f 1']);
});

test('a fault in the map names the address, and drops only that message', async () => {
  const source = `module.exports = Object.fromEntries([['forward', (message) => ({
    '/throws': () => { message.address = ''; throw new Error('no\\x1b[2J'); },
    '/wrong': () => [message, { address: '/a', types: 'i', args: [0.5] }],
    '/async': async () => { throw new Error('late'); },
    '/nothing': () => {},
  })[message.address]?.() ?? (message.address === '/kept' ? message : null)]]);`;
  const { device, bridge, client } = await bridged(['--map', mapFile(source, 'map.cjs')]);
  await client.send({ packets: ['/throws', '/wrong', '/async', '/nothing', '/kept'].map((address) => to(address)) });
  await client.send(to('/kept', 1));
  await until(() => device.seen.length === 2 && bridge.stderr.includes('/async'));
  expect([addressesOf(device), bridge.stderr.match(/(?<=failed on )\/\w+/g)]).toEqual([
    ['/kept', '/kept'],
    ['/throws', '/wrong', '/async'],
  ]);
  expect(bridge.stderr).not.toContain('\x1b');
});

test('--exclude drops messages in both directions, inside bundles too', async () => {
  const { device, client } = await bridged(['--exclude', '/meters/*', '--exclude', '/secret']);
  const packets = ['/meters/1', '/secret', '/ask'].map((address) => to(address));
  device.on('/ask', (_message, { reply }) => reply({ packets }));
  for (const packet of [packets[0], { packets }]) await client.send(packet);
  await until(() => client.seen[0]);
  expect([addressesOf(device), addressesOf(client)]).toEqual([['/ask'], ['/ask']]);
});

test.each(['osc.udp', 'osc.tcp'])('--heartbeat goes to a target over %s, at once and then again', async (scheme) => {
  const flags = ['--heartbeat', '/subscribe i 1', '--heartbeat', '/xremote', '--heartbeat-every', 30];
  const { device, bridge } = await bridged(flags, { scheme });
  await until(() => device.seen.length >= 4);
  expect(lines(device).slice(0, 4)).toEqual(['/subscribe ,i 1', '/xremote ,', '/subscribe ,i 1', '/xremote ,']);
  bridge.child.kill('SIGTERM');
  await bridge.exited;
  expect(bridge.stderr).toMatch(/^bridging .*\n$/);
});

test('beside --throttle, --latest thins ints by address, and takes them out of bundles', async () => {
  const { device, client } = await bridged(['--throttle', 60_000, '--latest', '/vu/*']);
  const meter = (track, level) => ({ address: `/vu/${track}`, types: 'i', args: [level] });
  for (let level = 0; level < 20; level++) await client.send({ packets: [meter(1, level), meter(2, level)] });
  await client.send({ timetag: LATER, packets: [meter(1, 99), to('/go')] });
  await until(() => device.seen.length === 5);
  expect(lines(device)).toEqual(['/vu/1 ,i 0', '/vu/2 ,i 0', '/vu/1 ,i 19', '/vu/2 ,i 19', '/go ,']);
  expect(device.packets.at(-1).timetag).toEqual(LATER);
});

test('--latest gives a page that has stalled the last meter, and every other message', async () => {
  const { device, client } = await bridged(['--latest', '/meters'], { scheme: 'osc.tcp', from: 'ws://:0' });
  await client.send(to('/hello'));
  await until(() => device.seen[0]);
  // They come in one turn of the bridge, so the page can have answered for none of them.
  const frames = Array.from({ length: 3000 }, (_, index) => to('/meters', index, new Uint8Array(400)));
  await device.send({ packets: [to('/name'), ...frames] });
  await until(() => client.seen.at(-1)?.args[0] === 2999);
  expect([client.seen[0].address, client.seen.length < 1500]).toEqual(['/name', true]);
});

test.each([
  [['/ch/*=/bus'], /"\/ch\/\*=\/bus" takes its wildcard as plain text.*--map/],
  [['/xy=/pan', '/xy=/tilt'], /"\/xy=\/tilt" applies only to replies, since "\/xy=\/pan" comes first/],
  [['/=/stage', '/1=/stage/ch'], /"\/1=\/stage\/ch" never applies/],
  [['/ch[1-4]=/bus'], /takes its wildcard as plain text/],
  [['/1=/a', '/10=/b', '/gain[1]=/c', '/=/d'], /^bridging/],
])('of --rewrite %j it says %s', async (swaps, warning) => {
  const { bridge } = await bridged(swaps.flatMap((swap) => ['--rewrite', swap]));
  expect(bridge.stderr).toMatch(warning);
});

test.each([
  [() => ['--map', 'no-such-file.mjs'], 1, /could not load "no-such-file.mjs"/],
  [() => ['--map', mapFile('export const forward = 1;')], 2, /must export a function/],
  [() => ['--map', mapFile('export default () => {};')], 2, /must export a function/],
  [() => ['--heartbeat', '/a i x'], 2, /takes a cue/],
  [() => ['--heartbeat-every', '5'], 2, /needs --heartbeat/],
])('refuses wrong use %#', (flags, status, why) => {
  expect(oscine(['bridge', LOCAL, '127.0.0.1:9', ...flags()])).toMatchObject({
    status,
    stderr: expect.stringMatching(why),
  });
});
