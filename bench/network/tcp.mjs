// Receiving over TCP from a bare socket in this process, with bytes made beforehand.
import { once } from 'node:events';
import { connect } from 'node:net';
import { frame } from 'oscine';
import { connect as connectOscine } from 'oscine/node';
import { median, percentile } from '../measure.mjs';
import { publish } from '../publish.mjs';
import { figure, ratio, table } from '../table.mjs';
import { RECEIVERS } from './receivers.mjs';
import { roundTrip, startReceiver, tripsInTurns } from './remote.mjs';
import { HOST, messages, packets, ping } from './traffic.mjs';

const REPEATS = 250;

async function open(name) {
  const receiver = await startReceiver(name);
  const framing = name.includes('SLIP') ? 'slip' : 'length';
  const socket = connect({ port: receiver.port, host: HOST, noDelay: true });
  await once(socket, 'connect');
  const block = Buffer.concat(packets.map((packet) => frame(packet, framing)));
  return { ...receiver, socket, load: Buffer.concat(Array(REPEATS).fill(block)), framedPing: frame(ping, framing) };
}

async function rateOf({ socket, load, framedPing, status }) {
  const before = await status();
  const start = performance.now();
  socket.write(load);
  socket.write(framedPing);
  await once(socket, 'data');
  const elapsed = performance.now() - start;
  if ((await status()).count - before.count !== REPEATS * packets.length) throw new Error('messages were lost');
  return ((REPEATS * packets.length) / elapsed) * 1000;
}

/** With Oscine as the sender too, encoding each message. */
async function endToEnd(port) {
  const client = await connectOscine(`osc.tcp://${HOST}:${port}`);
  const start = performance.now();
  for (let index = 0; index < 2e6; index++) await client.send(messages[index % messages.length]);
  await client.request({ address: '/ping' }, { timeout: 20_000 });
  const elapsed = performance.now() - start;
  await client.close();
  return (2e6 / elapsed) * 1000;
}

export async function tcp() {
  const runs = await Promise.all(
    Object.keys(RECEIVERS)
      .filter((name) => name.startsWith('TCP'))
      .map(open),
  );
  for (let round = -3; round < 15; round++) {
    for (const run of runs) {
      if (round <= 0) run.rates = [];
      run.rates.push(await rateOf(run));
    }
  }
  const trip = ({ socket, framedPing }) => roundTrip(() => socket.write(framedPing), socket, 'data');
  // The first series is the warm-up.
  for (const count of [2000, 6000]) await tripsInTurns(runs, count, trip);
  const against = (rate) => [figure(rate), ratio(rate / median(runs.at(-1).rates))];
  publish(
    'tcp',
    table([
      ['Receiver', 'messages a second', 'against `osc`', 'round trip p50, µs', 'p99, µs'],
      ...runs.map(({ name, rates, trips }) => [
        name,
        ...against(median(rates)),
        figure(median(trips)),
        figure(percentile(trips, 0.99)),
      ]),
      ['TCP with a length, Oscine sending too', ...against(await endToEnd(runs[0].port))],
    ]),
  );
}
