import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Timetag } from 'oscine';
import { createDdsNode, parseBridgeConfig, startRosBridge } from 'oscine/ros';
import { expect, onTestFinished, test } from 'vitest';
import { configurationFor, domainIn } from '../../build/src/ros/dds/environment.js';
import { locateLibrary } from '../../build/src/ros/dds/locate.js';
import { typeHash } from '../../build/src/ros/dds/schema.js';
import { refusal, wire } from '../support/bytes.mjs';
import { addressesOf, clientOf, freePort, serverOn } from '../support/endpoints.mjs';
import { scratchFolder, until } from '../support/process.mjs';

const RAW = 'open_sound_control_msgs/msg/OscMessage';
const std = (name) => `std_msgs/msg/${name}`;

/** A node that, as ROS does, also delivers the bridge's own publications to it. */
function memoryNode() {
  const subscribers = new Map();
  const node = {
    types: {},
    published: [],
    advertise: (topic, type) => Object.assign(node.types, { [topic]: type }),
    publish(topic, message) {
      node.published.push([topic, message]);
      setImmediate(node.deliver, topic, message);
    },
    subscribe: (topic, _type, onMessage) => subscribers.set(topic, onMessage),
    deliver: (topic, message) => subscribers.get(topic)?.(message),
    latched: [],
    latch: (topic) => node.latched.push(topic),
    close: () => Object.assign(node, { isClosed: true }),
  };
  return node;
}

async function bridged({ rosToOsc = [], oscToRos = [], ...options } = {}) {
  const device = await serverOn('osc.udp');
  const node = memoryNode();
  const errors = [];
  const config = { oscToRos, rosToOsc: rosToOsc.map((route) => ({ host: '127.0.0.1', port: device.port, ...route })) };
  const bridge = await startRosBridge({
    host: '127.0.0.1',
    port: 0,
    config,
    node,
    onError: (error) => errors.push(error),
    ...options,
  });
  onTestFinished(() => bridge.close());
  const client = await clientOf(bridge.endpoint);
  async function send(...packets) {
    const total = bridge.endpoint.stats.packetsReceived + packets.length;
    for (const packet of packets) client.send(packet);
    await until(() => bridge.endpoint.stats.packetsReceived === total);
    return node.published.splice(0);
  }
  return { node, device, errors, send };
}

const withoutRaw = (published) => published.filter(([topic]) => topic !== '/osc_raw');

test('publishes the whole message, and each argument under its suffix', async () => {
  const { node, send } = await bridged();
  const payload = wire(1000, -1, 'h\xe5~~', 0x3f000000);
  expect(await send(wire('/foo~~~~,iisf~~~', payload, 'junk'))).toEqual([
    ['/osc_raw', { address: '/foo', types: ['i', 'i', 's', 'f'], payload }],
    ['/foo/int_0', { data: 1000 }],
    ['/foo/int_1', { data: -1 }],
    ['/foo/string_0', { data: 'h\ufffd' }],
    ['/foo/float_0', { data: 0.5 }],
  ]);
  expect(node.types).toMatchObject({ '/osc_raw': RAW, '/foo/int_1': std('Int32') });
});

test('opens bundles, flattens arrays, and counts T and F together', async () => {
  const { send } = await bridged();
  const packets = [
    { address: '/1_Frequency//é x/', types: '[T[F]]NI', args: [[true, [false]], null, Infinity] },
    { packets: [{ address: 'b', args: [1] }] },
  ];
  const topics = ['bool_0', 'bool_1', 'null_0', 'trig_0'].map((suffix) => `/osc_1_frequency/__x/${suffix}`);
  expect(withoutRaw(await send({ packets })).map(([topic]) => topic)).toEqual([...topics, '/b/float_0']);
});

test('caps dynamic topics and shares a topic between addresses, with one warning each', async () => {
  const { send, errors } = await bridged({ maxTopics: 2 });
  const published = await send(
    ...['/a', '/A', '/A', '/b', '/c', '/d', '/a'].map((address) => ({ address, args: [1] })),
  );
  expect(
    withoutRaw(published)
      .map(([topic]) => topic[1])
      .join(''),
  ).toBe('aaaba');
  expect([published.length, errors.map(({ code }) => code)]).toEqual([12, ['BAD_ADDRESS', 'TOO_MANY']]);
});

test('skips a bad packet, a value that does not fit and an endless name, and goes on', async () => {
  const { send, errors } = await bridged();
  const future = { address: '/t', args: [Timetag.fromUnix(2 ** 31), 1] };
  const published = await send(wire('/x'), future, { address: `/${'a'.repeat(300)}`, args: [1] });
  expect([withoutRaw(published), errors.map(({ code }) => code)]).toEqual([
    [['/t/float_0', { data: 1 }]],
    ['TRUNCATED', 'BAD_VALUE', 'TOO_LARGE'],
  ]);
});

test('static mode relays the first argument of listed addresses only', async () => {
  const oscToRos = [
    { topic: '/knob', type: std('Int32'), address: '/k' },
    { topic: '/button', type: std('Bool'), address: '/b' },
    { topic: '/go', type: std('Empty'), address: '/go' },
  ];
  const { send, errors } = await bridged({ oscToRos, static: true });
  const messages = [
    ['/k', -2.5, 7],
    ['/other', 1],
    ['/k', 'text'],
    ['/k', 2 ** 40],
    ['/k'],
    ['/b', 1],
    ['/b', 0.5],
    ['/go'],
  ];
  const published = await send(...messages.map(([address, ...args]) => ({ address, args })));
  expect(withoutRaw(published)).toEqual([
    ['/knob', { data: -2 }],
    ['/button', { data: true }],
    ['/go', {}],
  ]);
  expect([published.length, errors.length]).toEqual([10, 5]);
});

test.each([
  [std('String'), 'c', { data: 'x' }, 'c', ['x']],
  [std('Empty'), 'I', {}, 'I', [Infinity]],
  [std('Empty'), undefined, {}, 'N', [null]],
  [std('Int64'), undefined, { data: 5 }, 'h', [5n]],
  [std('ColorRGBA'), undefined, { r: -1, g: 0.5, b: 2, a: 1 }, 'r', [{ r: 0, g: 128, b: 255, a: 255 }]],
  [std('Header'), undefined, { stamp: { sec: 0, nanosec: 0 } }, 't', [Timetag.immediate]],
  ['open_sound_control_msgs/msg/OscBlob', undefined, { data: [1, 2] }, 'b', [Uint8Array.of(1, 2)]],
])('sends a %s with osc_type %s', async (type, oscType, message, types, args) => {
  const { node, device } = await bridged({ rosToOsc: [{ topic: '/t', type, address: '/out', oscType }] });
  node.deliver('/t', message);
  await until(() => device.seen.length > 0);
  expect(device.seen).toEqual([{ address: '/out', types, args }]);
});

test('sends an OscMessage to its own address, if it is sound', async () => {
  const { node, device, errors } = await bridged({ rosToOsc: [{ topic: '/t', type: RAW, address: '/unused' }] });
  for (const payload of [wire(1), wire(1, 2, 3), wire(1, 2)])
    node.deliver('/t', { address: '/own', types: [...'[i]i'], payload });
  await until(() => device.seen.length > 0);
  expect([device.seen, errors.length]).toEqual([[{ address: '/own', types: '[i]i', args: [[1], 2] }], 2]);
});

test('does not send a message back to the address that it came from', async () => {
  const route = { topic: '/level', type: std('Float32'), address: '/level' };
  const { node, device, send } = await bridged({
    static: true,
    oscToRos: [route],
    rosToOsc: [route, { ...route, address: '/patched' }],
  });
  await send({ address: '/level', args: [0.5] });
  await until(() => device.seen.length === 1);
  node.deliver('/level', { data: 0.5 });
  await until(() => device.seen.length === 3);
  expect(addressesOf(device)).toEqual(['/patched', '/level', '/patched']);
});

test('refuses a configuration that sends to the bridge itself, and starts nothing', async () => {
  const port = await freePort();
  const config = join(scratchFolder(), 'loop.yaml');
  writeFileSync(
    config,
    `listeners:\n  - {topic: /a, type: std_msgs/Empty, osc_address: /a, host: localhost, port: ${port}}`,
  );
  const node = memoryNode();
  await expect(startRosBridge({ port, config, node })).rejects.toThrow(/loop\.yaml:2: port: .* echo in a loop/);
  expect([node.types, node.isClosed]).toEqual([{}, true]);
});

test('says what to install when libddsc is missing or of another version', () => {
  const library = join(scratchFolder(), 'libddsc.so.0.9.1');
  expect(refusal(() => createDdsNode({ library }))).toMatchObject({
    code: 'MISSING_DEPENDENCY',
    message: expect.stringContaining('apt-get'),
  });
  writeFileSync(library, '');
  expect(refusal(() => createDdsNode({ library }))).toMatchObject({
    code: 'UNSUPPORTED',
    message: expect.stringContaining('0.9.1'),
  });
});

test('takes Cyclone DDS 11, and does not advise installing what it refused', () => {
  const [current, unknown] = ['11.0.1', '12.0.0'].map((version) => join(scratchFolder(), `libddsc.so.${version}`));
  for (const file of [current, unknown]) writeFileSync(file, '');
  expect(locateLibrary(current)).toBe(current);
  expect(refusal(() => locateLibrary(unknown)).message).not.toMatch(/install/i);
});

test('mends local discovery on Cyclone DDS 11 alone, and warns that Humble ignores the range', () => {
  const [env, warnings] = [{ ROS_AUTOMATIC_DISCOVERY_RANGE: 'LOCALHOST' }, []];
  const isMended = (...args) => configurationFor(...args, (why) => warnings.push(why)).includes('ExtendedPacketInfo');
  expect([isMended(env, 'jazzy', '11.0.1'), isMended({}, 'humble', '11.0.1'), warnings.length]).toEqual([
    true,
    false,
    0,
  ]);
  expect([isMended(env, 'humble', '0.10.2'), warnings]).toEqual([false, [expect.stringMatching(/^Humble ignores/)]]);
});

test('reads ROS_DOMAIN_ID as C does', () => {
  const read = (ROS_DOMAIN_ID) => domainIn({ ROS_DOMAIN_ID });
  expect([undefined, '', '0', '010', '0x10', ' 7', '42abc'].map(read)).toEqual([0, 0, 0, 8, 16, 7, 42]);
  for (const bad of ['abc', '08', '-1', '233']) expect(refusal(() => read(bad)).code).toBe('BAD_ARGUMENT');
});

test('static mode ignores a last slash, and warns once of each unlisted address', async () => {
  const { send, errors } = await bridged({
    oscToRos: [{ topic: '/k', type: std('Empty'), address: '/k1' }],
    static: true,
  });
  const published = await send(...['/k1/', '/k2', '/k2'].map((address) => ({ address })));
  expect([withoutRaw(published), errors.map(({ message }) => message)]).toEqual([
    [['/k', {}]],
    [expect.stringMatching(/^"\/k2" is not/)],
  ]);
});

test('a namespace moves relative names, and remapping applies to any', async () => {
  const entries = ['/fixed', 'near', '~/own', '{node}/x', '/old'].map((topic) => ({
    topic,
    type: 'std_msgs/Empty',
    osc_address: '/a',
    latched: topic === 'near',
  }));
  const { oscToRos } = parseBridgeConfig(JSON.stringify({ topics_osc2ros: entries }));
  const rosArgs =
    '-r __node:=desk -r __ns:=/stage -r other:/fixed:=/no -r desk:/old:=new -r /old:=late --log-level info'.split(' ');
  const { node } = await bridged({ oscToRos, rosArgs, static: true });
  expect(Object.keys(node.types)).toEqual([
    '/stage/osc_raw',
    '/fixed',
    '/stage/near',
    '/stage/desk/own',
    '/stage/desk/x',
    '/stage/new',
  ]);
  expect(node.latched).toEqual(['/stage/near']);
  const { send } = await bridged({ rosArgs: [...rosArgs, '-r', 'b/float_0:=/level'] });
  const published = await send({ address: '/b', args: [1, 2] });
  expect(published.map(([topic]) => topic)).toEqual(['/stage/osc_raw', '/level', '/stage/b/float_1']);
});

test.each([['-r'], ['-r', 'a'], ['-r', '__ns:=stage'], ['-r', '__node:=a/b'], ['-r', 'a:=1'], ['--what']])(
  'refuses --ros-args %s %s',
  async (...rosArgs) => {
    await expect(bridged({ rosArgs })).rejects.toMatchObject({ code: 'BAD_ARGUMENT' });
  },
);

test('refuses a remapping that gives one topic two types', async () => {
  const oscToRos = [{ topic: '/a', type: std('Empty'), address: '/a' }];
  await expect(bridged({ oscToRos, rosArgs: ['-r', '/a:=osc_raw'] })).rejects.toThrow(/already a open_sound/);
});

// The hashes that ROS 2 publishes for these types.
test.each([
  ['Float32', '7170d3d8f841f7be3172ce5f4f59f3a4d7f63b0447e8b33327601ad64d83d6e2'],
  ['Float64', '705ba9c3d1a09df43737eb67095534de36fd426c0587779bda2bc51fe790182a'],
  ['Int32', 'b6578ded3c58c626cfe8d1a6fb6e04f706f97e9f03d2727c9ff4e74b1cef0deb'],
  ['Bool', 'feb91e995ff9ebd09c0cb3d2aed18b11077585839fb5db80193b62d74528f6c9'],
  ['Empty', '20b625256f32d5dbc0d04fee44f43c41e51c70d3502f84b4a08e7a9c26a96312'],
  ['Header', 'f49fb3ae2cf070f793645ff749683ac6b06203e41c891e17701b1cb597ce6a01'],
  ['ByteMultiArray', '972fec7f50ab3c1d06783c228e79e8a9a509021708c511c059926261ada901d4'],
])("computes ROS 2's type hash of %s", (name, digest) => {
  expect(typeHash(std(name))).toBe(`RIHS01_${digest}`);
});
