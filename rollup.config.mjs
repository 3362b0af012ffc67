import { dts } from 'rollup-plugin-dts';

const entries = { index: 'index' };

const inputs = (extension) =>
  Object.fromEntries(Object.entries(entries).map(([name, path]) => [name, `build/src/${path}${extension}`]));
const external = (id) => !id.startsWith('.') && !id.startsWith('/') && !id.startsWith('build/');

export default [
  { input: inputs('.js'), external, output: { dir: 'dist', chunkFileNames: 'chunks/[name].js' } },
  { input: inputs('.d.ts'), external, plugins: [dts()], output: { dir: 'dist', chunkFileNames: 'chunks/[name].d.ts' } },
];
