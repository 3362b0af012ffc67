// The manual's whole jobs, from the command line to the result, on the packed package.
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { gzipSync } from 'node:zlib';
import { Timetag } from 'oscine';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { launch } from '../../support/browser.mjs';
import { examples } from '../../support/docs.mjs';
import { clientOf } from '../../support/endpoints.mjs';
import { simulated } from '../../support/mixer.mjs';
import { requireNamespace } from '../../support/namespace.mjs';
import { openPage } from '../../support/page.mjs';
import { root, start, until } from '../../support/process.mjs';
import { env, lend, pack, run, writeFiles } from '../../support/tarball.mjs';

// The recipes run with their own ports, and sclang listens on every interface.
requireNamespace();
const folder = mkdtempSync(join(tmpdir(), 'oscine-'));
const codeOf = (fence) => examples(fence)[0][1];
const linesOf = (fence) => codeOf(fence).trim().split('\n');
let browser;

beforeAll(async () => {
  const tarball = pack(folder);
  // There is no registry in here, so the package is unpacked by hand.
  writeFiles(folder, { 'package.json': '{ "private": true }', 'node_modules/oscine/.keep': '' });
  run(folder, 'tar', 'xzf', tarball, '--strip-components=1', '-C', 'node_modules/oscine');
  for (const name of ['commander', 'papaparse', 'vite']) lend(folder, name, join(root, 'node_modules'));
  browser = await launch();
});
afterAll(async () => {
  await browser.close();
  rmSync(folder, { recursive: true, force: true });
});

/** Starts a line of a recipe as one process, which the test can end. */
function shell(line) {
  const command = line
    .replace(/^(?:npx )?oscine/, 'node_modules/oscine/dist/cli.js')
    .replace(/^npx vite/, 'node_modules/vite/bin/vite.js');
  return start('sh', ['-c', `exec "$0" ${command}`, process.execPath], { cwd: folder, env });
}

async function serving(line) {
  const running = shell(line);
  await until(() => /bridging|listening|recording|localhost/.test(running.stderr + running.stdout));
  return running;
}

function openFile(fence) {
  writeFiles(folder, { 'page.html': codeOf(fence) });
  return openPage(browser, pathToFileURL(join(folder, 'page.html')).href);
}

const pixel = (page, x, y) => page.evaluate(([left, top]) => [...pen.getImageData(left, top, 1, 1).data], [x, y]);
const soon = (read) => expect.poll(read, { timeout: 15_000 });

test('the script is one file of under 87 kB gzipped', () => {
  expect(gzipSync(readFileSync(join(folder, 'node_modules/oscine/dist/oscine.min.js'))).length).toBeLessThan(87_000);
});

test('a double-clicked sketch hears a fader', async () => {
  await serving(codeOf('sh sketch'));
  const page = await openFile('html sketch');
  await soon(async () => [await shell(codeOf('sh sketch-send')).exited, await pixel(page, 199, 199)]).toEqual([
    0,
    [0, 0, 0, 255],
  ]);
  expect([await pixel(page, 201, 201), page.errors]).toEqual([[0, 0, 0, 0], []]);
  expect(
    await page.evaluate(() => ['encode', 'connectWorklet', 'connectMixer'].map((name) => typeof oscine[name])),
  ).toEqual(Array(3).fill('function'));
});

test('without either of its flags, the bridge names that flag', async () => {
  const dialling = shell(codeOf('sh sketch').replace('--listen-second', ''));
  await until(() => dialling.stderr.includes('add --listen-second'));
  dialling.child.kill();
  await dialling.exited;
  const refusing = await serving(codeOf('sh sketch').replace('--origin null', ''));
  await openFile('html sketch');
  expect(await until(() => /needs --origin null/.test(refusing.stderr))).toBe(true);
});

test.each([false, true])(
  'a built synth plays every note of sclang on time through stalls (isolated: %s)',
  async (isIsolated) => {
    const files = [...examples('js synth'), ...examples('html synth')].map(([, code]) => [
      /\w+\.\w+/.exec(code)[0],
      code,
    ]);
    const headers = isIsolated
      ? { 'Cross-Origin-Opener-Policy': 'same-origin', 'Cross-Origin-Embedder-Policy': 'require-corp' }
      : {};
    writeFiles(folder, {
      ...Object.fromEntries(files),
      'vite.config.mjs': `export default ${JSON.stringify({ preview: { headers } })};`,
      'notes.scd': codeOf('supercollider synth'),
    });
    const [build, preview, bridge] = linesOf('sh synth');
    expect(await shell(build).exited).toBe(0);
    await Promise.all([serving(preview), serving(bridge)]);
    const page = await openPage(browser, 'http://localhost:4173');
    const socket = page.waitForEvent('websocket');
    await page.getByText('Start').click();
    await socket;
    await sleep(1500);
    await page.evaluate(() =>
      setInterval(() => {
        for (const end = performance.now() + 200; performance.now() < end; );
      }, 500),
    );
    const settings = { ...env, HOME: folder, QT_QPA_PLATFORM: 'offscreen', QTWEBENGINE_CHROMIUM_FLAGS: '--no-sandbox' };
    start('sclang', ['notes.scd'], { cwd: folder, env: settings });
    await expect.poll(() => page.locator('output').textContent(), { timeout: 45_000 }).toMatch(/^80 notes/);
    expect([await page.locator('output').textContent(), await page.evaluate(() => crossOriginIsolated)]).toEqual([
      '80 notes, 0 late',
      isIsolated,
    ]);
  },
);

test("pandas gets every value of a stream under its heading, with the sensor's own times", async () => {
  const [record, decode] = linesOf('sh measurements');
  const recorder = await serving(record);
  const sensor = await clientOf('127.0.0.1:9000');
  const first = Timetag.now();
  for (let count = 0; count < 256; count++) {
    await sensor.send({ address: '/eeg', args: [1, 2, 3, 4, count] }, { at: Timetag.add(first, (count * 1000) / 256) });
    if (count % 32 === 0) await sleep(30, sensor.send({ address: '/battery', args: [0.5] }));
  }
  await sleep(300);
  recorder.child.kill('SIGINT');
  expect([await recorder.exited, await shell(decode).exited]).toEqual([0, 0]);
  expect(run(folder, '/usr/bin/python3', '-c', codeOf('python measurements'))).toBe('256 255 3.9');
});

test("pandas gets a mixer's meters as named columns of decibels", async () => {
  const { server } = await simulated('xair');
  expect(await shell(codeOf('sh meters').replace('192.168.1.20', server.url).replace(' 60', ' 2')).exited).toBe(0);
  const check =
    "import pandas; t = pandas.read_csv('levels.csv', parse_dates=['time']); print(t.shape[1], len(t) > 5, t['time'].is_monotonic_increasing, t['Main L'].between(-128, 20).all())";
  expect(run(folder, '/usr/bin/python3', '-c', check)).toBe('41 True True True');
});

test('the plot draws a spike of one sample, and holds its peak', async () => {
  await serving(codeOf('sh sketch'));
  const [page, sensor] = [await openFile('html plot'), await clientOf('127.0.0.1:9000')];
  const count = () => page.evaluate('count');
  await soon(() => sensor.send({ address: '/eeg', args: [0] }).then(count)).toBeGreaterThan(0);
  for (let index = 0; index < 500; index++)
    await sensor.send({ address: '/eeg', args: [index === 400 ? 0.75 : 0.125] });
  await soon(async () => [await pixel(page, 10, 50), (await pixel(page, 900, 100))[3] > 0]).toEqual([
    [255, 0, 0, 255],
    true,
  ]);
  expect(page.errors).toEqual([]);
});
