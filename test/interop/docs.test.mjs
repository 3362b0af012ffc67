import { symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { launch, serveFiles } from '../support/browser.mjs';
import { examples, promised } from '../support/docs.mjs';
import { serverOn } from '../support/endpoints.mjs';
import { root, scratchFolder, until } from '../support/process.mjs';

test.each(examples('js page'))('the browser example at %s prints what it says', async (_place, code) => {
  const folder = scratchFolder();
  symlinkSync(join(root, 'dist'), join(folder, 'dist'));
  symlinkSync(join(root, 'dist/oscine-worklet.js'), join(folder, 'oscine-worklet.js'));
  writeFileSync(join(folder, 'processor.js'), examples('js processor')[0][1]);
  const mixer = await serverOn('ws');
  mixer.on('/info', (_message, { reply }) => reply({ address: '/info', args: ['V2.07'] }));
  const [browser, files] = [await launch(), await serveFiles({ folder })];
  onTestFinished(() => files.close() ?? browser.close());
  const page = await browser.newPage();
  const printed = [];
  page.on('console', (line) => printed.push(line.text())).on('pageerror', ({ message }) => printed.push(message));
  await page.goto(`${files.url}?isolated`);
  await page.addScriptTag({ type: 'module', content: code.replace('ws://localhost:8080', mixer.url) });
  await until(() => printed.length > 0);
  expect(printed.join('\n')).toBe(promised(code));
});
