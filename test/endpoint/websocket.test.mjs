import { once } from 'node:events';
import { createServer } from 'node:http';
import { listen } from 'oscine/node';
import { expect, onTestFinished, test } from 'vitest';
import { WebSocket } from 'ws';
import { addressesOf, clientOf, codesOf, serverOn } from '../support/endpoints.mjs';
import { until } from '../support/process.mjs';
import { get } from '../support/query.mjs';

async function isLetIn(server, origin) {
  const socket = new WebSocket(server.url, { origin });
  return once(socket, 'open').then(
    () => socket.close() ?? true,
    () => false,
  );
}

test('binds loopback, and lets in only pages from there', async () => {
  const server = await serverOn('ws://:0');
  const origins = [
    'http://localhost:5173',
    'https://[::1]',
    'https://evil.example',
    'http://localhost.evil.example',
    'null',
  ];
  expect(server.url).toBe(`ws://127.0.0.1:${server.port}`);
  expect(await Promise.all(origins.map((origin) => isLetIn(server, origin)))).toEqual([
    true,
    true,
    false,
    false,
    false,
  ]);
});

test('lets in the Origins that it is given', async () => {
  const listed = await serverOn('ws://:0', { origins: ['https://desk.example/'] });
  const open = await serverOn('ws://:0', { origins: ['*'] });
  const tries = [
    isLetIn(listed, 'https://desk.example'),
    isLetIn(listed, 'https://evil.example'),
    isLetIn(open, 'null'),
  ];
  expect(await Promise.all(tries)).toEqual([true, false, true]);
});

test('reports a text frame', async () => {
  const server = await serverOn('ws');
  const socket = new WebSocket(server.url);
  await once(socket, 'open');
  socket.send('/a');
  await until(() => server.errors.length > 0);
  expect(codesOf(server)).toEqual(['BAD_FRAME']);
});

test("shares the caller's server by path, and leaves it open", async () => {
  const server = createServer((_request, response) => response.end('page'));
  onTestFinished(() => void server.close().closeAllConnections());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const [first, second] = [await serverOn('ws:///one', { server }), await serverOn('ws:///two', { server })];
  await (await clientOf(second)).send({ address: '/a' });
  await until(() => second.seen.length === 1);
  await Promise.all([first.close(), second.close()]);
  expect([addressesOf(first), (await get({ url: `http://127.0.0.1:${first.port}` }, '/')).body]).toEqual([[], 'page']);
  await expect(listen('wss://:0')).rejects.toMatchObject({ code: 'BAD_URL' });
});
