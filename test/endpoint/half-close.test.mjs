// When a TCP connection ends, once one side has finished.
import { once } from 'node:events';
import { createServer, connect as dial } from 'node:net';
import { Duplex } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { encode, frame } from 'oscine';
import { connect, fromStream } from 'oscine/node';
import { expect, onTestFinished, test, vi } from 'vitest';
import { WebSocketServer } from 'ws';
import { addressesOf, clientOf, rawClient, serverOn } from '../support/endpoints.mjs';
import { fakeTimeouts, runModule, until } from '../support/process.mjs';

const never = new Promise(() => {});
const soon = (milliseconds) => ({ at: new Date(Date.now() + milliseconds) });

/** Keeps an endpoint at work on `/fade`, with a stuck loop too. */
async function occupy(endpoint) {
  endpoint.on('/fade', () => never);
  for await (const _message of endpoint) await endpoint.closed;
}

async function timed(action) {
  const start = performance.now();
  await action();
  return performance.now() - start;
}

function halfClosed({ port }, packet) {
  const socket = dial({ port, host: '127.0.0.1', allowHalfOpen: true });
  onTestFinished(() => void socket.destroy());
  return socket.end(frame(encode(packet), 'length'));
}

test('a client that is at work redials as soon as its server hangs up, and loses no send', async () => {
  const first = await serverOn('osc.tcp');
  const client = await clientOf(first, { reconnect: { minDelay: 10, maxDelay: 10 }, schedule: true });
  occupy(client);
  await client.send({ address: '/hello' });
  await until(() => first.seen.length === 1);
  first.send({ address: '/held' }, soon(600_000));
  first.send({ address: '/fade' });
  expect(await timed(() => first.close())).toBeLessThan(1500);
  await expect(client.send({ address: '/lost' })).rejects.toMatchObject({ code: 'CLOSED' });
  const second = await serverOn(first.url);
  await until(() => client.isConnected, 1500);
  await client.send({ address: '/go' });
  await until(() => second.seen.length === 1);
});

test("a server keeps no connection for another peer's messages", async () => {
  const server = await serverOn('osc.tcp', { schedule: true });
  occupy(server);
  const busy = await clientOf(server);
  busy.send({ address: '/held' }, soon(600_000));
  busy.send({ address: '/fade' });
  await until(() => server.seen.length === 1);
  const socket = dial(server.port, '127.0.0.1').end();
  expect(await timed(() => socket.toArray())).toBeLessThan(1500);
});

test("a server keeps a connection for that peer's held bundle", async () => {
  const server = await serverOn('osc.tcp', { schedule: true });
  server.on('/ping', (message, context) => context.reply(message));
  const socket = halfClosed(server, { timetag: soon(200).at, packets: [{ address: '/ping' }] });
  expect(Buffer.concat(await socket.toArray()).includes('/ping')).toBe(true);
});

test("a server's 30 s for a handler are real time, however seldom it gets to look", async () => {
  const server = await serverOn('osc.tcp');
  server.on('/fade', () => never);
  halfClosed(server, { address: '/fade' });
  await until(() => server.seen.length === 1);
  await sleep(100);
  expect(server.isConnected).toBe(true);
  const later = performance.now() + 30_000;
  const clock = vi.spyOn(performance, 'now').mockReturnValue(later);
  onTestFinished(() => clock.mockRestore());
  await until(() => !server.isConnected, 1500);
});

test("a client's close leaves a silent server after closeTimeout, and its late answer brings no reset", async () => {
  const server = await serverOn('osc.tcp');
  const client = await clientOf(server, { closeTimeout: 100 });
  server.on('/fade', (message, { reply }) => client.closed.then(() => reply(message)));
  client.send({ address: '/fade' });
  expect(await timed(() => client.close())).toBeLessThan(1500);
  await until(() => !server.isConnected);
  expect([addressesOf(server), server.errors, client.errors]).toEqual([['/fade'], [], []]);
});

test('a client that has sent nothing does not wait for its server, and nor does its process', () => {
  const output = runModule(`
    import { createServer } from 'node:net';
    import { connect } from 'oscine/node';
    const server = createServer({ allowHalfOpen: true }, (socket) => socket.resume().unref());
    await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
    const client = await connect('osc.tcp://127.0.0.1:' + server.address().port);
    const start = performance.now();
    process.on('exit', () => console.log(performance.now() - start < 1500));
    await client.close();
    server.unref();`);
  expect(output).toBe('true');
});

test.runIf(process.platform === 'linux')(
  "a client's close waits while a slow server has not taken its data",
  async () => {
    const chunks = [];
    const server = createServer((socket) => setTimeout(() => socket.on('data', (chunk) => chunks.push(chunk)), 400));
    await once(server.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void server.close());
    const client = await clientOf(`osc.tcp://127.0.0.1:${server.address().port}`);
    client.send({ address: '/b', args: [new Uint8Array(1_000_000)] });
    await client.close();
    expect(chunks.length).toBeGreaterThan(0);
  },
);

test('a client that has only listened for a while gets its first packet at once', async () => {
  const server = await serverOn('osc.tcp');
  const client = await clientOf(server);
  await sleep(250);
  // It must come with no timer's help.
  fakeTimeouts();
  server.send({ address: '/first' });
  expect((await client.messages({ limit: 1 }).next()).value.address).toBe('/first');
});

/** The URL of a server that keeps its side open when its client has finished. */
async function device(onSocket) {
  const server = createServer({ allowHalfOpen: true }, (socket) => {
    onTestFinished(() => void socket.destroy());
    onSocket(socket.on('error', () => {}).resume());
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return `osc.tcp://127.0.0.1:${server.address().port}`;
}

const framed = (address) => frame(encode({ address }), 'length');

test('closing waits past closeTimeout for a device that still answers', async () => {
  let done = 0;
  const url = await device(async (socket) => {
    for (; done < 12; done++) await sleep(100).then(() => socket.write(framed('/ok')));
    socket.end();
  });
  const client = await clientOf(url, { closeTimeout: 600 });
  for (let count = 0; count < 12; count++) client.send({ address: '/cue' });
  await client.close();
  expect(done).toBe(12);
});

test('closing leaves a device that never falls silent', async () => {
  let isTalking = true;
  const url = await device(async (socket) => {
    for (let count = 0; count < 1000 && !socket.destroyed; count++) await sleep(10, socket.write(framed('/meter')));
    isTalking = false;
  });
  const client = await clientOf(url, { closeTimeout: 200 });
  for (const address of ['/subscribe', '/unsubscribe']) client.send({ address });
  await client.close();
  expect(isTalking).toBe(true);
});

test('when its server finishes, a client tells so and fails its requests at once, but still replies', async () => {
  const answers = [];
  const url = await device((socket) =>
    socket.once('data', () => socket.end(framed('/ask'))).on('data', (chunk) => answers.push(chunk)),
  );
  const client = await connect(url, { onError() {} });
  const disconnected = new Promise((resolve) => client.onDisconnect(resolve));
  const request = client.request({ address: '/hello' }, { timeout: 30_000 }).catch(({ code }) => code);
  client.on('/ask', async (_message, { reply }) => {
    await disconnected;
    await reply({ address: `/answer/${await request}` });
  });
  await client.closed;
  await until(() => answers.join().includes('/answer/CLOSED'));
});

test('a client that reconnects replies on the old connection until it dials again', async () => {
  const answers = [];
  const url = await device((socket) => socket.end(framed('/ask')).on('data', (chunk) => answers.push(chunk)));
  const client = await clientOf(url, { reconnect: { minDelay: 30_000 } });
  client.on('/ask', (_message, { reply }) => sleep(50).then(() => reply({ address: '/answer' })));
  await until(() => answers.join().includes('/answer'));
});

test.each(['osc.tcp', 'ws'])(
  'over %s, a client whose server has left runs the cues of the next 30 s',
  async (scheme) => {
    const server = await serverOn(scheme);
    const client = await clientOf(server, { schedule: true });
    await client.send({ address: '/hello' });
    await until(() => server.seen.length === 1);
    server.send({ address: '/tomorrow' }, soon(600_000));
    server.send({ address: '/blackout' }, soon(2300));
    await Promise.all([server.close(), client.closed]);
    expect(addressesOf(client)).toEqual(['/blackout']);
  },
);

/** Writes for ten seconds at least, unless the socket is closed first. */
async function streamMeters(socket) {
  for (let count = 0; count < 1000 && !socket.destroyed; count++) await sleep(10, socket.write(framed('/meter')));
  socket.end();
}

async function sendAndClose(endpoint) {
  for (let count = 0; count < 300; count++) endpoint.send({ address: '/go' });
  return timed(() => endpoint.close());
}

test('with a closeTimeout of 100, a client sends everything and leaves a server that streams on', async () => {
  let received = 0;
  const url = await device((socket) => {
    socket.on('data', ({ length }) => {
      received += length;
    });
    streamMeters(socket);
  });
  const client = await clientOf(url, { closeTimeout: 100 });
  expect(await sendAndClose(client)).toBeLessThan(1500);
  await until(() => received === 300 * framed('/go').length);
  expect(client.errors).toEqual([]);
});

test('with a closeTimeout of 100, a server leaves a client that streams on', async () => {
  const server = await serverOn('osc.tcp', { closeTimeout: 100 });
  streamMeters((await rawClient(server)).resume());
  await until(() => server.seen.length > 0);
  expect(await sendAndClose(server)).toBeLessThan(1500);
});

test('with a closeTimeout of 100, a WebSocket leaves a server that streams on and never answers its goodbye', async () => {
  const server = new WebSocketServer({ host: '127.0.0.1', port: 0 }).on('connection', (socket) => {
    const meters = setInterval(() => socket.send(encode({ address: '/meter' })), 10);
    socket.on('error', () => {}).pause();
    onTestFinished(() => clearInterval(meters) ?? socket.terminate());
  });
  await once(server, 'listening');
  onTestFinished(() => void server.close());
  const client = await clientOf(`ws://127.0.0.1:${server.address().port}`, { closeTimeout: 100 });
  expect(await sendAndClose(client)).toBeLessThan(1500);
});

test.each([
  ['a stream', {}],
  ['a serial port', { isOpen: true, baudRate: 1_000_000, drain() {}, close: (done) => done() }],
])('with a closeTimeout of 100, closing leaves %s that streams on and never finishes', async (_name, port) => {
  const stream = new Duplex({ read() {}, write: (_chunk, _encoding, done) => done(), final() {} });
  const meters = setInterval(() => stream.push(frame(encode({ address: '/meter' }), 'slip')), 10);
  onTestFinished(() => clearInterval(meters));
  expect(await sendAndClose(fromStream(Object.assign(stream, port), { closeTimeout: 100 }))).toBeLessThan(1500);
});

test.each([101, 600, undefined, 10_000])(
  'a closeTimeout of %s gives a device that answers 30 s',
  async (closeTimeout) => {
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance'] });
    onTestFinished(() => void vi.useRealTimers());
    const stream = new Duplex({ read() {}, write: (_chunk, _encoding, done) => done(), final() {} });
    const endpoint = fromStream(stream, { closeTimeout });
    for (let count = 0; count < 400; count++) endpoint.send({ address: '/cue' });
    endpoint.close();
    await new Promise(setImmediate);
    while (!stream.destroyed && performance.now() < 60_000) {
      stream.push(frame(encode({ address: '/ok' }), 'slip'));
      await vi.advanceTimersByTimeAsync(100);
    }
    expect((performance.now() - 30_000 - (closeTimeout ?? 2000)) / 1000).toBeCloseTo(0, 0);
  },
);
