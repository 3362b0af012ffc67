import { encode } from 'oscine';
import { connect } from 'oscine/node';
import { connect as connectPage } from 'oscine/web';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { addressesOf, clientOf, freePort, serverOn } from '../support/endpoints.mjs';
import { until } from '../support/process.mjs';

const message = { address: '/ping' };

function changesOf(endpoint) {
  const changes = [];
  endpoint.onConnect(({ url }) => void changes.push(['connect', url, endpoint.isConnected]));
  endpoint.onDisconnect(({ url }) => void changes.push(['disconnect', url, endpoint.isConnected]));
  return changes;
}

afterEach(() => {
  vi.useRealTimers();
  vi.unstubAllGlobals();
});

describe('under fake timers', () => {
  async function pageWith(heartbeat) {
    let socket;
    class FakeSocket {
      static OPEN = 1;
      readyState = 1;
      bufferedAmount = 0;
      sent = [];
      constructor(url) {
        this.url = url;
        socket = this;
        Promise.resolve().then(() => this.onopen());
      }
      send(bytes) {
        this.sent.push(bytes.slice());
      }
      close() {
        Promise.resolve().then(() => this.onclose({ code: 1000 }));
      }
    }
    vi.useFakeTimers();
    vi.stubGlobal('WebSocket', FakeSocket);
    const page = await connectPage('ws://device', { heartbeat });
    return { page, socket, speak: () => socket.onmessage({ data: encode({ address: '/x' }).slice().buffer }) };
  }

  test('bytes are copied, and go out at once and then each second', async () => {
    const bytes = encode(message);
    const { page, socket } = await pageWith({ message: bytes });
    bytes.fill(0);
    expect(socket.sent).toHaveLength(1);
    await vi.advanceTimersByTimeAsync(2999);
    expect(socket.sent).toEqual(Array(3).fill(encode(message)));
    expect(page.isConnected).toBe(true);
    await page.close();
    expect(vi.getTimerCount()).toBe(0);
  });

  test('every change is reported, the first too, and closing leaves no timer', async () => {
    const { page, speak } = await pageWith({ message, timeout: 3000 });
    const changes = changesOf(page);
    await vi.advanceTimersByTimeAsync(5000);
    expect([page.isConnected, changes]).toEqual([false, []]);
    await page.send(message);
    speak();
    await vi.advanceTimersByTimeAsync(2000);
    speak();
    await vi.advanceTimersByTimeAsync(2999);
    expect(page.isConnected).toBe(true);
    await vi.advanceTimersByTimeAsync(1);
    expect(page.isConnected).toBe(false);
    speak();
    await page.close();
    const visit = [
      ['connect', 'ws://device', true],
      ['disconnect', 'ws://device', false],
    ];
    expect(changes).toEqual([...visit, ...visit]);
    expect(vi.getTimerCount()).toBe(0);
  });

  test('a UDP client that closes in onConnect leaves no timer', async () => {
    const device = await serverOn('osc.udp');
    device.onAny((heard, { reply }) => reply(heard));
    vi.useFakeTimers();
    const client = await connect(device.url, { heartbeat: { message, timeout: 3000 } });
    client.onConnect(() => client.close());
    await client.closed;
    vi.advanceTimersByTime(10_000);
    expect([vi.getTimerCount(), client.stats.packetsSent]).toEqual([0, 1]);
  });
});

test.each([
  ['osc.udp', {}],
  ['osc.udp', { batch: true }],
  ['osc.tcp', { reconnect: { minDelay: 10, maxDelay: 10 } }],
  ['ws', { reconnect: { minDelay: 10, maxDelay: 10 } }],
])('a device over %s with %o is seen to come, go and return', async (scheme, options) => {
  const url = `${scheme}://127.0.0.1:${await freePort(scheme)}`;
  async function switchOn() {
    const device = await serverOn(url);
    device.on('/ping', (_message, { reply }) => reply({ address: '/pong' }));
    return device;
  }
  const device = await switchOn();
  const client = await clientOf(url, { ...options, heartbeat: { message, every: 20, timeout: 500 } });
  const changes = changesOf(client);
  const seenBefore = [];
  client.onConnect(() => void seenBefore.push(client.seen.length));
  expect(client.isConnected).toBe(false);
  await until(() => client.isConnected);
  await device.close();
  await until(() => changes.length === 2);
  await switchOn();
  await until(() => client.isConnected);
  expect(changes.map(([change, , isConnected]) => [change, isConnected])).toEqual([
    ['connect', true],
    ['disconnect', false],
    ['connect', true],
  ]);
  expect(seenBefore[0]).toBe(0);
  expect(client.errors.filter((error) => /no connection/.test(error.message))).toEqual([]);
});

test('an answer from another port of the device counts', async () => {
  const [device, otherPort] = [await serverOn('osc.udp'), await serverOn('osc.udp')];
  device.on('/ping', (_message, { peer }) => otherPort.send({ address: '/pong' }, { to: peer }));
  const client = await clientOf(device, { heartbeat: { message, timeout: 5000 } });
  const changes = changesOf(client);
  await until(() => client.isConnected);
  expect([addressesOf(client), changes]).toEqual([['/pong'], [['connect', device.url, true]]]);
});

test.each([
  [true, 'BAD_ARGUMENT'],
  [message, 'BAD_ARGUMENT'],
  [{ message: '/ping' }, 'BAD_ARGUMENT'],
  [{ message, every: 0 }, 'BAD_ARGUMENT'],
  [{ message, timeout: 2 ** 31 }, 'BAD_ARGUMENT'],
  [{ message: { address: '/a', types: 'i', args: ['x'] } }, 'BAD_VALUE'],
])('connect refuses the heartbeat %o', async (heartbeat, code) => {
  const device = await serverOn('osc.udp');
  await expect(connect(device.url, { heartbeat })).rejects.toMatchObject({ code });
});
