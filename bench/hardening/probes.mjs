// Measurements that each need a process of their own. The tests use them too.
import { execFileSync } from 'node:child_process';
import { isBuiltin } from 'node:module';
import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import { rollup } from 'rollup';
import { minify } from 'terser';

function probe(flags, script, ...args) {
  const path = fileURLToPath(new URL(script, import.meta.url));
  return JSON.parse(execFileSync(process.execPath, ['--expose-gc', ...flags, path, ...args], { timeout: 170_000 }));
}

export const allocationSteps = () => probe([], 'allocation.mjs');
export const bytesAllocated = (step, flags = []) =>
  probe(['--min-semi-space-size=256', '--max-semi-space-size=256', ...flags], 'allocation.mjs', step);

export const MEMORY_JOBS = {
  addresses: '10 million distinct addresses',
  objects: '100,000 Writers, Readers and Routers',
  connections: '10,000 connections opened and reset',
};
export const residentByRound = (job) => probe([], 'memory.mjs', job);

/** The bytes of a bundle of these exports (by default all) of an entry, minified and gzipped, wasm included. */
export async function bundleSize(names, file = 'index') {
  const core = JSON.stringify(fileURLToPath(new URL(`../../dist/${file}.js`, import.meta.url)));
  const entry = {
    resolveId: (id) => (id === 'entry' ? id : null),
    load: (id) => (id === 'entry' ? `export ${names ? `{ ${names} }` : '*'} from ${core};` : null),
  };
  const { output } = await (await rollup({ input: 'entry', external: isBuiltin, plugins: [entry] })).generate({});
  const { code } = await minify(output[0].code, { module: true, compress: { passes: 2 } });
  return gzipSync(code, { level: 9 }).length;
}
