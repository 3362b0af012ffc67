import { availableParallelism } from 'node:os';
import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

// Where the interop tests' `unix-dgram` is found.
process.env.NODE_PATH = fileURLToPath(new URL('test/interop/tools/node_modules', import.meta.url));

const dist = fileURLToPath(new URL('dist/', import.meta.url)).replaceAll('\\', '/');

// Tests run against the built package, loaded by Node as a user's program would load it.
const shared = {
  testTimeout: 60_000,
  hookTimeout: 120_000,
  server: { deps: { external: [/\/dist\//] } },
  // Vite does not know Node's `module-sync` condition, and would take the CommonJS copy.
  alias: [
    { find: /^oscine$/, replacement: `${dist}index.js` },
    { find: /^oscine\/([\w-]+)$/, replacement: `${dist}$1.js` },
  ],
};

// These start many processes, run the compiler, or go through millions of steps.
const SLOW = [
  'test/{hardening,fuzz,cli,types}/*.test.mjs',
  'test/release/{api,warnings}.test.mjs',
  'test/web/audio-clock.test.mjs',
  'test/files/captures.test.mjs',
];

export default defineConfig({
  test: {
    // Most tests wait more than they work.
    maxWorkers: Math.max(3, availableParallelism() - 1),
    projects: [
      { test: { ...shared, name: 'unit', include: ['test/**/*.test.mjs'], exclude: ['test/interop/**', ...SLOW] } },
      { test: { ...shared, name: 'slow', include: SLOW } },
      { test: { ...shared, name: 'interop', include: ['test/interop/*.test.mjs'], fileParallelism: false } },
      { test: { ...shared, name: 'isolated', include: ['test/interop/isolated/*.test.mjs'], fileParallelism: false } },
    ],
  },
});
