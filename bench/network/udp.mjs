// Receiving over UDP: out of a full socket, from a live sender, and round trips.
import { execFile, spawn } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { median, percentile } from '../measure.mjs';
import { nativeProgram, packetFile } from '../native/native.mjs';
import { publish } from '../publish.mjs';
import { figure, ratio, table } from '../table.mjs';
import { RECEIVERS } from './receivers.mjs';
import { roundTrips, startReceiver } from './remote.mjs';
import { HOST, packets, ping, RECEIVE_BUFFER } from './traffic.mjs';

const ROUNDS = 31;
const LIVE_SECONDS = 1;
const CPU_RATES = [1000, 10_000, 100_000];
const NATIVE_RECEIVERS = { 'UDP, liblo in C': 'liblo-receiver', 'UDP, `recvmmsg` alone in C': 'floor-receiver' };
const file = packetFile(packets);

/** Resolves with the rate that the sender kept. */
async function send(port, rate, count, ...flags) {
  const { stdout } = await promisify(execFile)(
    nativeProgram('sender'),
    [file, port, rate, count, ...flags].map(String),
  );
  return count / Number(stdout);
}

async function startNative(name, program) {
  const child = spawn(program, { stdio: ['pipe', 'pipe', 'inherit'] });
  const answer = async () => Number((await once(child.stdout, 'data'))[0]);
  return {
    name,
    port: await answer(),
    async drain(size, fill) {
      await fill();
      child.stdin.write(`${size}\n`);
      return answer();
    },
  };
}

/** How many of our packets a socket's buffer is sure to hold. */
async function backlogSize() {
  const probe = createSocket({ type: 'udp4', recvBufferSize: RECEIVE_BUFFER });
  await once(probe.bind(0, HOST), 'listening');
  const size = Math.min(Math.floor(probe.getRecvBufferSize() / 1024), 5000);
  probe.close();
  return size;
}

export async function fullSocket() {
  const size = await backlogSize();
  const runs = await Promise.all(
    Object.keys(RECEIVERS)
      .filter((name) => name.startsWith('UDP'))
      .map(startReceiver),
  );
  for (const [name, program] of Object.entries(NATIVE_RECEIVERS))
    if (nativeProgram(program)) runs.push(await startNative(name, nativeProgram(program)));
  const socket = createSocket('udp4');
  const trips = (run, count) =>
    run.status ? roundTrips(count, () => socket.send(ping, run.port, HOST), socket, 'message') : [];
  for (const run of runs) await trips(run, 15_000);
  for (let round = -8; round < ROUNDS; round++) {
    for (const run of runs) {
      // The first rounds are the warm-up.
      if (round <= 0) Object.assign(run, { times: [], trips: [] });
      run.times.push(((await run.drain(size, () => send(run.port, 1e9, size, 'apart'))) * 1e6) / size);
    }
  }
  // In rounds of their own, so that each socket is idle, and no flood has just ended.
  for (let round = 0; round < ROUNDS; round++) for (const run of runs) run.trips.push(...(await trips(run, 400)));
  const timeOf = (name) => median(runs.find((run) => run.name === name)?.times ?? []);
  publish(
    'udp',
    table([
      [
        `Out of a socket that holds ${figure(size)}`,
        'ns a message',
        'node-osc ÷ this',
        'liblo ÷ this',
        'round trip p50, µs',
        'p99, µs',
      ],
      ...runs.map(({ name, times, trips }) => [
        name.slice(5),
        figure(median(times)),
        ratio(timeOf(name.includes('into') ? 'UDP, node-osc, into a Map' : 'UDP, node-osc') / median(times)),
        ratio(timeOf('UDP, liblo in C') / median(times)),
        figure(median(trips)),
        figure(percentile(trips, 0.99)),
      ]),
    ]),
  );
}

async function listenTo(run, rate, seconds) {
  const count = Math.round(rate * seconds);
  const before = await run.status();
  const kept = await send(run.port, rate, count);
  await sleep(150);
  const after = await run.status();
  return {
    kept,
    isWhole: after.count - before.count === count,
    cpu: (after.cpu - before.cpu) / ((count / kept) * 1e4),
  };
}

/** By halving the gap. A rate counts if one of two tries loses nothing, since the machine is noisy. */
async function highestRate(run) {
  let [low, high, best] = [50_000, 6_400_000, 0];
  for (let step = 0; step < 7; step++) {
    const rate = Math.sqrt(low * high);
    let result = await listenTo(run, rate, LIVE_SECONDS);
    if (!result.isWhole) result = await listenTo(run, rate, LIVE_SECONDS);
    if (result.isWhole) best = Math.max(best, result.kept);
    if (result.isWhole && result.kept > rate * 0.9) low = rate;
    else high = rate;
  }
  return best;
}

export async function liveSender() {
  const names = ['UDP, node-osc', 'UDP, Oscine', 'UDP, Oscine batched', 'UDP, Oscine batched, into a space'];
  const runs = await Promise.all(names.map(startReceiver));
  for (const run of runs) {
    await listenTo(run, 50_000, 1);
    Object.assign(run, { highest: await highestRate(run), cpu: [] });
  }
  for (const rate of CPU_RATES) {
    const shares = runs.map(() => []);
    for (let round = 0; round < 3; round++)
      for (const [index, run] of runs.entries()) shares[index].push((await listenTo(run, rate, 1)).cpu);
    for (const [index, run] of runs.entries()) run.cpu.push(`${figure(median(shares[index]))}%`);
  }
  publish(
    'udp-live',
    table([
      [
        'With a live sender',
        'highest rate with no loss',
        'against node-osc',
        ...CPU_RATES.map((rate) => `CPU at ${figure(rate)}/s`),
      ],
      ...runs.map(({ name, highest, cpu }) => [
        name.slice(5),
        figure(highest),
        ratio(highest / runs[0].highest),
        ...cpu,
      ]),
    ]),
  );
}
