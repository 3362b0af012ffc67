// The parent's side of a receiver's process.
import { fork } from 'node:child_process';
import { once } from 'node:events';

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

export async function roundTrips(count, ping, socket, event) {
  const trips = [];
  while (trips.length < count) {
    const start = performance.now();
    ping();
    await once(socket, event);
    trips.push((performance.now() - start) * 1000);
  }
  return trips;
}
