import { once } from 'node:events';
import { connect as dial } from 'node:net';
import { Duplex, PassThrough } from 'node:stream';
import { encode, frame } from 'oscine';
import { connect, fromStream } from 'oscine/node';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { toHex, wire } from '../support/bytes.mjs';
import { addressesOf, clientOf, codesOf, freePort, serverOn, watch } from '../support/endpoints.mjs';
import { until } from '../support/process.mjs';

const ping = encode({ address: '/ping' });
const large = encode({ address: '/large', args: [new Uint8Array(100_000)] });

async function rawClient({ port }) {
  const socket = dial(port, '127.0.0.1').on('error', () => {});
  onTestFinished(() => void socket.destroy());
  await once(socket, 'connect');
  return socket;
}

test('a server answers each connection in its own framing, even one that has finished sending', async () => {
  const server = await serverOn('osc.tcp');
  server.on('/ping', (message, { reply }) => reply(message));
  for (const framing of ['slip', 'length']) {
    const socket = await rawClient(server);
    socket.end(frame(ping, framing));
    expect(toHex(Buffer.concat(await socket.toArray()))).toBe(toHex(frame(ping, framing)));
  }
});

test('reports a reset and a lost stream, and serves the next peer', async () => {
  const server = await serverOn('osc.tcp');
  const reset = await rawClient(server);
  reset.write(frame(ping, 'length'));
  await until(() => server.seen.length === 1);
  reset.resetAndDestroy();
  await until(() => server.errors.length === 1);
  await once((await rawClient(server)).resume().end(wire(-1)), 'close');
  (await clientOf(server)).send({ address: '/next' });
  await until(() => server.seen.length === 2);
  expect(codesOf(server)).toEqual(['NETWORK', 'BAD_FRAME']);
});

test('a peer that does not read holds its sender back, up to a limit, and stalls no other', async () => {
  const server = await serverOn('osc.tcp', { maxUnsentBytes: 1 << 20 });
  const peers = [];
  server.onConnect((peer) => peers.push(peer));
  const slow = await rawClient(server);
  const reading = await clientOf(server);
  await until(() => peers.length === 2);
  for (let count = 1; count <= 300; count++) {
    await server.send(large);
    await until(() => reading.seen.length === count);
  }
  expect(new Set(codesOf(server))).toEqual(new Set(['QUEUE_FULL']));
  let isSent = false;
  const held = server.send(ping, { to: peers[0] }).then(() => {
    isSent = true;
  });
  await reading.request({ address: '/none' }, { timeout: 30 }).catch(() => {});
  expect(isSent).toBe(false);
  slow.resume();
  await held;
});

describe.each(['osc.tcp', 'ws'])('%s', (scheme) => {
  test('rejects when nothing listens', async () => {
    await expect(connect(`${scheme}://127.0.0.1:${await freePort(scheme)}`)).rejects.toMatchObject({ code: 'REFUSED' });
  });

  test('a client closes with its server, unless it reconnects', async () => {
    const first = await serverOn(scheme);
    const [plain, lasting] = [
      await clientOf(first),
      await clientOf(first, { reconnect: { minDelay: 10, maxDelay: 40 } }),
    ];
    const events = [];
    lasting.onDisconnect(() => events.push('lost'));
    lasting.onConnect(() => events.push('back'));
    await first.close();
    await plain.closed;
    await until(() => codesOf(lasting).includes('REFUSED'));
    await expect(lasting.send(ping)).rejects.toMatchObject({ code: 'CLOSED' });
    const second = await serverOn(first.url);
    second.onConnect((peer) => second.send({ address: '/welcome' }, { to: peer }));
    await until(() => lasting.seen.length > 0);
    expect(events).toEqual(['lost', 'back']);
  });

  test('a signal stops a client that is still trying', async () => {
    const options = { reconnect: true, signal: AbortSignal.timeout(50), onError() {} };
    await expect(connect(`${scheme}://127.0.0.1:${await freePort(scheme)}`, options)).rejects.toMatchObject({
      code: 'ABORTED',
    });
  });

  test('a greeting sent on connecting waits for the handlers', async () => {
    const server = await serverOn(scheme);
    server.onConnect((peer) => server.send({ address: '/welcome' }, { to: peer }));
    const client = await clientOf(server);
    await until(() => client.seen.length === 1);
  });

  test('refuses connections and packets past the limits', async () => {
    const server = await serverOn(scheme, { maxConnections: 1, maxPacketSize: 64 });
    const client = await clientOf(server);
    await connect(server.url, { onError() {} }).then(
      ({ closed }) => closed,
      () => {},
    );
    client.send(large);
    await until(() => server.errors.length === 2);
    expect(codesOf(server)).toEqual(['TOO_MANY', 'TOO_LARGE']);
  });

  test('carries a packet of 16 MiB', async () => {
    const server = await serverOn(scheme);
    const client = await clientOf(server);
    const blob = new Uint8Array((16 << 20) - 12).map((_, index) => index % 251);
    await client.send({ address: '/a', args: [blob] });
    expect(Buffer.compare((await until(() => server.seen[0])).args[0], blob)).toBe(0);
  });
});

test('any Duplex carries SLIP, and ends its endpoint', async () => {
  const [there, back] = [new PassThrough(), new PassThrough()];
  const first = watch(fromStream(Duplex.from({ readable: back, writable: there })));
  const second = watch(fromStream(Duplex.from({ readable: there, writable: back })));
  second.on('/ping', (_message, { reply }) => reply({ address: '/pong' }));
  there.write('boot noise\xdb\x01', 'latin1');
  await first.request({ address: '/ping' }, { reply: '/pong' });
  await first.close();
  await second.closed;
  expect([addressesOf(second), codesOf(second)[0]]).toEqual([['/ping'], 'BAD_FRAME']);
});

test('closes over a stream that never says that it has', async () => {
  const stream = new Duplex({ emitClose: false, read() {}, write() {} });
  await fromStream(stream).close();
  expect(stream.destroyed).toBe(true);
});

test('reconnecting doubles its wait from minDelay up to maxDelay', async () => {
  const url = `osc.tcp://127.0.0.1:${await freePort('osc.tcp')}`;
  const timers = vi.spyOn(globalThis, 'setTimeout');
  onTestFinished(() => timers.mockRestore());
  const stop = new AbortController();
  let failures = 0;
  const onError = () => ++failures === 6 && stop.abort();
  const options = { reconnect: { minDelay: 3, maxDelay: 20 }, keepAlive: 0, signal: stop.signal, onError };
  await expect(connect(url, options)).rejects.toMatchObject({ code: 'ABORTED' });
  expect(timers.mock.calls.map(([, delay]) => delay).filter((delay) => delay <= 50)).toEqual([3, 6, 12, 20, 20]);
});
