import { once } from 'node:events';
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { simulateMixer } from 'oscine/mixer';
import { rollup } from 'rollup';
import { build } from 'vite';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { WebSocketServer } from 'ws';
import { launch, launchFirefox, serveFiles } from '../support/browser.mjs';
import { serverOn } from '../support/endpoints.mjs';
import { RULES } from '../support/life-cycle.mjs';
import { root, scratchFolder, start, until } from '../support/process.mjs';

const textOf = (page, selector) => page.$eval(selector, (element) => element.textContent);

describe.each([
  ['Chromium', launch],
  ['Firefox', launchFirefox],
])('%s', (_browserName, startBrowser) => {
  let browser;
  beforeAll(async () => {
    browser = await startBrowser();
  });
  afterAll(() => browser?.close());

  async function open(url) {
    const page = await browser.newPage();
    const errors = [];
    page.on('pageerror', (error) => errors.push(error.message));
    onTestFinished(() => page.close());
    await page.goto(url);
    return Object.assign(page, { errors });
  }

  async function openServed(path, options) {
    const files = await serveFiles(options);
    onTestFinished(() => void files.close());
    return open(files.url + path);
  }

  async function check(name, argument, path = '', options = {}) {
    const page = await openServed(path, options);
    // As text, so that the test runner does not rewrite the import.
    return page.evaluate(
      `import('/test/interop/pages/checks.js').then((checks) => checks.${name}(${JSON.stringify(argument) ?? ''}))`,
    );
  }

  describe.each([
    ['the shared ring', '?isolated', true],
    ['the MessagePort', '', false],
  ])('a worklet, through %s', (_name, path, isShared) => {
    test('puts 1,000 time-tagged triggers each on its exact sample', async () => {
      // Out of order, and on every position in a block.
      const triggers = Array.from({ length: 1000 }, (_, index) => [index + 1, (index * 7919) % 44_000]);
      expect(await check('render', { triggers }, path)).toEqual({
        isShared,
        stats: { late: 0, pending: 0, drops: 0, errors: 0 },
        heard: triggers.toSorted((a, b) => a[1] - b[1]),
      });
    });

    test('runs a late bundle at frame 0, and counts it', async () => {
      expect(await check('render', { triggers: [[7, -500]] }, path)).toMatchObject({
        heard: [[7, 0]],
        stats: { late: 1 },
      });
    });

    test('drops whole packets when the ring is full, and counts them', async () => {
      const triggers = Array.from({ length: 100 }, (_, index) => [index + 1, index]);
      const { heard, stats } = await check('render', { triggers, capacity: 1024 }, path);
      expect([heard, stats.drops, stats.errors]).toEqual([triggers.slice(0, 22), 78, 0]);
    });

    test('reads with onReader, and answers with a Writer', async () => {
      const lists = [
        ['kick', 1, 0.25],
        ['Flöte', -30, 1.5],
      ];
      expect(await check('doubled', lists, path)).toEqual([
        ['/double/0', 'kick', 2, 0.5],
        ['/double/1', 'Flöte', -60, 3],
      ]);
    });

    test('holds a bundle on a running clock, answers, and tells the page of errors', async () => {
      const { errors, waited } = await check('converseLive', undefined, path);
      expect(errors).toEqual(['on the audio thread: from a handler']);
      expect(waited).toBeGreaterThan(0.2);
    });
  });

  test('ties the audio clock to the system clock again after a pause', async () => {
    expect(await check('driftAfterPause')).toBeLessThan(100);
  });

  test('a time from timetagAt keeps its frame, after a long task and across a pause', async () => {
    expect(await check('framesKept')).toEqual([
      [1, 0],
      [2, 0],
      [3, 0],
      [4, 0],
    ]);
  });

  test('too many memories is NO_ROOM, or never happens', async () => {
    expect(['NO_ROOM', 'none']).toContain(await check('exhaustMemories'));
  });

  describe.each(['WebSocket', 'MessagePort', 'Web Streams'])('the life cycle of a %s', (transport) => {
    test.each(Object.keys(RULES))('%s', async (rule) => {
      // It joins each two clients that come.
      const relay = new WebSocketServer({ host: '127.0.0.1', port: 0 });
      onTestFinished(() => void relay.close());
      const sockets = [];
      relay.on('connection', (socket) => {
        const other = (sockets.push(socket) - 1) ^ 1;
        socket.on('message', (bytes) => sockets[other].send(bytes, () => {})).on('error', () => {});
      });
      await once(relay, 'listening');
      expect(await check('follow', { transport, rule, url: `ws://127.0.0.1:${relay.address().port}` })).toBe(
        'followed',
      );
    });
  });

  test('says so when the processor has no WorkletPort', async () => {
    expect(await check('connectToDeaf')).toBe('TIMEOUT');
  });

  test('a WebSocket client reconnects', async () => {
    async function serve(url) {
      const server = await serverOn(url);
      server.on('/echo', (message, { reply }) => reply(message));
      server.on('/restart', () => server.close().then(() => serve(server.url)));
      return server.url;
    }
    expect(await check('echoOverWebSocket', await serve('ws://127.0.0.1:0/osc'))).toEqual([
      ['é', 0.5],
      [true],
      'REFUSED',
    ]);
  });

  test('names the policy that forbids WebAssembly, and takes a precompiled module', async () => {
    const policy = (extra) => ({
      headers: { 'Content-Security-Policy': `script-src 'self' 'unsafe-inline' ${extra}` },
    });
    const page = await openServed('', policy(''));
    await page.addScriptTag({
      type: 'module',
      content: "import { tryCodec } from '/test/interop/pages/checks.js'; document.title = tryCodec();",
    });
    await until(() => page.title());
    expect(await page.title()).toMatch(/^UNSUPPORTED .*'wasm-unsafe-eval'/);
    expect(await check('tryPrecompiled', undefined, '', policy("'wasm-unsafe-eval'"))).toBe('/ok');
  });

  describe('bundles with no configuration', () => {
    function project(web) {
      const folder = scratchFolder();
      mkdirSync(join(folder, 'node_modules'));
      symlinkSync(root, join(folder, 'node_modules/oscine'));
      writeFileSync(join(folder, 'index.html'), '<!doctype html><script type="module" src="/main.js"></script>');
      writeFileSync(
        join(folder, 'main.js'),
        `import { fromPort } from '${web}';
       const { port1, port2 } = new MessageChannel();
       fromPort(port2).on('/title', ({ args }) => { document.title = args[0]; });
       fromPort(port1).send({ address: '/title', args: ['bundled é'] });`,
      );
      return folder;
    }

    async function titleOf(folder) {
      const page = await openServed('index.html', { folder });
      return until(() => page.title());
    }

    test('by Vite', async () => {
      const folder = project('oscine/web');
      await build({ root: folder, configFile: false, logLevel: 'silent' });
      expect(await titleOf(join(folder, 'dist'))).toBe('bundled é');
    });

    test('by rollup', async () => {
      // By path: rollup alone resolves no package's name.
      const folder = project('./node_modules/oscine/dist/web.js');
      const bundle = await rollup({ input: join(folder, 'main.js'), onwarn: ({ message }) => expect.fail(message) });
      await bundle.write({ file: join(folder, 'main.js') });
      expect(await titleOf(folder)).toBe('bundled é');
    });
  });

  describe('the example page', () => {
    async function openDemo(...args) {
      const demo = start(process.execPath, ['examples/console/serve.mjs', '--port', '0', ...args]);
      // It must get to end its bridge.
      onTestFinished(() => demo.child.kill() && demo.exited.then(() => {}));
      return open(await until(() => /http:\S+/.exec(demo.stdout)?.[0]));
    }

    test('shows live meters, and its synth makes sound', async () => {
      const page = await openDemo();
      await page.click('#play');
      await page.waitForSelector('#state[data-state=live]');
      await page.waitForFunction("document.getElementById('output').value > -30");
      expect([await textOf(page, '#synth-status'), page.errors]).toEqual([expect.stringContaining('shared ring'), []]);
    });

    test('two pages keep their faders, mutes and names in step', async () => {
      const first = await openDemo();
      const second = await open(first.url());
      const at = (part) => `document.querySelector('[aria-label="/ch/02 ${part}"]')`;
      for (const page of [first, second]) await page.waitForSelector('.strip');
      await first.evaluate(`
        Object.assign(${at('fader')}, { value: 512 }).dispatchEvent(new Event('input'));
        Object.assign(${at('name')}, { value: '<b>Drum' }).dispatchEvent(new Event('change'));`);
      await second.evaluate(`${at('mute')}.click()`);
      const state = `[${at('fader')}.value, ${at('name')}.value, ${at('mute')}.ariaPressed].join()`;
      for (const page of [first, second]) await until(async () => (await page.evaluate(state)) === '512,<b>Drum,true');
      expect([first.errors, second.errors]).toEqual([[], []]);
    });

    test('fits a phone, with steps that a finger can hit', async () => {
      const page = await openDemo();
      await (page.setViewportSize ?? page.setViewport).call(page, { width: 375, height: 700 });
      await page.waitForSelector('#state[data-state=live]');
      const [overflow, step] = await page.evaluate(() => [
        document.documentElement.scrollWidth - innerWidth,
        document.querySelector('#steps button').getBoundingClientRect().toJSON(),
      ]);
      expect([overflow <= 0, step.width >= 30, step.height >= 24]).toEqual([true, true, true]);
    });

    test('shows the meters of an X-Air without being told its model', async () => {
      const mixer = await serverOn('osc.udp');
      simulateMixer(mixer, { model: 'xair' });
      const page = await openDemo(mixer.url);
      await page.waitForSelector('#state[data-state=live]');
      expect(await textOf(page, '#source')).toMatch(/^X-Air at/);
    });

    test('shows what the network sends as text', async () => {
      const mixer = await serverOn('osc.udp');
      mixer.on('/meters', (_message, { reply }) => reply({ address: '/<b>x</b>', args: ['<img src=x>'] }));
      const page = await openDemo(mixer.url);
      await page.waitForSelector('#log li');
      expect([await textOf(page, '#log'), (await page.$$('#log b, #log img')).length]).toEqual([
        '/<b>x</b> ,s "<img src=x>"',
        0,
      ]);
    });
  });
});
