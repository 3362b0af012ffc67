import { once } from 'node:events';
import { createServer as createTcpServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { encode, frame } from 'oscine';
import { connect, listen } from 'oscine/node';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { WebSocket } from 'ws';
import { toHex } from '../support/bytes.mjs';
import { addressesOf, clientOf, codesOf, rawClient, serverOn } from '../support/endpoints.mjs';
import { until } from '../support/process.mjs';

vi.spyOn(console, 'warn').mockImplementation(() => {});
const ping = encode({ address: '/ping' });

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
