// Stand-ins that behave as other programs' servers and clients are known to.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { AddressSpace, decode, encode } from 'oscine';
import { expect, onTestFinished, test } from 'vitest';
import { WebSocketServer } from 'ws';
import { startOscine } from '../support/cli.mjs';
import { clientOf, freePort, serverOn } from '../support/endpoints.mjs';
import { isWindows, start, until } from '../support/process.mjs';
import { get, listenerOf, mirrorOf, served } from '../support/query.mjs';

/** A server that declares LISTEN. It notes the binary `frames` that it gets, and does nothing with them. */
async function standIn(CONTENTS, info) {
  const [osc, frames] = [await serverOn('osc.udp'), []];
  const http = createServer(({ url }, response) => {
    const hostInfo = { EXTENSIONS: { LISTEN: true }, OSC_PORT: osc.port, ...info };
    const node = url === '/' ? { TYPE: 'Container', CONTENTS } : CONTENTS[url.slice(1)];
    response.end(JSON.stringify(url.includes('HOST_INFO') ? hostInfo : node));
  });
  const sockets = new WebSocketServer({ server: http });
  sockets.on('connection', (socket) => socket.on('message', (data, isBinary) => isBinary && frames.push(decode(data))));
  await once(http.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void http.close());
  const stream = (message) => [...sockets.clients][0].send(encode(message));
  return { url: `http://127.0.0.1:${http.address().port}`, osc, frames, stream };
}

const JUMP = { jump: { TYPE: 'i', VALUE: [0] } };
const int = (address, value) => ({ address, types: 'i', args: [value] });

test("a mirror sends each set to the OSC port, as Unity's server needs", async () => {
  const unity = await standIn(JUMP, { OSC_IP: '127.0.0.1' });
  const { space, errors } = await mirrorOf(unity.url);
  for (const value of [1, 0, 0]) space.set('/jump', value);
  await until(() => unity.osc.seen.length === 3);
  expect([unity.osc.seen, unity.frames, errors]).toEqual([[1, 0, 0].map((value) => int('/jump', value)), [], []]);
});

test('sets use the WebSocket, with a report, if OSC_IP is another host', async () => {
  const server = await standIn(JUMP, { OSC_IP: '192.0.2.7' });
  const { space, errors } = await mirrorOf(server.url);
  for (const value of [1, 0]) space.set('/jump', value);
  await until(() => server.frames.length === 2);
  expect(errors.map(({ message }) => message)).toEqual([expect.stringContaining('another host, 192.0.2.7')]);
});

// Node on Windows never reports a closed UDP port.
test.skipIf(isWindows)('sets use the WebSocket once the OSC port has refused one', async () => {
  const server = await standIn(JUMP, { OSC_PORT: await freePort() });
  const { space, errors } = await mirrorOf(server.url);
  space.set('/jump', 1);
  expect((await until(() => errors[0])).code).toBe('REFUSED');
  space.set('/jump', 2);
  await until(() => server.frames.length === 2);
  expect(server.frames).toEqual([int('/jump', 1), int('/jump', 2)]);
});

test.skipIf(isWindows)('a set that the OSC port refuses arrives, though the mirror closes at once', async () => {
  const server = await standIn(JUMP, { OSC_PORT: await freePort() });
  const remote = await mirrorOf(server.url);
  remote.space.set('/jump', 1);
  await remote.close();
  expect(await until(() => server.frames[0])).toEqual(int('/jump', 1));
});

test('closing sends the sets that wait for their turn, in order', async () => {
  const server = await standIn(JUMP);
  const remote = await mirrorOf(server.url);
  const values = Array.from({ length: 500 }, (_, value) => value);
  for (const value of values) remote.space.set('/jump', value);
  await remote.close();
  await until(() => server.osc.seen.length === 500);
  expect(server.osc.seen).toEqual(values.map((value) => int('/jump', value)));
});

test.each(['remote.close()', 'await null'])(
  'a process that exits after `%s` sends the sets that wait',
  async (last) => {
    const server = await standIn(JUMP);
    const program = `
    import { connectQuery } from 'oscine/query';
    const remote = await connectQuery('${server.url}');
    for (let value = 0; value < 100; value++) remote.space.set('/jump', value);
    ${last};
    process.exit();`;
    expect(await start(process.execPath, ['--input-type=module', '-e', program]).exited).toBe(0);
    await until(() => server.osc.seen.length === 100);
    expect(server.osc.seen).toEqual(Array.from({ length: 100 }, (_, value) => int('/jump', value)));
  },
);

test('mirrors share one listener for the exit, and leave none when they are closed', async () => {
  const server = await standIn(JUMP);
  const before = process.listenerCount('exit');
  const mirrors = await Promise.all([1, 2, 3].map(() => mirrorOf(server.url)));
  expect(process.listenerCount('exit')).toBe(before + 1);
  await Promise.all(mirrors.map((mirror) => mirror.close()));
  expect(process.listenerCount('exit')).toBe(before);
});

test('with via, sets go over the WebSocket alone, and are reported if there is none', async () => {
  const [server, polled] = [await standIn(JUMP), await standIn(JUMP, { EXTENSIONS: {} })];
  const mirrors = await Promise.all([server, polled].map(({ url }) => mirrorOf(url, { via: 'websocket' })));
  for (const { space } of mirrors) space.set('/jump', 1);
  await until(() => server.frames[0] && mirrors[1].errors[0]);
  expect([server.osc.seen, mirrors[0].errors, mirrors[1].errors[0].code]).toEqual([[], [], 'UNSUPPORTED']);
  await expect(mirrorOf(server.url, { via: 'pigeon' })).rejects.toMatchObject({ code: 'BAD_ARGUMENT' });
});

test("a handler's set replaces only the one that it answers", async () => {
  const server = await standIn({ ...JUMP, link: { TYPE: 'i', VALUE: [0] } });
  const { space } = await mirrorOf(server.url);
  space.onChange((address, [value]) => {
    if (address === '/link') space.set('/jump', 7);
    else if (value > 10) space.set(address, 10);
  });
  for (const value of [1, 50]) space.set('/jump', value);
  space.set('/link', 1);
  await until(() => server.osc.seen.length === 4);
  expect(server.osc.seen).toEqual([int('/jump', 1), int('/jump', 10), int('/link', 1), int('/jump', 7)]);
});

test('a handler that releases a button after it has returned sends the press too', async () => {
  const server = await standIn(JUMP);
  const { space } = await mirrorOf(server.url);
  space.onChange((address, [value]) => value === 1 && queueMicrotask(() => space.set(address, 0)));
  space.set('/jump', 1);
  await until(() => server.osc.seen.length === 2);
  expect(server.osc.seen).toEqual([int('/jump', 1), int('/jump', 0)]);
});

test("Chataigne's toggles and triggers work both ways through a mirror", async () => {
  const chataigne = await standIn({ on: { TYPE: 'T', VALUE: [false] }, go: { TYPE: 'N' } });
  const { space, errors } = await mirrorOf(chataigne.url);
  const changes = [];
  space.onChange((address, [value]) => changes.push(`${address} ${value}`));
  for (const message of [int('/on', 1), { address: '/go' }, { address: '/go' }, int('/on', 0)])
    chataigne.stream(message);
  await until(() => changes.length === 4);
  expect(changes).toEqual(['/on true', '/go null', '/go null', '/on false']);
  space.set('/on', true);
  space.set('/go');
  await until(() => chataigne.osc.seen.length === 2);
  expect([chataigne.osc.seen.map(({ address, types }) => address + types), errors]).toEqual([['/onT', '/goN'], []]);
});

test("Chataigne's toggles and triggers work both ways through a server, which streams nothing write-only", async () => {
  const space = new AddressSpace();
  space.define('/on', 'T');
  space.define('/go', 'N');
  space.define('/secret', 'i', { access: 'write' });
  const service = await served(space);
  const [listener, chataigne] = [await listenerOf(service), await clientOf(service.endpoint)];
  for (const address of space.addresses) await listener.say('LISTEN', address);
  for (const message of [int('/secret', 1), int('/on', 1), { address: '/go' }]) await chataigne.send(message);
  await until(() => listener.heard.length === 2);
  space.set('/on', false);
  space.set('/go');
  await until(() => listener.heard.length === 4);
  expect(listener.heard.map(({ address, types }) => address + types)).toEqual(['/onT', '/goN', '/onF', '/goN']);
});

test('odd nodes are read, or reported once', async () => {
  const tree = { xy: { TYPE: 'f f', VALUE: [1, 2] }, go: { FULL_PATH: '/go' }, odd: { TYPE: 'vec3' }, five: 5 };
  const { url } = await standIn(tree, { EXTENSIONS: {} });
  const { space, errors } = await mirrorOf(url, { pollInterval: 5 });
  tree.late = { TYPE: 'i' };
  await until(() => space.has('/late'));
  expect([space.get('/xy'), space.describe('/go').types]).toEqual([[1, 2], '']);
  expect(errors.map(({ message }) => message)).toEqual([
    expect.stringMatching(/"\/odd" is passed over: its TYPE, "vec3"/),
    expect.stringMatching(/"\/five" is passed over/),
  ]);
  const [json, odd] = [startOscine('query', `${url}/xy`, '--json'), startOscine('query', url, '/odd')];
  expect([await json.exited, JSON.parse(json.stdout)]).toEqual([0, { address: '/xy', types: 'ff', args: [1, 2] }]);
  expect([await odd.exited, odd.stderr]).toEqual([1, expect.stringContaining('passed over')]);
});

test('an offer of HTTP/2 and a forwarded port are answered, and a refusal says why', async () => {
  const service = await served(new AddressSpace());
  const offer = { connection: 'Upgrade, HTTP2-Settings', upgrade: 'h2c', 'http2-settings': 'AAMAAABk' };
  expect(await get(service, '/', offer)).toMatchObject({ status: 200, json: { FULL_PATH: '/' } });
  expect((await get(service, '/?HOST_INFO', { host: '192.0.2.77:18010' })).json.WS_PORT).toBe(18010);
  for (const headers of [{}, offer])
    expect(await get(service, '/', { ...headers, host: 'other.example' })).toMatchObject({
      status: 403,
      body: expect.stringContaining('list http://other.example in `origins`'),
    });
});

test('a number from the page that does not fit its type is refused', async () => {
  const space = new AddressSpace();
  space.define('/count', 'i', { value: 1 });
  const service = await served(space);
  await (await listenerOf(service)).say('OSCINE_SET', { FULL_PATH: '/count', VALUE: [3e9] });
  expect([space.get('/count'), service.endpoint.errors.length]).toEqual([[1], 1]);
});
