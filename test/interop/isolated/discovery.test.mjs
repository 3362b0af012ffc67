import { createRequire } from 'node:module';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import multicastDns from 'multicast-dns';
import { AddressSpace } from 'oscine';
import { findMixers } from 'oscine/node';
import { advertise, discover } from 'oscine/query';
import { expect, onTestFinished, test } from 'vitest';
import { startOscine } from '../../support/cli.mjs';
import { examples } from '../../support/docs.mjs';
import { clientOf, serverOn } from '../../support/endpoints.mjs';
import { requireNamespace } from '../../support/namespace.mjs';
import { otherHost } from '../../support/other-host.mjs';
import { cli, root, scratchFolder, start, until } from '../../support/process.mjs';
import { get, mirrorOf, served } from '../../support/query.mjs';
import { tools, writeFiles } from '../../support/tarball.mjs';

requireNamespace();

function search() {
  const stop = new AbortController();
  const found = [];
  const searching = (async () => {
    for await (const service of discover({ signal: stop.signal })) found.push(service);
  })();
  onTestFinished(() => stop.abort() ?? searching);
  return (name, type) => until(() => found.find((service) => service.name === name && service.type === type));
}

async function zeroconf(there, ...args) {
  const peer = start(...there('/usr/bin/python3', [join(root, 'test/interop/mdns/zeroconf-peer.py'), ...args]));
  await until(() => peer.stdout.includes('ready'));
  return peer;
}

const everywhere = (name, space = new AddressSpace()) => served(space, { name, host: '0.0.0.0', advertise: true });
const portOf = ({ url }) => new URL(url).port;

test('python-zeroconf on two links sees each its own address, and the goodbye', async () => {
  const peers = await Promise.all(
    [0, 1].map(async (link) => zeroconf(await otherHost(link), `Py ${link}`, `10.9.${link}.2`, 120)),
  );
  const service = await everywhere('Synth');
  for (const [link, peer] of peers.entries()) {
    await until(() => peer.stdout.includes(`Added Synth._oscjson._tcp.local. 10.9.${link}.1 ${portOf(service)}`));
    await until(() => peer.stdout.includes(`Added Synth._osc._udp.local. 10.9.${link}.1 ${service.endpoint.port}`));
  }
  await service.close();
  await until(() => peers.every(({ stdout }) => stdout.match(/Removed Synth/g)?.length === 2));
  expect((await search()('Py 1', '_osc._udp')).url).toBe('osc.udp://10.9.1.2:7000');
});

test('a name that is taken gets a number, and a service that falls silent expires', async () => {
  const peer = await zeroconf(await otherHost(), 'Desk', '10.9.0.2', 2);
  const endpoints = await Promise.all([0, 1].map(() => serverOn('osc.udp://0.0.0.0:0')));
  const advertised = await Promise.all(endpoints.map((endpoint) => advertise(endpoint, { name: 'Desk' })));
  expect(advertised.map(({ name }) => name).sort()).toEqual(['Desk (2)', 'Desk (3)']);
  const found = search();
  const [theirs, ours] = [await found('Desk', '_osc._udp'), await found(advertised[0].name, '_osc._udp')];
  expect(await Promise.race([theirs.gone, sleep(3000, 'still there')])).toBe('still there');
  peer.child.kill('SIGKILL');
  await Promise.all([theirs.gone, endpoints[0].close(), ours.gone]);
});

test('Avahi and we find each other, but it does not hear of a server on loopback', async () => {
  const [there, folder] = [await otherHost(), scratchFolder()];
  writeFiles(folder, {
    conf: '[server]\nhost-name=avahi\nuse-ipv6=no\nallow-interfaces=far\n[wide-area]\nenable-wide-area=no\n',
  });
  // In namespaces of their own, so that they use no bus but theirs, and end together.
  const script = `
    mount -t tmpfs none /run && mkdir /run/dbus || exit
    dbus-daemon --system --nofork --nopidfile &
    for try in $(seq 100); do [ -S /run/dbus/system_bus_socket ] || sleep 0.1; done
    avahi-daemon -f ${folder}/conf --no-drop-root --no-chroot --no-rlimits &
    avahi-publish -f -s 'From Avahi' _oscjson._tcp 8010 &
    timeout 50 avahi-browse -f -prk _oscjson._tcp`;
  const avahi = start(...there('unshare', ['--mount', '--uts', '--pid', '--kill-child', 'sh', '-c', script]));
  await served(new AddressSpace(), { name: 'Private', advertise: true });
  const service = await everywhere('Synth');
  await until(() => new RegExp(`=;far;IPv4;Synth;.*;10.9.0.1;${portOf(service)};`).test(avahi.stdout), 30_000);
  expect((await search()('From Avahi', '_oscjson._tcp')).url).toBe('http://10.9.0.2:8010');
  const listing = startOscine('discover', '--duration', 2);
  const example = start(process.execPath, ['--input-type=module', '-e', examples('js discover')[0][1]]);
  expect([await example.exited, example.stdout]).toEqual([0, expect.stringContaining('From Avahi _oscjson._tcp http')]);
  expect([await listing.exited, listing.stdout]).toEqual([
    0,
    expect.stringMatching(/_oscjson._tcp +http:\/\/10.9.0.2:8010 +From Avahi/),
  ]);
  expect([listing.stdout.includes('Private'), avahi.stdout.includes('Private')]).toEqual([true, false]);
});

test("npm's oscquery and we find and read each other", async () => {
  const source = `
    const { OSCQueryServer, OSCQueryDiscovery } = require(${JSON.stringify(createRequire(join(tools, 'any.js')).resolve('oscquery'))});
    const server = new OSCQueryServer({ serviceName: 'Npm', httpPort: 8010, oscPort: 8011 });
    server.addMethod('/theirs', { access: 3, arguments: [{ type: 'f', range: { min: 0, max: 9 } }] });
    server.setValue('/theirs', 0, 3);
    server.start();
    new OSCQueryDiscovery().on('up', (found) => console.log(JSON.stringify(found.flat()))).on('error', () => {}).start();
    setTimeout(process.exit, 50_000);`;
  // On loopback, since its advertiser misreads the name of a veth interface.
  const peer = start(process.execPath, ['-e', source]);
  const space = new AddressSpace();
  space.define('/ours', 'f', { value: 0.5, min: 0, max: 1 });
  await everywhere('Synth', space);
  const remote = await mirrorOf((await search()('Npm', '_oscjson._tcp')).url);
  expect([remote.space.get('/theirs'), remote.space.describe('/theirs').max]).toEqual([[3], 9]);
  await until(() => /"\/ours".*0\.5/.test(peer.stdout));
});

test('the VRChat recipe is announced in the form that VRChat needs, and gets its parameters', async () => {
  await otherHost();
  const mdns = multicastDns({ interface: '10.9.0.1', bind: '0.0.0.0' });
  const heard = [];
  onTestFinished(() => mdns.destroy());
  mdns.on('response', (packet, { address }) => address === '10.9.0.1' && heard.push(packet));
  const recipe = start(process.execPath, ['--input-type=module', '-e', examples('js vrchat')[0][1]]);
  const { answers, additionals } = await until(() =>
    heard.find(({ answers: [first] }) => first.name === '_oscjson._tcp.local'),
  );
  expect([...answers, ...additionals].map(({ type }) => type)).toEqual(['PTR', 'SRV', 'TXT', 'A']);
  expect([answers.length, additionals[2].data]).toEqual([1, '127.0.0.1']);
  const service = { url: `http://127.0.0.1:${additionals[0].data.port}` };
  expect((await get(service, '/')).json.CONTENTS.avatar.CONTENTS.change.FULL_PATH).toBe('/avatar/change');
  const { OSC_IP, OSC_PORT } = (await get(service, '/?HOST_INFO')).json;
  const vrchat = await clientOf(`${OSC_IP}:${OSC_PORT}`);
  const set = (name, value) => vrchat.send({ address: `/avatar/parameters/${name}`, args: [value] });
  const parameters = async () =>
    Object.entries((await get(service, '/avatar/parameters')).json.CONTENTS).map(
      ([name, { VALUE }]) => `${name} ${VALUE}`,
    );
  await Promise.all([set('Hat1', true), set('Hat?', false), set('Ears', true)]);
  await until(() => recipe.stdout.includes('/avatar/parameters/Ears [ true ]\n'));
  expect(await parameters()).toEqual(['Hat1 true', 'Hat? false', 'Ears true']);
  await Promise.all([vrchat.send({ address: '/avatar/change', args: ['avtr_2'] }), set('Ears', 0.5)]);
  await until(() => recipe.stdout.includes('Ears [ 0.5 ]'));
  expect([await parameters(), recipe.stderr]).toEqual([['Ears 0.5'], '']);
});

test("an address on another network is kept, as behind a reflector, but a virtual adapter's is not", async () => {
  const there = await otherHost();
  const announce = `
    const mdns = require('multicast-dns')({ interface: '10.9.0.2', bind: '0.0.0.0' });
    const records = (name, data) => [
      { name: name + '._osc._udp.local', type: 'SRV', ttl: 120, data: { port: 7000, target: name + '.local' } },
      { name: name + '.local', type: 'A', ttl: 120, data },
    ];
    mdns.on('query', () => mdns.respond([...records('Far', '10.20.0.5'), ...records('Wsl', '172.29.0.1')]));
    setTimeout(process.exit, 50_000);`;
  start(...there(process.execPath, ['-e', announce]));
  const found = search();
  expect((await found('Far', '_osc._udp')).url).toBe('osc.udp://10.20.0.5:7000');
  expect((await found('Wsl', '_osc._udp')).url).toBe('osc.udp://10.9.0.2:7000');
});

test('a server on loopback does not answer a plain DNS query from another machine', async () => {
  const there = await otherHost();
  await served(new AddressSpace(), { name: 'Private', advertise: true });
  await everywhere('Public');
  const found = search();
  await Promise.all(['Private', 'Public'].map((name) => found(name, '_oscjson._tcp')));
  const ask = `
    const { decode, encode } = require('dns-packet');
    const socket = require('dgram').createSocket('udp4').on('message', (bytes) => console.log(decode(bytes).answers[0].data));
    socket.send(encode({ type: 'query', questions: [{ name: '_oscjson._tcp.local', type: 'PTR' }] }), 5353, '224.0.0.251');
    setTimeout(process.exit, 1500);`;
  const asker = start(...there(process.execPath, ['-e', ask]));
  await asker.exited;
  expect(asker.stdout).toBe('Public._oscjson._tcp.local\n');
});

test('a server on ::1 is found there', async () => {
  await otherHost();
  const service = await served(new AddressSpace(), { name: 'Six', host: '::1', advertise: true });
  expect((await search()('Six', '_oscjson._tcp')).url).toBe(service.url);
});

test('the monitor is announced, and says what a phone can open', async () => {
  await otherHost();
  const monitor = startOscine('monitor', 9000, '--advertise', '--http-host', '0.0.0.0', '--http-port', 8080);
  expect((await search()('Oscine monitor', '_osc._udp')).url).toMatch(/:9000$/);
  expect(monitor.stderr).toContain('on a phone http://10.9.0.1:8080/?HTML');
  monitor.child.kill('SIGINT');
  expect(await monitor.exited).toBe(0);
});

test('mixers on two links are found by broadcast, and meters needs only the host', async () => {
  for (const [link, model] of ['x32', 'xair'].entries()) {
    const source = `
      import { MIXER_PORTS, simulateMixer } from 'oscine/mixer';
      import { listen } from 'oscine/node';
      simulateMixer(await listen(MIXER_PORTS.${model}), { model: '${model}' });
      console.log('ready');
      setTimeout(process.exit, 50_000);`;
    const mixer = start(...(await otherHost(link))(process.execPath, ['--input-type=module', '-e', source]));
    await until(() => mixer.stdout);
  }
  const found = (await findMixers({ timeout: 400 })).map(({ model, url }) => `${model} ${url}`);
  expect(found.sort()).toEqual(['x32 osc.udp://10.9.0.2:10023', 'xair osc.udp://10.9.1.2:10024']);
  const listing = startOscine('discover', '--duration', 1);
  const example = start(process.execPath, ['--input-type=module', '-e', examples('js find')[0][1]]);
  const meters = start('script', [
    '-qec',
    `stty cols 160 rows 40; ${process.execPath} ${cli} meters 10.9.1.2 --duration 1`,
    '/dev/null',
  ]);
  await Promise.all([listing, example, meters].map(({ exited }) => exited));
  expect(listing.stdout).toMatch(/XR18 +osc.udp:\/\/10.9.1.2:10024 +Simulator/);
  expect([example.stdout.includes('X32'), /X-Air bank 1[\s\S]*Snare/.test(meters.stdout)]).toEqual([true, true]);
});
