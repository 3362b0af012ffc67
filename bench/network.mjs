// npm run bench:network: loopback throughput without loss, and round trips. This process is the
// sender, on bare sockets with bytes made beforehand; each receiver runs in a second process.
import { fork } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { connect } from 'node:net';
import { encode, frame } from 'oscine';
import { connect as connectOscine } from 'oscine/node';
import { median, percentile } from './measure.mjs';
import { RECEIVERS } from './network/receivers.mjs';
import { publish } from './publish.mjs';
import { seeded } from './random.mjs';
import { figure, ratio, table } from './table.mjs';

const ROUNDS = 31;
const ROUND_MS = 120;
const TRIPS = 400;
/** Datagrams between pings. Two such windows are in flight, which the smallest usual buffer holds. */
const WINDOW = 100;
const random = seeded(4);
const messages = Array.from({ length: 400 }, (_, index) => ({
  address: `/ch/${(index % 32) + 1}/mix/fader`,
  types: 'f',
  args: [random()],
}));
const packets = messages.map((message) => encode(message));
const ping = encode({ address: '/ping', args: [0.5] });

async function udpSender(port) {
  const socket = createSocket('udp4');
  socket.connect(port, '127.0.0.1');
  await once(socket, 'connect');
  let next = 0;
  return {
    socket,
    event: 'message',
    ping: () => socket.send(ping),
    window() {
      for (let count = 0; count < WINDOW; count++) socket.send(packets[next++ % packets.length]);
      return WINDOW;
    },
  };
}

async function tcpSender(port, framing) {
  const socket = connect({ port, host: '127.0.0.1', noDelay: true });
  await once(socket, 'connect');
  const window = Buffer.concat(
    Array(25)
      .fill(packets.map((packet) => frame(packet, framing)))
      .flat(),
  );
  const framedPing = frame(ping, framing);
  return {
    socket,
    event: 'data',
    answerSize: framedPing.length,
    ping: () => socket.write(framedPing),
    window: () => [socket.write(window), 25 * packets.length][1],
  };
}

/** Messages a second, with the sender kept two windows ahead so that nothing is lost. */
async function throughput({ child, sender }) {
  const count = async () => (await Promise.all([once(child, 'message'), child.send(0)]))[0][0];
  const before = await count();
  const start = performance.now();
  let [sent, waiting] = [0, 0];
  const sendWindow = () => {
    sent += sender.window();
    sender.ping();
    waiting++;
  };
  await new Promise((resolve, reject) => {
    const timer = setTimeout(reject, 20_000, new Error('a ping was lost'));
    sender.socket.on(sender.event, function answered(bytes) {
      for (
        waiting -= sender.answerSize ? bytes.length / sender.answerSize : 1;
        waiting <= 1 && performance.now() - start < ROUND_MS;
      )
        sendWindow();
      if (waiting > 1e-6) return;
      sender.socket.off(sender.event, answered);
      clearTimeout(timer);
      resolve();
    });
    sendWindow();
    sendWindow();
  });
  const elapsed = performance.now() - start;
  const lost = sent - ((await count()) - before);
  if (lost !== 0) throw new Error(`${lost} messages were lost`);
  return (sent / elapsed) * 1000;
}

/** Messages a second out of a full socket. Over UDP the sender is the slower side, and this leaves it out. */
async function drain({ child, sender, drains }) {
  for (let burst = 0; burst < 5; burst++) {
    await Promise.all([once(child, 'message'), child.send(2 * WINDOW)]);
    const sent = sender.window() + sender.window();
    const [elapsed] = await once(child, 'message', { signal: AbortSignal.timeout(20_000) });
    drains.push((sent / elapsed) * 1000);
  }
}

async function roundTrips({ sender, trips }) {
  for (let count = 0; count < TRIPS; count++) {
    const start = performance.now();
    sender.ping();
    await once(sender.socket, sender.event);
    trips.push((performance.now() - start) * 1000);
  }
}

/** The same over TCP with Oscine as the sender too, encoding each message. */
async function endToEnd(port) {
  const client = await connectOscine(`osc.tcp://127.0.0.1:${port}`);
  const start = performance.now();
  for (let index = 0; index < 2e6; index++) await client.send(messages[index % messages.length]);
  await client.request({ address: '/ping' }, { timeout: 20_000 });
  const elapsed = performance.now() - start;
  await client.close();
  return (2e6 / elapsed) * 1000;
}

const runs = [];
for (const name of Object.keys(RECEIVERS)) {
  const child = fork(new URL('network/receiver.mjs', import.meta.url), [name]);
  const [port] = await once(child, 'message');
  const sender = await (name.startsWith('UDP')
    ? udpSender(port)
    : tcpSender(port, name.includes('SLIP') ? 'slip' : 'length'));
  runs.push({ name, child, port, sender, rates: [], trips: [], drains: [] });
}
for (let round = -3; round < ROUNDS; round++) {
  for (const run of runs) {
    run.rates.push(await throughput(run));
    await roundTrips(run);
    if (run.name.startsWith('UDP')) await drain(run);
    // The first rounds are the warm-up.
    if (round < 0) Object.assign(run, { rates: [], trips: [], drains: [] });
  }
}

const both = await endToEnd(runs.find(({ name }) => name === 'TCP with a length, Oscine').port);
const [udp, tcp] = ['UDP', 'TCP'].map((protocol) => runs.filter(({ name }) => name.startsWith(protocol)));
const against = (base, values) => [figure(median(values)), ratio(median(values) / median(base))];
const latency = (trips) => [figure(median(trips)), figure(percentile(trips, 0.99))];
const TRIP_COLUMNS = ['round trip p50, µs', 'p99, µs'];
publish(
  'udp',
  table([
    ['Receiver', 'messages a second', 'against bare', 'out of a backlog', 'against bare', ...TRIP_COLUMNS],
    ...udp.map(({ name, rates, drains, trips }) => [
      name,
      ...against(udp[0].rates, rates),
      ...against(udp[0].drains, drains),
      ...latency(trips),
    ]),
  ]),
);
publish(
  'tcp',
  table([
    ['Receiver', 'messages a second', 'against `osc`', ...TRIP_COLUMNS],
    ...tcp.map(({ name, rates, trips }) => [name, ...against(tcp.at(-1).rates, rates), ...latency(trips)]),
    ['TCP with a length, Oscine sending too', ...against(tcp.at(-1).rates, [both])],
  ]),
);
process.exit();
