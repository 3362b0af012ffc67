import { connect } from 'node:net';
import { encode } from 'oscine';
import { expect, onTestFinished, test } from 'vitest';
import { serverOn } from '../support/endpoints.mjs';
import { until } from '../support/process.mjs';

test('a TCP server reports packets with no framing while their sender stays, and goes on if an END comes', async () => {
  const server = await serverOn('osc.tcp');
  const errors = [];
  server.onError((error) => errors.push(error.message));
  const socket = connect(server.port, '127.0.0.1');
  onTestFinished(() => socket.destroy());
  socket.write(encode({ address: '/a' }));
  expect(await until(() => errors[0])).toMatch(/needs its size before it/);
  socket.write(Uint8Array.of(0xc0));
  expect((await until(() => server.seen[0])).address).toBe('/a');
});
