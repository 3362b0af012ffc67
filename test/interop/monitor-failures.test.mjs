// What the monitor's page says when a send fails or the monitor is lost, and how its form and filter take typing.
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { launch } from '../support/browser.mjs';
import { serving } from '../support/cli.mjs';
import { clientOf, serverOn } from '../support/endpoints.mjs';
import { openPage } from '../support/page.mjs';
import { until } from '../support/process.mjs';
import { get } from '../support/query.mjs';

let browser;
beforeAll(async () => {
  browser = await launch();
});
afterAll(() => browser.close());

async function startMonitor(...flags) {
  const monitor = await serving('monitor', 'osc.udp://127.0.0.1:0', ...flags);
  const device = await clientOf(monitor.url.replace(';', ''));
  const pageUrl = new URL(/http\S+/.exec(monitor.stderr)[0]);
  const stop = () => monitor.child.kill('SIGINT') && monitor.exited;
  return { device, pageUrl, stop };
}

/** A network between the page and the monitor, which can be `up`, `down` or `silent`. */
async function relayTo(port) {
  const sockets = new Set();
  const relay = { port, state: 'up' };
  const server = createServer((near) => {
    if (relay.state !== 'up') return near.destroy();
    const far = connect(relay.port, '127.0.0.1');
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      sockets.add(from);
      from.on('data', (data) => relay.state === 'up' && to.write(data));
      from.on('error', () => to.destroy()).on('close', () => to.destroy());
    }
  });
  relay.cut = () => {
    relay.state = 'down';
    for (const socket of sockets) socket.destroy();
  };
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    relay.cut();
    server.close();
  });
  return Object.assign(relay, { url: `http://127.0.0.1:${server.address().port}/?HTML` });
}

async function monitoring(width = 1200) {
  const monitor = await startMonitor();
  const relay = await relayTo(Number(monitor.pageUrl.port));
  const page = await openPage(browser, relay.url, width);
  await page.getByText('Nothing has arrived').waitFor();
  const texts = (selector) => expect.poll(() => page.locator(selector).allTextContents(), { timeout: 15_000 });
  async function send(to, line) {
    await page.input('Send to').fill(String(to));
    await page.input('Message').fill(line);
    await page.input('Message').press('Enter');
  }
  async function saved() {
    const [download] = await Promise.all([page.waitForEvent('download'), page.locator('#save').click()]);
    const text = String(Buffer.concat(await (await download.createReadStream()).toArray()));
    return (text.match(/.+/g) ?? []).map((line) => JSON.parse(line).text[0]);
  }
  return { ...monitor, relay, page, texts, send, saved };
}

test.each([1200, 375])('a failed send is not shown or saved as sent, and Send stays put (%d px)', async (width) => {
  const { page, texts, send, saved } = await monitoring(width);
  const server = await serverOn('osc.udp');
  server.on('/good', (_message, { reply }) => reply({ address: '/answer' }));
  const button = () => page.getByRole('button', { name: 'Send', exact: true }).boundingBox();
  const colour = () => page.locator('#result').evaluate((result) => getComputedStyle(result).color);
  const place = await button();
  await send(server.port, '/good');
  await texts('#result.sent').toEqual([expect.stringMatching(/^sent \/good/)]);
  await texts('#lines .address').toEqual(['/good', '/answer']);
  const success = await colour();
  for (const [to, line, faults] of [
    [server.port, '/misspelt i x', 0],
    [server.port, `/large s ${'x'.repeat(70_000)}`, 1],
    [`osc.tcp://127.0.0.1:${server.port}`, '/stream', 2],
    // The monitor's socket is IPv4.
    [`[::1]:${server.port}`, '/other-family', 3],
  ]) {
    await send(to, line);
    await texts('#result.failed').toEqual([expect.stringMatching(/^not sent: /)]);
    await texts('#lines .fault').toEqual(Array(faults).fill(expect.stringMatching(/^not sent: \//)));
    expect(await colour()).not.toBe(success);
    expect(await button()).toEqual(place);
  }
  if (process.env.SCREENSHOTS) await page.screenshot({ path: `${process.env.SCREENSHOTS}/failed-${width}.png` });
  await send(`127.0.0.1 ${server.port}`, '/last');
  await texts('.sent .address').toEqual(['/good', '/last']);
  expect(await saved()).toEqual(['/good', '/answer', '/last'].map((address) => expect.stringContaining(address)));
});

test('a lost connection is told, sends nothing, and leaves each line in the log once or counted', async () => {
  const { device, pageUrl, relay, page, texts, send, saved } = await monitoring();
  await send(device.url, '/before');
  await texts('#lines .address').toEqual(['/before', '/before']);
  relay.cut();
  await texts('#lost:visible').toEqual([expect.stringMatching(/since \d\d:\d\d:\d\d\. .*--http-port/)]);
  await send(device.url, '/never');
  await texts('#result.failed').toEqual(['not sent: the page is not connected to the monitor']);
  if (process.env.SCREENSHOTS) await page.screenshot({ path: `${process.env.SCREENSHOTS}/lost.png` });
  // It is too large for the monitor's history.
  await device.send({ address: '/large', args: ['x'.repeat(20_000)] });
  await device.send({ address: '/during', args: [1] });
  await until(async () => (await get({ url: pageUrl.origin }, '/during')).json?.VALUE);
  relay.state = 'up';
  await texts('#lines :is(.address, .note, .gap)').toEqual([
    '/before',
    '/before',
    expect.stringContaining('was lost here'),
    '1 line left out',
    '/during',
  ]);
  expect([await page.locator('#lost').isVisible(), (await saved()).length]).toEqual([false, 3]);
});

test('a restart of the monitor is marked in the log, which keeps what came before, also in a pause', async () => {
  const { device, stop, relay, page, texts } = await monitoring();
  await device.send({ address: '/old' });
  await texts('#lines .address').toEqual(['/old']);
  await page.locator('#pause').click();
  await stop();
  await texts('#lost:visible').toEqual([expect.stringContaining('without --http-port has a new address')]);
  const second = await startMonitor();
  await second.device.send({ address: '/new' });
  relay.port = Number(second.pageUrl.port);
  await texts('#state').toEqual(['paused']);
  await page.locator('#pause').click();
  await texts('#lines :is(.address, .note)').toEqual(['/old', expect.stringContaining('was restarted'), '/new']);
  await texts('#rows .address').toEqual(['/new']);
});

test('with --http-port, the page says that it will go on, and does', async () => {
  const probe = await startMonitor();
  await probe.stop();
  const first = await startMonitor('--http-port', probe.pageUrl.port);
  const page = await openPage(browser, first.pageUrl.href);
  await page.getByText('Nothing has arrived').waitFor();
  await first.stop();
  await page.getByText('It goes on when the monitor is back').waitFor();
  await startMonitor('--http-port', probe.pageUrl.port);
  await page.getByText('The monitor was restarted here').waitFor();
  expect(await page.locator('#state').textContent()).toBe('live');
});

test('a network that falls silent is taken for lost, and a send into it is in doubt', async () => {
  const { device, relay, page, texts, send } = await monitoring();
  await page.clock.install();
  // Each feed sets a timer, so after these two, the one that counts is on the fake clock.
  for (const address of ['/one', '/two']) {
    await device.send({ address });
    await texts('#lines .address').toContain(address);
  }
  relay.state = 'silent';
  await send(device.url, '/unsure');
  await texts('#result').toEqual(['sending…']);
  await page.clock.fastForward(10_000);
  await texts('#result.failed').toEqual([expect.stringContaining('may not have gone out')]);
  await texts('#state').toEqual(['reconnecting']);
});

test('the arrows start at the last line, and keep a draft', async () => {
  const { device, page, send } = await monitoring();
  const box = page.input('Message');
  async function after(...keys) {
    const lines = [];
    for (const key of keys) lines.push(await box.press(`Arrow${key}`).then(() => box.inputValue()));
    return lines;
  }
  for (const line of ['/a', '/b']) await send(device.url, line);
  expect(await after('Down', 'Up', 'Up', 'Up')).toEqual(['/b', '/b', '/a', '/a']);
  await box.fill('/draft');
  expect(await after('Down', 'Up', 'Up', 'Down', 'Down')).toEqual(['/draft', '/b', '/a', '/b', '/draft']);
});

test('the filter takes several words in any case, and typing it leaves one gap', async () => {
  const { device, page, texts } = await monitoring();
  for (const address of ['/ch/1/fader', '/ch/1/meter', '/bus/Fader', '/bus/METER']) await device.send({ address });
  for (const [filter, addresses] of [
    ['fader ch', ['/ch/1/fader']],
    ['!*Meter*', ['/bus/Fader', '/ch/1/fader']],
    ['! meter BUS', ['/bus/Fader']],
    ['/BUS/* !', ['/bus/Fader', '/bus/METER']],
    ['ch *{fader,meter}*', ['/ch/1/fader', '/ch/1/meter']],
  ]) {
    await page.input('Filter').fill(filter);
    await texts('#rows .address').toEqual(addresses);
  }
  await page.input('Filter').fill('');
  for (const [index, typed] of ['f', 'fa', 'fad', 'fade', 'fader'].entries()) {
    await page.input('Filter').fill(typed);
    // The answer to this shows that the monitor has the new filter.
    await page.locator('#rows button').first().click();
    await page.locator('#close').click();
    await device.send({ address: '/x' });
    await device.send({ address: '/fader' });
    await texts('#totals').toEqual([expect.stringContaining(`${6 + index * 2} messages`)]);
  }
  await page.input('Filter').fill('');
  await texts('#lines .gap').toEqual(['5 lines left out']);
});
