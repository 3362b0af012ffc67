// One receiver in a process of its own. Its parent asks for its count, or has it time a backlog.
import { RECEIVERS } from './receivers.mjs';

const PAUSE_MS = 15;
const totals = new Float64Array(2);
const never = new Int32Array(new SharedArrayBuffer(4));
let backlog;

const port = await RECEIVERS[process.argv[2]]((value) => {
  totals[1] += value;
  if (++totals[0] === backlog?.end) process.send(performance.now() - backlog.start);
});
process.on('message', (size) => {
  process.send(totals[0]);
  if (size === 0) return;
  // Blocked, so that what is sent meanwhile piles up in the socket.
  Atomics.wait(never, 0, 0, PAUSE_MS);
  backlog = { end: totals[0] + size, start: performance.now() };
});
process.on('disconnect', () => process.exit());
process.send(port);
