import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from './process.mjs';

export const PAGES = [
  'README.md',
  ...readdirSync(join(root, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];
export const textOf = (page) => readFileSync(join(root, page), 'utf8').replaceAll('\r\n', '\n');

/** The code blocks whose fence says `kind`, as `[place, code]`. */
export function examples(kind) {
  return PAGES.flatMap((page) => {
    const text = textOf(page);
    const blocks = [...text.matchAll(/^```(.+)\n([\s\S]*?)^```$/gm)].filter(([, fence]) => fence === kind);
    return blocks.map((block) => [`${page}:${text.slice(0, block.index).split('\n').length}`, block[2]]);
  });
}

/** The `@example` of each comment in the source, as `[place, code]`. */
export function hoverExamples() {
  const names = readdirSync(join(root, 'src'), { recursive: true }).filter((name) => name.endsWith('.ts'));
  return names.flatMap((name) => {
    const text = textOf(`src/${name}`);
    return [...text.matchAll(/@example\n([\s\S]*?)\n *\*\//g)].map(({ 1: code, index }) => [
      `src/${name}:${text.slice(0, index).split('\n').length}`,
      code.replace(/^ *\* ?/gm, ''),
    ]);
  });
}

/** What an example says that it prints: each comment that starts with an arrow. */
export const promised = (code) => [...code.matchAll(/\/\/ → (.*)/g)].map(([, line]) => line).join('\n');
