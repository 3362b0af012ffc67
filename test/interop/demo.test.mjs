import { simulateMixer } from 'oscine/mixer';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { launch } from '../support/browser.mjs';
import { serverOn } from '../support/endpoints.mjs';
import { openPage } from '../support/page.mjs';
import { start, until } from '../support/process.mjs';

let browser;
beforeAll(async () => {
  browser = await launch();
});
afterAll(() => browser.close());

/** Its mixer does not answer until it is simulated. */
async function openDemo() {
  const mixer = await serverOn('osc.udp');
  const demo = start(process.execPath, ['examples/console/serve.mjs', '--port', '0', '--model', 'x32', mixer.url]);
  // It must get to end its bridge.
  onTestFinished(() => demo.child.kill() && demo.exited.then(() => {}));
  const page = await openPage(browser, await until(() => /http:\S+/.exec(demo.stdout)?.[0], 20_000));
  await page.locator('#steps button').first().waitFor();
  return { mixer, page };
}

test('the demo says that it is loading until the mixer answers, and where its meters are', async () => {
  const { mixer, page } = await openDemo();
  expect(await page.locator('.meters h2').textContent()).toContain('before the fader');
  expect(await page.getByText('Loading the strips').isVisible()).toBe(true);
  simulateMixer(mixer, { model: 'x32' });
  await page.locator('.strip').first().waitFor();
  expect(await page.getByText('Loading the strips').count()).toBe(0);
});

test('the demo tells of a synth that is loading or has failed, and Stop clears the playhead', async () => {
  const { page } = await openDemo();
  await page.evaluate(() => {
    const { addModule } = Worklet.prototype;
    Worklet.prototype.addModule = () => {
      Worklet.prototype.addModule = addModule;
      return new Promise((_resolve, reject) => Object.assign(globalThis, { failLoading: reject }));
    };
  });
  await page.click('#play');
  await page.getByText('loading the synth').waitFor();
  await page.evaluate(() => globalThis.failLoading(new Error('no network')));
  await page.getByText('could not be loaded: no network').waitFor();
  await page.getByRole('button', { name: 'Play' }).click();
  await page.locator('.now').first().waitFor({ state: 'attached' });
  await page.getByRole('button', { name: 'Stop' }).click();
  await expect.poll(() => page.locator('.now').count(), { timeout: 10_000 }).toBe(0);
});
