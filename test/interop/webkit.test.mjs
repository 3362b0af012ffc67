import { expect, onTestFinished, test } from 'vitest';
import { serveFiles } from '../support/browser.mjs';
import { serving } from '../support/cli.mjs';
import { clientOf } from '../support/endpoints.mjs';
import { EXERCISED, exercise } from '../support/exercise.mjs';
import { start, until } from '../support/process.mjs';
import { openWebKit } from '../support/webkit.mjs';

const CORE = `import('/dist/index.js').then(${exercise})`;

async function visit(page, path, options) {
  const files = await serveFiles(options);
  onTestFinished(() => void files.close());
  await page.goto(files.url + path);
}

test('the core runs, and names the remedy for a strict policy', async () => {
  const page = await openWebKit();
  await visit(page, '');
  expect(await page.evaluate(CORE)).toBe(EXERCISED);
  await visit(page, '', { headers: { 'Content-Security-Policy': "script-src 'self' 'unsafe-inline'" } });
  expect(await page.evaluate(`${CORE}.catch(String)`)).toContain("allow 'wasm-unsafe-eval'");
});

test.each([
  ['with', '1', true],
  ['without', '0', false],
])('a worklet on an isolated page hears each trigger, %s SharedArrayBuffer', async (_name, flag, isShared) => {
  const page = await openWebKit({ JSC_useSharedArrayBuffer: flag });
  const triggers = [1, 2, 3].map((number) => [number, number * 1001]);
  await visit(page, '?isolated');
  const render = `import('/test/interop/pages/checks.js').then(({ render }) => render(${JSON.stringify({ triggers })}))`;
  expect(await page.evaluate(render)).toMatchObject({ isShared, heard: triggers });
});

test('the monitor shows a message in both views', async () => {
  const [page, monitor] = [await openWebKit(), await serving('monitor', '127.0.0.1', 0)];
  await page.goto(/http\S+/.exec(monitor.stderr)[0]);
  await (await clientOf(monitor.url.replace(';', ''))).send({ address: '/xy', args: [0.5, 1] });
  const values = "[...document.querySelectorAll('.value')].map(({ textContent }) => textContent)";
  await expect.poll(() => page.evaluate(values), { timeout: 10_000 }).toEqual(['0.5 1', '0.5 1']);
});

test("the demo's faders have their full length", async () => {
  const [page, demo] = [await openWebKit(), start(process.execPath, ['examples/console/serve.mjs', '--port', '0'])];
  // It must get to end its bridge.
  onTestFinished(() => demo.child.kill() && demo.exited.then(() => {}));
  await page.goto(await until(() => /http:\S+/.exec(demo.stdout)?.[0]));
  const size = await until(() =>
    page.evaluate("document.querySelector('.strip [type=range]')?.getBoundingClientRect().toJSON()"),
  );
  const track = await page.evaluate("document.querySelector('.strip [type=range]').offsetWidth");
  expect([size.width, size.height, track].map(Math.round)).toEqual([32, 100, 100]);
});
