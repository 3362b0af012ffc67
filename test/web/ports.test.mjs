import { frame } from 'oscine';
import { fromPort, fromStreams } from 'oscine/web';
import { expect, onTestFinished, test } from 'vitest';
import { wire } from '../support/bytes.mjs';
import { addressesOf, codesOf, watch } from '../support/endpoints.mjs';
import { until } from '../support/process.mjs';

test('a MessagePort carries packets, and other messages are left alone', async () => {
  const { port1, port2 } = new MessageChannel();
  onTestFinished(() => port1.close());
  const [first, second] = [watch(fromPort(port1)), watch(fromPort(port2))];
  const sizes = [];
  port2.addEventListener('message', ({ data }) => sizes.push(data.buffer?.byteLength));
  second.on('/ping', (message, { reply }) => reply(message));
  port1.postMessage({ mine: true });
  expect((await first.request({ address: '/ping', args: [1] })).args).toEqual([1]);
  expect([sizes, second.errors]).toEqual([[undefined, 16], []]);
});

test('Web Streams carry SLIP, and are unlocked after closing', async () => {
  const [there, back] = [new TransformStream(), new TransformStream()];
  const first = watch(fromStreams({ readable: back.readable, writable: there.writable }));
  const second = watch(fromStreams({ readable: there.readable, writable: back.writable }));
  second.on('/ping', (message, { reply }) => reply(message));
  expect((await first.request({ address: '/ping', args: [Uint8Array.of(0xc0)] })).args).toEqual([Uint8Array.of(0xc0)]);
  await first.close();
  await second.closed;
  expect([back.readable.locked, there.writable.locked]).toEqual([false, false]);
});

test('goes on with the new stream that a serial port offers after an error', async () => {
  const port = { writable: new WritableStream() };
  port.readable = new ReadableStream({
    pull(controller) {
      port.readable = new ReadableStream({ start: (next) => next.enqueue(frame(wire('/a~~,~~~'), 'slip')) });
      controller.error(new Error('parity'));
    },
  });
  const endpoint = watch(fromStreams(port));
  await until(() => endpoint.seen.length > 0);
  expect([codesOf(endpoint), addressesOf(endpoint)]).toEqual([['NETWORK'], ['/a']]);
});
