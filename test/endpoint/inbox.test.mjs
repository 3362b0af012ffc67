// What a loop that falls behind does to its link, and to whoever else listens.
import { setTimeout as sleep } from 'node:timers/promises';
import { AddressSpace } from 'oscine';
import { connect, listen } from 'oscine/node';
import { describe, expect, onTestFinished, test } from 'vitest';
import { clientOf, serverOn } from '../support/endpoints.mjs';
import { until } from '../support/process.mjs';

const meter = (size) => ({ address: '/meter', args: [new Uint8Array(size)] });

/** An endpoint with no handlers, but a loop that is stuck at its first message until `release`. */
async function stuck(opening) {
  const endpoint = await opening;
  const state = { endpoint, errors: [], read: 0 };
  const released = new Promise((release) => Object.assign(state, { release }));
  endpoint.onError((error) => void state.errors.push(error));
  const looping = (async () => {
    for await (const _message of endpoint) if (++state.read === 1) await released;
  })();
  onTestFinished(() => Promise.all([state.release(), endpoint.close(), looping]).then(() => {}));
  return state;
}

async function isHeldUp(endpoint) {
  await until(() => endpoint.stats.packetsReceived > 1024);
  await sleep(150);
  return endpoint.stats.packetsReceived < 2000;
}

describe.each(['osc.tcp', 'ws'])('%s', (scheme) => {
  const url = `${scheme}://127.0.0.1:0`;

  test.each([
    ['a handler', (server) => server.on('/other', () => {})],
    ['onPacket', (server) => server.onPacket(() => {})],
    ['onUnmatched', (server) => server.onUnmatched(() => {})],
  ])('a loop holds its link up until %s listens too, and then loses nothing', async (_name, listenToo) => {
    const loop = await stuck(listen(url));
    const client = await clientOf(loop.endpoint);
    for (let count = 0; count < 5000; count++) client.send(meter(400));
    expect(await isHeldUp(loop.endpoint)).toBe(true);
    listenToo(loop.endpoint);
    await until(() => loop.endpoint.stats.packetsReceived === 5000);
    loop.release();
    await until(() => loop.read === 5000);
    expect(loop.errors).toEqual([]);
  });

  test('a stuck loop keeps no value from a space, whichever client sends it', async () => {
    const space = new AddressSpace();
    const { values } = space.define('/go', 'f');
    const { endpoint } = await stuck(listen(url, { space }));
    const [busy, other] = [await clientOf(endpoint), await clientOf(endpoint)];
    for (let count = 0; count < 1500; count++) busy.send(meter(400));
    await until(() => endpoint.stats.packetsReceived === 1500);
    other.send({ address: '/go', args: [1] });
    await until(() => values[0] === 1);
  });

  test('a client that is held up stays so when it redials', async () => {
    const server = await serverOn(scheme);
    const flood = () => Array.from({ length: 5000 }, () => server.send(meter(400)));
    const { endpoint } = await stuck(connect(server.url, { closeTimeout: 50 }));
    await until(() => server.isConnected);
    flood();
    expect(await isHeldUp(endpoint)).toBe(true);
    server.onConnect(flood);
    await endpoint.redial();
    expect(await isHeldUp(endpoint)).toBe(true);
  });
});

test.each([
  ['100,000 messages', 110_000, 0, 101_024],
  ['64 MiB', 1500, 100_000, 1024],
])('beside a handler, a loop may fall %s behind, and is then told what it lost', async (_limit, total, size, kept) => {
  const loop = await stuck(listen('osc.tcp://127.0.0.1:0'));
  loop.endpoint.on('/other', () => {});
  const client = await clientOf(loop.endpoint);
  for (let count = 0; count < total; count++) await client.send(meter(size));
  await until(() => loop.endpoint.stats.packetsReceived === total);
  expect([loop.errors.map(({ code }) => code), loop.endpoint.stats.drops]).toEqual([['QUEUE_FULL'], total - 1 - kept]);
});

test.each(['osc.tcp', 'ws'])(
  'over %s, a loop that is far behind and still moves pauses the link, and can make a request',
  async (scheme) => {
    const server = await listen(`${scheme}://127.0.0.1:0`);
    onTestFinished(() => server.close());
    server.on('/other', () => {});
    const client = await clientOf(server);
    client.on('/ask', (message, { reply }) => reply(message));
    const sending = (async () => {
      for (let count = 0; count < 1400; count++) await client.send(meter(100_000));
    })();
    let [read, slowReads] = [0, 0];
    for await (const { address } of server) {
      if (address === '/meter' && ++read === 1400) break;
      if (server.stats.packetsReceived - read < 1020 && slowReads === 0) await sleep(20);
      else if (++slowReads < 10) await sleep(50);
      else if (slowReads === 10) {
        expect(server.stats.packetsReceived - read).toBeLessThan(1100);
        await server.request({ address: '/ask' }, { timeout: 15_000 });
      }
    }
    await sending;
    expect(server.stats.drops).toBe(0);
  },
);
