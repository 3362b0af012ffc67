// The ways in which one transport or another can crash, hang, lose or misdeliver.
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { createServer as createTcpServer, connect as dial } from 'node:net';
import { join } from 'node:path';
import { Duplex } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { encode, frame } from 'oscine';
import { connect, fromStream, listen } from 'oscine/node';
import { fromStreams } from 'oscine/web';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { WebSocket, WebSocketServer } from 'ws';
import { concat, toHex } from '../support/bytes.mjs';
import { addressesOf, clientOf, codesOf, serverOn, watch } from '../support/endpoints.mjs';
import { fakeTimeouts, root, runModule, scratchFolder, start, until } from '../support/process.mjs';

vi.spyOn(console, 'warn').mockImplementation(() => {});
const slip = (address, ...args) => frame(encode({ address, args }), 'slip');
const ping = encode({ address: '/ping' });

async function rawClient({ port }) {
  const socket = dial({ port, host: '127.0.0.1', allowHalfOpen: true }).on('error', () => {});
  onTestFinished(() => void socket.destroy());
  await once(socket, 'connect');
  return socket;
}

describe('a shared HTTP server', () => {
  async function shared(...paths) {
    const server = createServer();
    onTestFinished(() => void server.close().closeAllConnections());
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const endpoints = await Promise.all(paths.map((path) => serverOn(`ws://${path}`, { server })));
    return { server, endpoints, port: server.address().port, url: `ws://127.0.0.1:${server.address().port}` };
  }
  const upgrade = (path) => `GET ${path} HTTP/1.1\r\nHost: x\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n\r\n`;

  test('answers an upgrade to no path of ours, and survives a reset', async () => {
    const site = await shared('/a', '/b');
    const [asking, rude] = [await rawClient(site), await rawClient(site)];
    rude.write(upgrade('/typo'), () => rude.resetAndDestroy());
    asking.write(upgrade('/typo'));
    expect(String((await once(asking, 'data'))[0])).toMatch(/^HTTP\/1.1 404/);
    await expect(serverOn('ws:///a', { server: site.server })).rejects.toMatchObject({ code: 'PORT_IN_USE' });
  });

  test('gives each client to the longest path', async () => {
    const { endpoints, url } = await shared('/', '/b', '/b/c');
    for (const path of ['/', '/b?key=1', '/b/c', '/other']) await (await clientOf(url + path)).send({ address: path });
    await until(() => endpoints.flatMap(addressesOf).length === 4);
    expect(endpoints.map(addressesOf)).toEqual([['/', '/other'], ['/b?key=1'], ['/b/c']]);
  });

  test("leaves other people's upgrades to them, however they answer", async () => {
    const { server, endpoints, url } = await shared('/', '/osc');
    const theirs = new WebSocketServer({ noServer: true });
    server.on('upgrade', async (request, socket, head) => {
      if (request.url === '/slow') await sleep(100);
      if (/slow|chat/.test(request.url))
        theirs.handleUpgrade(request, socket, head, (accepted) => accepted.send('theirs'));
    });
    for (const path of ['/chat', '/slow']) {
      const socket = new WebSocket(url + path);
      expect(String((await once(socket, 'message'))[0])).toBe('theirs');
      socket.terminate();
    }
    for (const path of ['/osc', '/unclaimed']) await (await clientOf(url + path)).send({ address: path });
    await until(() => endpoints.flatMap(addressesOf).length === 2);
    expect(endpoints.map(addressesOf)).toEqual([['/unclaimed'], ['/osc']]);
  });
});

describe('handlers', () => {
  test('an async error handler may reply to a client that died in mid-frame', async () => {
    const server = await serverOn('osc.tcp');
    server.onError(async (_error, { reply }) => {
      await sleep(20);
      if (server.errors.length < 100) await reply({ address: '/error' });
    });
    const socket = await rawClient(server);
    socket.end(frame(ping, 'length').subarray(0, 7));
    await until(() => server.stats.errors > 1);
    await sleep(100);
    expect(codesOf(server)).toEqual(['TRUNCATED']);
  });

  test('an error handler that sends from a promise of its own leaves timers their turn', async () => {
    const server = await serverOn('osc.udp');
    let isStopped = false;
    server.onError(
      () => void Promise.resolve().then(() => isStopped || server.errors.length > 1e5 || void server.send(ping)),
    );
    server.send(ping);
    await sleep(1);
    isStopped = true;
    expect(server.errors.length).toBeLessThan(1000);
  });

  test('every failure of a burst reaches an async error handler', async () => {
    const server = await serverOn('osc.udp');
    server.onError(() => sleep(20));
    for (let count = 0; count < 500; count++) server.send(ping);
    expect(server.errors.length).toBe(500);
  });

  test.each(['onConnect', 'onDisconnect'])('%s that removes and adds itself runs once', async (event) => {
    const server = await serverOn('osc.tcp');
    let calls = 0;
    const handler = () => {
      off();
      if (++calls < 100) off = server[event](handler);
    };
    let off = server[event](handler);
    await (await clientOf(server)).close();
    await until(() => calls > 0);
    expect(calls).toBe(1);
  });

  test('a loop loses nothing, however long it needs', async () => {
    fakeTimeouts();
    const server = await serverOn('osc.tcp');
    const client = await clientOf(server);
    for (let count = 0; count < 3000; count++) client.send({ address: '/a', args: [new Uint8Array(200)] });
    let count = 0;
    for await (const _message of server) {
      if (++count === 1) await until(() => server.seen.length > 1024).then(() => vi.advanceTimersByTime(60_000));
      if (count + server.stats.drops === 3000) break;
    }
    expect([count, server.errors]).toEqual([3000, []]);
  });

  test('an iterator that is no longer read keeps only its limit, after a while', async () => {
    fakeTimeouts();
    const server = await serverOn('osc.tcp');
    server.messages().next();
    const client = await clientOf(server);
    for (let count = 0; count < 3000; count++) client.send({ address: '/a', args: [new Uint8Array(200)] });
    await until(() => server.seen.length === 3000);
    vi.advanceTimersByTime(2000).useRealTimers();
    expect(codesOf(server)).toEqual(['QUEUE_FULL']);
  });
});

describe('a slow line', () => {
  function line(bytesPerMillisecond, options) {
    const stream = new Duplex({
      writableHighWaterMark: 2048,
      read() {},
      write(chunk, _encoding, done) {
        if (stream.isStuck) return;
        stream.wire.push(chunk);
        setTimeout(done, chunk.length / bytesPerMillisecond);
      },
    });
    return { stream: Object.assign(stream, { wire: [] }), endpoint: watch(fromStream(stream, options)) };
  }
  const cue = slip('/ch/01/mix/fader', 0.5);

  test('holds awaited sends back at its own high-water mark', async () => {
    const { stream, endpoint } = line(50);
    for (let count = 0; count < 600; count++) await endpoint.send({ address: '/ch/01/mix/fader', args: [0.5] });
    expect(600 * cue.length - concat(...stream.wire).length).toBeLessThan(2048 + 1024);
  });

  test('goes on closing for as long as data moves', async () => {
    const { stream, endpoint } = line(11.52, { closeTimeout: 500 });
    for (let count = 0; count < 600; count++) endpoint.send({ address: '/ch/01/mix/fader', args: [0.5] });
    await endpoint.close();
    expect([concat(...stream.wire).length, endpoint.errors]).toEqual([600 * cue.length, []]);
  });

  test('gives up when nothing moves, and says how much that lost', async () => {
    const { stream, endpoint } = line(100, { closeTimeout: 100 });
    await endpoint.send(ping);
    await sleep(20);
    stream.isStuck = true;
    const sends = Array.from({ length: 300 }, () => endpoint.send(ping));
    await endpoint.close();
    await expect(sends.at(-1)).rejects.toMatchObject({ code: 'CLOSED' });
    expect(endpoint.errors.map(({ message }) => message)).toEqual([
      expect.stringMatching(/closeTimeout \(100 ms\); 300 unsent packets/),
    ]);
    expect(endpoint.stats).toMatchObject({ packetsSent: 1, bytesSent: 12, drops: 300 });
  });

  test.each(['osc.tcp', 'ws'])('%s: a reset reports what had not left', async (scheme) => {
    // With no handler, so that its loop holds the link up.
    const server = await listen(`${scheme}://127.0.0.1:0`, { onError() {} });
    const client = await clientOf(server);
    const stalled = (async () => {
      for await (const _message of server.messages({ limit: 1 })) await server.closed;
    })();
    const large = encode({ address: '/large', args: [new Uint8Array(100_000)] });
    const sends = Array.from({ length: 160 }, () => client.send(large));
    await sleep(100);
    await client.redial();
    await expect(sends.at(-1)).rejects.toMatchObject({
      message: expect.stringMatching(/\d+ unsent packets were given up/),
    });
    expect([client.stats.packetsSent + client.stats.drops, client.stats.drops > 0]).toEqual([160, true]);
    await Promise.all([server.close(), stalled]);
  });
});

describe('a serial line', () => {
  function join(options, ...chunks) {
    const stream = new Duplex({ read() {}, write: (_chunk, _encoding, done) => done() });
    const endpoint = watch(fromStream(stream, options));
    for (const chunk of chunks) stream.emit('data', chunk);
    return [addressesOf(endpoint), codesOf(endpoint)];
  }
  const mute = slip('/ch1/mute', 1);

  test('can wait for the first END', () => {
    expect(join({ waitForEnd: true }, mute.subarray(5), mute)).toEqual([['/ch1/mute'], []]);
  });

  test('refuses a first frame that is plainly a tail, and takes one that is whole', () => {
    expect(join({}, mute.subarray(9, 12), mute.subarray(12), mute)).toEqual([['/ch1/mute'], ['BAD_FRAME']]);
    expect(join({}, slip('/ch/mute').subarray(4), mute)).toEqual([['/ch1/mute'], ['BAD_FRAME']]);
    expect(join({}, mute.subarray(1), slip('bare'))).toEqual([['/ch1/mute', 'bare'], []]);
  });

  test('after an overrun, two halves make no message', async () => {
    const [motor, laser] = [slip('/motor/1', 0.25), slip('/laser/2', 255)];
    const port = { writable: new WritableStream() };
    const chunks = [motor.subarray(0, 17)];
    port.readable = new ReadableStream(
      {
        pull(controller) {
          if (chunks.length > 0) return controller.enqueue(chunks.pop());
          port.readable = new ReadableStream({ start: (next) => next.enqueue(concat(laser.subarray(17), laser)) });
          controller.error(new Error('overrun'));
        },
      },
      { highWaterMark: 0 },
    );
    const endpoint = watch(fromStreams(port));
    await until(() => endpoint.seen.length > 0);
    expect([addressesOf(endpoint), codesOf(endpoint)]).toEqual([['/laser/2'], ['NETWORK']]);
  });
});

describe('TCP', () => {
  test('a SLIP client that has not spoken gets its greeting, which has a length, and then SLIP', async () => {
    const server = await serverOn('osc.tcp');
    server.onConnect((peer) => server.send(ping, { to: peer }));
    const client = await clientOf(`${server.url}?framing=slip`);
    expect(toHex((await once(await rawClient(server), 'data'))[0])).toBe(toHex(frame(ping, 'length')));
    await until(() => client.seen.length === 1);
    server.on('/echo', (message, { reply }) => reply(message));
    await client.request({ address: '/echo', args: [-2] });
    expect([addressesOf(client), client.errors]).toEqual([['/ping', '/echo'], []]);
  });

  test('a greeting may be split anywhere, and have SLIP right behind it', async () => {
    const stream = Buffer.concat(
      ['length', 'length', 'slip'].map((framing) => frame(encode({ address: '/a', args: [-2] }), framing)),
    );
    const server = createTcpServer({ noDelay: true }, async (socket) => {
      for (let at = 0; at < stream.length; at += 7) await sleep(2, socket.write(stream.subarray(at, at + 7)));
      socket.end();
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void server.close());
    const client = await clientOf(`osc.tcp://127.0.0.1:${server.address().port}?framing=slip`);
    await client.closed;
    expect([addressesOf(client), client.errors]).toEqual([['/a', '/a', '/a'], []]);
  });

  test.each([
    [
      'an async handler',
      (server) => server.on('/ping', async (message, context) => sleep(150).then(() => context.reply(message))),
    ],
    ['a timer', (server) => server.on('/ping', (message, { reply }) => void setTimeout(reply, 150, message))],
    [
      'a loop',
      async (server) => {
        for await (const { context } of server) await sleep(150).then(() => context.reply(ping));
      },
    ],
  ])('a client that half-closes gets the reply of %s', async (_name, answer) => {
    const server = await serverOn('osc.tcp');
    answer(server);
    const socket = await rawClient(server);
    socket.end(frame(ping, 'length'));
    expect(toHex(Buffer.concat(await socket.toArray()))).toBe(toHex(frame(ping, 'length')));
  });

  test.each(['osc.tcp', 'ws'])('%s://localhost reaches a server on ::1', async (scheme) => {
    const server = await serverOn(`${scheme}://[::1]:0`);
    await (await clientOf(`${scheme}://localhost:${server.port}`)).send(ping);
    await until(() => server.seen.length === 1);
  });

  test.each(['osc.tcp', 'ws'])('%s: redial makes a new connection at once', async (scheme) => {
    const server = await serverOn(scheme);
    const peers = [];
    server.on('/ping', (_message, { peer }) => peers.push(peer.port));
    const client = await clientOf(server);
    client.send(ping);
    await until(() => peers.length === 1);
    const redialling = client.redial();
    expect(client.isConnected).toBe(false);
    await redialling;
    client.send(ping);
    await until(() => peers.length === 2);
    expect([client.isConnected, peers[0] === peers[1]]).toEqual([true, false]);
    await expect(server.redial()).rejects.toMatchObject({ code: 'WRONG_STATE' });
  });

  test('a client that is given its own target port does not take itself for the server', async () => {
    const probe = await listen('osc.tcp://127.0.0.1:0');
    await probe.close();
    await expect(connect(probe.url, { localPort: probe.port })).rejects.toMatchObject({ code: 'REFUSED' });
    await serverOn(probe.url);
  });

  test('a WebSocket that stops answering is given up, but one that only reads slowly is not', async () => {
    const server = await serverOn('ws', { keepAlive: 800 });
    const slow = await connect(server.url, { keepAlive: 800 });
    const looping = (async () => {
      for await (const _message of slow.messages({ limit: 1 })) await slow.closed;
    })();
    const deaf = new WebSocket(server.url, { autoPong: false }).on('error', () => {});
    await once(deaf, 'open');
    for (let count = 0; count < 3; count++) server.send(ping);
    await once(deaf, 'close');
    await sleep(500);
    expect([codesOf(server), slow.isConnected, server.isConnected]).toEqual([['TIMEOUT'], true, true]);
    await Promise.all([slow.close(), looping]);
  });
});

describe('UDP', () => {
  test.each([
    ['a dual-stack socket', 'osc.udp://[::]:0', ({ url }) => url],
    ["a 0.0.0.0 server's url", 'osc.udp://127.0.0.1:0', ({ port }) => `osc.udp://0.0.0.0:${port}`],
    ['another spelling', 'osc.udp://[::]:0', ({ port }) => ({ host: '::ffff:7f00:1', port })],
    ['a name', 'osc.udp://127.0.0.1:0', ({ port }) => ({ host: 'localhost', port })],
  ])('a request gets its reply with %s', async (_name, from, placeOf) => {
    const device = await serverOn('osc.udp');
    device.on('/ping', (message, { reply }) => reply(message));
    expect((await (await serverOn(from)).request({ address: '/ping' }, { to: placeOf(device) })).address).toBe('/ping');
  });

  test('a request takes a reply from another port', async () => {
    const [device, mouth, asker] = await Promise.all([0, 1, 2].map(() => serverOn('osc.udp')));
    device.on('/ping', (message, { peer }) => mouth.send(message, { to: peer }));
    expect((await asker.request({ address: '/ping' }, { to: device.url })).address).toBe('/ping');
  });

  test("each cluster worker's client gets its own replies", async () => {
    const server = await serverOn('osc.udp');
    server.on('/who', (message, { reply }) => reply(message));
    const script = join(scratchFolder(), 'cluster.mjs');
    writeFileSync(
      script,
      `import cluster from 'node:cluster';
       import { connect } from '${pathToFileURL(join(root, 'dist/node.js'))}';
       if (cluster.isPrimary) for (let count = 0; count < 3; count++) cluster.fork();
       else {
         const client = await connect('${server.url}', { batch: cluster.worker.id === 3 });
         let own = 0;
         for (let count = 0; count < 30; count++) own += (await client.request({ address: '/who', args: [cluster.worker.id] })).args[0] === cluster.worker.id;
         console.log(own, client.port);
         process.exit();
       }`,
    );
    const run = start(process.execPath, [script]);
    await run.exited;
    const lines = run.stdout.trim().split('\n');
    expect([new Set(lines).size, lines.map((line) => line.split(' ')[0])]).toEqual([3, ['30', '30', '30']]);
  });

  test('close gives up on a name that is never found', () => {
    const output = runModule(`
      import dns from 'node:dns/promises';
      import { syncBuiltinESMExports } from 'node:module';
      dns.lookup = () => new Promise(() => {});
      syncBuiltinESMExports();
      const { listen } = await import('oscine/node');
      const server = await listen('127.0.0.1', 0, { closeTimeout: 50, onError: ({ code }) => console.log(code) });
      server.send({ address: '/a' }, { to: { host: 'synth.test', port: 9 } });
      await server.close();
      console.log(server.stats.drops);`);
    expect(output).toBe('CLOSED\n1');
  });
});
