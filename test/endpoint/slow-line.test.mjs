import { Duplex } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { encode, frame } from 'oscine';
import { fromStream, listen } from 'oscine/node';
import { describe, expect, test, vi } from 'vitest';
import { concat } from '../support/bytes.mjs';
import { clientOf, watch } from '../support/endpoints.mjs';

vi.spyOn(console, 'warn').mockImplementation(() => {});
const slip = (address, ...args) => frame(encode({ address, args }), 'slip');
const ping = encode({ address: '/ping' });

describe('a slow line', () => {
  function line(bytesPerMillisecond, options) {
    const stream = new Duplex({
      writableHighWaterMark: 2048,
      read() {},
      write(chunk, _encoding, done) {
        if (stream.isStuck) return;
        stream.wire.push(chunk);
        setTimeout(done, chunk.length / bytesPerMillisecond);
      },
    });
    return { stream: Object.assign(stream, { wire: [] }), endpoint: watch(fromStream(stream, options)) };
  }
  const cue = slip('/ch/01/mix/fader', 0.5);

  test('holds awaited sends back at its own high-water mark', async () => {
    const { stream, endpoint } = line(50);
    for (let count = 0; count < 600; count++) await endpoint.send({ address: '/ch/01/mix/fader', args: [0.5] });
    expect(600 * cue.length - concat(...stream.wire).length).toBeLessThan(2048 + 1024);
  });

  test('goes on closing for as long as data moves', async () => {
    const { stream, endpoint } = line(11.52, { closeTimeout: 500 });
    for (let count = 0; count < 600; count++) endpoint.send({ address: '/ch/01/mix/fader', args: [0.5] });
    await endpoint.close();
    expect([concat(...stream.wire).length, endpoint.errors]).toEqual([600 * cue.length, []]);
  });

  test('gives up when nothing moves, and says how much that lost', async () => {
    const { stream, endpoint } = line(100, { closeTimeout: 100 });
    await endpoint.send(ping);
    await sleep(20);
    stream.isStuck = true;
    const sends = Array.from({ length: 300 }, () => endpoint.send(ping));
    await endpoint.close();
    await expect(sends.at(-1)).rejects.toMatchObject({ code: 'CLOSED' });
    expect(endpoint.errors.map(({ message }) => message)).toEqual([
      expect.stringMatching(/closeTimeout \(100 ms\); 300 unsent packets/),
    ]);
    expect(endpoint.stats).toMatchObject({ packetsSent: 1, bytesSent: 12, drops: 300 });
  });

  test.each(['osc.tcp', 'ws'])('%s: a reset reports what had not left', async (scheme) => {
    // With no handler, so that its loop holds the link up.
    const server = await listen(`${scheme}://127.0.0.1:0`, { onError() {} });
    const client = await clientOf(server);
    const stalled = (async () => {
      for await (const _message of server.messages({ limit: 1 })) await server.closed;
    })();
    const large = encode({ address: '/large', args: [new Uint8Array(100_000)] });
    const sends = Array.from({ length: 160 }, () => client.send(large));
    await sleep(100);
    await client.redial();
    await expect(sends.at(-1)).rejects.toMatchObject({
      message: expect.stringMatching(/\d+ unsent packets were given up/),
    });
    expect([client.stats.packetsSent + client.stats.drops, client.stats.drops > 0]).toEqual([160, true]);
    await Promise.all([server.close(), stalled]);
  });
});
