import { once } from 'node:events';
import { createServer } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { WebSocket, WebSocketServer } from 'ws';
import { addressesOf, clientOf, rawClient, serverOn } from '../support/endpoints.mjs';
import { until } from '../support/process.mjs';

vi.spyOn(console, 'warn').mockImplementation(() => {});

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
