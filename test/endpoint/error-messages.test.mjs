import { createSocket } from 'node:dgram';
import { createConnection } from 'node:net';
import { encode, frame } from 'oscine';
import { connect, listen, parseUrl } from 'oscine/node';
import { expect, onTestFinished, test, vi } from 'vitest';
import { clientOf, serverOn, watch } from '../support/endpoints.mjs';
import { until } from '../support/process.mjs';

const PACKET = encode({ address: '/a', args: [1] });

test('listen needs no port', async () => {
  const server = watch(await listen({ host: '127.0.0.1' }));
  expect(server.url).toMatch(/^osc.udp:\/\/127.0.0.1:[1-9]/);
  expect(watch(await listen()).port).toBeGreaterThan(0);
});

test("the path of liblo's URL is passed over", async () => {
  const server = await serverOn('osc.udp');
  await (await clientOf(`${server.url}/my/path/`)).send(PACKET);
  await until(() => server.seen.length === 1);
  expect(parseUrl('osc.tcp://a:1/my/?framing=slip')).toMatchObject({ port: 1, path: '', framing: 'slip' });
});

test('an address with brackets reaches the handler of that very address, and a request', async () => {
  const server = await serverOn('osc.udp');
  server.on('/synth/gain[1]', ',f', (message, { reply }) => reply(message));
  const message = { address: '/synth/gain[1]', types: 'f', args: [0.5] };
  expect(await (await clientOf(server)).request(message)).toEqual(message);
});

test.each([
  ['length', frame(PACKET, 'slip'), /set framing to 'slip'/],
  ['length', frame(PACKET, 'slip').subarray(1), /set framing to 'slip'/],
  ['slip', frame(PACKET, 'length'), /set framing to 'length'/],
  [undefined, '/a 1;\n', /plain text/],
  [undefined, 'hello there\n', /plain text/],
])('a TCP server with framing %s names the remedy for other bytes (%#)', async (framing, bytes, remedy) => {
  const server = await serverOn('osc.tcp', { framing });
  const socket = createConnection(server.port, '127.0.0.1').on('error', () => {});
  onTestFinished(() => socket.destroy());
  socket.write(bytes);
  await until(() => server.errors.length > 0);
  expect(server.errors[0].message).toMatch(remedy);
});

test('plain text to a UDP port is named as such', async () => {
  const server = await serverOn('osc.udp');
  const socket = createSocket('udp4');
  socket.send('/a 1\n', server.port, '127.0.0.1', () => socket.close());
  await until(() => server.errors.length > 0);
  expect(server.errors[0].message).toMatch(/plain text, the sender must encode it as OSC/);
});

test('a timeout suggests `reply` only to those who gave none, and the framing if TCP is silent', async () => {
  const ask = async (scheme, reply) => {
    const client = await clientOf(await serverOn(scheme));
    return (await client.request({ address: '/a' }, { timeout: 5, reply }).catch((error) => error)).message;
  };
  expect(await ask('osc.udp')).toMatch(/pass `reply`$/);
  expect(await ask('osc.udp', '/b')).toMatch(/5 ms$/);
  expect(await ask('osc.tcp', '/b')).toMatch(/`framing`/);
});

test.each([
  function faultyHandler({ args }) {
    throw new Error(args[0]);
  },
  async function faultyHandler({ args }) {
    await null;
    throw new Error(args[0]);
  },
])(
  "a handler's bug is logged with its address and stack, and the sender's text stays on one line (%#)",
  async (bug) => {
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
    onTestFinished(() => warn.mockRestore());
    const server = await listen('127.0.0.1', 0);
    const client = await connect(server.url);
    onTestFinished(() => Promise.all([server.close(), client.close()]));
    server.on('/ch/*', bug);
    await client.send({ address: '/ch/7', args: ['no\n\x1b[2J'] });
    await until(() => warn.mock.calls.length > 0);
    expect(warn.mock.calls[0][0]).toMatch(/in a handler of \/ch\/7: no\\n\\u001b\[2J .*\n {4}at faultyHandler/);
  },
);
