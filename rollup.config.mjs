import commonjs from '@rollup/plugin-commonjs';
import { nodeResolve } from '@rollup/plugin-node-resolve';
import { dts } from 'rollup-plugin-dts';
import {
  commonJsFaces,
  declarationsForAnyTarget,
  licences,
  minified,
  plainWs,
  withoutComments,
} from './scripts/packaging.mjs';

const ENTRIES = {
  index: 'index',
  node: 'entries/node',
  web: 'web/index',
  worklet: 'worklet/index',
  mixer: 'mixer/index',
  query: 'query/index',
  ros: 'ros/index',
  osc: 'compat/osc/index',
  'node-osc': 'compat/node-osc/index',
  'osc-min': 'compat/osc-min/index',
};
const CORE = /build\/src\/(?:\w+\.js|(?:wasm|codec|patterns|dispatch|space|routing|framing|meters)\/)/;

// Few files, since each adds to the time that an import takes. The worklet must not load the endpoint.
const CHUNKS = {
  core: CORE,
  outgoing: /build\/src\/endpoint\/outgoing/,
  endpoint: /build\/src\/(?:endpoint\/|mixer\/(?:banks|identity|layout|fader))/,
  sockets: /build\/src\/(?:node\/(?!websocket|unix)|mixer\/find-mixers)/,
};

const inputs = (extension) =>
  Object.fromEntries(Object.entries(ENTRIES).map(([name, path]) => [name, `build/src/${path}${extension}`]));
const external = (id) => /^(?:node:|commander$|papaparse$|koffi$)/.test(id);

// Libraries are built in, because users' bundlers and test runners each break `ws` in their own way.
const libraries = () => [
  plainWs(),
  nodeResolve({ preferBuiltins: true }),
  commonjs({ ignore: ['bufferutil', 'utf-8-validate'] }),
];
const chunking = {
  manualChunks: (id) =>
    Object.keys(CHUNKS).find((name) => CHUNKS[name].test(id.replaceAll('\\', '/')) && !id.endsWith('index.js')),
  hoistTransitiveImports: false,
  // Programs and their tests replace members of `osc`'s default export.
  freeze: false,
};

export default [
  {
    input: {
      ...inputs('.js'),
      'query-web': 'build/src/query/web.js',
      'osc-web': 'build/src/compat/osc/page.js',
      cli: 'build/src/cli/main.js',
      'flood-sender': 'build/src/cli/flood-sender.js',
    },
    external,
    plugins: [...libraries(), licences(), withoutComments(Object.keys(CHUNKS))],
    output: {
      ...chunking,
      dir: 'dist',
      chunkFileNames: 'chunks/[name].js',
      banner: ({ name }) => (name === 'cli' ? '#!/usr/bin/env node' : ''),
    },
  },
  {
    input: inputs('.js'),
    external,
    plugins: [...libraries(), commonJsFaces(Object.keys(ENTRIES))],
    output: {
      ...chunking,
      format: 'cjs',
      exports: 'named',
      dir: 'dist',
      entryFileNames: 'cjs/[name].cjs',
      chunkFileNames: 'cjs/chunks/[name].cjs',
      dynamicImportInCjs: false,
    },
  },
  { input: 'build/src/worklet/standalone.js', output: { file: 'dist/oscine-worklet.js' } },
  {
    input: inputs('.d.ts'),
    external,
    plugins: [dts({ includeExternal: ['long'] }), declarationsForAnyTarget()],
    output: { dir: 'dist/cjs', entryFileNames: '[name].d.cts', chunkFileNames: 'chunks/[name].cts' },
  },
  {
    input: 'build/src/entries/script.js',
    plugins: [minified()],
    output: { file: 'dist/oscine.min.js', format: 'iife', name: 'oscine' },
  },
];
