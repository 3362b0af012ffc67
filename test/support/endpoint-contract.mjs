import { encode, Timetag } from 'oscine';
import { expect, test } from 'vitest';
import { wire } from './bytes.mjs';
import { addressesOf, clientOf, codesOf } from './endpoints.mjs';
import { until } from './process.mjs';

/** What every transport must do. `openServer` takes the server's options, and clients get `common`. */
export function testEndpointContract(openServer, common) {
  async function pair(options) {
    const server = await openServer(options);
    server.on('/ping', ({ args }, { reply }) => reply({ address: '/pong', args }));
    return { server, client: await clientOf(server, common) };
  }

  test('replies to the sender, and counts', async () => {
    const { server, client } = await pair();
    const replies = await Promise.all(
      [1, 2].map((value) => client.request({ address: '/ping', args: [value] }, { reply: '/pong' })),
    );
    expect(replies.map(({ args }) => args)).toEqual([[1], [2]]);
    expect(server.stats).toEqual({
      packetsReceived: 2,
      bytesReceived: 32,
      packetsSent: 2,
      bytesSent: 32,
      errors: 0,
      drops: 0,
      late: 0,
      pending: 0,
    });
  });

  test('sends to a peer that it has heard from, and to no other', async () => {
    const { server, client } = await pair();
    const other = await clientOf(server, common);
    const messages = server.messages();
    await client.send({ address: '/hello' });
    const { context } = (await messages.next()).value;
    await server.send({ address: '/later' }, { to: context.peer });
    await other.request({ address: '/ping' }, { reply: '/pong' });
    await until(() => client.seen.length > 0);
    expect([addressesOf(client), addressesOf(other)]).toEqual([['/later'], ['/pong']]);
  });

  test('keeps the order and the bytes of packets whose buffer is reused at once', async () => {
    const { server, client } = await pair();
    const bytes = Buffer.from(encode({ address: '/n', types: 'b', args: [new Uint8Array(400).fill(0xc0)] }));
    for (let index = 0; index < 100; index++) {
      bytes[12] = index;
      client.send(bytes);
    }
    await client.close();
    await until(() => server.seen.length === 100);
    expect(server.seen.map(({ args: [blob] }) => [blob[0], blob[399]])).toEqual(
      Array.from({ length: 100 }, (_, index) => [index, 0xc0]),
    );
  });

  test('reports a malformed packet and a throwing handler, and goes on', async () => {
    const { server, client } = await pair();
    server.on('/throw', () => {
      throw new Error('sync');
    });
    server.on('/throw', () => Promise.reject(new Error('async')));
    client.send(wire('/bad~~~~,i~~'));
    client.send({ address: '/throw' });
    await client.request({ address: '/ping' }, { reply: '/pong' });
    expect(server.errors.map((error) => error.code ?? error.message)).toEqual(['TRUNCATED', 'sync', 'async']);
    expect(server.stats).toMatchObject({ errors: 3, drops: 1 });
  });

  test('holds a time-stamped packet only if asked to', async () => {
    const { server, client } = await pair({ schedule: true });
    const at = Timetag.add(Timetag.now(), 300);
    let ranAt;
    server.on('/late', () => {
      ranAt = Date.now();
    });
    client.send(encode({ address: '/late' }), { at });
    client.send({ address: '/far' }, { at: Timetag.add(at, 7_200_000) });
    client.send({ address: '/now' });
    await until(() => ranAt && server.errors.length > 0);
    expect(ranAt).toBeGreaterThanOrEqual(Timetag.toDate(at).getTime());
    expect([addressesOf(server).sort(), codesOf(server)]).toEqual([['/late', '/now'], ['TOO_FAR_AHEAD']]);
    const eager = await pair();
    eager.client.send({ address: '/far' }, { at: Timetag.add(at, 60_000) });
    await until(() => eager.server.seen.length === 1);
  });

  test('a request times out, aborts, and ends with its endpoint', async () => {
    const { client } = await pair();
    await expect(client.request({ address: '/ping' }, { timeout: 50 })).rejects.toMatchObject({ code: 'TIMEOUT' });
    await expect(client.request({ address: '/x' }, { signal: AbortSignal.timeout(10) })).rejects.toMatchObject({
      code: 'ABORTED',
    });
    const pending = expect(client.request({ address: '/x' })).rejects.toMatchObject({ code: 'CLOSED' });
    await client.close();
    await pending;
    await expect(client.send({ address: '/x' })).rejects.toMatchObject({ code: 'CLOSED' });
  });

  test('an iterator keeps the newest messages, and ends when a signal closes the endpoint', async () => {
    const stop = new AbortController();
    const { server, client } = await pair({ signal: stop.signal });
    const messages = server.messages({ limit: 2 });
    for (const address of ['/1', '/2', '/3', '/4', '/5']) client.send({ address });
    await until(() => server.seen.length === 5);
    stop.abort();
    const read = [];
    for await (const { address } of messages) read.push(address);
    await server.closed;
    expect([read, server.stats.drops]).toEqual([['/4', '/5'], 3]);
  });
}
