import { dts } from 'rollup-plugin-dts';

const ENTRIES = {
  index: 'index',
  node: 'node/index',
  web: 'web/index',
  worklet: 'worklet/index',
  mixer: 'mixer/index',
  ros: 'ros/index',
};
const CORE = /build\/src\/(?:\w+\.js|(?:wasm|codec|routing|space|framing|meters)\/)/;

const inputs = (extension) =>
  Object.fromEntries(Object.entries(ENTRIES).map(([name, path]) => [name, `build/src/${path}${extension}`]));
const external = (id) => /^(?:node:|ws$|yaml$|commander$|koffi$)/.test(id);

export default [
  {
    input: { ...inputs('.js'), cli: 'build/src/cli/main.js', 'flood-sender': 'build/src/cli/flood-sender.js' },
    external,
    output: {
      dir: 'dist',
      chunkFileNames: 'chunks/[name].js',
      // One file, since every file adds to the time from import to first decode.
      manualChunks: (id) => (CORE.test(id.replaceAll('\\', '/')) && !id.endsWith('index.js') ? 'core' : undefined),
      hoistTransitiveImports: false,
      banner: ({ name }) => (name === 'cli' ? '#!/usr/bin/env node' : ''),
    },
  },
  { input: 'build/src/worklet/standalone.js', output: { file: 'dist/oscine-worklet.js' } },
  { input: inputs('.d.ts'), external, plugins: [dts()], output: { dir: 'dist', chunkFileNames: 'chunks/[name].ts' } },
];
