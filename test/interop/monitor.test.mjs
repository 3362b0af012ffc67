import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { decode, encode, Timetag } from 'oscine';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { WebSocket } from 'ws';
import { launch } from '../support/browser.mjs';
import { oscine, serving, startOscine } from '../support/cli.mjs';
import { clientOf, serverOn } from '../support/endpoints.mjs';
import { read } from '../support/files.mjs';
import { fits, openPage } from '../support/page.mjs';
import { until } from '../support/process.mjs';
import { get, mirrorOf } from '../support/query.mjs';

const MARKUP = '<img src=x onerror=alert(1)>';
let browser;
beforeAll(async () => {
  browser = await launch();
});
afterAll(() => browser.close());

async function monitoring(url = 'osc.udp://127.0.0.1:0', width = 1200, ...flags) {
  const monitor = await serving('monitor', url, ...flags);
  const device = await clientOf(monitor.url.replace(';', ''));
  const pageUrl = /http\S+/.exec(monitor.stderr)[0];
  const page = await openPage(browser, pageUrl, width);
  await page.getByText('Nothing has arrived').waitFor();
  const texts = (selector) =>
    expect.poll(async () => (await page.locator(selector).allTextContents()).map((text) => text.trim()), {
      timeout: 10_000,
    });
  const send = (address, types = '', ...args) => device.send({ address, types, args });
  return { monitor, device, page, pageUrl, texts, send };
}

test('the table shows whatever arrives, filters and pauses, on a phone', async () => {
  const { monitor, device, page, pageUrl, texts, send } = await monitoring(undefined, 375);
  await texts('code').toEqual([`127.0.0.1, UDP port ${new URL(device.url).port}`]);
  send('/ch/10/on', 'i', 1);
  send('/ch/2/on', 'i', 1);
  send('/ch/2/on', 'f', 0.5);
  send('/go');
  send('meters/1', 'b', Uint8Array.of(1));
  send(`/text*${MARKUP}`, 's', MARKUP);
  send('/accxyz', 'fff', -0.012345678, 0.98765432, -9.8066502);
  await texts('#rows button').toEqual([
    '/accxyz ,fff -0.012345678 0.9876543 -9.80665',
    '/ch/2/on ,f 0.5',
    '/ch/2/on ,i 1',
    '/ch/10/on ,i 1',
    '/go ,',
    `/text*${MARKUP} ,s "${MARKUP}"`,
    'meters/1 ,b <1 bytes: 01>',
  ]);
  const isCutOff = (all) => all.some((element) => element.scrollWidth > element.clientWidth);
  expect(await page.locator('.pane, .plain').evaluateAll(isCutOff)).toBe(false);

  await page.input('Filter').fill('/ch/1?/on');
  await page.getByText('Pause').press('Enter');
  await send('/ch/10/on', 'i', 2);
  await page.waitForTimeout(400);
  await texts('#rows .value, #lines .value').toEqual(['1', '1']);
  await page.locator('#pause').press('Enter');
  await texts('#rows .value, #lines .value').toEqual(['2', '1', '2']);
  await page.input('Filter').fill('');
  await page.input('Order').selectOption('activity');
  await until(() => send('/go').then(async () => /^\/go.*[1-9]\d*\/s/.test(await page.locator('#rows').textContent())));
  expect([await page.locator('main img').count(), await fits(page), page.errors]).toEqual([0, true, []]);
  expect((await mirrorOf(pageUrl)).space.get('/ch/10/on')).toEqual([2]);
  monitor.child.kill('SIGINT');
  expect(await monitor.exited).toBe(0);
});

test('a press and its release, a chord and each kind of TUIO message are all counted, and a row splits', async () => {
  const { device, page, texts, send } = await monitoring();
  for (const state of [1, 0]) send('/push', 'f', state);
  for (const note of [60, 64, 67]) send('/note', 'ii', note, 100);
  const tuio = (types, ...args) => ({ address: '/tuio/2Dcur', types, args });
  for (let frame = 0; frame < 120; frame++)
    device.send({
      packets: [tuio('si', 'alive', 7), tuio('siff', 'set', 7, 0.5, frame / 128), tuio('si', 'fseq', frame)],
    });
  await texts('.count').toEqual(['×3', '×2', '×240', '×120']);
  const hasY = (canvas) => canvas.getContext('2d').getImageData(0, 0, 240, 12).data.some(Boolean);
  expect(await page.locator('canvas').last().evaluate(hasY)).toBe(true);
  await page.input('Split /tuio/2Dcur ,si').selectOption('by 1');
  await texts('.part .value, .part .count').toEqual(['"alive" 7', '×120', '"fseq" 119', '×120']);
  await page.input('Split /tuio/2Dcur ,si').selectOption('split');
  await texts('.part').toEqual([]);
  await page.input('Filter').fill('/{push,note}');
  await texts('#lines .value').toEqual(['1', '0', '60 100', '64 100', '67 100']);
  await page.getByText('Clear').click();
  await texts('li').toEqual([]);
  expect(page.errors).toEqual([]);
});

test('the log has due times, bad packets and what the page sends, and its lines can be copied and saved', async () => {
  const { device, page, texts } = await monitoring();
  const blob = { address: '/blob', types: 'bs', args: [new Uint8Array(300).fill(7), 'x'.repeat(500)] };
  const bundle = { timetag: Timetag.fromMilliseconds(Date.UTC(2035, 0)), packets: [blob] };
  const bad = encode({ address: '/bad', types: 'ii', args: [1, 2] }).slice(0, -4);
  await device.send(bundle);
  await texts('.due').toEqual(['due 2035-01-01T00:00:00.000Z']);
  const stranger = createSocket('udp4');
  onTestFinished(() => stranger.close());
  stranger.send(bad, Number(new URL(device.url).port), '127.0.0.1');
  const explained = oscine(['decode', '-'], bad);
  await texts('.fault').toEqual([explained.stderr.replace('oscine: ', '').trim()]);
  const opened = async (selector) => {
    await page.locator(selector).first().click();
    await page.getByText('Copy', { exact: true }).click();
    await page.getByText('Copied').waitFor();
    const text = await page.input('In full').inputValue();
    await page.getByText('Close').click();
    return text;
  };
  expect(await opened('.bad button')).toContain(explained.stdout.trimEnd());
  for (const selector of ['#lines button', '#rows button'])
    expect(decode(read(await opened(selector)).cues[0].bytes)).toEqual(blob);

  await (await clientOf(device.url)).send({ address: '/other' });
  await texts('#rows .address').toContain('/other');
  for (const [line, result] of [
    ['/back i x', 'expected a value'],
    ['/back i 1', 'sent /back'],
  ]) {
    await page.input('Message').fill(line);
    await page.input('Message').press('Enter');
    await page.getByText(result).waitFor();
  }
  expect(await until(() => device.seen[0])).toEqual({ address: '/back', types: 'i', args: [1] });
  await texts('.sent .address').toEqual(['/back']);

  const [download] = await Promise.all([page.waitForEvent('download'), page.getByText('Save').click()]);
  const [server, packets] = [await serverOn('osc.udp'), []];
  server.onPacket((bytes) => packets.push(decode(bytes)));
  expect(await startOscine('replay', server.url, await download.path(), '--speed', 100).exited).toBe(0);
  await until(() => packets.length === 3);
  expect([packets[0], packets[1].address, packets[2].address, page.errors]).toEqual([bundle, '/other', '/back', []]);
});

test('it listens on a WebSocket, and answers its client', async () => {
  const { device, page, texts, send } = await monitoring('ws://127.0.0.1:0', 1200, '--limit', 1);
  await Promise.all([send('/hello'), send('/more')]);
  await texts('#totals').toEqual([expect.stringMatching(/^1 row, 2 messages.*1 with no room/)]);
  await page.input('Message').fill('/back');
  await page.input('Message').press('Enter');
  expect((await until(() => device.seen[0])).address).toBe('/back');
});

test('in a flood the counts are exact, and each line is in the log or counted as left out', async () => {
  const { page, pageUrl, texts, send } = await monitoring('osc.tcp://127.0.0.1:0');
  await page.getByText('Pause').click();
  await sleep(300);
  for (let count = 0; count < 100_000; count++) await send(`/meter/${count % 2}`, 'f', count);
  await until(async () => (await get({ url: pageUrl }, '/meter/1')).json?.VALUE[0] === 99_999);
  await page.locator('#pause').click();
  await texts('.count').toEqual(['×50,000', '×50,000']);
  expect(await page.locator('#lines li').count()).toBeLessThan(200);
  const leftOut = Number((await page.locator('#left-out').textContent()).replace(/\D/g, ''));
  const [download] = await Promise.all([page.waitForEvent('download'), page.getByText('Save').click()]);
  const saved = String(Buffer.concat(await (await download.createReadStream()).toArray())).split('\n').length - 1;
  expect([saved, leftOut]).toEqual([1000, 99_000]);

  await page.input('Filter').fill('/rare');
  await sleep(300);
  for (let count = 0; count < 20_000; count++) await send(count === 15_000 ? '/rare' : '/meter/0', 'f', count);
  await texts('#lines .value').toEqual(['15000']);
});

function keepSending(send, milliseconds) {
  let count = 0;
  const timer = setInterval(() => count < 3000 && send('/tick', 'i', ++count), milliseconds);
  onTestFinished(() => clearInterval(timer));
  return () => count;
}

test.each([1200, 375])('under traffic, the log holds still while it is pressed or scrolled (%d px)', async (width) => {
  const { page, send, texts } = await monitoring(undefined, width);
  for (let count = 0; count < 150; count++) send('/earlier', 'i', count);
  const sent = keepSending(send, 100);
  await texts('#lines li:last-child .address').toEqual(['/tick']);
  const box = await page.locator('#log').boundingBox();
  const [x, y] = [box.x + 60, box.y + box.height / 2];
  const lineUnder = () => page.evaluate((at) => document.elementFromPoint(...at).closest('li').textContent, [x, y]);
  for (let click = 0; click < 8; click++) {
    await page.mouse.move(x, y);
    await page.mouse.down();
    const pressed = await lineUnder();
    await sleep(150);
    await page.mouse.up();
    expect(pressed).toContain(await page.getByLabel('In full').inputValue({ timeout: 2000 }));
    await page.getByText('Close').click({ timeout: 2000 });
  }
  await page.mouse.move(x, y);
  await page.mouse.wheel(0, -300);
  await page.getByText('Follow again').waitFor();
  await sleep(400);
  const [held, before] = [await lineUnder(), sent()];
  await until(() => sent() > before + 8);
  expect([await lineUnder(), await fits(page)]).toEqual([held, true]);
  if (process.env.SCREENSHOTS) await page.screenshot({ path: `${process.env.SCREENSHOTS}/monitor-${width}.png` });
  await page.getByText('Follow again').click();
  await expect
    .poll(async () => Number(await page.locator('#lines .value').last().textContent()))
    .toBeGreaterThan(before + 8);
  expect([await page.getByText('Follow again').isVisible(), page.errors]).toEqual([false, []]);
});

test('a browser gets the page at the bare address, and other clients the tree', async () => {
  const { page, pageUrl } = await monitoring();
  const url = new URL(pageUrl).origin;
  await page.goto(url);
  await page.getByText('Nothing has arrived').waitFor();
  for (const accept of ['*/*', 'text/html, image/gif, image/jpeg, */*; q=0.2'])
    expect((await get({ url }, '/', { accept })).json).toMatchObject({ FULL_PATH: '/' });
});

test('an opening dump can be split after thousands of meters, which the filter can leave out or find', async () => {
  const { page, send, texts } = await monitoring();
  for (const [strip, name] of ['Kick', 'Vox'].entries()) send('/strip/name', 'is', strip, name);
  await texts('#lines .address').toEqual(['/strip/name', '/strip/name']);
  await page.input('Filter').fill('!meter');
  await sleep(300);
  for (let count = 0; count < 3000; count++)
    await send('/strip/meter', 'if', count % 2, -20).then(() => count % 100 || sleep(5));
  await texts('#totals').toEqual([expect.stringContaining('3,002 messages')]);
  await page.input('Split /strip/name ,is').selectOption('by 1');
  await texts('#rows .value').toEqual(['1 "Vox"', '0 "Kick"', '1 "Vox"']);
  await page.input('Filter').fill('');
  await texts('#lines .gap').toEqual(['3,000 lines left out']);
  await page.input('Filter').fill('*meter*');
  await texts('#rows .address').toEqual(['/strip/meter']);
});

test("a line's samples keep every spike of one sample", async () => {
  const { pageUrl, send } = await monitoring();
  const socket = new WebSocket(`${new URL(pageUrl).origin.replace('http', 'ws')}/?MONITOR`);
  onTestFinished(() => socket.terminate());
  await once(socket, 'open');
  for (let spike = 1; spike <= 21; spike++) {
    for (let count = 0; count < 40; count++)
      await send('/eeg', 'ff', count === spike ? spike : 0, count === 30 ? -spike : 0);
    const samples = [];
    for (let rows = []; !(rows[0]?.count >= spike * 40); samples.push(...(rows[0]?.samples ?? []))) {
      socket.send('{"is":"next"}');
      ({ rows } = JSON.parse((await once(socket, 'message'))[0]));
    }
    expect([Math.max(...samples.flat()), Math.min(...samples.flat())]).toEqual([spike, -spike]);
  }
});

test('the send box is a few Tabs away, is wide on a phone, and recalls its lines', async () => {
  const { page, send, texts } = await monitoring(undefined, 375);
  for (let count = 0; count < 120; count++) send(`/n/${count}`);
  await texts('#totals').toEqual([expect.stringContaining('120 messages')]);
  for (let count = 0; count < 5; count++) await page.keyboard.press('Tab');
  const recalled = [];
  for (const line of ['/first', '/second']) {
    await page.keyboard.press('Control+a');
    await page.keyboard.type(`${line}\n`);
  }
  for (const key of ['ArrowUp', 'ArrowUp', 'ArrowDown', 'ArrowDown'])
    recalled.push(await page.keyboard.press(key).then(() => page.input('Message').inputValue()));
  expect([recalled, (await page.input('Message').boundingBox()).width > 300]).toEqual([
    ['/second', '/first', '/second', ''],
    true,
  ]);
});
