import { once } from 'node:events';
import { createServer as createHttpServer } from 'node:http';
import { createServer } from 'node:net';
import { AddressSpace, decode, encode } from 'oscine';
import { connectQuery } from 'oscine/query';
import { expect, onTestFinished, test } from 'vitest';
import { WebSocketServer } from 'ws';
import { refusal } from '../support/bytes.mjs';
import { startOscine } from '../support/cli.mjs';
import { freePort, serverOn } from '../support/endpoints.mjs';
import { until } from '../support/process.mjs';
import { mirrorOf, served } from '../support/query.mjs';

const stateOf = (space) => Object.fromEntries(space.addresses.sort().map((address) => [address, space.get(address)]));

async function open(server) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections?.());
  return `http://127.0.0.1:${server.address().port}`;
}

/** As VRChat's: no WebSocket, and a Content-Length that counts characters. It also keeps the connection open. */
const plainServer = (answer) =>
  open(
    createServer((socket) => {
      onTestFinished(() => void socket.destroy());
      socket
        .on('error', () => {})
        .once('data', (head) => {
          const body = answer(String(head).split(' ')[1]);
          const text = typeof body === 'string' ? body : JSON.stringify(body ?? '');
          socket.write(`HTTP/1.1 ${body === undefined ? 404 : 200} X\r\nContent-Length: ${text.length}\r\n\r\n${text}`);
          if (typeof body === 'string') socket.end();
        });
    }),
  );
const treeServer = (tree) => plainServer((path) => (path === '/' ? tree : undefined));

test('mirrors values and attributes, both ways, and follows the tree', async () => {
  const space = new AddressSpace();
  const attributes = { min: 0, max: 1, unit: 'gain.linear', description: 'Level' };
  space.define('/a/{1..3}', 'f', { ...attributes, value: 0.5, clip: true });
  space.define('/all', 'ihdsTr[cS]bt', {
    value: [1, 2n ** 60n + 1n, 0.1, 'é', true, { r: 1, g: 2, b: 3, a: 4 }, ['x', 'y'], Uint8Array.of(9), new Date(0)],
  });
  space.define(['/gain[1]'], 'i', { access: 'read', value: 3 });
  const remote = await mirrorOf((await served(space, { name: 'Synth' })).url);
  expect([remote.name, stateOf(remote.space)]).toEqual(['Synth', stateOf(space)]);
  expect(remote.space.describe('/a/1')).toEqual({ types: 'f', ...attributes });
  expect(refusal(() => remote.space.set('/gain[1]', 1)).message).toMatch(/read-only/);

  let treeChanges = 0;
  remote.onTreeChange(() => treeChanges++);
  remote.space.set('/a/1', 7);
  space.set('/gain[1]', 4);
  space.remove('/a/{2,3}');
  space.define('/a/3', 'f', attributes);
  space.define('/b/new', 's', { value: 'first' });
  await until(() => treeChanges > 0);
  expect(remote.space.get('/b/new')).toEqual(['first']);
  space.set('/b/new', 'second');
  space.set('/a/3', 0.25);
  await expect.poll(() => stateOf(remote.space)).toEqual({ ...stateOf(space), '/a/1': [1] });
  expect([treeChanges, remote.errors]).toEqual([1, []]);
});

test('reconnects to a server that restarts with another tree, and reports a set in between', async () => {
  const [port, before, after] = [await freePort('osc.tcp'), new AddressSpace(), new AddressSpace()];
  before.define('/{old,kept}', 'i');
  after.define('/{kept,new}', 'i', { value: 5 });
  const first = await served(before, { port });
  const remote = await mirrorOf(first.url);
  await first.close();
  await until(() => !remote.isConnected);
  const faults = remote.errors.length;
  remote.space.set('/kept', 1);
  await until(() => remote.errors.slice(faults).some(({ code }) => code === 'CLOSED'));
  await served(after, { port });
  await until(() => remote.isConnected);
  after.set('/new', 6);
  await expect.poll(() => stateOf(remote.space)).toEqual({ '/kept': [5], '/new': [6] });
});

test("polls a server like VRChat's, and sets over UDP", async () => {
  const osc = await serverOn('osc.udp');
  const parameters = {
    '\u732b\u8033': { TYPE: 'T', VALUE: [true], ACCESS: 3 },
    count: { TYPE: 'u', VALUE: [{}], ACCESS: 3 },
    pair: { TYPE: '[f,f]', ACCESS: 2 },
  };
  const url = await plainServer((path) =>
    path.includes('HOST_INFO') ? { OSC_IP: '0.0.0.0', OSC_PORT: osc.port } : { CONTENTS: parameters },
  );
  const remote = await mirrorOf(url, { pollInterval: 10 });
  const changes = [];
  expect(stateOf(remote.space)).toEqual({ '/\u732b\u8033': [true], '/count': [0], '/pair': [[0, 0]] });
  remote.space.onChange((...change) => changes.push(change));
  parameters.count.VALUE = [2];
  parameters.late = { TYPE: 's', ACCESS: 1 };
  await until(() => remote.space.has('/late'));
  remote.space.set('/pair', [1, 2]);
  expect(await until(() => osc.seen[0])).toEqual({ address: '/pair', types: '[ff]', args: [[1, 2]] });
  expect([changes, remote.errors]).toEqual([
    [
      ['/count', [2]],
      ['/pair', [[1, 2]]],
    ],
    [],
  ]);
});

test("reads ossia's, Chataigne's and Vidvox's ways, and takes any name for a name", async () => {
  const tree = `{"TYPE":"Container","CONTENTS":{
    "bare":{"TYPE":"f","VALUE":0.5,"RANGE":{"MIN":1,"MAX":0},"CLIPMODE":"wrap","EXTENDED_TYPE":"x","STEP_SIZE":1},
    "on":{"TYPE":"T","VALUE":null},"off":{"TYPE":"F","VALUE":null},"list":{"TYPE":"","VALUE":[],"ACCESS":1},
    "tuple":{"TYPE":"i[sf]","RANGE":[{"MIN":0.2,"MAX":0.4},[{"VALS":["a",2]},{"VALS":["no"]}]],"UNIT":["m"]},
    "odd":{"TYPE":"zz"},"junk":7,"nul\\u0000":{"TYPE":"f"},
    "__proto__":{"CONTENTS":{"constructor":{"TYPE":"r","VALUE":["#FF8000"]}}}}}`;
  const { space, errors } = await mirrorOf(await treeServer(tree));
  expect(stateOf(space)).toEqual({
    '/bare': [0.5],
    '/on': [true],
    '/off': [false],
    '/list': [],
    '/tuple': [0, ['a', 0]],
    '/__proto__/constructor': [{ r: 255, g: 128, b: 0, a: 255 }],
  });
  expect([space.describe('/bare'), errors.length, {}.CONTENTS]).toEqual([{ types: 'f', min: 0, max: 1 }, 3, undefined]);
});

test("listens to another program's WebSocket, and follows a rename", async () => {
  let contents = { old: { TYPE: 'i', VALUE: 1 } };
  const http = createHttpServer(({ url }, response) => {
    response.write(
      JSON.stringify(url === '/' ? { CONTENTS: contents } : { EXTENSIONS: { LISTEN: true, PATH_CHANGED: false } }),
    );
    response.end();
  });
  const heard = [];
  const sockets = new WebSocketServer({ server: http }).on('connection', (socket) =>
    socket.on('message', (data, isBinary) => heard.push(isBinary ? decode(data).address : JSON.parse(data).DATA)),
  );
  const { space } = await mirrorOf(await open(http));
  const [socket] = sockets.clients;
  contents = { new: { TYPE: 'i', VALUE: 1 } };
  socket.send('{"COMMAND":"LOG"}');
  socket.send(JSON.stringify({ COMMAND: 'PATH_RENAMED', DATA: { OLD: '/old', NEW: '/new' } }));
  await until(() => heard.includes('/new'));
  socket.send(encode({ address: '/new', types: 'i', args: [9] }));
  await until(() => space.get('/new')[0] === 9);
  space.set('/new', 2);
  await expect.poll(() => [heard, space.addresses]).toEqual([['/old', '/new', '/new'], ['/new']]);
});

test.each([
  ['too deep', () => `${'{"CONTENTS":{"a":'.repeat(50_000)}{}${'}}'.repeat(50_000)}`, 'TOO_DEEP'],
  [
    'too wide',
    () => `{"CONTENTS":{${Array.from({ length: 140_000 }, (_, index) => `"${index}":{"TYPE":"f"}`)}}}`,
    'TOO_LARGE',
  ],
  ['too long', () => ' '.repeat(33 << 20), 'TOO_LARGE'],
  ['no JSON', () => '<html>', 'BAD_VALUE'],
  ['no object', () => '[]', 'BAD_VALUE'],
])('refuses a tree that is %s', async (_name, make, code) => {
  await expect(connectQuery(await treeServer(make()))).rejects.toMatchObject({ code });
});

test('fails where nothing listens, and can be aborted while a server says nothing', async () => {
  await expect(connectQuery(`127.0.0.1:${await freePort('osc.tcp')}`)).rejects.toMatchObject({ code: 'REFUSED' });
  await expect(connectQuery('osc.udp://127.0.0.1:1')).rejects.toMatchObject({ code: 'BAD_URL' });
  const silent = await open(createHttpServer(() => {}));
  await expect(connectQuery(silent, { signal: AbortSignal.timeout(50) })).rejects.toMatchObject({ code: 'ABORTED' });
});

test('oscine query prints a subtree, safely', async () => {
  const space = new AddressSpace();
  space.define('/filter/cutoff', 'f', { value: 0.5, min: 0, max: 1, description: 'a\x1b[2J' });
  space.define('/other', 'f');
  const { url } = await served(space);
  const [found, missing] = [startOscine('query', url, '/filter'), startOscine('query', url, '/none')];
  expect([await found.exited, found.stdout]).toEqual([0, '/filter/cutoff ,f 0.5  # 0 to 1; a\\u001b[2J\n']);
  expect([await missing.exited, missing.stderr]).toEqual([1, 'oscine: the server has no "/none"\n']);
});
