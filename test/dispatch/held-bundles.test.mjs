// Held bundles beside other traffic, on a clock that the test moves.
import { Duplex } from 'node:stream';
import { AddressSpace, encode, frame, Timetag } from 'oscine';
import { fromStream } from 'oscine/node';
import { expect, test } from 'vitest';
import { addressesOf, clientOf, serverOn, watch } from '../support/endpoints.mjs';
import { until } from '../support/process.mjs';

const level = (value) => ({ address: '/level', args: [value] });
const at = (time, ...packets) => ({ timetag: Timetag.fromMilliseconds(time), packets });

function overStream(options) {
  const stream = new Duplex({ read() {}, write() {}, destroy: (_error, done) => done() });
  const endpoint = fromStream(stream, { closeTimeout: 0, ...options });
  const push = (...packets) =>
    stream.emit('data', Buffer.concat(packets.map((packet) => frame(encode(packet), 'slip'))));
  return { endpoint, push };
}

test.each([
  ['osc.tcp', {}],
  ['osc.udp', { batch: true }],
  ['osc.udp', { batch: true, gather: 4 }],
])('over %s %j, a bundle runs between the messages that it falls due among', async (scheme, options) => {
  let now = 0;
  const server = await serverOn(scheme, { ...options, schedule: { clock: () => now } });
  const client = await clientOf(server, options);
  // Each takes a millisecond.
  server.on('/level', () => now++);
  client.send(at(9.5, { address: '/held' }));
  for (let count = 0; count < 200; count++) client.send(level(count));
  await until(() => server.seen.length === 201);
  expect(addressesOf(server).indexOf('/held')).toBe(10);
});

test('a bundle that is overdue does not overwrite what a space gets after it', async () => {
  let now = 0;
  const space = new AddressSpace();
  const { values } = space.define('/level', 'f');
  const { endpoint, push } = overStream({ space, schedule: { clock: () => now } });
  push(at(10, level(1)));
  now = 20;
  push(level(2), level(3));
  expect([values[0], endpoint.stats.pending]).toEqual([3, 0]);
  await endpoint.close();
});

test.each([
  [true, ['/on-time']],
  [false, ['/slept-through', '/slept-through', '/on-time']],
])('after a sleep, lateness is judged when a bundle runs (dropLate: %s)', (dropLate, heard) => {
  let now = 0;
  const { endpoint, push } = overStream({ schedule: { clock: () => now, dropLate } });
  watch(endpoint);
  push(...[1000, 3000].map((time) => at(time, { address: '/slept-through' })), at(4950, { address: '/on-time' }));
  now = 5000;
  push({ packets: [] });
  expect([addressesOf(endpoint), endpoint.stats.late]).toEqual([heard, 2]);
});

test('a bundle for a fraction of a millisecond is never early', async () => {
  const { endpoint, push } = overStream({ schedule: true });
  const times = Array.from({ length: 60 }, (_, index) => Date.now() + 30 + index * 1.37);
  const early = [];
  watch(endpoint).on('/level', ({ args: [index] }) => early.push(Date.now() < Math.floor(times[index])));
  push(...times.map((time, index) => at(time, level(index))));
  await until(() => early.length === 60);
  expect(early).not.toContain(true);
});
