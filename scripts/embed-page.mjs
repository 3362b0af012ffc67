// Writes the page of a served space as a JavaScript module, so that it also works from inside a user's bundle.
import { readFileSync, writeFileSync } from 'node:fs';
import { rollup } from 'rollup';

const { output } = await (await rollup({ input: 'build/src/query/page/main.js' })).generate({ format: 'iife' });
const read = (name) => readFileSync(`src/query/page/${name}`, 'utf8');
const parts = {
  html: read('page.html').replace(
    '<link rel="stylesheet" href="page.css">',
    () => `<style>${read('page.css')}</style>`,
  ),
  // Either of these would end the element early, or keep it from ending.
  script: output[0].code.replace(/<(?=\/script|!--)/gi, '\\x3c'),
};
writeFileSync(
  'build/src/query/page-source.js',
  Object.entries(parts)
    .map(([name, text]) => `export const ${name} = ${JSON.stringify(text)};\n`)
    .join(''),
);
