// The parent's side of a receiver's process.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { seeded } from '../random.mjs';
import { shuffled } from '../shapes.mjs';

const random = seeded(5);

export async function startReceiver(name) {
  const child = fork(new URL('receiver.mjs', import.meta.url), [name], {
    stdio: ['pipe', 'inherit', 'inherit', 'ipc'],
  });
  const answer = async () => (await once(child, 'message', { signal: AbortSignal.timeout(30_000) }))[0];
  const ask = (...question) => Promise.all([answer(), child.send(question)]).then(([given]) => given);
  return {
    name,
    port: await answer(),
    status: () => ask('status'),
    /** The milliseconds that it takes to empty its socket, once `fill` has sent `size` messages. */
    async drain(size, fill) {
      await ask('backlog', size);
      await fill();
      child.stdin.write('\n');
      const elapsed = await answer();
      if (elapsed === null) throw new Error(`${name} lost messages of a backlog`);
      return elapsed;
    },
  };
}

/** The microseconds until the socket has the answer to `ping`. */
export async function roundTrip(ping, socket, event) {
  const start = performance.now();
  ping();
  await once(socket, event);
  return (performance.now() - start) * 1000;
}

/**
 * Gives each run `count` of `trip` as its `trips`, one at a time and in shuffled turns. A burst of trips to one process
 * would measure whether the system keeps it on our core, which changes the time severalfold.
 */
export async function tripsInTurns(runs, count, trip) {
  for (const run of runs) run.trips = [];
  for (let round = 0; round < count; round++) for (const run of shuffled(random, runs)) run.trips.push(await trip(run));
}
