import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Timetag } from 'oscine';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { oscine, serving } from '../../support/cli.mjs';
import { clientOf, serverOn } from '../../support/endpoints.mjs';
import { requireNamespace } from '../../support/namespace.mjs';
import { root, start, until } from '../../support/process.mjs';

requireNamespace();
process.env.ROS_DOMAIN_ID = '17';

const sources = join(root, 'test/interop/dds');
const folder = mkdtempSync(join(tmpdir(), 'oscine-'));
const run = (command, ...args) => execFileSync(command, args, { cwd: folder, stdio: 'pipe' });

beforeAll(() => {
  run('idlc', join(sources, 'ros.idl'));
  run('gcc', '-I.', '-o', 'cyclone', join(sources, 'cyclone-peer.c'), 'ros.c', '-lddsc');
  run('fastddsgen', '-replace', '-d', '.', join(sources, 'ros.idl'));
  run(
    'g++',
    '-I.',
    '-o',
    'fast',
    join(sources, 'fast-peer.cpp'),
    'ros.cxx',
    'rosPubSubTypes.cxx',
    '-lfastrtps',
    '-lfastcdr',
  );
});
afterAll(() => rmSync(folder, { recursive: true }));

async function startPeer(engine, ...args) {
  const peer = start(join(folder, engine), args.flat());
  await until(() => peer.stdout.includes('ready'));
  const lines = () => peer.stdout.split('\n').filter((line) => line.startsWith('/'));
  return Object.assign(peer, {
    heard: () => lines().map((line) => line.replace(/ typehash=RIHS01_[\da-f]{64};$/, '')),
  });
}

async function startBridge(config, ...flags) {
  const file = join(folder, 'bridge.yaml');
  writeFileSync(file, JSON.stringify(config));
  const bridge = await serving('ros', '--port', 0, '--config', file, ...flags);
  return { bridge, client: await clientOf(bridge.url) };
}

const fullType = (name) => `${name.startsWith('Osc') ? 'open_sound_control_msgs' : 'std_msgs'}/msg/${name}`;
const backTo = ({ port }, topic, name, osc_type) => ({
  topic,
  type: fullType(name),
  osc_address: topic,
  host: '127.0.0.1',
  port,
  osc_type,
});

// Tag, topic suffix, ROS type, value, and how the peer prints it.
const TABLE = [
  ['i', 'int', 'Int32', -7, '-7'],
  ['h', 'int64', 'Int64', -(2n ** 62n) - 1n, '-4611686018427387905'],
  ['f', 'float', 'Float32', 0.25, '0.25'],
  ['d', 'double', 'Float64', 0.1, '0.1'],
  ['s', 'string', 'String', 'héllo', 'héllo'],
  ['S', 'symbol', 'String', 'sym', 'sym'],
  ['c', 'char', 'String', 'x', 'x'],
  ['T', 'bool', 'Bool', true, '1'],
  ['I', 'trig', 'Empty', Infinity, 'empty'],
  ['N', 'null', 'Empty', null, 'empty'],
  ['b', 'blob', 'OscBlob', Uint8Array.of(0, 1, 255), '0001ff'],
  ['m', 'midi', 'ByteMultiArray', { port: 1, status: 0x90, data1: 0x3c, data2: 0x7f }, '01903c7f'],
  ['r', 'rgba', 'ColorRGBA', { r: 255, g: 0, b: 51, a: 102 }, '1,0,0.2,0.4'],
  ['t', 'time', 'Header', Timetag.fromUnix(1_800_000_000, 500_000_000), '1800000000.500000000'],
];

describe.each([
  ['cyclone', 'reliable', TABLE],
  ['cyclone', 'sensor', TABLE],
  ['fast', 'reliable', TABLE.filter(([tag]) => 'fs'.includes(tag))],
  ['fast', 'sensor', TABLE.filter(([tag]) => 'fs'.includes(tag))],
])('a %s peer with %s QoS', (engine, qos, rows) => {
  test('gets the one message that creates its topics, and each type comes back', async () => {
    const device = await serverOn('osc.udp');
    const peer = await startPeer(
      engine,
      qos,
      ...rows.map(([, suffix, name]) => [name, `/all/${suffix}_0`, `/back/${suffix}`]),
    );
    const { bridge, client } = await startBridge({
      topics_ros2osc: rows.map(([tag, suffix, name]) => backTo(device, `/back/${suffix}`, name, tag)),
    });
    await client.send({
      packets: [
        { address: '/All', types: `[${rows.map(([tag]) => tag).join('')}]`, args: [rows.map((row) => row[3])] },
      ],
    });
    await until(() => device.seen.length === rows.length && peer.heard().length === rows.length);
    expect(peer.heard().sort()).toEqual(rows.map(([, suffix, , , text]) => `/all/${suffix}_0 ${text}`).sort());
    expect(new Set(device.seen)).toEqual(
      new Set(rows.map(([types, suffix, , value]) => ({ address: `/back/${suffix}`, types, args: [value] }))),
    );
    bridge.child.kill('SIGINT');
    expect([await bridge.exited, bridge.stderr.split('\n').length]).toEqual([0, 2]);
  });

  test('gets the first message of a topic that a long-running bridge makes', async () => {
    const peer = await startPeer(engine, qos, 'Float32', '/late/float_0', '-');
    const { client } = await startBridge({});
    await sleep(2500);
    for (const value of [1, 2, 3]) client.send({ address: '/late', args: [value] });
    await until(() => peer.heard().length === 3);
    expect(peer.heard()).toEqual([1, 2, 3].map((value) => `/late/float_0 ${value}`));
  });
});

test('static mode relays listed addresses, with OscMessage both ways and type hashes announced', async () => {
  const device = await serverOn('osc.udp');
  const peer = await startPeer('cyclone', 'reliable', ['OscMessage', '/osc_raw', '/raw_back'], ['Int32', '/knob', '-']);
  const topics_osc2ros = [{ topic: '/knob', type: 'std_msgs/Int32', osc_address: '/k' }];
  const { client } = await startBridge(
    { topics_osc2ros, listeners: [backTo(device, '/raw_back', 'OscMessage')] },
    '--static',
  );
  const message = { address: '/k', types: 'f[sb]', args: [3, ['x', new Uint8Array(40_000)]] };
  for (const packet of [{ address: '/unlisted', args: [1] }, message]) client.send(packet);
  await until(() => device.seen.length > 0 && peer.heard().length === 2);
  expect([
    peer
      .heard()
      .sort()
      .map((line) => line.slice(0, 46)),
    device.seen,
  ]).toEqual([['/knob 3', '/osc_raw /k,f;[;s;b;];404000007800000000009c40'], [message]]);
  expect(peer.stdout).toContain(
    '/knob 3 typehash=RIHS01_b6578ded3c58c626cfe8d1a6fb6e04f706f97e9f03d2727c9ff4e74b1cef0deb;',
  );
});

test('a fault in the configuration or the environment starts nothing', () => {
  const file = join(folder, 'bad.yaml');
  writeFileSync(file, 'topics_ros2osc:\n  - topic: /a\n    type: std_msgs/msg/Twist\n');
  expect(oscine(['ros', '-c', file])).toMatchObject({ status: 1, stderr: expect.stringContaining(`${file}:3: type:`) });
  const { CYCLONEDDS_URI } = process.env;
  process.env.CYCLONEDDS_URI = '<NoSuchElement/>';
  const result = oscine(['ros', '-p', '0']);
  process.env.CYCLONEDDS_URI = CYCLONEDDS_URI;
  expect(result).toMatchObject({ status: 1, stderr: expect.stringContaining('joining domain 17') });
});
