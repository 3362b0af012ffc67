// How long a tree takes to serve and mirror, and how the monitor bears a flood.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { AddressSpace } from 'oscine';
import { connect } from 'oscine/node';
import { connectQuery, serveQuery } from 'oscine/query';
import { launch } from '../test/support/browser.mjs';
import { publish, runParts } from './publish.mjs';
import { table } from './table.mjs';

const [RATE, ADDRESSES, STAGE_MS] = [50_000, 2000, 10_000];
const addressOf = (index) => `/rig/${Math.floor(index / 100)}/lamp/${index % 100}`;

async function timeToMirror(count) {
  const space = new AddressSpace();
  for (let index = 0; index < count; index++) {
    space.define([addressOf(index)], 'f', { value: Math.random(), min: 0, max: 1, description: `Lamp ${index}` });
  }
  const startedAt = performance.now();
  const service = await serveQuery(space, { advertise: false });
  const remote = await connectQuery(service.url);
  const elapsed = performance.now() - startedAt;
  if (remote.space.get(addressOf(count - 1))[0] !== space.get(addressOf(count - 1))[0])
    throw new Error('the mirror differs');
  await remote.close();
  await service.close();
  return elapsed;
}

async function mirror() {
  const first = await timeToMirror(10_000);
  const times = [[], []];
  for (let round = 0; round < 7; round++)
    for (const [size, count] of [1000, 10_000].entries()) times[size].push(await timeToMirror(count));
  const [small, large] = times.map((list) => list.sort((a, b) => a - b)[3]);
  const row = [
    'serve and mirror',
    ...[small, large].map(Math.round),
    (large / small).toFixed(1),
    Math.round(first),
  ].map(String);
  publish('query', table([['Milliseconds to', '1,000 addresses', '10,000', 'ratio', '10,000, in a new process'], row]));
}

async function monitor() {
  const child = spawn(process.execPath, [
    fileURLToPath(new URL('../dist/cli.js', import.meta.url)),
    'monitor',
    '127.0.0.1',
    '0',
  ]);
  const browser = await launch(['--enable-precise-memory-info', '--js-flags=--expose-gc']);
  try {
    const [, oscUrl, pageUrl] = /(osc\S+); open (\S+)/.exec(await once(child.stderr, 'data'));
    const [page, client] = [await browser.newPage(), await connect(oscUrl, { batch: true })];
    await page.goto(pageUrl);
    await page.evaluate(() => {
      globalThis.redraws = 0;
      new MutationObserver(() => globalThis.redraws++).observe(document.getElementById('lines'), {
        childList: true,
        subtree: true,
      });
    });
    const addresses = Array.from({ length: ADDRESSES }, (_, index) => addressOf(index));
    const rows = [];
    for (const stage of [1, 2, 3]) {
      const startedAt = performance.now();
      for (let sent = 0; performance.now() - startedAt < STAGE_MS; await sleep(1)) {
        for (const due = ((performance.now() - startedAt) * RATE) / 1000; sent < due; sent++)
          client.send({ address: addresses[sent % ADDRESSES], args: [Math.random()] });
      }
      const [shown, redraws, heap] = await page.evaluate(() => {
        const count = globalThis.redraws;
        globalThis.redraws = 0;
        globalThis.gc();
        return [document.getElementById('totals').textContent.split(' ')[4], count, performance.memory.usedJSHeapSize];
      });
      const resident = /VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${child.pid}/status`, 'utf8'))[1] / 1024;
      rows.push([
        `${(stage * STAGE_MS) / 1000} s`,
        shown,
        ((redraws * 1000) / STAGE_MS).toFixed(1),
        (heap / 2 ** 20).toFixed(1),
        resident.toFixed(0),
      ]);
    }
    await client.close();
    publish(
      'monitor',
      table([
        ['After', 'messages a second shown', 'redraws a second', "the page's heap, MiB", "the monitor's resident MiB"],
        ...rows,
      ]),
    );
  } finally {
    child.kill();
    await browser.close();
  }
}

await runParts({ mirror, monitor });
