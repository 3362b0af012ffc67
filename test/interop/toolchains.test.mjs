import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { launch, serveFiles } from '../support/browser.mjs';
import { examples } from '../support/docs.mjs';
import { freePort } from '../support/endpoints.mjs';
import { EXERCISED, exercise } from '../support/exercise.mjs';
import { root, start, until } from '../support/process.mjs';
import { env, install, lend, pack, run, tools, writeFiles } from '../support/tarball.mjs';

const requireTool = createRequire(join(tools, 'any.js'));
const folder = mkdtempSync(join(tmpdir(), 'oscine-'));
const node = (...args) => run(folder, process.execPath, ...args);

/** Echoes a message that is long enough for `ws` to want its native helper. It closes over nothing. */
async function echo({ connect, listen }, url, options) {
  const server = await listen(url, options);
  server.on('/echo', (message, { reply }) => reply(message));
  const client = await connect(server.url, options);
  const { args } = await client.request({ address: '/echo', args: ['x'.repeat(200), new Uint8Array(3)] });
  await Promise.all([client.close(), server.close()]);
  return `${args[0].length} ${args[1].length}${client.isBatched ? ' batched' : ''}`;
}

const ECHOES = [
  "'osc.udp://127.0.0.1:0'",
  "'osc.udp://127.0.0.1:0', { batch: true }",
  "'osc.tcp://127.0.0.1:0'",
  "'ws://127.0.0.1:0'",
  `'osc.unix://${folder}/' + process.pid + '.sock'`,
];
const ALL = `Promise.all([${ECHOES.map((call) => `(${echo})({ connect, listen }, ${call})`)}]).then((all) => all.join())`;
const ECHOED = '200 3,200 3 batched,200 3,200 3,200 3';
const IMPORT = "import { connect, listen } from 'oscine/node';";

beforeAll(() => {
  install(folder, pack(folder));
  for (const name of ['unix-dgram', 'jest-environment-jsdom', 'next', 'react', 'react-dom']) lend(folder, name);
  for (const name of ['koffi', '@types/node']) lend(folder, name, join(root, 'node_modules'));
  writeFiles(folder, {
    'all.mjs': `${IMPORT} ${ALL}.then(console.log);`,
    'page.mjs': `import * as oscine from 'oscine'; import { connect } from 'oscine/web'; import { connectQuery } from 'oscine/query'; console.log(connect.length && connectQuery.length && (${exercise})(oscine));`,
  });
});
afterAll(() => rmSync(folder, { recursive: true, force: true }));

async function webpack(entry, output, config) {
  const stats = await promisify(requireTool('webpack'))({
    mode: 'production',
    context: folder,
    entry,
    output: { path: join(folder, output) },
    performance: false,
    ...config,
  });
  const { errors, warnings } = stats.toJson();
  expect([...errors, ...warnings].map(({ message }) => message)).toEqual([]);
}

test.each([[[]], [['--no-experimental-require-module']]])(
  'import and require share one core, with flags %j',
  (flags) => {
    writeFiles(folder, {
      'both.cjs': `
      const { OscError } = require('oscine');
      Promise.all([import('oscine'), import('oscine/node')]).then(async ([core, { listen }]) => {
        console.log(core.OscError === OscError, (await listen('nowhere://').catch((error) => error)) instanceof OscError);
      });`,
    });
    expect(node(...flags, 'both.cjs')).toBe('true true');
  },
);

test.each(['node', 'jsdom'])('Jest needs no configuration, in its %s environment', (environment) => {
  const head = `/** @jest-environment ${environment} */\n`;
  writeFiles(folder, {
    [`${environment}/all.test.js`]: `${head}
      const { connect, listen } = require('oscine/node');
      test('core', () => expect((${exercise})(require('oscine'))).toBe(${JSON.stringify(EXERCISED)}));
      test('sockets', async () => expect(await ${ALL}).toBe('${ECHOED}'));
      test('entries', () => ['web', 'worklet', 'mixer', 'query', 'ros'].forEach((name) => require('oscine/' + name)));`,
    [`${environment}/recipe.test.js`]: head + examples('js jest')[0][1],
  });
  const { stderr } = spawnSync(join(tools, '.bin/jest'), [`${environment}/`], { cwd: folder, env, encoding: 'utf8' });
  expect(stderr).toMatch(/Tests: +4 passed, 4 total/);
});

test.each([
  ['a.ts', '--module', 'commonjs'],
  ['b.ts', '--module', 'node16'],
  ['c.mts', '--module', 'nodenext'],
  ['d.ts', '--module', 'esnext', '--moduleResolution', 'bundler', '--noEmit'],
])('tsc compiles %s with %s %s', { timeout: 120_000 }, (file, ...flags) => {
  writeFiles(folder, {
    [file]: `
      import { encode, type MessageInput } from 'oscine';
      import { type Endpoint, listen } from 'oscine/node';
      ${['web', 'worklet', 'mixer', 'query', 'ros'].map((name) => `import * as ${name} from 'oscine/${name}';`).join('\n')}
      export function send<T extends MessageInput>(client: Endpoint, m: T) { client.send(m); }
      console.log(encode({ address: '/a', types: 'i', args: [1] }).length, typeof listen, [web, worklet, mixer, query, ros].length);`,
  });
  const tsc = join(root, 'node_modules/typescript/bin/tsc');
  expect(spawnSync(process.execPath, [tsc, '--strict', ...flags, file], { cwd: folder, encoding: 'utf8' }).stdout).toBe(
    '',
  );
  if (!flags.includes('--noEmit')) expect(node(file.replace(/ts$/, 'js'))).toBe('12 function 5');
});

test('the oldest TypeScript that the manual names checks a program, with skipLibCheck', { timeout: 120_000 }, () => {
  writeFiles(folder, {
    'oldest.mts': `
      import { encode } from 'oscine';
      import { connect } from 'oscine/node';
      void connect('127.0.0.1', '9000').then((client) => client.send({ address: '/a', args: [{ type: 'i', value: 1 }] }));
      // @ts-expect-error
      encode({ address: 1 });`,
  });
  const flags = ['--strict', '--skipLibCheck', '--noEmit', '--module', 'nodenext', '--target', 'es2022'];
  expect(node(join(tools, 'typescript-oldest/bin/tsc'), ...flags, 'oldest.mts')).toBe('');
});

describe('a bundle builds with no warning and no flags, and runs every transport', () => {
  test.each(['cjs', 'esm'])('esbuild for Node, as %s', async (format) => {
    const outfile = join(folder, `esbuild/all.${format === 'esm' ? 'mjs' : 'cjs'}`);
    const options = { entryPoints: [join(folder, 'all.mjs')], bundle: true, platform: 'node', format, outfile };
    expect((await requireTool('esbuild').build(options)).warnings).toEqual([]);
    expect(node(outfile)).toBe(ECHOED);
  });

  test.each(['node', 'electron-main'])('webpack for %s', async (target) => {
    await webpack('./all.mjs', `webpack-${target}`, { target });
    expect(node(`webpack-${target}/main.js`)).toBe(ECHOED);
  });

  test('Next.js with webpack', { timeout: 300_000 }, async () => {
    const route = `${IMPORT} export const dynamic = 'force-dynamic'; export const GET = async () => new Response(await ${ALL});`;
    writeFiles(folder, { 'site/app/route.js': route, 'site/package.json': '{}' });
    const next = join(tools, 'next/dist/bin/next');
    expect(node(next, 'build', '--webpack', 'site')).not.toMatch(/Critical dependency|with warnings/);
    const port = await freePort('osc.tcp');
    const site = start(process.execPath, [next, 'start', 'site', '-H', '127.0.0.1', '-p', port], { cwd: folder, env });
    await until(() => /Ready/.test(site.stdout));
    expect(await (await fetch(`http://127.0.0.1:${port}/`)).text()).toBe(ECHOED);
  });
});

test('a default webpack bundle runs on a page with no charset', async () => {
  await webpack('./page.mjs', 'page');
  writeFiles(folder, { 'page/index.html': '<link rel="icon" href="data:,"><script src="main.js"></script>' });
  const [browser, files] = [await launch(), await serveFiles({ folder })];
  onTestFinished(() => files.close() ?? browser.close());
  const page = await browser.newPage();
  const printed = [];
  page.on('console', (line) => printed.push(line.text())).on('pageerror', ({ message }) => printed.push(message));
  await page.goto(`${files.url}page/index.html`);
  expect(await page.evaluate(() => document.characterSet)).not.toBe('UTF-8');
  // The test's own accents are garbled on such a page, so only its numbers are compared.
  expect(printed).toEqual([expect.stringMatching(/^7 .* 1 -20 1048576 /)]);
});
