// The Node tests that `osc` ships, run against ours. They use fixed ports, multicast and broadcast.
import { cpSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { requireNamespace } from '../../support/namespace.mjs';
import { root, scratchFolder, start } from '../../support/process.mjs';
import { lend, writeFiles } from '../../support/tarball.mjs';

async function runSuite(library) {
  const folder = scratchFolder();
  mkdirSync(join(folder, 'tests'));
  cpSync(join(root, 'node_modules/osc/tests'), join(folder, 'tests'), { recursive: true });
  writeFiles(folder, {
    'package.json': '{ "name": "osc" }',
    'src/platforms/osc-node.js': `module.exports = require(${JSON.stringify(library)});`,
    'run.js': `require('infusion').module.register('osc', __dirname, require); require('./tests/node-all-tests.js');`,
  });
  for (const name of ['infusion', 'node-jqunit']) lend(folder, name);
  lend(folder, 'ws', join(root, 'node_modules'));
  const running = start(process.execPath, ['run.js'], { cwd: folder });
  await running.exited;
  return (
    /(\d+)\/(\d+) total passed/.exec(running.stdout + running.stderr)?.slice(1) ??
    expect.fail(running.stdout + running.stderr)
  );
}

test("passes all of osc's own Node tests", async () => {
  requireNamespace();
  const [passed, total] = await runSuite(join(root, 'node_modules/osc'));
  expect([passed, Number(total) > 50]).toEqual([total, true]);
  expect(await runSuite(join(root, 'dist/osc.js'))).toEqual([total, total]);
});
