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
import { roundTrip, startReceiver, tripsInTurns } from './remote.mjs';
import { HOST, packets, ping, RECEIVE_BUFFER } from './traffic.mjs';

const ROUNDS = 31;
const WARM_TRIPS = 15_000;
const TRIPS = 5000;
const LIVE_SECONDS = 1;
/** The packets a second, and how many come at a time. */
const TRAFFIC = {
  '1,000 a second, evenly': [1000, 1],
  '10,000 a second, evenly': [10_000, 1],
  '60 bursts of 120': [7200, 120],
  '240 bursts of 200': [48_000, 200],
};
const NATIVE_RECEIVERS = { 'UDP, liblo in C': 'liblo-receiver', 'UDP, `recvmmsg` alone in C': 'floor-receiver' };
const file = packetFile(packets);

/** Resolves with the rate that the sender kept. */
export async function send(port, rate, count, ...flags) {
  const { stdout } = await promisify(execFile)(
    nativeProgram('sender'),
    [file, port, rate, count, ...flags].map(String),
  );
  return count / Number(stdout);
}

const pingOver = (socket, { port }) => roundTrip(() => socket.send(ping, port, HOST), socket, 'message');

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
      .filter((name) => name.startsWith('UDP') && !name.includes('gather'))
      .map(startReceiver),
  );
  for (const [name, program] of Object.entries(NATIVE_RECEIVERS))
    if (nativeProgram(program)) runs.push(await startNative(name, nativeProgram(program)));
  const socket = createSocket('udp4');
  const answering = runs.filter((run) => run.status);
  await tripsInTurns(answering, WARM_TRIPS, (run) => pingOver(socket, run));
  for (let round = -8; round < ROUNDS; round++) {
    for (const run of runs) {
      // The first rounds are the warm-up.
      if (round <= 0) Object.assign(run, { times: [], trips: [] });
      run.times.push(((await run.drain(size, () => send(run.port, 1e9, size, 1))) * 1e6) / size);
    }
  }
  // In rounds of their own, so that each socket is idle, and no flood has just ended.
  await tripsInTurns(answering, TRIPS, (run) => pingOver(socket, run));
  const timeOf = (name) => median(runs.find((run) => run.name === name)?.times ?? []);
  publish(
    'udp',
    table([
      [
        `Out of a socket that holds ${figure(size)}`,
        'ns a message',
        'node-osc ÷ this',
        'liblo ÷ this',
        'this ÷ `recvmmsg`',
        'round trip p50, µs',
        'p99, µs',
      ],
      ...runs.map(({ name, times, trips }) => [
        name.slice(5),
        figure(median(times)),
        ratio(timeOf(name.includes('into') ? 'UDP, node-osc, into a Map' : 'UDP, node-osc') / median(times)),
        ratio(timeOf('UDP, liblo in C') / median(times)),
        ratio(median(times) / timeOf('UDP, `recvmmsg` alone in C')),
        figure(median(trips)),
        figure(percentile(trips, 0.99)),
      ]),
    ]),
  );
}

async function listenTo(run, rate, burst, ...flags) {
  const count = Math.round(rate * LIVE_SECONDS);
  const before = await run.status();
  const kept = await send(run.port, rate, count, burst, ...flags);
  await sleep(150);
  const after = await run.status();
  return { kept, isWhole: after.count - before.count === count };
}

/** Per cent of one core, from the middle of a stream: a process that was idle must first get its heap back. */
async function cpuShare(run, rate, burst) {
  const { count } = await run.status();
  const sending = send(run.port, rate, rate * 3, burst);
  const sample = (delay) => sleep(delay).then(async () => [(await run.status()).cpu, performance.now()]);
  const [[before, start], [after, end]] = await Promise.all([sample(900), sample(2900), sending]);
  await sleep(100);
  if ((await run.status()).count - count !== rate * 3) console.error(`${run.name} lost messages at ${rate} a second`);
  return (after - before) / (end - start) / 10;
}

/** The milliseconds that an answer takes in the midst of a stream. */
async function delays(run, rate, burst) {
  const socket = createSocket('udp4');
  const sending = send(run.port, rate, rate * 2, burst);
  const trips = [];
  await sleep(200);
  // The pauses vary, so that the pings fall at every point between two wakes.
  for (const until = performance.now() + 1600; performance.now() < until; await sleep(1 + (trips.length % 7)))
    trips.push((await pingOver(socket, run)) / 1000);
  await sending;
  socket.close();
  return trips;
}

async function warmReceivers(names) {
  const runs = await Promise.all(names.map((name) => startReceiver(`UDP, ${name}`)));
  // V8 takes this long to compile what runs only once for each wake.
  await Promise.all(runs.map(({ port }) => send(port, 10_000, 300_000, 1)));
  return runs;
}

export async function cpuShares() {
  const names = ['node-osc', 'Oscine', 'Oscine gathered', 'Oscine batched', 'Oscine batched and gathered'];
  const runs = await warmReceivers(names);
  const rows = [];
  const delayRows = [];
  for (const [label, [rate, burst]] of Object.entries(TRAFFIC)) {
    const shares = runs.map(() => []);
    for (let round = 0; round < 3; round++)
      for (const [index, run] of runs.entries()) shares[index].push(await cpuShare(run, rate, burst));
    const waits = [];
    for (const run of runs) waits.push(await delays(run, rate, burst));
    delayRows.push([
      label,
      ...waits.map((trips) => `${median(trips).toFixed(1)}, ${percentile(trips, 0.99).toFixed(1)}`),
    ]);
    const medians = shares.map(median);
    rows.push([
      label,
      ...medians.map((share) => `${figure(share)}%`),
      ratio(medians[0] / medians[2]),
      ratio(medians[0] / medians[4]),
    ]);
  }
  const heading = [
    'One core, at',
    'node-osc',
    'Oscine',
    '`gather: 4`',
    '`batch`',
    'both',
    'node-osc ÷ `gather`',
    'node-osc ÷ both',
  ];
  publish('udp-cpu', table([heading, ...rows]));
  publish('udp-delay', table([['ms to an answer: p50, p99', ...heading.slice(1, 6)], ...delayRows]));
}

/** By halving the gap, a step for each in turn. A rate counts if one of two tries loses nothing, since the machine is noisy. */
export async function highestRates(runs) {
  const searches = runs.map((run) => ({ run, low: 25_000, high: 6_400_000, best: 0, isSegmented: false }));
  for (let step = 0; step < 8; step++) {
    for (const search of searches) {
      const rate = Math.sqrt(search.low * search.high);
      const attempt = async (...how) => {
        const result = await listenTo(search.run, rate, ...how);
        return result.isWhole ? result : listenTo(search.run, rate, ...how);
      };
      let result = await attempt(1);
      const isSegmented = result.isWhole && result.kept < rate * 0.9;
      if (isSegmented) result = await attempt(64, 'segmented');
      if (result.isWhole && result.kept > search.best) Object.assign(search, { best: result.kept, isSegmented });
      search[result.isWhole && result.kept > rate * 0.9 ? 'low' : 'high'] = rate;
    }
  }
  return searches.map(({ run, best, isSegmented }) => [
    run.name.slice(5),
    figure(best),
    ratio(best / searches[0].best),
    isSegmented ? 'segments' : 'one call a datagram',
  ]);
}

export async function liveSender() {
  const runs = await warmReceivers(['node-osc', 'Oscine', 'Oscine batched', 'Oscine batched, into a space']);
  const heading = ['With a live sender', 'highest rate with no loss', 'against node-osc', 'the sender used'];
  publish('udp-live', table([heading, ...(await highestRates(runs))]));
}
