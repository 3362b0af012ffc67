// npm run bench:browser [-- codec | worklet]: the codec and the audio worklet, in Chromium.
import { launch, serveFiles } from '../test/support/browser.mjs';
import { meansTable, rowsOf, timesTable } from './codec/report.mjs';
import { publish, runParts } from './publish.mjs';
import { figure, table } from './table.mjs';

const BLOCK_US = (128 / 48_000) * 1e6;
const imports = {
  tinybench: '/node_modules/tinybench/dist/index.js',
  'supersonic-scsynth/osc-fast': '/node_modules/supersonic-scsynth/dist/osc_fast.js',
  'osc-min': '/node_modules/osc-min/dist/index.js',
};
const [browser, files] = [await launch(), await serveFiles({ imports })];

async function resultsOf(module, scripts = []) {
  const page = await browser.newPage();
  await page.goto(`${files.url}?isolated`);
  for (const url of scripts) await page.addScriptTag({ url });
  return page.evaluate(`import('/bench/browser/${module}').then(({ results }) => results)`).finally(() => page.close());
}

async function codec() {
  const rows = rowsOf(
    await resultsOf('codec.js', ['/node_modules/osc/dist/osc-browser.js', '/node_modules/osc-js/lib/osc.min.js']),
  );
  console.log(timesTable(rows));
  publish('chromium-means', meansTable({ Chromium: rows }));
}

async function worklet() {
  const rows = (await resultsOf('worklet.js')).map(([name, time]) => [
    name,
    figure(time),
    `${((time / BLOCK_US) * 100).toFixed(2)}%`,
  ]);
  publish('worklet', table([['In each block', 'µs', 'of 128 frames at 48 kHz'], ...rows]));
}

try {
  console.log(`Chromium ${browser.version()}`);
  await runParts({ codec, worklet });
} finally {
  await browser.close();
  files.close();
}
