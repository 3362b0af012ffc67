// npm run bench:ros: from an OSC sender, through `oscine ros`, to a native DDS subscriber.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { connect } from 'oscine/node';
import { requireNamespace } from '../test/support/namespace.mjs';
import { print, publish } from './publish.mjs';
import { figure, table } from './table.mjs';

const pathOf = (relative) => fileURLToPath(new URL(relative, import.meta.url));

requireNamespace();
const folder = mkdtempSync(join(tmpdir(), 'oscine-'));
execFileSync('idlc', [pathOf('../test/interop/dds/ros.idl')], { cwd: folder });
execFileSync('cc', ['-O2', '-I.', '-o', 'subscriber', pathOf('ros/subscriber.c'), 'ros.c', '-lddsc'], { cwd: folder });
const subscriber = spawn(join(folder, 'subscriber'), { stdio: ['pipe', 'pipe', 'inherit'] });
const bridge = spawn(process.execPath, [pathOf('../dist/cli.js'), 'ros', '--port', '9001'], {
  stdio: ['ignore', 'ignore', 'pipe'],
});
process.on('exit', () => {
  for (const child of [subscriber, bridge]) child.kill();
  rmSync(folder, { recursive: true });
});
await once(bridge.stderr, 'data');
const client = await connect('127.0.0.1', 9001);

async function sendAt(rate, total) {
  const start = performance.now();
  for (let sent = 0; sent < total; await sleep(1)) {
    for (const due = Math.min(total, ((performance.now() - start) * rate) / 1000); sent < due; sent++) {
      client.send({ address: '/bench', types: 'd', args: [Number(process.hrtime.bigint()) / 1000] });
    }
  }
  const achieved = (total / (performance.now() - start)) * 1000;
  await sleep(1000);
  subscriber.stdin.write('\n');
  const [count, p50, p99] = String(await once(subscriber.stdout, 'data'))
    .split(' ')
    .map(Number);
  return { achieved, lost: total - count, p50, p99 };
}

const resident = () => Math.round(/VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${bridge.pid}/status`, 'utf8'))[1] / 1024);

await sendAt(5000, 20_000);
const rates = [];
for (const rate of [1000, 10_000, 20_000, 30_000, 40_000]) {
  const { achieved, lost, p50, p99 } = await sendAt(rate, rate * 4);
  rates.push([figure(achieved), lost.toLocaleString('en-US'), figure(p50), figure(p99)]);
}
publish('ros', table([['Messages a second, for 4 s', 'lost', 'latency p50, µs', 'p99, µs'], ...rates]));

const quarters = [];
for (const quarter of [1, 2, 3, 4])
  quarters.push([figure(quarter * 250_000), (await sendAt(10_000, 250_000)).lost, resident()]);
print(table([['Messages, at 10,000 a second', 'lost', "the bridge's resident MiB"], ...quarters]));
process.exit();
