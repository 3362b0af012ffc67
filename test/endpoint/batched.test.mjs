import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { decode, encode } from 'oscine';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { fromHex } from '../support/bytes.mjs';
import { clientOf, codesOf, freePort, serverOn } from '../support/endpoints.mjs';
import { isWindows, runModule, until } from '../support/process.mjs';

vi.spyOn(console, 'warn').mockImplementation(() => {});
// Loopback's broadcast address needs an option that the senders lack. macOS has none, so there IPv6 from an IPv4 socket fails instead.
const BARRED =
  process.platform === 'darwin' ? { host: '::1', why: 'EINVAL' } : { host: '127.255.255.255', why: 'broadcast: true' };
const numbered = (number) => ({ address: '/n', types: 'i', args: [number] });
const numbersOf = ({ seen }) => seen.map(({ args }) => args[0]);
const upTo = (count) => Array.from({ length: count }, (_, index) => index);

// All of a tick's datagrams are in the socket before its reader wakes, so they come as batches.
describe.each([
  [true, 0],
  [false, 0],
  [true, 4],
  [false, 4],
])('with batch: %s, gather: %d', (batch, gather) => {
  test('says which it is', async () => {
    const [server, tcp] = [await serverOn('osc.udp', { batch, gather }), await serverOn('osc.tcp', { batch, gather })];
    expect([server.isBatched, tcp.isBatched]).toEqual([batch && process.platform === 'linux', false]);
  });

  test.each(['127.0.0.1', '[::1]', '[::]'])(
    'on %s, each message has its own sender and reply, in order',
    async (host) => {
      const server = await serverOn(`osc.udp://${host}:0`, { batch, gather });
      const hosts = host === '[::]' ? ['127.0.0.1', '[::1]', '127.0.0.1'] : [host, host, host];
      const clients = await Promise.all(hosts.map((name) => clientOf(`${name}:${server.port}`, { batch, gather })));
      const peers = [];
      server.on('/n', (message, { peer, reply }) => peers.push(peer) && reply(message));
      for (const number of upTo(150)) clients[number % 3].send(numbered(number));
      await until(() => clients.every(({ seen }) => seen.length === 50));
      const hostOf = (name) => (name === '[::1]' ? '::1' : host === '[::]' ? `::ffff:${name}` : name);
      expect(numbersOf(server)).toEqual(upTo(150));
      expect(peers.map((peer) => [peer.host, peer.port])).toEqual(
        upTo(150).map((number) => [hostOf(hosts[number % 3]), clients[number % 3].port]),
      );
      expect(clients.map(numbersOf)).toEqual(
        [0, 1, 2].map((client) => upTo(150).filter((number) => number % 3 === client)),
      );
    },
  );

  test('carries the largest datagrams among small and empty ones, and a kept blob or packet never changes', async () => {
    const server = await serverOn('osc.udp', { batch, gather });
    const client = await clientOf(server, { batch, gather });
    const raw = createSocket('udp4');
    onTestFinished(() => void raw.close());
    await once(raw.bind(0, '127.0.0.1'), 'listening');
    const packets = [];
    server.onPacket((bytes) => packets.push(bytes));
    // The large blobs lack their padding, to reach 65,507 bytes.
    const sent = upTo(40).map((number) =>
      encode({ address: '/b', args: [new Uint8Array(number % 20 === 19 ? 65_495 : 9).fill(number)] }).subarray(
        0,
        65_507,
      ),
    );
    for (const half of [sent.slice(0, 20), sent.slice(20)]) {
      const before = server.seen.length;
      await new Promise((resolve) => raw.send(Buffer.alloc(0), server.port, '127.0.0.1', resolve));
      for (const bytes of half) client.send(bytes);
      await until(() => server.seen.length === before + 20);
    }
    expect(packets.at(-1).length).toBe(65_507);
    expect(packets.map((bytes, index) => Buffer.compare(bytes, sent[index]))).toEqual(Array(40).fill(0));
    expect(server.seen.map(({ args: [blob] }, number) => blob.every((byte) => byte === number))).toEqual(
      Array(40).fill(true),
    );
    expect(codesOf(server)).toEqual(['TRUNCATED', 'TRUNCATED']);
  });

  test('a failed send among good ones fails alone', async () => {
    const [server, sender] = [await serverOn('osc.udp'), await serverOn('osc.udp', { batch, gather })];
    const sends = upTo(100).map((number) =>
      sender.send(numbered(number), {
        to: { host: number % 33 === 0 ? BARRED.host : '127.0.0.1', port: server.port },
      }),
    );
    const results = await Promise.allSettled(sends);
    await until(() => server.seen.length === 96);
    expect(upTo(100).filter((number) => results[number].status === 'rejected')).toEqual([0, 33, 66, 99]);
    expect([numbersOf(server), codesOf(sender)]).toEqual([
      upTo(100).filter((number) => number % 33 > 0),
      Array(4).fill('NETWORK'),
    ]);
    expect([sender.stats, sender.errors[0].message]).toMatchObject([
      { packetsSent: 96, drops: 4 },
      expect.stringContaining(BARRED.why),
    ]);
  });

  // It needs a refused port, which Node on Windows never reports.
  test.skipIf(isWindows)('an error handler whose send fails later is not called for that', async () => {
    const client = await clientOf(`127.0.0.1:${await freePort()}`, { batch, gather, exclusive: true });
    const server = await serverOn('osc.udp', { batch, gather });
    const barred = { to: { host: BARRED.host, port: 9 } };
    server.onError(() => server.errors.length < 100 && void server.send(numbered(0), barred));
    client.onError(() => client.errors.length < 100 && void client.send(numbered(0)));
    server.send(numbered(0), barred);
    client.send(numbered(0));
    await until(() => server.stats.errors === 2 && client.stats.errors === 2);
    expect([codesOf(server), codesOf(client)]).toEqual([['NETWORK'], ['REFUSED']]);
  });

  test('reads the vectors as decode does', async () => {
    const vectors = JSON.parse(readFileSync(new URL('../vectors.json', import.meta.url), 'utf8')).filter(
      ({ kind }) => kind !== 'invalid',
    );
    const server = await serverOn('osc.udp', { batch, gather });
    const client = await clientOf(server, { batch, gather });
    const messagesOf = (packet) => packet.packets?.flatMap(messagesOf) ?? [packet];
    const expected = vectors.flatMap(({ hex }) => messagesOf(decode(fromHex(hex))));
    for (const { hex } of vectors) client.send(fromHex(hex));
    await until(() => server.seen.length === expected.length);
    expect(server.seen).toEqual(expected);
  });

  test('what was sent before the process exits has left', async () => {
    const server = await serverOn('osc.udp');
    runModule(`
      import { connect } from 'oscine/node';
      const client = await connect('${server.url}', { batch: ${batch} });
      for (let number = 0; number < 10; number++) client.send({ address: '/n', args: [number] });
      process.exit();`);
    await until(() => server.seen.length === 10);
    expect(numbersOf(server)).toEqual(upTo(10));
  });
});

describe.runIf(process.platform === 'linux')('a batched socket', () => {
  test('counts the datagrams that the kernel dropped, also after closing', async () => {
    const server = await serverOn('osc.udp', { batch: true, receiveBufferSize: 8192 });
    const client = await clientOf(server, { batch: true });
    for (const number of upTo(1000)) client.send(numbered(number));
    await until(() => server.seen.length + server.stats.drops === 1000);
    await server.close();
    expect([server.stats.drops > 500, server.stats.drops + server.seen.length]).toEqual([true, 1000]);
  });

  test('says how to raise a receive buffer that the system cut down, once it has lost datagrams', () => {
    const output = runModule(`
      import { listen } from 'oscine/node';
      console.warn = console.log;
      const server = await listen('127.0.0.1', 0, { batch: true, receiveBufferSize: 2 ** 30 - 1 });
      const packet = { address: '/b', args: [new Uint8Array(60_000)] };
      for (let count = 0; count < 20_000 && server.stats.drops === 0; count++) server.send(packet, { to: server.url });
      await server.close();`);
    expect(output).toMatch(/^oscine: port \d+ lost datagrams.* sudo sysctl -w net.core.rmem_max=1073741823$/);
  });

  test.each([0, 4])('that never runs dry leaves timers and other sockets their turns (gather: %d)', async (gather) => {
    const [flooded, other] = [
      await serverOn('osc.udp', { batch: true, gather }),
      await serverOn('osc.udp', { batch: true }),
    ];
    let left = 2_000_000;
    let isCalm = false;
    // Each message brings another, so the socket is never empty.
    flooded.on('/n', (message) => void (!isCalm && left-- > 0 && flooded.send(message, { to: flooded.url })));
    for (const number of upTo(150)) flooded.send(numbered(number), { to: flooded.url });
    await until(() => flooded.seen.length > 5000);
    (await clientOf(other)).send(numbered(1));
    await until(() => other.seen.length === 1);
    isCalm = true;
    expect(left).toBeGreaterThan(0);
  });

  test('without koffi is the ordinary one, with one warning', () => {
    const output = runModule(`
      import Module from 'node:module';
      import { listen } from 'oscine/node';
      Module._load = () => { throw new Error('not installed'); };
      console.warn = console.log;
      for (const server of [await listen('127.0.0.1', 0, { batch: true }), await listen('127.0.0.1', 0, { batch: true })]) {
        console.log(server.isBatched);
        server.close();
      }`);
    expect(output).toMatch(/^oscine: .*npm install koffi\nfalse\nfalse$/);
  });
});
