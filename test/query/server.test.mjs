import { once } from 'node:events';
import { createConnection } from 'node:net';
import { AddressSpace, encode } from 'oscine';
import { serveQuery } from 'oscine/query';
import { expect, test } from 'vitest';
import { clientOf, serverOn } from '../support/endpoints.mjs';
import { runModule, until } from '../support/process.mjs';
import { get, listenerOf, served } from '../support/query.mjs';

function synth() {
  const space = new AddressSpace();
  space.define('/filter/cutoff', 'f', {
    value: 0.1,
    min: 0,
    max: 1,
    clip: true,
    unit: 'time.hz',
    description: 'Caf\u00e9',
  });
  space.define('/wave', 's', { choices: ['sine', 'saw'] });
  space.define('/mixed', 'i[Tr]hb', { min: [1, null, null, null, null] });
  space.define('/level', 'f', { access: 'read' });
  space.define('/secret', 's', { access: 'write' });
  space.define(['/go', '/__proto__/a b'], '');
  return space;
}

const float = (address, value) => ({ address, types: 'f', args: [value] });

test('serves the tree as every client wants it', async () => {
  const { json, headers, body } = await get(await served(synth()), '/');
  const cutoff = {
    FULL_PATH: '/filter/cutoff',
    ACCESS: 3,
    TYPE: 'f',
    VALUE: [0.1],
    RANGE: [{ MIN: 0, MAX: 1 }],
    CLIPMODE: ['both'],
    UNIT: ['time.hz'],
    DESCRIPTION: 'Caf\u00e9',
  };
  expect(json.CONTENTS.filter).toEqual({ FULL_PATH: '/filter', ACCESS: 0, CONTENTS: { cutoff } });
  expect(json.CONTENTS.mixed).toMatchObject({
    TYPE: 'i[Fr]hb',
    VALUE: [1, [false, '#00000000'], 0, null],
    RANGE: [{ MIN: 1 }, [null, null], null, null],
  });
  expect([json.CONTENTS.wave.RANGE, json.CONTENTS.secret.VALUE]).toEqual([[{ VALS: ['sine', 'saw'] }], undefined]);
  expect(Object.keys(json.CONTENTS)).toContain('__proto__');
  expect(headers[headers.indexOf('Content-Length') + 1]).toBe(String(Buffer.byteLength(body)));
});

test('answers each kind of query', async () => {
  const service = await served(synth(), { name: 'Synth' });
  const cases = [
    ['/filter/cutoff?VALUE', 200, { VALUE: [0.1] }],
    ['/filter/?TYPE', 200, {}],
    ['/__proto__/a%20b?FULL_PATH', 200, { FULL_PATH: '/__proto__/a b' }],
    ['/secret?VALUE', 204],
    ['/wave?constructor', 400],
    ['/nothing', 404],
    ['/%zz', 404],
  ];
  for (const [path, status, json] of cases)
    expect([path, await get(service, path)]).toMatchObject([path, { status, json }]);
  for (const path of ['/?HOST_INFO', '/any?HOST_INFO=1', '/HOST_INFO']) {
    expect((await get(service, path)).json).toMatchObject({
      NAME: 'Synth',
      OSC_PORT: service.endpoint.port,
      OSC_TRANSPORT: 'UDP',
      EXTENSIONS: { LISTEN: true },
    });
  }
});

test('binds loopback, and refuses a strange Host or Origin', async () => {
  const service = await served(synth(), { origins: ['https://friend.example'] });
  const statusWith = async (headers) => (await get(service, '/', headers)).status;
  expect([service.url, service.endpoint.url].map((url) => url.includes('//127.0.0.1:'))).toEqual([true, true]);
  for (const host of ['evil.example', '127.0.0.1.evil.example']) expect(await statusWith({ host })).toBe(403);
  expect([await statusWith({ origin: 'http://evil.example' }), await statusWith({ host: 'localhost:1' })]).toEqual([
    403, 200,
  ]);
  expect((await get(service, '/', { origin: 'https://friend.example' })).headers).toContain(
    'Access-Control-Allow-Origin',
  );
  await expect(listenerOf(service, { origin: 'http://evil.example' })).rejects.toThrow(/403/);
  await expect(
    listenerOf(service, { headers: { host: 'evil.example' }, origin: 'http://evil.example' }),
  ).rejects.toThrow(/403/);
});

test('a value from the program, from OSC or from a client reaches each listener, unbundled, until it ignores it', async () => {
  const space = synth();
  const service = await served(space);
  const [first, second] = [await listenerOf(service), await listenerOf(service)];
  for (const listener of [first, second]) await listener.say('LISTEN', '/filter/cutoff');
  await first.say('LISTEN', '/go');
  space.set('/filter/cutoff', 0.25);
  await (await clientOf(service.endpoint)).send({ packets: [float('/filter/*', 7), { address: '/go' }] });
  await until(() => second.heard.length === 2);
  await second.say('IGNORE', '/filter/cutoff');
  second.send(encode(float('/filter/cutoff', 0.5)));
  await until(() => first.heard.length === 4);
  expect(first.heard.map(({ args }) => args[0])).toEqual([0.25, 1, undefined, 0.5]);
  expect([second.heard.length, service.endpoint.seen.at(-1)]).toEqual([2, float('/filter/cutoff', 0.5)]);
});

test('a read-only value cannot be written, and its writer is told the real one', async () => {
  const space = synth();
  const service = await served(space);
  const listener = await listenerOf(service);
  await listener.say('LISTEN', '/level');
  listener.send(encode(float('/level', 1)));
  await listener.say('OSCINE_SET', { FULL_PATH: '/level', VALUE: [1] });
  expect([space.get('/level'), listener.heard]).toEqual([[0], [float('/level', 0), float('/level', 0)]]);
});

test("a handler's reply goes back by the WebSocket, and nonsense harms nothing", async () => {
  const service = await served(synth());
  const listener = await listenerOf(service);
  service.endpoint.on('/ping', (_message, { reply }) => reply({ address: '/pong' }));
  for (const junk of [
    '',
    'null',
    '{"COMMAND":"LISTEN","DATA":{}}',
    '{"COMMAND":"OSCINE_SET"}',
    Buffer.of(1),
    encode({ address: '/ping' }),
  ])
    listener.send(junk);
  expect(await until(() => listener.heard[0])).toMatchObject({ address: '/pong' });
  const wire = createConnection(new URL(service.url).port, '127.0.0.1');
  wire.write('GET / HTTP/1.1\r\nUpgrade: websocket\r\nConnection: upgrade\r\n\r\n', () => wire.resetAndDestroy());
  await once(wire, 'close');
  expect((await get(service, '/')).status).toBe(200);
});

test('tells of added and removed paths, and then of the subtree to fetch', async () => {
  const space = synth();
  const service = await served(space);
  const listener = await listenerOf(service);
  space.define('/filter/q', 'f');
  space.remove('/filter/cutoff');
  await until(() => listener.heard.length === 3);
  expect(listener.heard.map(Object.values)).toEqual([
    ['PATH_ADDED', '/filter/q'],
    ['PATH_REMOVED', '/filter/cutoff'],
    ['PATH_CHANGED', '/filter'],
  ]);
  space.remove('/filter/q');
  expect((await get(service, '/filter')).status).toBe(404);
});

test('a reply to a listener that is behind, or has gone, is refused and counted', async () => {
  const service = await served(synth());
  const listener = await listenerOf(service);
  const asked = new Promise((resolve) => service.endpoint.on('/ask', (_message, { reply }) => resolve(reply)));
  listener.send(encode({ address: '/ask' }));
  listener.pause();
  const reply = await asked;
  const codeOf = (size) => reply({ address: '/answer', args: [new Uint8Array(size)] }).catch(({ code }) => code);
  const codes = await Promise.all(Array.from({ length: 40 }, () => codeOf(1 << 20)));
  expect([codes[0], codes.at(-1), service.endpoint.stats.drops]).toEqual([
    undefined,
    'QUEUE_FULL',
    codes.filter(Boolean).length,
  ]);
  listener.terminate();
  await until(async () => (await codeOf(0)) === 'CLOSED');
});

test('a slow listener stalls no other, costs little memory, and ends on the last value', async () => {
  const space = synth();
  const service = await served(space);
  const [slow, quick] = [await listenerOf(service), await listenerOf(service)];
  for (const listener of [slow, quick]) await listener.say('LISTEN', '/wave');
  slow.pause();
  for (let count = 1; count <= 200; count++) {
    space.set('/wave', `${count}`.padEnd(250_000));
    await once(quick, 'message');
  }
  slow.resume();
  await until(() => slow.heard.at(-1)?.args[0].slice(0, 3) === '200', 60_000);
  expect([quick.heard.length, slow.heard.length < 100]).toEqual([200, true]);
}, 240_000);

test('takes an endpoint of yours, leaves it open, and closes with it', async () => {
  const [space, endpoint] = [synth(), await serverOn('osc.tcp')];
  const service = await served(space, { endpoint });
  expect((await get(service, '/?HOST_INFO')).json).toMatchObject({ OSC_PORT: endpoint.port, OSC_TRANSPORT: 'TCP' });
  await (await clientOf(endpoint)).send(float('/filter/cutoff', 0.5));
  await until(() => space.get('/filter/cutoff')[0] === 0.5);
  await expect(serveQuery(space, { port: Number(new URL(service.url).port), advertise: false })).rejects.toMatchObject({
    code: 'PORT_IN_USE',
  });
  await (await served(space, { endpoint })).close();
  expect(endpoint.isConnected).toBe(true);
  await endpoint.close();
  await expect(get(service, '/')).rejects.toThrow(/ECONNREFUSED/);
});

test('once both sides are closed, the process ends', () => {
  const source = `
    import { AddressSpace } from 'oscine';
    import { connectQuery, serveQuery } from 'oscine/query';
    const service = await serveQuery(new AddressSpace(), { advertise: false });
    const remote = await connectQuery(service.url, { onError() {} });
    await service.close();
    await remote.close();
    process.on('exit', () => console.log('ended'));`;
  expect(runModule(source)).toBe('ended');
});
