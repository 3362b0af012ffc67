import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';
import { expect, test } from 'vitest';
import { root } from '../support/process.mjs';

const source = join(root, 'src');
const folderOf = (path) => (path.includes(sep) ? path.split(sep)[0] : '');

// The linter refuses cycles of files. This refuses cycles of folders.
test('each folder of src imports only those that the architecture page lists before it', () => {
  const page = readFileSync(join(root, 'docs/architecture.md'), 'utf8');
  const cells = page.match(/^\| `src\/[^|]*/gm).join('');
  const order = ['', ...[...cells.matchAll(/(\w+)\/`/g)].map(([, name]) => name)];
  const files = readdirSync(source, { recursive: true }).filter((name) => name.endsWith('.ts') && name !== 'index.ts');
  const backwards = files.flatMap((name) =>
    [...readFileSync(join(source, name), 'utf8').matchAll(/(?:from |import\()'(\.[^']*)'/g)]
      .map(([, path]) => relative(source, join(source, dirname(name), path)))
      .filter((path) => order.indexOf(folderOf(path)) > order.indexOf(folderOf(name)))
      .map((path) => `${name} imports ${path}`),
  );
  expect([backwards, files.filter((name) => !order.includes(folderOf(name)))]).toEqual([[], []]);
});
