// npm run bench: the codec against the npm peers and the plain-JS baseline.
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { chartOf } from './codec/chart.mjs';
import { meansTable, rowsOf, timesTable } from './codec/report.mjs';
import { EVERY_WORKLOAD } from './codec/workloads.mjs';
import { publish, writesDocs } from './publish.mjs';

const worker = fileURLToPath(new URL('codec/worker.mjs', import.meta.url));

function inProcess(workloads) {
  console.error(`timing ${workloads.join(', ')}`);
  return JSON.parse(execFileSync(process.execPath, [worker, ...workloads], { stdio: ['ignore', 'pipe', 'inherit'] }));
}

const alone = rowsOf(Object.assign({}, ...EVERY_WORKLOAD.map((workload) => inProcess([workload]))));
const mixed = rowsOf(inProcess(EVERY_WORKLOAD));

console.log(`\nEach workload alone in a process\n\n${timesTable(alone)}\n\nAll workloads through the same call sites`);
publish('codec', timesTable(mixed));
publish('codec-means', meansTable({ alone, mixed }));
if (writesDocs) writeFileSync(new URL('../docs/performance.svg', import.meta.url), chartOf(mixed));
