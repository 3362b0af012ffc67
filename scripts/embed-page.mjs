// Writes each page as a JavaScript module, so that it also works from inside a user's bundle.
import { readFileSync, writeFileSync } from 'node:fs';
import { rollup } from 'rollup';

for (const folder of ['query', 'monitor']) {
  const bundle = await rollup({ input: `build/src/${folder}/page/main.js` });
  const { output } = await bundle.generate({ format: 'iife' });
  const read = (name) => readFileSync(`src/${folder}/page/${name}`, 'utf8');
  const parts = {
    html: read('page.html').replace(
      /<link rel="stylesheet" href="(.*)">/g,
      (_all, name) => `<style>${read(name)}</style>`,
    ),
    // Either of these would end the element early, or keep it from ending.
    script: output[0].code.replace(/<(?=\/script|!--)/gi, '\\x3c'),
  };
  writeFileSync(
    `build/src/${folder}/page-source.js`,
    Object.entries(parts)
      .map(([name, text]) => `export const ${name} = ${JSON.stringify(text)};\n`)
      .join(''),
  );
}
