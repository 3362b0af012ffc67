// The stand-ins for other libraries as a user gets them: from the packed package, through each toolchain.
import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import original from 'osc';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { WebSocketServer } from 'ws';
import { launch } from '../support/browser.mjs';
import { root, start, until } from '../support/process.mjs';
import { ptyPair } from '../support/serial.mjs';
import { env, install, lend, pack, run, tools, writeFiles } from '../support/tarball.mjs';

const folder = mkdtempSync(join(tmpdir(), 'oscine-'));
const node = (...args) => run(folder, process.execPath, ...args);

/** Each library passes the message on to the next. */
const CHAIN = `new Promise((resolve) => {
  const port = new osc.UDPPort({ localPort: 0, metadata: true });
  const server = new Server(0, '127.0.0.1', () => port.open());
  port.on('ready', () => port.send({ address: '/go', args: { type: 'i', value: true } }, '127.0.0.1', server.port));
  server.on('/go', ([address, value]) => {
    port.close();
    server.close();
    resolve(JSON.stringify(fromBuffer(toBuffer({ address, args: value }))));
  });
})`;
const CHAINED = '{"address":"/go","args":[{"type":"float","value":1}],"oscType":"message"}';
const IMPORTS = `import osc from 'oscine/osc'; import { Server } from 'oscine/node-osc'; import { fromBuffer, toBuffer } from 'oscine/osc-min';`;
const REQUIRES = `const osc = require('oscine/osc'), { Server } = require('oscine/node-osc'), { fromBuffer, toBuffer } = require('oscine/osc-min');`;

beforeAll(() => {
  install(folder, pack(folder));
  lend(folder, '@types/node', join(root, 'node_modules'));
  writeFiles(folder, {
    'chain.mjs': `${IMPORTS} ${CHAIN}.then(console.log);`,
    'chain.cjs': `${REQUIRES} ${CHAIN}.then(console.log);`,
  });
});
afterAll(() => rmSync(folder, { recursive: true, force: true }));

test.each(['chain.mjs', 'chain.cjs'])('%s runs, also where require cannot load an ES module', (file) => {
  expect([node(file), node('--no-experimental-require-module', file)]).toEqual([CHAINED, CHAINED]);
});

test('Jest runs them', () => {
  writeFiles(folder, {
    'chain.test.js': `${REQUIRES} test('chain', async () => expect(await ${CHAIN}).toBe('${CHAINED}'));`,
  });
  expect(spawnSync(join(tools, '.bin/jest'), { cwd: folder, env, encoding: 'utf8' }).stderr).toMatch(
    /1 passed, 1 total/,
  );
});

test.each([
  ['a.ts', '--module', 'commonjs', '--esModuleInterop', '--target', 'es2017'],
  ['b.mts', '--module', 'nodenext'],
])('tsc compiles %s, and it runs', { timeout: 120_000 }, (file, ...flags) => {
  writeFiles(folder, { [file]: `${IMPORTS} ${CHAIN}.then(console.log);` });
  expect(node(join(root, 'node_modules/typescript/bin/tsc'), '--strict', ...flags, file)).toBe('');
  expect(node(file.replace(/ts$/, 'js'))).toBe(CHAINED);
});

test('a page bundles oscine/osc with nothing of Node, and talks to a port of the original', async () => {
  const server = new WebSocketServer({ port: 0, host: '127.0.0.1' }).on('connection', (socket) => {
    const port = new original.WebSocketPort({ socket, metadata: true });
    port.on('message', ({ args }) => port.send({ address: '/answer', args }));
  });
  await once(server, 'listening');
  onTestFinished(() => server.close());
  writeFiles(folder, {
    'page.js': `import osc from 'oscine/osc'; import { toBuffer } from 'oscine/osc-min';
      const port = new osc.WebSocketPort({ url: 'ws://127.0.0.1:${server.address().port}' });
      port.on('ready', () => port.send({ address: '/ask', args: ['é', new osc.Long(7, 0)] }));
      window.answer = new Promise((resolve) => port.on('message', ({ args }) => resolve(args + ' ' + toBuffer('/a').byteLength)));
      port.open();`,
  });
  run(folder, join(tools, '.bin/esbuild'), 'page.js', '--bundle', '--outfile=bundle.js', '--log-level=error');
  const browser = await launch();
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  await page.addScriptTag({ content: readFileSync(join(folder, 'bundle.js'), 'utf8') });
  expect(await page.evaluate('answer')).toBe('é,7 8');
});

test('a SerialPort names the package that it lacks, and with that talks to a port of the original', async () => {
  const [near, far] = await ptyPair();
  writeFiles(folder, {
    'serial.mjs': `import osc from 'oscine/osc';
      const port = new osc.SerialPort({ devicePath: '${near}', bitrate: 115200, metadata: true });
      for (const name of ['ready', 'close']) port.on(name, () => console.log(name));
      port.on('message', ({ address, args }) => { port.send({ address: address + '/heard', args }); });
      port.on('bundle', () => port.close());
      try { port.open(); } catch ({ message }) { console.log(osc.supportsSerial, message); }`,
  });
  expect(node('serial.mjs')).toMatch(/^false .*npm install serialport$/);
  lend(folder, 'serialport');
  const device = new original.SerialPort({ devicePath: far, bitrate: 115_200 });
  device.open();
  await once(device, 'ready');
  onTestFinished(() => device.close());
  const ours = start(process.execPath, ['serial.mjs'], { cwd: folder, env });
  await until(() => ours.stdout);
  device.send({ address: '/knob', args: [Uint8Array.of(0xc0, 0xdb)] });
  expect((await once(device, 'message'))[0]).toEqual({ address: '/knob/heard', args: [Uint8Array.of(0xc0, 0xdb)] });
  device.send({ timeTag: original.timeTag(0), packets: [] });
  expect([await ours.exited, ours.stdout]).toEqual([0, 'ready\nclose\n']);
});
