import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

// Where the interop tests' `unix-dgram` is found.
process.env.NODE_PATH = fileURLToPath(new URL('test/interop/tools/node_modules', import.meta.url));

// Tests run against the built package, loaded by Node as a user's program would load it.
const shared = { testTimeout: 60_000, hookTimeout: 120_000, server: { deps: { external: [/\/dist\//] } } };

export default defineConfig({
  test: {
    projects: [
      { test: { ...shared, name: 'unit', include: ['test/**/*.test.mjs'], exclude: ['test/interop/**'] } },
      { test: { ...shared, name: 'interop', include: ['test/interop/*.test.mjs'], fileParallelism: false } },
      { test: { ...shared, name: 'isolated', include: ['test/interop/isolated/*.test.mjs'], fileParallelism: false } },
    ],
  },
});
