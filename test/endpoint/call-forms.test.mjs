// The forms of call that programs bring along from other libraries.
import { AddressSpace } from 'oscine';
import { connect, listen } from 'oscine/node';
import { serveQuery } from 'oscine/query';
import { expect, onTestFinished, test, vi } from 'vitest';

async function opened(opening) {
  const endpoint = await opening;
  onTestFinished(() => endpoint.close());
  return endpoint;
}

async function echoing(...where) {
  const server = await opened(listen(...where));
  server.on('/ping', (message, { reply }) => reply(message));
  return server;
}

const PING = { address: '/ping' };

test('a port may be a string of digits, wherever one is taken', async () => {
  const server = await echoing('127.0.0.1', '0');
  const port = String(server.port);
  const client = await opened(connect('127.0.0.1', port, { localPort: '0' }));
  expect(await client.request(PING)).toMatchObject(PING);
  expect(await client.request(PING, { to: { host: '127.0.0.1', port } })).toMatchObject(PING);
  expect((await opened(serveQuery(new AddressSpace(), { port: '0', advertise: false }))).url).toMatch(/:\d+$/);
});

test("a TCP server finds a connection by a port's digits", async () => {
  const server = await opened(listen('osc.tcp://127.0.0.1:0'));
  const accepted = new Promise((resolve) => server.onConnect(resolve));
  const client = await opened(connect(server.url, { localPort: '0' }));
  client.on('/ping', (message, { reply }) => reply(message));
  const { host, port } = await accepted;
  expect(await server.request(PING, { to: { host, port: String(port) } })).toMatchObject(PING);
});

test.each(['', '90x', '-1', '1.5', ' 1', '65536'])('%j is no port', async (port) => {
  await expect(connect('127.0.0.1', port)).rejects.toMatchObject({ code: 'BAD_ARGUMENT' });
  await expect(connect('127.0.0.1', 9, { localPort: port })).rejects.toMatchObject({ code: 'BAD_ARGUMENT' });
});

test('a host and port after the message are refused with the form to write', async () => {
  const server = await echoing('127.0.0.1', 0, { onError() {} });
  await expect(server.send(PING, '127.0.0.1', server.port)).rejects.toThrow('send(message, { to: { host, port } })');
});

test('a callback after the message draws a warning, and the message still goes', async () => {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  const client = await opened(connect((await echoing('127.0.0.1', 0)).url));
  const answered = new Promise((resolve) => client.on('/ping', resolve));
  await client.send(PING, () => {});
  expect(await answered).toMatchObject(PING);
  expect(warn.mock.calls).toEqual([[expect.stringContaining('await send(message)')]]);
});
