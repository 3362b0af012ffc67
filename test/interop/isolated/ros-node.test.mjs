// The bridge among other ROS nodes: who can see it, and what it promises them.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { clientOf, serverOn } from '../../support/endpoints.mjs';
import { requireNamespace } from '../../support/namespace.mjs';
import { otherHost } from '../../support/other-host.mjs';
import { cli, root, start, until } from '../../support/process.mjs';

requireNamespace();
process.env.ROS_DOMAIN_ID = '18';

const sources = join(root, 'test/interop/dds');
const folder = mkdtempSync(join(tmpdir(), 'oscine-'));
const run = (command, ...args) => execFileSync(command, args, { cwd: folder, stdio: 'pipe' });
const withEnv = (env) => ({ env: { ...process.env, ...env } });

beforeAll(() => {
  run('idlc', join(sources, 'ros.idl'));
  run('gcc', '-I.', '-o', 'echo', join(sources, 'cyclone-peer.c'), 'ros.c', '-lddsc');
  for (const size of [16, 24]) {
    run('idlc', '-D', `GID_SIZE=${size}`, join(sources, 'graph.idl'));
    run('gcc', '-I.', '-o', `ros${size}`, join(sources, 'ros-like.c'), 'ros.c', 'graph.c', '-lddsc');
  }
});
afterAll(() => rmSync(folder, { recursive: true }));

async function ready(peer) {
  await until(() => peer.stdout.includes('ready'));
  return Object.assign(peer, { heard: () => peer.stdout.match(/(?<=^= ).*/gm) ?? [] });
}

const tool = (words, size = 16) => start(join(folder, `ros${size}`), words.split(' '));

function launchBridge(config, env, ...flags) {
  writeFileSync(join(folder, 'bridge.yaml'), JSON.stringify(config));
  return start(
    process.execPath,
    [cli, 'ros', '--host', '127.0.0.1', '-p', '0', '-c', join(folder, 'bridge.yaml'), ...flags],
    withEnv(env),
  );
}

async function startBridge(...args) {
  const bridge = launchBridge(...args);
  return Object.assign(await clientOf(await until(() => /osc\.udp:\S+/.exec(bridge.stderr)?.[0])), { bridge });
}

const toDevice = ({ port }, topic, more) => ({
  topic,
  type: 'std_msgs/Int32',
  osc_address: topic,
  host: '127.0.0.1',
  port,
  ...more,
});
const int = (address, value) => ({ address, types: 'i', args: [value] });
const upTo = (count) => Array.from({ length: count }, (_, index) => index + 1);

const INDEXED = '<ParticipantIndex>auto</ParticipantIndex><MaxAutoParticipantIndex>32</MaxAutoParticipantIndex>';
/** How ROS sets up a node that keeps to its own host. */
const LOCAL_NODES = {
  humble: '<General><Interfaces><NetworkInterface address="127.0.0.1"/></Interfaces></General>',
  jazzy: `<General><AllowMulticast>false</AllowMulticast></General><Discovery>${INDEXED}<Peers><Peer address="localhost"/></Peers></Discovery>`,
};

test.each([
  [{}, ['/far']],
  [{ ROS_LOCALHOST_ONLY: '1', ROS_DISTRO: 'humble' }, ['/humble']],
  [{ ROS_LOCALHOST_ONLY: '1', ROS_DISTRO: 'jazzy', ROS_STATIC_PEERS: '10.9.0.2' }, ['/jazzy']],
  [{ ROS_LOCALHOST_ONLY: '1' }, ['/humble']],
  [{ ROS_AUTOMATIC_DISCOVERY_RANGE: 'LOCALHOST' }, ['/jazzy']],
  [{ ROS_AUTOMATIC_DISCOVERY_RANGE: 'LOCALHOST', ROS_STATIC_PEERS: '10.9.0.2' }, ['/far', '/jazzy']],
  [{ ROS_AUTOMATIC_DISCOVERY_RANGE: 'OFF' }, []],
])('with %j, the nodes that it talks to are %j', async (env, expected) => {
  const [there, device] = [await otherHost(), await serverOn('osc.udp')];
  const echo = (name) => [join(folder, 'echo'), ['reliable', 'Int32', '/out/int_0', name]];
  const far = await ready(
    start(...there(...echo('/far')), withEnv({ CYCLONEDDS_URI: `<Discovery>${INDEXED}</Discovery>` })),
  );
  for (const [name, CYCLONEDDS_URI] of Object.entries(LOCAL_NODES)) {
    if (expected.length === 0 || expected.includes(`/${name}`))
      await ready(start(...echo(`/${name}`), withEnv({ CYCLONEDDS_URI })));
  }
  const listeners = ['/far', '/humble', '/jazzy'].map((topic) => toDevice(device, topic));
  const client = await startBridge({ listeners }, { ...env, CYCLONEDDS_URI: '' });
  for (let sent = 0; sent < 30; sent++) await Promise.all([client.send(int('/out', sent)), sleep(100)]);
  expect([...new Set(device.seen.map(({ address }) => address))].sort()).toEqual(expected);
  expect(far.stdout.includes('/out')).toBe(expected.includes('/far'));
});

test('refuses enforced security, and warns of what it cannot join', async () => {
  const refused = launchBridge({}, { ROS_SECURITY_ENABLE: 'true', ROS_SECURITY_STRATEGY: 'Enforce' });
  expect([await refused.exited, refused.stderr]).toEqual([1, expect.stringMatching(/no DDS security/)]);
  const env = {
    ROS_SECURITY_ENABLE: 'true',
    RMW_IMPLEMENTATION: 'rmw_zenoh_cpp',
    ROS_DISCOVERY_SERVER: '127.0.0.1:1',
    ROS_DISTRO: 'unheard',
  };
  expect((await startBridge({}, env)).bridge.stderr).toMatch(
    /unsecured\n.*Zenoh.*\n.*ROS_DISCOVERY_SERVER.*\n.*not for "unheard"/,
  );
});

test('gets each message of a publisher that writes once and leaves, and gets it once', async () => {
  const device = await serverOn('osc.udp');
  await startBridge({ listeners: [toDevice(device, '/once')] });
  expect(await tool('once /once 50').exited).toBe(0);
  await until(() => device.seen.length >= 50);
  expect(device.seen.map(({ args }) => args[0])).toEqual(upTo(50));
});

// That a short queue is not overrun is tested on a simulated clock, in test/ros/warm-up.test.mjs.
test("a subscriber gets all of a new topic's first messages at 100 Hz", async () => {
  const subscriber = await ready(tool('poll /new/int_0'));
  const client = await startBridge({});
  for (const value of upTo(200)) await Promise.all([client.send(int('/new', value)), sleep(10)]);
  await until(() => subscriber.heard().includes('200'));
  expect(subscriber.heard().map(Number)).toEqual(upTo(200));
});

test('a latched topic gives its last value to whoever comes later, both ways, and still hears a plain publisher', async () => {
  const device = await serverOn('osc.udp');
  await ready(tool('latch /in 7'));
  const topics_osc2ros = [{ topic: '/out', type: 'std_msgs/Int32', osc_address: '/out', latched: true }];
  const client = await startBridge(
    { topics_osc2ros, listeners: [toDevice(device, '/in', { latched: true })] },
    {},
    '--static',
  );
  for (const value of [1, 2]) client.send(int('/out', value));
  await sleep(2500);
  await tool('once /in 1').exited;
  const subscriber = await ready(tool('late /out'));
  await until(() => subscriber.heard().length > 0 && device.seen.length > 1);
  expect([subscriber.heard(), device.seen]).toEqual([['2'], [int('/in', 7), int('/in', 1)]]);
});

test.each([
  [24, { ROS_DISTRO: 'humble' }, []],
  [16, { ROS_DISTRO: 'humble' }, ['--distro', 'jazzy']],
])('announces the node that ros2 launch names, with gids of %d bytes', async (size, env, flags) => {
  const rosArgs = '--ros-args -r __node:=desk -p a:=1 -- --max-topics 9 --ros-args -r __ns:=/stage'.split(' ');
  const client = await startBridge({ listeners: [toDevice({ port: 9 }, '~/in')] }, env, ...flags, ...rosArgs);
  await client.send(int('/new', 1));
  const graph = await ready(tool('nodes', size));
  await until(() => graph.heard().at(-1)?.includes('2 writers'));
  expect(graph.heard().at(-1)).toBe('/stage desk, 2 readers, 2 writers, its own gids');
  client.bridge.child.kill('SIGINT');
  await until(() => graph.heard().at(-1) === 'no nodes');
  expect(await client.bridge.exited).toBe(0);
});

test('a second SIGINT does not cut the closing short', async () => {
  const graph = await ready(tool('nodes'));
  const { bridge } = await startBridge({}, { ROS_DISTRO: 'jazzy' });
  await until(() => graph.heard().length > 0);
  // The bridge now waits half a second for an acknowledgement.
  graph.child.kill('SIGSTOP');
  bridge.child.kill('SIGINT');
  await sleep(100);
  bridge.child.kill('SIGINT');
  expect(await bridge.exited).toBe(0);
});

test('announces nothing where the distribution is not known', async () => {
  const graph = await ready(tool('nodes'));
  await startBridge({}, { ROS_DISTRO: '' });
  await sleep(1000);
  expect(graph.heard()).toEqual([]);
});
