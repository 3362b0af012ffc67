// One receiver in a process of its own, which answers its parent's questions.
import { readSync } from 'node:fs';
import { setImmediate as turn } from 'node:timers/promises';
import { RECEIVERS } from './receivers.mjs';

const totals = new Float64Array(2);
const { port, count = () => totals[0] } = await RECEIVERS[process.argv[2]]((value) => {
  totals[0]++;
  totals[1] += value;
});

const ANSWERS = {
  status: () => ({ count: count(), cpu: Object.values(process.cpuUsage()).reduce((user, system) => user + system) }),
  /** The milliseconds that it takes to receive `size` messages, which pile up while it is blocked. */
  async backlog(size) {
    const end = count() + size;
    process.send('blocked');
    readSync(0, Buffer.alloc(1));
    const start = performance.now();
    while (count() < end && performance.now() - start < 10_000) await turn();
    return count() < end ? null : performance.now() - start;
  },
};

process.on('message', async ([question, argument]) => process.send(await ANSWERS[question](argument)));
process.on('disconnect', () => process.exit());
process.send(port);
