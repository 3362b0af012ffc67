import { setTimeout as sleep } from 'node:timers/promises';
import { encode, frame } from 'oscine';
import { describe, expect, test, vi } from 'vitest';
import { clientOf, codesOf, rawClient, serverOn } from '../support/endpoints.mjs';
import { fakeTimeouts, until } from '../support/process.mjs';

vi.spyOn(console, 'warn').mockImplementation(() => {});
const ping = encode({ address: '/ping' });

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
