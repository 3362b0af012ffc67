import { AddressSpace } from 'oscine';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { launch, serveFiles } from '../support/browser.mjs';
import { serving } from '../support/cli.mjs';
import { clientOf } from '../support/endpoints.mjs';
import { until } from '../support/process.mjs';
import { served } from '../support/query.mjs';

const MARKUP = '<img src=x onerror=alert(1)>';
let browser;
beforeAll(async () => {
  browser = await launch();
});
afterAll(() => browser.close());

async function open(url, width = 1000) {
  const page = await browser.newPage({ viewport: { width, height: 700 } });
  const errors = [];
  page
    .on('pageerror', ({ message }) => errors.push(message))
    .on('console', (line) => line.type() === 'error' && errors.push(line.text()));
  onTestFinished(() => page.close());
  await page.goto(url);
  return Object.assign(page, { errors, input: (label) => page.getByLabel(label, { exact: true }) });
}

const fits = (page) => page.evaluate(() => document.documentElement.scrollWidth <= innerWidth);

test("a space's page is live both ways, by keyboard and on a phone", async () => {
  const space = new AddressSpace();
  space.define('/steps', 'i', { min: 0, max: 10, description: MARKUP });
  space.define('/{on,gone}', 'T');
  space.define('/wave', 's', { choices: ['sine', MARKUP] });
  space.define('/title', 'sf');
  space.define('/colour', 'r');
  space.define('/level', 'f', { access: 'read' });
  space.define('/go', '');
  const service = await served(space);
  const page = await open(`${service.url}/?HTML`, 375);
  await page.input('/steps').first().press('ArrowRight');
  await page.input('/on').press('Space');
  await page.input('/wave').selectOption({ index: 1 });
  await page.input('/title 1').fill('Act one');
  await page.input('/title 1').press('Enter');
  await page.input('/colour').fill('#ff8000');
  await page.input('Send /go').press('Enter');
  await until(() => service.endpoint.seen.at(-1)?.address === '/go');
  expect(['/steps', '/on', '/wave', '/title', '/colour'].flatMap((address) => space.get(address))).toEqual([
    1,
    true,
    MARKUP,
    'Act one',
    0,
    { r: 255, g: 128, b: 0, a: 0 },
  ]);

  space.set('/steps', 7);
  space.set('/level', 0.5);
  space.remove('/gone');
  space.define(['/<b>new'], 'f');
  await expect.poll(() => page.input('/steps').first().inputValue(), { timeout: 5000 }).toBe('7');
  await page.input('/<b>new').waitFor();
  expect([
    await page.input('/level').inputValue(),
    await page.input('/level').isDisabled(),
    await page.input('/gone').count(),
  ]).toEqual(['0.5', true, 0]);
  expect([await page.locator('main img, main b').count(), await fits(page), page.errors]).toEqual([0, true, []]);

  const { port } = new URL(service.url);
  await service.close();
  await page.getByText('reconnecting').waitFor();
  space.set('/steps', 2);
  await served(space, { port: Number(port) });
  await expect.poll(() => page.input('/steps').first().inputValue(), { timeout: 5000 }).toBe('2');
});

test('the monitor shows whatever arrives, filters, pauses and sends', async () => {
  const monitor = await serving('monitor', '127.0.0.1', 0);
  const device = await clientOf(monitor.url.replace(';', ''));
  const page = await open(/http\S+/.exec(monitor.stderr)[0], 375);
  const rows = () =>
    page.locator('li').evaluateAll((all) =>
      all.map((row) =>
        [...row.children]
          .slice(0, 3)
          .map(({ textContent }) => textContent)
          .join(' '),
      ),
    );
  const sent = [
    ['/ch/10/on', 'i', 1],
    ['/ch/2/on', 'i', 1],
    ['/ch/2/on', 'f', 0.5],
    ['/go', ''],
    ['meters/1', 'b', Uint8Array.of(1)],
    ['/text*', 's', MARKUP],
  ];
  for (const [address, types, ...args] of sent) device.send({ address, types, args });
  await expect
    .poll(rows, { timeout: 5000 })
    .toEqual(['/ch/2/on f 0.5', '/ch/10/on i 1', '/go  ', `/text* s "${MARKUP}"`, 'meters/1 b <1 bytes: 01>']);

  await page.input('Filter').fill('/ch/?/on');
  await page.getByText('Pause').press('Enter');
  await page.locator('#state', { hasText: 'paused' }).waitFor();
  await device.send({ address: '/ch/2/on', args: [0.25] });
  await page.waitForTimeout(400);
  expect(await rows()).toEqual(['/ch/2/on f 0.5']);
  await page.locator('#pause').press('Enter');
  await expect.poll(rows).toEqual(['/ch/2/on f 0.25']);
  await until(async () => {
    device.send({ address: '/ch/2/on', args: [1] });
    return /^[1-9]/.test(await page.locator('.rate').textContent());
  });

  await page.input('Message').fill('/back i x');
  await page.input('Message').press('Enter');
  await page.getByText('expected a value').waitFor();
  await page.input('Message').fill('/back i 1');
  await page.input('Message').press('Enter');
  expect(await until(() => device.seen[0])).toEqual({ address: '/back', types: 'i', args: [1] });
  expect([await page.locator('main img').count(), await fits(page), page.errors]).toEqual([0, true, []]);
  monitor.child.kill('SIGINT');
  expect(await monitor.exited).toBe(0);
});

test('connectQuery works in a page', async () => {
  const space = new AddressSpace();
  space.define('/{in,out}', 'f', { value: 1 });
  const [{ url }, files] = [await served(space), await serveFiles()];
  onTestFinished(() => files.close());
  const page = await open(files.url);
  await page.addScriptTag({
    type: 'module',
    content: `
      import { connectQuery } from '/dist/query-web.js';
      const { space } = await connectQuery('${url}');
      space.onChange((address, [value]) => address === '/in' && space.set('/out', value * 2));
      space.set('/out', space.get('/in')[0] + 1);`,
  });
  await until(() => space.get('/out')[0] === 2);
  space.set('/in', 4);
  await expect.poll(() => [space.get('/out'), page.errors]).toEqual([[8], []]);
});
