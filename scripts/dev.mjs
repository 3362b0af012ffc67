// npm run dev [-- test files]: after each edit, rebuilds the ES modules in dist/ and runs those tests.
// It keeps the compiler and the bundler warm, and leaves out the outputs that only packaging needs.
import { spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join, sep } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { rollup } from 'rollup';
import outputs from '../rollup.config.mjs';
import { createCompiler, versionOf } from './incremental-compiler.mjs';

/** Files are polled, since Node 20's recursive `watch` loses one that an editor or git has replaced. */
const POLL_MS = 200;

const filters = process.argv.slice(2);
const projects = (filters.length > 0 ? ['unit', 'slow'] : ['unit']).flatMap((name) => ['--project', name]);
const [{ output, ...modules }] = outputs;
const plugins = modules.plugins.filter(({ name }) => name !== 'without-comments');
const compile = createCompiler();
const versions = new Map();
let bundleCache;
let isWasmStale = false;

function node(...args) {
  const { status } = spawnSync(process.execPath, args, { stdio: 'inherit' });
  if (status !== 0) throw new Error(`${args[0]} failed`);
}

function compileWasm() {
  node('node_modules/assemblyscript/bin/asc.js', '--config', 'asconfig.json');
  node('scripts/declare-exports.mjs');
  node('scripts/embed-wasm.mjs');
  isWasmStale = false;
}

async function bundleModules() {
  const bundle = await rollup({ ...modules, plugins, cache: bundleCache, logLevel: 'silent' });
  bundleCache = bundle.cache;
  await bundle.write(output);
  await bundle.close();
}

async function buildAndTest(edited) {
  const start = performance.now();
  isWasmStale ||= edited.some((path) => path.startsWith('assembly'));
  try {
    if (isWasmStale) compileWasm();
    compile();
    if (edited.some((path) => path.includes(`${sep}page${sep}`))) node('scripts/embed-page.mjs');
    await bundleModules();
    node('node_modules/vitest/vitest.mjs', 'run', ...projects, ...filters);
  } catch (error) {
    console.error(error.message);
  }
  console.log(`Done in ${((performance.now() - start) / 1000).toFixed(1)} s. Waiting for an edit; Ctrl-C ends it.`);
}

function filesIn(folder) {
  return readdirSync(folder, { withFileTypes: true })
    .filter(({ name }) => name !== 'node_modules' && !name.startsWith('.'))
    .flatMap((entry) => (entry.isDirectory() ? filesIn(join(folder, entry.name)) : join(folder, entry.name)));
}

function findEdited() {
  const paths = ['src', 'assembly', 'test'].flatMap((folder) => filesIn(folder));
  const edited = paths.filter((path) => versions.get(path) !== versionOf(path));
  for (const path of edited) versions.set(path, versionOf(path));
  return edited;
}

for (;;) {
  const edited = findEdited();
  if (edited.length > 0) await buildAndTest(edited);
  else await sleep(POLL_MS);
}
