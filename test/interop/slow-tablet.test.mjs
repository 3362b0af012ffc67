import { expect, onTestFinished, test } from 'vitest';
import { launch, serveFiles } from '../support/browser.mjs';
import { serverOn } from '../support/endpoints.mjs';
import { openPage } from '../support/page.mjs';
import { A_TENTH, slowLink, streamMeters, worstLag } from '../support/slow-link.mjs';

const FRAMES = 300;

test('Chromium stays current on a link that carries a tenth of the meters, and gets them all on a good one', async () => {
  const [browser, files, server] = await Promise.all([launch(), serveFiles(), serverOn('ws', { keepAlive: 2000 })]);
  onTestFinished(() => browser.close().finally(files.close));
  const page = await openPage(browser, files.url);
  const links = [await slowLink(server, { rate: A_TENTH, roundTrip: 30 }), await slowLink(server, { roundTrip: 30 })];
  // As text, so that the test runner does not rewrite the import.
  await page.evaluate(`import('oscine/web').then(async ({ connect }) => {
    globalThis.arrivals = [];
    for (const url of ${JSON.stringify(links.map(({ url }) => url))}) {
      const list = [];
      arrivals.push(list);
      (await connect(url)).on('/meters', ({ args }) => list.push([args[0], Date.now()]));
    }
  })`);

  const times = await streamMeters(server, FRAMES, { latest: true });
  await page.waitForFunction(`arrivals.every((list) => list.at(-1)?.[0] === ${FRAMES - 1})`, null, { timeout: 3000 });
  const [slow, good] = await page.evaluate('arrivals');
  console.log(
    `worst lag: ${worstLag(times, slow)} ms with ${slow.length} frames, ${worstLag(times, good)} ms with all`,
  );
  expect(worstLag(times, slow)).toBeLessThan(500);
  expect(good.map(([index]) => index)).toEqual(times.map((_, index) => index));
  expect([server.errors, page.errors]).toEqual([[], []]);
});
