import { once } from 'node:events';
import { Duplex } from 'node:stream';
import { Deframer, decode, encode } from 'oscine';
import { fromStream } from 'oscine/node';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { WebSocket } from 'ws';
import { clientOf, codesOf, serverOn, watch } from '../support/endpoints.mjs';
import { until } from '../support/process.mjs';
import { A_TENTH, slowLink, streamMeters, worstLag } from '../support/slow-link.mjs';

const LATEST = { latest: true };
const level = (value, address = '/a') => ({ address, types: 'i', args: [value] });
const upTo = (count) => Array.from({ length: count }, (_, index) => index);
const valuesOf = ({ seen }, wanted) => seen.filter(({ address }) => address === wanted).map(({ args }) => args[0]);

async function tabletOf(server, settings) {
  const link = await slowLink(server, settings);
  const tablet = Object.assign(await clientOf(link, { closeTimeout: 0 }), { link, arrivals: [] });
  tablet.on('/meters', ({ args }) => void tablet.arrivals.push([args[0], Date.now()]));
  return tablet;
}

describe('over WebSocket', () => {
  test('a slow tablet stays current and loses no other packet, while good ones get every frame', async () => {
    const server = await serverOn('ws');
    const slow = await tabletOf(server, { rate: A_TENTH, roundTrip: 30 });
    const good = [await tabletOf(server, { roundTrip: 30 }), await tabletOf(server, {})];
    let cues = 0;
    const timer = setInterval(() => server.send(level(cues++, '/cue')), 100);
    const times = await streamMeters(server, 150, LATEST);
    clearInterval(timer);
    for (const tablet of [slow, ...good]) {
      await until(() => valuesOf(tablet, '/meters').at(-1) === 149 && valuesOf(tablet, '/cue').length === cues);
      expect(valuesOf(tablet, '/cue')).toEqual(upTo(cues));
    }
    for (const tablet of good) expect(valuesOf(tablet, '/meters')).toEqual(upTo(150));
    expect(worstLag(times, slow.arrivals)).toBeLessThan(500);
    expect(server.stats).toMatchObject({ packetsSent: 150 + cues, drops: 150 - slow.arrivals.length, errors: 0 });
  });

  test('a tablet gets every frame again once its link has recovered', async () => {
    const server = await serverOn('ws');
    const tablet = await tabletOf(server, { rate: A_TENTH, roundTrip: 30 });
    setTimeout(() => (tablet.link.rate = Infinity), 500);
    await streamMeters(server, 90, LATEST);
    await until(() => valuesOf(tablet, '/meters').at(-1) === 89);
    expect(valuesOf(tablet, '/meters').slice(-30)).toEqual(upTo(90).slice(-30));
  });

  test('a peer that is far behind but reading is kept, and is cut off once it stops', async () => {
    const server = await serverOn('ws', { keepAlive: 800 });
    const tablet = await tabletOf(server, { rate: A_TENTH });
    await streamMeters(server, 180);
    expect([codesOf(server), server.isConnected]).toEqual([[], true]);
    expect(valuesOf(tablet, '/meters')).toEqual(upTo(tablet.seen.length));
    tablet.link.rate = 0;
    await until(() => !server.isConnected);
    expect(codesOf(server)).toEqual(['TIMEOUT']);
  });

  async function pausedReaderOfBurst(options, count, before = () => {}) {
    const server = await serverOn('ws', options);
    const reader = Object.assign(new WebSocket(server.url), { count: 0 });
    reader.on('message', () => reader.count++).on('error', () => {});
    onTestFinished(() => reader.terminate());
    await once(reader, 'open');
    await before(server);
    reader.pause();
    for (let index = 0; index < count; index++) server.send({ address: '/a', args: [new Uint8Array(1000)] });
    return { server, reader };
  }

  test('a peer that reads a burst only after we have closed gets all of it', async () => {
    const { server, reader } = await pausedReaderOfBurst({ closeTimeout: 100 }, 300);
    await server.close();
    reader.resume();
    await once(reader, 'close');
    expect(reader.count).toBe(300);
  });

  test('a burst that follows a pause gets no ping, whose answer could cost the peer its end', async () => {
    const greet = async (server) => {
      await server.send(level(0));
      await new Promise((resolve) => setTimeout(resolve, 700));
    };
    const { server, reader } = await pausedReaderOfBurst({ closeTimeout: 100 }, 300, greet);
    const ping = vi.fn();
    reader.on('ping', ping);
    await server.close();
    reader.resume();
    await once(reader, 'close');
    expect([reader.count, ping.mock.calls.length]).toEqual([301, 0]);
  });

  test('a pattern does not overtake the values that wait', async () => {
    const server = await serverOn('ws');
    const client = await clientOf(server);
    for (const value of upTo(5)) client.send(level(value, '/ch/1'), LATEST);
    await client.send(level(99, '/ch/*'));
    await client.close();
    await until(() => valuesOf(server, '/ch/1').includes(4) && valuesOf(server, '/ch/*').length === 1);
    expect(server.seen.at(-1).args).toEqual([99]);
  });

  test('a peer that works through a burst for longer than keepAlive is kept, where the system shows that', async () => {
    const { server, reader } = await pausedReaderOfBurst({ keepAlive: 1200 }, 2000);
    reader.on('message', () => reader.pause());
    const timer = setInterval(() => reader.resume(), 70);
    onTestFinished(() => clearInterval(timer));
    await until(() => reader.count === 2000 || !server.isConnected);
    expect(process.platform === 'linux' ? codesOf(server) : []).toEqual([]);
    expect(reader.count).toBeGreaterThan(0);
    reader.terminate();
  });
});

describe.each(['ws', 'osc.tcp', 'osc.udp'])('over %s', (scheme) => {
  test('a short burst of bytes arrives whole on a good link, and so do its replies', async () => {
    const server = await serverOn(scheme);
    const client = await clientOf(server);
    server.on('/a', ({ args }, { reply }) => reply(level(args[0], '/b'), LATEST));
    const bytes = encode(level(0));
    for (const value of upTo(8)) {
      bytes[bytes.length - 1] = value;
      client.send(bytes, LATEST);
    }
    await until(() => valuesOf(client, '/b').at(-1) === 7);
    expect(valuesOf(client, '/b')).toEqual(upTo(8));
  });

  test('closing delivers the last value, and every other is delivered or counted', async () => {
    const server = await serverOn(scheme);
    const client = await clientOf(server);
    for (const value of upTo(100)) client.send(level(value), LATEST);
    await client.close();
    await until(() => valuesOf(server, '/a').at(-1) === 99);
    const { length } = server.seen;
    expect(length).toBe(scheme === 'osc.udp' ? 100 : 2);
    expect(client.stats).toMatchObject({ packetsSent: length, drops: 100 - length, errors: 0 });
  });

  test('a bundle is refused in every form', async () => {
    const client = await clientOf(await serverOn(scheme));
    const bundle = { packets: [level(1)] };
    const refusal = { code: 'BAD_ARGUMENT', message: expect.stringContaining('no one address') };
    await expect(client.send(bundle, LATEST)).rejects.toMatchObject(refusal);
    await expect(client.send(encode(bundle), LATEST)).rejects.toMatchObject(refusal);
    await expect(client.send(level(1), { latest: true, at: new Date() })).rejects.toMatchObject(refusal);
    await expect(client.send(Uint8Array.of(47, 97), LATEST)).rejects.toMatchObject({ code: 'TRUNCATED' });
  });
});

describe('over a line that is held up', () => {
  function heldLine(options) {
    vi.useFakeTimers({ toFake: ['performance'] });
    onTestFinished(() => void vi.useRealTimers());
    const lines = [];
    const describePacket = (packet) => packet.packets?.map(describePacket).join() ?? `${packet.address} ${packet.args}`;
    const deframer = new Deframer({ onPacket: (bytes) => lines.push(describePacket(decode(bytes))) });
    let release;
    const released = new Promise((resolve) => (release = resolve));
    const stream = new Duplex({
      read() {},
      write: (chunk, _encoding, done) => void released.then(() => done(void deframer.push(chunk))),
    });
    const endpoint = watch(fromStream(stream, { closeTimeout: 50, ...options }));
    return { endpoint, stream, lines, release };
  }

  test('each address keeps its newest value once it has waited', async () => {
    const { endpoint, lines, release } = heldLine();
    for (const value of upTo(5)) for (const address of ['/a', '/b']) endpoint.send(level(value, address), LATEST);
    vi.advanceTimersByTime(200);
    release();
    await until(() => lines.length === 4);
    expect(lines).toEqual(['/a 0', '/b 0', '/a 4', '/b 4']);
  });

  test.each([
    ['message', level(9), '/a 9'],
    ['nested bundle', { packets: [{ packets: [] }, level(8, '/c'), { packets: [level(9)] }] }, ',/c 8,/a 9'],
  ])('an older value never follows an ordinary %s to its address', async (_kind, packet, line) => {
    const { endpoint, lines, release } = heldLine();
    for (const value of upTo(3)) endpoint.send(level(value), LATEST);
    endpoint.send(level(7, '/other'));
    endpoint.send(packet);
    release();
    await endpoint.close();
    expect(lines).toEqual(['/a 0', '/other 7', '/a 2', line]);
  });

  test('a flood to one address keeps at most 64 waiting', () => {
    const { endpoint } = heldLine();
    for (const value of upTo(10_000)) endpoint.send(level(value), LATEST);
    expect(endpoint.stats.packetsSent).toBeLessThanOrEqual(65);
    expect(endpoint.errors).toEqual([]);
  });

  test.each([
    [{ maxUnsentBytes: 160 }, 10],
    [{}, 16_384],
  ])('with %o, a new address is refused after %i, but a known one takes its newest value', async (options, most) => {
    const { endpoint, lines, release } = heldLine({ ...options, closeTimeout: 2000 });
    for (const index of upTo(most)) endpoint.send(level(0, `/${10_000 + index}`), LATEST);
    await expect(endpoint.send(level(0), LATEST)).rejects.toMatchObject({ code: 'QUEUE_FULL' });
    await endpoint.send(level(1, '/10000'), LATEST);
    release();
    await endpoint.close();
    expect(lines.at(-1)).toBe('/10000 1');
  });

  test.each(['is cut', 'never moves'])('what waits is reported and counted when the line %s', async (fate) => {
    const { endpoint, stream } = heldLine();
    for (const value of upTo(3)) endpoint.send(level(value), LATEST);
    if (fate === 'is cut') stream.destroy();
    else endpoint.close();
    await endpoint.closed;
    expect(endpoint.stats).toMatchObject({ packetsSent: 0, bytesSent: 0, drops: 3 });
    expect(new Set(codesOf(endpoint))).toEqual(new Set(['CLOSED']));
  });
});
