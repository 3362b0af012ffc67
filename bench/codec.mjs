// npm run bench: the codec against the npm peers and the plain-JS baseline.
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { meansTable, rowsOf, timesTable } from './codec/report.mjs';
import { FLOOD, METERS, WORKLOADS } from './codec/workloads.mjs';

const worker = fileURLToPath(new URL('codec/worker.mjs', import.meta.url));
const all = [...WORKLOADS, METERS, FLOOD];

function inProcess(workloads) {
  console.error(`timing ${workloads.join(', ')}`);
  return JSON.parse(execFileSync(process.execPath, [worker, ...workloads], { stdio: ['ignore', 'pipe', 'inherit'] }));
}

const alone = rowsOf(Object.assign({}, ...all.map((workload) => inProcess([workload]))));
const mixed = rowsOf(inProcess(all));

console.log(`\nEach workload alone in a process\n\n${timesTable(alone)}`);
console.log(`\nAll workloads through the same call sites\n\n${timesTable(mixed)}`);
console.log(`\n${meansTable({ alone, mixed })}`);
