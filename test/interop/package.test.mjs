import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { EXERCISED, exercise } from '../support/exercise.mjs';
import { root, scratchFolder } from '../support/process.mjs';
import { install, pack, run, writeFiles } from '../support/tarball.mjs';

const CORE = `import * as oscine from 'oscine'; console.log((${exercise})(oscine));`;
const EVERY_ENTRY = `
  import { existsSync } from 'node:fs';
  import { simulateMixer, subscribeMeters } from 'oscine/mixer';
  import { connect, listen } from 'oscine/node';
  import { createDdsNode, parseBridgeConfig } from 'oscine/ros';
  import { fromPort } from 'oscine/web';
  import { PacketRing } from 'oscine/worklet';
  import 'oscine/oscine-worklet.js';

  const desk = await listen('ws://:0');
  simulateMixer(desk, { model: 'xair' });
  const client = await connect(desk.url);
  const levels = await new Promise((onFrame) => subscribeMeters(client, { model: 'xair', bank: 1, onFrame }));
  await Promise.all([client.close(), desk.close()]);
  const { port1, port2 } = new MessageChannel();
  fromPort(port2).on('/a', (message, { reply }) => reply(message));
  const { address } = await fromPort(port1).request({ address: '/a' });
  port1.close();
  const ring = new PacketRing(64);
  ring.write(globalThis.oscine.encode({ address }));
  const hasWasm = existsSync(new URL(import.meta.resolve('oscine/oscine.wasm')));
  console.log(levels.length, ring.read().length, parseBridgeConfig('').rosToOsc.length, hasWasm);
  try { createDdsNode(); } catch ({ message }) { console.log(message.split(': ').pop()); }`;

function projectWith(specifier) {
  const folder = scratchFolder();
  install(folder, specifier);
  writeFiles(folder, { 'core.mjs': CORE, 'entries.mjs': EVERY_ENTRY });
  expect(run(folder, process.execPath, 'core.mjs')).toBe(EXERCISED);
  expect(run(folder, process.execPath, 'entries.mjs')).toBe('40 8 0 true\nnpm install koffi');
  expect(run(folder, 'node_modules/.bin/oscine', 'decode', '2f6100002c000000')).toMatch(/^\/a ,\n/);
  return folder;
}

test('the tarball installs elsewhere with nothing native', {
  timeout: 300_000,
}, () => {
  const folder = projectWith(pack(scratchFolder()));
  expect(
    ['koffi', 'unix-dgram', 'serialport'].filter((name) => existsSync(join(folder, 'node_modules', name))),
  ).toEqual([]);
  const installed = join(folder, 'node_modules/oscine');
  const links = readFileSync(join(installed, 'README.md'), 'utf8').match(/(?<=\]\()(?!https?:)[\w./-]+/g);
  expect(links.filter((link) => !existsSync(join(installed, link)))).toEqual([]);
  expect(readFileSync(join(installed, 'dist/THIRD-PARTY.txt'), 'utf8')).toMatch(/^ws \d[\s\S]*Permission is hereby/m);
});

test('the last commit installs from a git URL', { timeout: 600_000 }, () => {
  expect(existsSync(join(projectWith(`git+${pathToFileURL(root)}`), 'node_modules/oscine/dist/oscine.wasm'))).toBe(
    true,
  );
});
