import { AddressSpace } from 'oscine';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { launch, serveFiles } from '../support/browser.mjs';
import { fits, openPage } from '../support/page.mjs';
import { until } from '../support/process.mjs';
import { served } from '../support/query.mjs';

const MARKUP = '<img src=x onerror=alert(1)>';
let browser;
beforeAll(async () => {
  browser = await launch();
});
afterAll(() => browser.close());

const open = (url, width) => openPage(browser, url, width);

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

  await page.input('/steps').last().fill('3000000000');
  await page.input('/steps').last().press('Enter');
  expect(await page.locator('input:invalid').count()).toBe(1);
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
