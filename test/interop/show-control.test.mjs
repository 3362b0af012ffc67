// The recipes of docs/show-control.md, from the packed package.
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { format } from 'oscine';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { launch, serveFiles } from '../support/browser.mjs';
import { clientOf, freePort, serverOn } from '../support/endpoints.mjs';
import { root, start, until } from '../support/process.mjs';
import { recipe } from '../support/recipes.mjs';
import { install, lend, pack, run, tools, writeFiles } from '../support/tarball.mjs';

const folder = mkdtempSync(join(tmpdir(), 'oscine-'));

beforeAll(() => {
  install(folder, pack(folder));
  for (const name of ['react', 'react-dom']) lend(folder, name);
  lend(folder, 'vitest', join(root, 'node_modules'));
  writeFiles(folder, { 'show.mjs': recipe('js show'), 'use-osc.js': recipe('js react') });
});
afterAll(() => rmSync(folder, { recursive: true, force: true }));

test('the controller fades, tells a tablet of its device, and gives a device that returns its level', async () => {
  const [port, devicePort] = [await freePort('osc.tcp'), await freePort()];
  const switchOn = async () => {
    const device = await serverOn(`osc.udp://127.0.0.1:${devicePort}`);
    device.on('/ping', (message, { reply }) => reply(message));
    return device;
  };
  const main = recipe('js show-main', { 8080: port, 9000: devicePort });
  expect(`${recipe('js show')}${main}`.split('\n').length).toBeLessThanOrEqual(60);
  writeFiles(folder, { 'main.mjs': main });
  const device = await switchOn();
  start(process.execPath, ['main.mjs'], { cwd: folder });
  await until(() => device.seen.some(({ address }) => address === '/master'));
  const tablet = await clientOf(`ws://127.0.0.1:${port}`);
  const hasHeard = ({ seen }, line) => until(() => seen.some((message) => format(message) === line));
  for (const id of ['*', '1']) await tablet.send({ address: `/cue/${id}/go` });
  await Promise.all([hasHeard(device, '/master ,f 1'), hasHeard(tablet, '/master ,f 1')]);
  await device.close();
  await hasHeard(tablet, '/online ,F false');
  await hasHeard(await switchOn(), '/master ,f 1');
  await until(() => format(tablet.seen.at(-1)) === '/online ,T true');
});

test('its unit test passes under Vitest', () => {
  writeFiles(folder, { 'show.test.mjs': recipe('js show-test') });
  const printed = run(folder, process.execPath, join(root, 'node_modules/vitest/vitest.mjs'), 'run', '--no-color');
  expect(printed).toMatch(/Tests +1 passed \(1\)/);
});

test('the hook renders on a server, and under StrictMode keeps one connection until it is unmounted', async () => {
  const server = await serverOn('ws');
  const peers = new Set();
  server.onConnect((peer) => peers.add(peer));
  server.onDisconnect((peer) => peers.delete(peer));
  const app = `import { createElement, StrictMode } from 'react'; import { useOsc } from './use-osc.js';
    const Level = () => createElement('p', null, 'level ' + useOsc('${server.url}', '/master'));
    const app = createElement(StrictMode, null, createElement(Level));`;
  writeFiles(folder, {
    'package.json': '{ "type": "module" }',
    'server.js': `${app} import { renderToString } from 'react-dom/server'; console.log(renderToString(app));`,
    'page.js': `${app} import { hydrateRoot } from 'react-dom/client'; window.root = hydrateRoot(document.querySelector('main'), app);`,
  });
  const html = run(folder, process.execPath, 'server.js');
  expect([html, peers.size]).toEqual(['<p>level </p>', 0]);
  run(folder, join(tools, '.bin/esbuild'), 'page.js', '--bundle', '--outfile=bundle.js', '--log-level=error');
  const [browser, files] = [await launch(), await serveFiles()];
  onTestFinished(() => Promise.all([browser.close(), files.close()]));
  const [page, errors] = [await browser.newPage(), []];
  page.on('pageerror', (error) => errors.push(error.message));
  page.on('console', (line) => line.type() === 'error' && errors.push(line.text()));
  await page.goto(files.url);
  await page.evaluate(`document.body.innerHTML = '<main>${html}</main>'`);
  await page.addScriptTag({ content: readFileSync(join(folder, 'bundle.js'), 'utf8') });
  await until(async () => {
    await server.send({ address: '/master', args: [0.5] });
    return (await page.textContent('p')) === 'level 0.5';
  });
  await until(() => peers.size === 1);
  await page.evaluate('root.unmount()');
  await until(() => peers.size === 0);
  expect(errors).toEqual([]);
});
