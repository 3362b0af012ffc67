// Encoding and sending over UDP, in bursts, to a socket that is emptied between them.
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { Client } from 'node-osc';
import { connect } from 'oscine/node';
import * as oscFast from 'supersonic-scsynth/osc-fast';
import { median } from '../measure.mjs';
import { publish } from '../publish.mjs';
import { figure, ratio, table } from '../table.mjs';
import { startReceiver } from './remote.mjs';
import { HOST, messages } from './traffic.mjs';

const BURST = 200;

/** Each gives a function that sends a burst, and resolves when all of it has left. */
const SENDERS = {
  'node-osc'(port) {
    const client = new Client(HOST, port);
    const inputs = messages.map(({ address, args }) => ({ address, args: [{ type: 'f', value: args[0] }] }));
    const ignore = () => {};
    return () => {
      for (let index = 1; index < BURST; index++) client.send(inputs[index], ignore);
      return client.send(inputs[0]);
    };
  },
  async 'osc-fast, on a connected socket'(port) {
    const socket = createSocket('udp4');
    socket.connect(port, HOST);
    await once(socket, 'connect');
    const bytesOf = ({ address, args }) => oscFast.copyEncoded(oscFast.encodeMessage(address, args));
    return () => {
      for (let index = 1; index < BURST; index++) socket.send(bytesOf(messages[index]));
      return new Promise((resolve) => socket.send(bytesOf(messages[0]), resolve));
    };
  },
  Oscine: (port) => oscine(port, {}),
  'Oscine batched': (port) => oscine(port, { batch: true }),
};

async function oscine(port, options) {
  const client = await connect(HOST, port, options);
  return () => {
    for (let index = 1; index < BURST; index++) client.send(messages[index]);
    return client.send(messages[0]);
  };
}

export async function sending() {
  const receiver = await startReceiver('UDP, Oscine batched');
  const runs = [];
  for (const [name, open] of Object.entries(SENDERS)) runs.push({ name, send: await open(receiver.port), times: [] });
  for (let round = -200; round < 300; round++) {
    for (const { send, times } of runs) {
      await receiver.drain(BURST, async () => {
        const start = performance.now();
        await send();
        if (round >= 0) times.push(((performance.now() - start) * 1e6) / BURST);
      });
    }
  }
  publish(
    'udp-sending',
    table([
      [`Sending, ${BURST} at a time`, 'ns a message', 'node-osc ÷ this'],
      ...runs.map(({ name, times }) => [name, figure(median(times)), ratio(median(runs[0].times) / median(times))]),
    ]),
  );
}
